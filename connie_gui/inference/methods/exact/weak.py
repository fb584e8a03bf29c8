"""Many weak links as a path: ρ is the number of infections that a link must have carried."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaincc, gammaincinv

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.ladder import Ladder
from connie_gui.inference.likelihood.outside import with_waves
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.weak_links import ALIKE, PairFactors, fit_pair_factors
from connie_gui.inference.methods.job import Fit
from connie_gui.inference.methods.pieces import continuous_path
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.ragged import expand, find

STANDS_OUT = 2.0  # times its expected rate, from which a pair has a route of its own
_LISTED_PER_NODE, _LEAST_LISTED = 20, 5_000  # links on the path: more cannot be drawn or read
_SHOWN_PER_NODE = 3  # links in the automatic network: enough to join neighbours, and no tangle


def fit_weak_links(ladder: Ladder, terms: tuple[str, ...], differ: bool) -> Fit:
    """On the ladder's rung with these `terms`. Unless pairs `differ`, it is gravity alone."""
    record, runner, rung = ladder.record, ladder.runner, ladder.rung(terms)
    gravity = rung.model if rung.model.weak_links else ladder.gravity.start(rung, terms).model
    sizes = ladder.geography.sizes if "population" in terms else None
    learn = differ and "weak-links" not in ladder.settings.without
    pairs = fit_pair_factors(gravity, record, runner, sizes, learn)
    model = with_waves(pairs.model, record, runner)
    # What a link can be expected to carry does not hang on the spells that its nodes had.
    weights = record.later.astype(np.float32)
    assert model.weak_links and gravity.weak_links
    links, usual = model.weak_links, gravity.weak_links.rates
    exposure = (
        replace(model, spells=None).shares(record, runner, weights, pairs=True).tally.exposure
    )
    carried = exposure * links.rates
    listed = _carrying_most(carried)
    path = _path(record, pairs, listed, carried.flat[listed].astype(float))

    def sized(count: int) -> FittedModel:
        """The other pairs keep their gravity, and between them their share of each target."""
        rest = np.ones(carried.shape, bool)
        rest.flat[listed[:count]] = False
        found, expected = (
            np.sum(t, axis=0, where=rest) + 1e-9 for t in (carried, exposure * usual)
        )
        rates = np.where(rest, usual * (found / expected), links.rates)
        return replace(model, weak_links=replace(links, rates=rates))

    later = record.later
    pressure = model.shares(record, runner, wanted=later).pressure[later]
    shown = _SHOWN_PER_NODE * int(np.count_nonzero(record.cascades.case_counts))
    return Fit(
        path,
        model,
        sized,
        rho=path.rho_for_edges(shown),
        cautious_rho=float(path.stops[0]),
        outside_share=float(np.mean(1 / pressure)),
        delay_guessed=ladder.settings.delay is None and "median" not in (rung.coefficients or ()),
    )


def _carrying_most(carried: Floats) -> Ints:
    """Places in the flattened table, the busiest first."""
    flat = np.where(np.eye(len(carried), dtype=bool), 0, carried).ravel()
    count = min(max(_LISTED_PER_NODE * len(carried), _LEAST_LISTED), len(flat))
    most = np.sort(np.argpartition(-flat, count - 1)[:count])
    most = most[np.argsort(-flat[most], kind="stable")]
    return most[flat[most] > 0]


def _path(record: Record, pairs: PairFactors, listed: Ints, carried: Floats) -> NetworkPath:
    assert pairs.model.weak_links
    core = pairs.model.weak_links.core
    pieces = np.zeros(len(listed), PIECE)
    sources, targets = (core[places] for places in np.divmod(listed, len(core)))
    factors, shapes = (table.flat[listed].astype(float) for table in (pairs.factors, pairs.shapes))
    pieces["source"], pieces["target"] = sources, targets
    pieces["rho_high"] = pieces["outbreaks"] = carried
    chance = carried / np.maximum(_opportunities(record, sources, targets), 1)
    for name, values in (
        ("probability", 1),
        ("lower", gammaincinv(shapes, 0.05) / shapes),
        ("upper", np.maximum(gammaincinv(shapes, 0.95) / shapes, 1)),
    ):
        pieces[name] = np.minimum(chance * values, 1)
    if (
        pairs.prior_shape == ALIKE
    ):  # nothing was learned of any single pair, so there is no interval
        pieces["lower"], pieces["upper"] = 0, 1
    pieces["confidence"] = gammaincc(shapes, STANDS_OUT * shapes / factors)
    return continuous_path(record.cascades.node_names, pieces)


def _opportunities(record: Record, sources: Ints, targets: Ints) -> Floats:
    """How often each source was infected while its target was still free."""
    events, cascades = record.events, record.cascades
    counts = cascades.case_counts[sources]
    if record.reinfection:
        return counts * 1.0
    places, pair_of = expand(events.node_offsets[sources], counts)
    cases, size = events.by_node[places], cascades.cascade_count
    keys = (events.nodes.astype(np.int64) * size + events.cascade_of)[events.by_node]
    at, reached = find(targets[pair_of].astype(np.int64) * size + events.cascade_of[cases], keys)
    taken = reached & (events.times[events.by_node.take(at, mode="clip")] <= events.times[cases])
    return np.bincount(pair_of, ~taken, len(sources)) * 1.0
