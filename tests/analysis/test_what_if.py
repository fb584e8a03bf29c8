from dataclasses import replace

import numpy as np
import pytest

from connie_gui.analysis.what_if import Spread, propose, try_on_truth, what_if, whole_model
from connie_gui.inference import infer
from connie_gui.model.network import Network
from connie_gui.pictures.question_charts import size_chart
from connie_gui.simulation import Recipe, simulate

CHAIN = Spread(Network.from_edges([(a, b, 1) for a, b in ("ab", "bc", "cd", "de")]))


def test_protecting_the_middle_of_a_chain_halves_its_outbreaks():
    scenario = what_if(CHAIN, propose(CHAIN, 1))
    assert scenario.protected.tolist() == [2]
    assert (scenario.before.mean(), scenario.after.mean()) == (3, 1.5)
    before, after = size_chart(scenario).series
    assert before.y == pytest.approx([100, 80, 60, 40, 20, 0])
    assert after.y == pytest.approx([100, 50, 0])


def test_no_more_nodes_are_proposed_once_nothing_can_spread():
    star = Network.from_edges([("hub", leaf, 0.5) for leaf in "abcde"])
    assert propose(Spread(star), 4).tolist() == [0]


def test_protecting_everyone_leaves_no_outbreak():
    assert what_if(CHAIN, np.arange(5)).after.mean() == 0


def test_with_no_edges_the_whole_model_still_gives_outbreaks_their_real_size(towns_project):
    cascades, result = towns_project.dataset.cascades, towns_project.result
    assert result.network().edge_count == 0
    spread = whole_model(cascades, result, result.network())
    scenario = what_if(spread, propose(spread, 5))
    assert scenario.before.mean() == pytest.approx(cascades.sizes.mean(), rel=0.1)
    assert scenario.before.std() == pytest.approx(cascades.sizes.std(), rel=0.3)
    assert scenario.after.mean() < 0.9 * scenario.before.mean()


@pytest.mark.parametrize("graph", ["random", "community", "spatial"])
def test_on_the_true_network_the_proposal_beats_case_counts_and_chance(graph):
    made = simulate(Recipe(graph=graph, nodes=100, cascades=1000))
    cascades = made.dataset.cascades
    found = infer(cascades, replace(made.settings, method="exact"), validate=False).network()
    trial = try_on_truth(made.dataset.truth, cascades, propose(Spread(found), 5))
    assert trial.chosen < 0.95 * min(trial.most_cases, trial.at_random)
    assert trial.at_random < trial.nobody
