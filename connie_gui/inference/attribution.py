"""Who infected whom, as probabilities, under the network at one ρ."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.links import find_links, responsibilities
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.run import outside_rates
from connie_gui.model.result import Attribution, Result


def attribute_cases(seen: Record, result: Result, rho: float, chosen: slice | None) -> Attribution:
    """`chosen` is one cascade's events. An event that the inference left out counts as outside."""
    law = LagLaw(result.delay, result.time_step, result.timing_error)
    everyone = np.arange(len(seen.kept))[chosen or slice(None)]
    original, outside = np.flatnonzero(seen.kept), outside_rates(seen, result, law)
    if chosen:
        inside = (original >= chosen.start) & (original < chosen.stop)
        original, outside = original[inside], outside[inside]
        seen = replace(seen, cascades=seen.cascades.keep(inside))
    from_outside = np.ones(len(everyone))
    if len(original) == 0:
        return Attribution(everyone, np.full(len(everyone), -1), from_outside)

    network, table = result.network(rho), law.table(seen.longest)
    links = find_links(seen.events, table, network.sources, network.targets, False)
    hazards = links.hazards(network.weights)
    caused, _, left = responsibilities(seen.events, table, links, hazards, outside)
    from_outside[original - everyone[0]] = left
    live = caused > 0
    cases = np.concatenate([original[links.cases[live]], everyone])
    infectors = np.concatenate([original[links.sources[live]], np.full(len(everyone), -1)])
    chances = np.concatenate([caused[live], from_outside])
    order = np.lexsort((-chances, cases))
    return Attribution(cases[order], infectors[order], chances[order])
