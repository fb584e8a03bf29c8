import pytest

import connie_gui as connie


@pytest.fixture(scope="session")
def small():
    return connie.simulate(graph="random", nodes=40, cascades=500, seed=3)


@pytest.fixture(scope="session")
def edges_of():
    def edges(network):
        names = network.node_names
        ends = zip(network.sources, network.targets, network.weights, strict=True)
        return {(names[source], names[target]): weight for source, target, weight in ends}

    return edges
