"""At each level of the verdict, the sentences say what it and the numbers allow, and no more."""

import re
from dataclasses import replace

import numpy as np
import pytest

from connie_gui import inference
from connie_gui.analysis.briefing import Part, Shown, brief
from connie_gui.analysis.forecast import forecast
from connie_gui.analysis.outlook import outlook_of, present_outlook
from connie_gui.model.dataset import Dataset, Origin
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Outlook, Project
from connie_gui.model.settings import Settings
from connie_gui.model.time_axis import CALENDAR
from connie_gui.simulation import Recipe, simulate
from tests.records import season, without_network

CLAIMS = re.compile(r"Spread follows|a network of \d|edge is a|infect most|[nk] held up")


def said(project):
    briefing = brief(project, project.dataset.cascades.node_names)
    return briefing, {p: " ".join(f.text for f in briefing.findings if f.part is p) for p in Part}


def numbers(pattern, text):
    return [float(word.replace(",", "")) for word in re.search(pattern, text).groups()]


def solved(dataset, settings=None):
    result = inference.infer(dataset.cascades, settings, dataset.covariates, validate=True)
    return Project(dataset, result.settings, {"exact": result})


@pytest.fixture(scope="module")
def green():
    made = simulate(Recipe(graph="random", nodes=15, cascades=300, seed=2))
    return solved(Dataset(made.dataset.cascades)), made.dataset.truth


def test_green_names_the_network_and_a_true_edge_with_its_range(green):
    project, truth = green
    (briefing, text), network = said(project), project.network()
    assert briefing.level == "supported"
    assert f"The data show a network of {network.edge_count} edges." in text[Part.FOUND]
    assert f"{(network.confidence >= 0.9).sum()} of its {network.edge_count}" in text[Part.SURE]
    source, target = re.search(r"runs from (\w+) to (\w+),", text[Part.FOUND]).groups()
    chance, low, high = numbers(r"passes on (\d+)% of them \((\d+)% to (\d+)%", text[Part.FOUND])
    true = 100 * truth.to_networkx().edges[source, target]["probability"]
    assert low < chance < high and low - 5 < true < high + 5
    assert "would help" not in text[Part.SURE]


def test_a_doubt_makes_the_evidence_weak_and_is_said(green):
    result = green[0].result
    result = replace(result, grounds=replace(result.grounds, doubts=("Each node is odd.",)))
    result = replace(result, verdict=inference.judge(result, result.rho))
    briefing, text = said(replace(green[0], results={"exact": result}))
    assert briefing.level == "weak" and text[Part.FOUND].startswith("There is weak evidence")
    assert "is not firm" in text[Part.SURE] and "Each node is odd." in text[Part.SURE]


def test_the_findings_follow_rho(green):
    briefing, text = said(replace(green[0], rho=float(green[0].result.path.stops[0])))
    assert briefing.level == "none" and not CLAIMS.search(" ".join(text.values()))


def test_amber_gives_the_fall_with_distance_as_fitted_and_names_no_edge(towns_project):
    (briefing, text), curve = said(towns_project), towns_project.result.distance_curve
    assert briefing.level == "weak" and briefing.findings[0].lead == "Spread follows distance."
    pattern = r"([\d.]+) map units .* about ([\d.]+) times .*\((.+?) to (.+?)\) as one ([\d.]+)"
    near, ratio, low, high, far = numbers(pattern, briefing.findings[0].detail)
    fitted = 1 / np.exp(np.interp(np.log(far), np.log(curve.distances), np.log(curve.rates)))
    assert near == pytest.approx(curve.distances[0], rel=0.05) and far > 2 * near
    assert ratio == pytest.approx(fitted, rel=0.05) and 1 < low < ratio < high
    assert "network" not in text[Part.FOUND] and "share their weather" in text[Part.SURE]


def test_red_keeps_to_what_was_counted_and_says_what_would_help():
    project = solved(Dataset(without_network(season, 1)))
    briefing, text = said(project)
    assert briefing.level == "none" and not CLAIMS.search(" ".join(text.values()))
    assert project.result.verdict.headline[:30] in text[Part.SURE]
    assert "a node table with coordinates" in text[Part.SURE]
    (size,) = numbers(r"typical outbreak reaches (\d+)", text[Part.FOUND])
    assert size == pytest.approx(np.median(project.dataset.cascades.sizes), abs=1)


def test_before_a_run_nothing_is_claimed(towns_project):
    briefing, text = said(replace(towns_project, results={}))
    assert not CLAIMS.search(" ".join(text.values())) and not text[Part.WATCH]
    assert {each.picture for each in briefing.findings} == {Shown.ARRIVAL, Shown.CURVES, None}


def test_the_riskiest_are_those_of_the_forecast_from_the_end_of_the_data(towns_project):
    dataset = towns_project.dataset
    dataset = replace(dataset, cascades=replace(dataset.cascades, axis=CALENDAR))
    outlook, project = outlook_of(dataset), replace(towns_project, dataset=dataset)
    assert outlook.as_of == dataset.cascades.times.max() == outlook.cascades.times.max()
    _, name, risk, _ = next(forecast(project.result, outlook).rows())
    _, text = said(project)
    assert re.search(rf": {name} \({risk:.0%}\),", text[Part.WATCH])
    assert f"{project.result.track_record.reached:,} came" in text[Part.SURE]

    # A look back at an earlier date is no warning.
    past = Outlook(outlook.cascades, outlook.as_of - 3)
    assert present_outlook(replace(project, outlook=past)).as_of == outlook.as_of


def test_a_line_list_gives_its_top_spreader_and_groups_as_untested():
    """A teacher infects 25 pupils, and each of those the two others in their house."""
    edges = [("teacher", f"{h}-0", 1.0) for h in range(25)]
    edges += [(f"{h}-0", f"{h}-{k}", 1.0) for h in range(25) for k in (1, 2)]
    delay = Delay.parse("gamma:mean=12,sd=2")
    made = simulate(Recipe(delay=delay, step=1, cascades=300), Network.from_edges(edges))
    cascades = made.dataset.cascades
    cascades = cascades.keep(cascades.cascade_of == cascades.sizes.argmax())
    houses = tuple(name.partition("-")[0] for name in cascades.node_names)
    table = NodeTable(cascades.node_names, {"house": houses}, shared_groups=("house",))
    _, text = said(
        Project(Dataset(cascades, Origin(noun="case"), node_table=table), Settings(delay=delay))
    )
    assert text[Part.FOUND].startswith("teacher may have infected the most.")
    count, low, high = numbers(r"about (\d+) infections \((\d+) to (\d+)\)", text[Part.FOUND])
    assert 5 < low <= count <= 25 <= high
    assert "seems to follow the groups: house" in text[Part.FOUND]
    assert "and unconfirmed" in text[Part.FOUND] and "has not confirmed that" in text[Part.FOUND]
