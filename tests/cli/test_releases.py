"""What each release documented, as its programs use it. Add to these lists, but change none."""

import csv
import json
import re
import warnings
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import connie_gui as api
from connie_gui import cli
from connie_gui.files import places
from connie_gui.files.exports.tables import edge_table, node_table
from connie_gui.files.project_file import load_project
from connie_gui.model.faults import Faults
from connie_gui.model.node_table import NodeTable
from tests.handmade import square_project

ROOT = Path(__file__).parents[2]
RELEASED_VERSIONS = ("1.0.0",)
SMALL = "--nodes 10 --cascades 40"

# An option is followed by = and the values that it takes, or by nothing if it takes none.
READING = """--cascade-col=a --node-col=a --time-col=a --recovery-col=none --count-col=a
    --population-col=a --date-order=dmy|mdy|ymd --sheet=a --header-row=0 --threshold=5
    --time-unit=none|seconds|minutes|hours|days|weeks|months|years|dates|spreadsheet|decimal-years|unix
    --layout=list|counts|row-per-cascade|row-per-node|counts-row-per-date|counts-row-per-node
    --season-start=0 --decimal=point|comma --encoding=cp1251 --na=missing|name """
MORE_READING = """--time-unit=r-days|sas-days|week-of-year --week-system=iso|mmwr --only=a=b
    --add-up=a --count-kind=new|running --sums=aside|keep """
FIRST_OPTIONS = {
    "infer a": READING
    + """--output=a --truth=a --nodes=a --jobs=1 --scheduler=a --method=exact|connie|netinf
    --solver=fast|cvxpy --rho=1|auto --edges=1 --background=0|auto --time-step=0|auto
    --timing-error=0|auto --start=1 --horizon=1 --model=si|sir|sis --infectious-period=1
    --delay=auto|exponential:mean=1|powerlaw:alpha=2,min=1|weibull:shape=2.3,scale=9.5
    --delay=gamma:mean=8,sd=4|lognormal:mean=5,sd=3|rayleigh:scale=1,shift=1|preset:sars
    --delay=preset:covid-19|preset:influenza|preset:ebola|preset:mers|preset:mpox|preset:measles
    --delay=preset:smallpox""",
    "simulate": """--output=a --truth=a --network=a --nodes=9 --degree=2 --flip=0.5 --mutual
    --example=welcome|tour|districts|karate|paper-scale-free|paper-random
    --graph=scale-free|random|small-world|community|spatial|karate|florentine|les-miserables
    --weights=uniform|given|messages --min-weight=0.1 --max-weight=1 --delay=preset:sars
    --model=si|sir|sis --recovery=exponential:mean=1 --cascades=9 --max-cascades=9 --imports=1
    --seed=1 --noise=0.1 --time-step=1 --horizon=9 --first-date=2021-01-04""",
    "reproduce -o a": "--quick --seeds=1 --collaboration=a --email=a",
}
SECOND_OPTIONS = {
    "infer a b": MORE_READING
    + """--places=auto|countries|us-states|none --pairs=a --recording-rate=0.5 --without=none
    --keep-outbreaks=a --drop-outbreaks=a --keep-dates=1..2 --drop-dates=1.. --keep-nodes=a
    --drop-nodes=a --roll-up=a --all-data""",
    "infer a --rename a b": "--all-data",
    "forecast a b": READING + MORE_READING + "--as-of=1|last --ahead=1 --output=a",
    "compare a b": "--first=a --second=a --output=a",
    "simulate --seed 1": """--strength-spread=1 --speed-spread=1 --common-sources=1 --recorded=0.5
    --lateness=1 --slips=0.1""",
}
TERMS = """population distance groups pairs counts spells weak-links unrecorded lags slips uneven
    sources"""

EDGES = "source,target,probability,confidence,lower,upper,outbreaks,weight"
NODES = (
    "id,label,infections,first_infection,in_degree,out_degree,onward_infections,"
    "outbreak_size,community"
)
COLUMNS = {
    "a.csv": EDGES,
    "a.nodes.csv": f"{NODES},x,y",
    "a.linelist.csv": "cascade,node,time",
    "a.rho-path.csv": "rho,edges,sure_edges,precision,recall,mse,held_out_gain,held_out_error,"
    "automatic",
    "truth.csv": "source,target,probability",
    "changes.csv": "source,target,change,confidence,first_probability,second_probability",
}


def begins(header, columns):
    return f"{header.splitlines()[0]},".startswith(f"{columns},")


@pytest.mark.parametrize(("command", "options"), [*FIRST_OPTIONS.items(), *SECOND_OPTIONS.items()])
def test_every_released_option_and_value_is_accepted(command, options):
    parser = cli._parser()
    for option in options.split():
        flag, _, values = option.partition("=")
        for value in values.split("|"):
            parser.parse_args([*command.split(), flag, *filter(None, [value])])


def test_the_commands_of_the_manuals_run_and_write_the_released_columns(connie):
    def run(line):
        done = connie(line)
        assert done.status == 0, done.err
        return done.out

    run(f"simulate --example districts {SMALL} -o cases.csv --truth truth.csv")
    quick = f"--delay gamma:mean=8,sd=4 --without {','.join(TERMS.split())}"
    run(f"infer cases.csv --truth truth.csv {quick} -o work.connie")
    run("infer work.connie --edges 3 -o top.graphml -o top.connie")
    endings = "csv nodes.csv linelist.csv rho-path.csv matrix.csv xlsx gexf txt connie"
    run("infer work.connie" + "".join(f" -o a.{ending}" for ending in endings.split()))
    scores = json.loads(run("evaluate work.connie truth.csv"))
    assert list(scores)[:6] == ["edges", "precision", "recall", "f1", "mse", "break_even"]
    assert begins(run("infer work.connie"), EDGES)

    Path("this-season.csv").write_text("\n".join(Path("cases.csv").read_text().splitlines()[:3]))
    risks = run("forecast work.connie this-season.csv --ahead 14")
    assert begins(risks, "outbreak,node,risk,likeliest_source")
    assert begins(run("compare work.connie top.connie"), "source,target,change,confidence")
    run("compare work.connie top.connie -o changes.csv")
    for name, columns in COLUMNS.items():
        assert begins(Path(name).read_text(encoding="utf-8"), columns), name


def test_later_columns_follow_those_of_the_first_release():
    project = square_project(("France", "Ghana", "Japan", "Peru"))
    names, each = project.dataset.cascades.node_names, np.ones(4)
    table = NodeTable(names, {"name": tuple("ABCD"), "bloc": tuple("xxyy")}, "name")
    dataset = places.placed(replace(project.dataset, node_table=table))
    result = replace(project.result, faults=Faults(each, each, groups=np.zeros(4, int)))
    project = replace(project, dataset=dataset, results={"exact": result})
    assert begins(",".join(edge_table(project).columns), f"{EDGES},source_label,target_label,kind")
    assert begins(
        ",".join(node_table(project).columns),
        f"{NODES},x,y,bloc,longitude,latitude,placed among countries,reference population,"
        "recording_rate,reporting_lag,common_source",
    )


def test_weak_links_keep_their_kind_where_the_second_release_had_it(towns_project):
    for project in (towns_project, load_project(ROOT / "tests/files/version-2-weak-links.connie")):
        assert begins(",".join(edge_table(project).columns), f"{EDGES},kind")


def test_the_python_calls_of_the_manuals_give_the_released_members(tmp_path):
    def has(value, members):
        for member in members.split():
            reduce(getattr, member.split("."), value)

    faults = dict.fromkeys(["lateness", "slips", "strength_spread", "speed_spread"], 0)
    shape = {"graph": "random", "nodes": 8, "degree": 2, "flip": 0, "mutual": False}
    spread = {"min_weight": 0.3, "max_weight": 0.8, "cascades": 60, "model": "si", "imports": 0}
    record = {"recovery": None, "noise": 0, "step": 0, "horizon": 99, "recorded": 1, **faults}
    made = api.simulate(None, **shape, **spread, **record, common_sources=0, seed=1)
    learned = "edges background time_step timing_error start horizon infectious_period "
    unset = dict.fromkeys((learned + "recording_rate nodes pairs scheduler").split())
    how = {"method": "exact", "solver": "fast", "delay": "auto", "rho": "auto", "model": "si"}
    result = api.infer(made.cascades, **how, **unset, without=tuple(TERMS.split()), jobs=1)
    has(made.cascades, "node_names cascade_names event_count")
    has(result, "rho auto_rho delay.spec delay.median time_step timing_error residuals notes")
    has(result, "verdict.level verdict.headline verdict.limits")
    has(result, "held_out.rhos held_out.scores held_out.baseline")
    network = result.network(rho=None)
    has(network, "node_names edge_count sources targets weights rho confidence lower upper")
    has(api.score(network, made.truth), "edges precision recall f1 mse")
    assert network.to_networkx().number_of_edges() == len(network.outbreaks) > 0
    current = api.Cascades.from_rows([("now", network.node_names[0], 0)])
    risks = api.forecast(result, current, as_of="last", ahead=2)
    assert (risks.ahead, risks.notes, [len(row) for row in risks.rows()]) == (2, (), [4] * 7)
    (tmp_path / "links.csv").write_text("source,target\na,b\n")
    read = api.read_network(tmp_path / "links.csv", directed=None)
    assert api.score(read, api.Network.from_edges([("a", "b", 1)])).f1 == 1
    assert issubclass(api.InputError, ValueError)


@pytest.fixture
def years(connie):
    """years.csv, in which a reaches b after about 0.1 years in 15 of the 20 outbreaks by 1960."""
    rows = [(k, "a", 1940.25 + k) for k in range(24)]
    rows += [(k, "b", 1940.33 + k + k % 5 / 100) for k in range(24) if k % 4 or k >= 20]
    with Path("years.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("cascade", "node", "time"), *rows])


@pytest.mark.parametrize(
    ("options", "in_years"),
    [
        ("--delay gamma:mean=0.1,sd=0.02 --horizon 1960.0", True),
        ("--delay gamma:mean=36.525,sd=7.305 --horizon 1960-01-01", False),
    ],
)
def test_spans_of_decimal_years_may_be_years_or_days(connie, years, options, in_years):
    done = connie(f"infer years.csv {options} --method netinf --edges 1")
    assert "Gamma (mean 36.5, sd 7.3" in done.err and "Until 1960-01-01" in done.err
    assert ("years were taken as the unit of the delay" in done.err) == in_years
    (row,) = done.rows
    assert (row["source"], float(row["probability"])) == ("a", pytest.approx(0.75, abs=0.03))


def test_a_unit_that_is_given_settles_the_unit_of_spans(connie, years):
    line = "infer years.csv --delay exponential:mean=0.1 --method netinf --edges 1"
    assert "(mean 0.1)" in connie(f"{line} --time-unit decimal-years").err


@pytest.mark.parametrize(("mean", "horizon", "remarks"), [(0.1, 1960, 3), (36.525, -3653, 1)])
def test_python_takes_years_or_days_too(years, mean, horizon, remarks):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        options = {"delay": f"exponential:mean={mean}", "horizon": horizon, "edges": 1}
        result = api.infer(api.read_cascades("years.csv"), method="netinf", **options)
    assert sum(each.category is UserWarning for each in warned) == remarks
    assert (result.delay.mean, result.settings.horizon) == pytest.approx((36.525, -3653))


def test_this_release_has_a_version_of_its_own(connie):
    cited = re.search(r"^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.MULTILINE)[1]
    assert cited == api.__version__ not in RELEASED_VERSIONS
    assert connie("--version").out == f"ConNIe {cited}\n"
