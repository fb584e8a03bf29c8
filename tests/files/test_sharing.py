import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from connie_gui.analysis.accuracy import score
from connie_gui.analysis.forecast import forecast
from connie_gui.analysis.record_findings import about_the_record
from connie_gui.files.exports import EXPORTS, export
from connie_gui.files.project_file import load_project, save_project
from connie_gui.files.project_file.codec import encode
from connie_gui.files.sharing import copy_to_share, deidentify
from connie_gui.files.sharing.key import Key
from connie_gui.inference.reference.stops import with_residuals
from connie_gui.model.cascades import Cascades
from connie_gui.model.choice import DataChoice
from connie_gui.model.dataset import REPEAT, Chosen, Dataset, LeftOut, Origin
from connie_gui.model.errors import InputError
from connie_gui.model.learned import Coefficient, PeriodEffects
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Current, KeptRun, Layout, Outlook, Project
from connie_gui.model.result import Grounds
from tests.leaks import MARK, contents

NUMBER = 12.345678  # in every coordinate, population and flow


@pytest.fixture
def marked(make_project):
    """With the mark in every text that can come from a user."""
    names = tuple(f"{MARK} {name}" for name in "abcd")
    project = make_project(names)
    cascades = replace(project.dataset.cascades, cascade_names=(f"{MARK} 1", f"{MARK} 2"))
    other = Cascades.from_rows([(f"{MARK} now", names[0], 0), (f"{MARK} now", f"{MARK} gone", 1)])
    left_out = LeftOut(f"no date ('{MARK}')", (2,)), LeftOut(REPEAT, (3,))
    origin = Origin(MARK, False, MARK, ("--only", f"{MARK}=1"), 8, left_out, (MARK,), (MARK,), MARK)
    places = NUMBER + np.arange(8.0).reshape(4, 2)
    columns = {f"{MARK} label": names, f"{MARK} ward": (MARK, MARK, MARK * 2, MARK * 2)}
    table = NodeTable(names, columns, *columns, places, True, (f"{MARK} ward",), places[:, 0])
    links = Network.from_edges([(names[0], names[1], 0.5), (names[0], f"{MARK} unseen", 0.5)])
    chosen = Chosen(DataChoice(drop_nodes=(MARK,), rename={MARK: names[0]}), Dataset(other, origin))
    flows = replace(links, weights=places[0])
    dataset = Dataset(cascades, origin, links, table, (places,), flows, {"pairs": MARK}, chosen)
    result = replace(
        with_residuals(project.result, np.array([0, np.inf, 0, 0])),
        held_out=None,
        grounds=Grounds(2, 2, 1),
        covariates=MARK,
        coefficients=(Coefficient(f"route_same_{MARK} ward_ratio", 2, 1, 3),),
    )
    outlook = Outlook(other, 1.0, previous=Outlook(other, 0.0))
    return replace(
        project,
        dataset=dataset,
        results={"exact": result},
        layout=Layout(places, (1,)),
        kept=(KeptRun(MARK, cascades, result, 1.0, names, MARK),),
        outlook=outlook,
        current=Current(chosen.original, outlook),
    )


@pytest.fixture(params=["routes", "distance"])
def solved(request, towns_project):
    """Between them, they have every part of a model that is kept by node or by infection."""
    if request.param == "routes":
        project = load_project(Path(__file__).with_name("version-2.connie"))
        result, ramp = project.result, np.linspace(1, 2, 16)
        events = np.arange(project.dataset.cascades.event_count)
        groups = np.arange(16) % 4 - 1
        faults = replace(result.faults, reporting_delays=ramp, groups=groups, suspects=events[7:8])
        routes = replace(result.model.routes, shifts=result.model.routes.chances.round(1) / 10)
        effects = PeriodEffects(np.array([2.0]), np.stack([ramp, 1 / ramp]))
        model = replace(result.model, routes=routes, calendar=effects, stages=effects)
        return replace(project, results={"exact": replace(result, faults=faults, model=model)})
    cascades = towns_project.dataset.cascades
    names = cascades.cascade_names, cascades.node_names
    rows = cascades.cascade_of, cascades.nodes, cascades.times, 1.0 + cascades.nodes
    cascades = cascades.with_counts(*names, *rows)
    outlook = Outlook(cascades.only(np.arange(30) < 3), as_of=45.0)
    dataset = replace(towns_project.dataset, cascades=cascades)
    return replace(towns_project, dataset=dataset, outlook=outlook)


def stored(value):
    arrays = {}
    return encode(value, "", arrays), {name: array.tobytes() for name, array in arrays.items()}


def test_no_output_of_a_copy_holds_anything_that_was_marked(marked, tmp_path):
    copy = deidentify(marked, Key())
    save_project(copy, tmp_path / "x.connie")
    for kind, entry in EXPORTS.items():
        if kind not in ("png", "pdf"):  # these are drawn as the SVG is, but cannot be searched
            export(load_project(tmp_path / "x.connie"), tmp_path / f"x{entry.ending}")
    for path in tmp_path.iterdir():
        text = contents(path)
        assert MARK not in text and f"{NUMBER:.4f}"[:-1] not in text, path.name
    assert np.float64(NUMBER).tobytes() not in b"".join(stored(copy)[1].values())
    assert "route_same_group1_ratio" in contents(tmp_path / "x.coefficients.csv")
    save_project(marked, tmp_path / "own.connie")
    assert MARK in contents(tmp_path / "own.connie")


def test_a_copy_keeps_its_warnings_but_no_case_of_a_dropped_node(marked):
    copy = deidentify(marked, key := Key())
    (unsettled,) = key.codes("node", [f"{MARK} b"])
    assert f"edges into {unsettled}. " in copy.result.notes[-1]
    assert copy.outlook.cascades.event_count == copy.outlook.previous.cascades.event_count == 1
    with pytest.raises(InputError, match="SIS needs"):
        copy.dataset.check_model("sis")


def test_a_copy_opens_with_the_same_network_forecast_and_findings(solved, tmp_path):
    save_project(deidentify(solved, key := Key()), tmp_path / "copy.connie")
    copy, names = load_project(tmp_path / "copy.connie"), solved.dataset.cascades.node_names
    code = dict(zip(names, key.codes("node", names), strict=True))
    assert copy.result.answers(copy.dataset.covariates)

    def edges(project, name=str):
        links = project.result.network(0).to_networkx().edges(data=True)
        return {(name(source), name(target)): values for source, target, values in links}

    assert edges(copy) == edges(solved, code.get)
    rows = list(forecast(solved.result, solved.outlook).rows())
    risks = {(*key.codes("outbreak", [o]), code[node]): risk for o, node, risk, _ in rows}
    found = {row[:2]: row[2] for row in forecast(copy.result, copy.outlook).rows()}
    assert len(risks) > 5 and found == pytest.approx(risks, rel=1e-4)
    if truth := solved.dataset.truth:
        own, shared = score(solved.network(), truth), score(copy.network(), copy.dataset.truth)
        assert vars(shared) == pytest.approx(vars(own))
        cascades = solved.dataset.cascades
        cascades = replace(cascades, cascade_names=key.codes("outbreak", cascades.cascade_names))
        assert (  # all but the common sources, whose members stand in another order
            about_the_record(copy.result, copy.dataset.cascades, copy.result.path.node_names, 3)[1:]
            == about_the_record(solved.result, cascades, list(code.values()), 3)[1:]
        )


def test_a_copy_loses_no_part_of_a_result(solved):
    """Fails if a field is added to the model and not to the list of what a copy keeps."""
    (own, _), (shared, _) = stored(solved.result), stored(deidentify(solved, Key()).result)
    own["path"]["node_names"] = shared["path"]["node_names"]
    assert shared == own | {"covariates": None}


def test_a_copy_is_the_same_whatever_order_the_names_had(solved, tmp_path):
    first, second = Key(), Key()
    shuffled = deidentify(solved, first)
    by_way_of_shuffled = deidentify(shuffled, second)
    first.save(path := tmp_path / "key.csv")
    header, *rows = csv.reader(path.read_text().splitlines())
    rows = [(kind, *second.codes(kind, [code]), name) for kind, code, name in rows]
    path.write_text("\n".join(map(",".join, [header, *rows])))
    direct = copy_to_share(solved, path)
    by_way_of_shuffled = replace(
        by_way_of_shuffled,
        dataset=replace(by_way_of_shuffled.dataset, origin=direct.dataset.origin),
    )
    assert stored(by_way_of_shuffled) == stored(direct)


def test_codes_are_drawn_by_lot_and_then_stay(tmp_path, awkward_names):
    names, key = [*awkward_names, "a\r\nb", *map(str, range(35))], Key()
    codes = key.codes("node", names)
    assert set(codes) == {f"N{n}" for n in range(1, 41)} and codes != Key().codes("node", names)
    key.save(tmp_path / "key.csv")
    assert Key.load(tmp_path / "key.csv").codes("node", ["new", *names]) == ["N41", *codes]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"name,ward\nAnn,1\n", "header"),
        (b"kind,code,name\nnode,Ann,N1\n", "row 2 is not"),
        (b"kind,code,name\nnode,N1,Ann\nnode,N1,Bo\n", "row 3 repeats"),
        (b"\xff\xfe", "UTF-8"),
    ],
)
def test_a_file_that_is_no_key_is_left_alone(project, tmp_path, text, cause):
    (path := tmp_path / "key.csv").write_bytes(text)
    with pytest.raises(InputError, match=cause):
        copy_to_share(project, path)
    assert path.read_bytes() == text


def test_data_without_a_result_can_be_shared(project):
    copy = deidentify(Project(project.dataset), Key())
    assert sorted(copy.dataset.cascades.times) == sorted(project.dataset.cascades.times)
