from dataclasses import replace

import numpy as np
import pytest

from connie_gui.analysis.evidence import AGAINST, FOR, OTHERWISE, SILENT, edge_evidence
from connie_gui.inference import infer
from connie_gui.model.cascades import Cascades
from connie_gui.model.delays import Delay
from connie_gui.model.settings import Settings
from connie_gui.pictures.question_charts import evidence_chart
from connie_gui.simulation import Recipe, simulate


def test_each_outbreak_of_the_source_is_for_against_or_silent():
    outbreaks = {
        "quick": {"a": 0, "b": 0.5},
        "slow": {"a": 0, "b": 1.5},
        "much too late": {"a": 0, "b": 90},
        "escaped": {"a": 0},
        "reversed": {"b": 0, "a": 50},
        "elsewhere": {"b": 0},
    }
    cascades = Cascades.from_rows((c, n, t) for c in outbreaks for n, t in outbreaks[c].items())
    settings = Settings(method="connie", delay=Delay.parse("exponential:mean=1"), rho=0)
    result = infer(cascades, settings)
    evidence = edge_evidence(cascades, result, 0, 0, 1)
    names = [cascades.cascade_names[cascade] for cascade in evidence.cascades]
    assert dict(zip(names, evidence.outcomes, strict=True)) == {
        "quick": FOR,
        "slow": FOR,
        "much too late": OTHERWISE,
        "escaped": AGAINST,
        "reversed": SILENT,
    }
    assert sorted(evidence.delays[:3]) == [0.5, 1.5, 90]
    chart = evidence_chart(evidence, result, "", "")
    assert (chart.series[0].name, chart.series[0].y.sum()) == ("Passed on", 2)
    assert chart.note == "1 more followed later."


@pytest.mark.parametrize("model", ["si", "sis"])
def test_the_chances_add_up_to_what_an_edge_really_carried(model):
    made = simulate(Recipe(graph="random", nodes=15, model=model, cascades=600))
    cascades, cases = made.dataset.cascades, np.flatnonzero(made.parents >= 0)
    result = infer(cascades, replace(made.settings, method="exact"), validate=False)
    pairs = np.column_stack([cascades.nodes[made.parents[cases]], cascades.nodes[cases]])
    edges, counts = np.unique(pairs, axis=0, return_counts=True)
    evidence = edge_evidence(cascades, result, result.rho, *edges[counts.argmax()])
    assert np.nansum(evidence.shares) == pytest.approx(counts.max(), rel=0.1)
