"""Many weak links as a path: ρ is the number of infections that a link must have carried."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaincc, gammaincinv

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.ladder import Ladder
from connie_gui.inference.likelihood.outside import with_waves
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.geography import PAIR_TERMS
from connie_gui.inference.likelihood.terms.weak_links import PairFactors, fit_pair_factors
from connie_gui.inference.methods.job import Fit
from connie_gui.inference.methods.pieces import continuous_path
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.ragged import expand, find
from connie_gui.model.result import LIKELY

STANDS_OUT = 2.0  # times its expected rate, from which a pair has a route of its own
_LISTED_PER_NODE, _LEAST_LISTED = 20, 5_000  # links on the path: more cannot be drawn or read
_HEDGE = 0.01  # cases, which keep a ratio of two next to nothings at 1
_LEAST_LEFT = 0.05  # of its gravity stays with a pair, however much the links shown carry
_SHOWN_PER_NODE = 3  # links in the automatic network: enough to join neighbours, and no tangle


def fit_weak_links(ladder: Ladder, terms: tuple[str, ...]) -> Fit:
    """On the ladder's rung with these `terms`.

    The pairs' factors are learned without the busy spells, since a forecast must do without them.
    What the spells explain of a factor is taken off before the pair is called a route.
    """
    record, runner, rung = ladder.record, ladder.runner, ladder.rung(terms)
    gravity = rung.model if rung.model.weak_links else ladder.gravity.start(rung, terms).model
    assert gravity.weak_links
    usual, steady = gravity.weak_links, replace(gravity, spells=None)
    sizes = ladder.geography.sizes if "population" in terms else None
    pairs = fit_pair_factors(
        steady, record, runner, sizes, "weak-links" not in ladder.settings.without
    )
    later, weights = record.later, record.later.astype(np.float32)

    def expected(model: FittedModel) -> Floats:
        assert model.weak_links
        return (
            model.shares(record, runner, weights, pairs=True).tally.exposure
            * model.weak_links.rates
        )

    model = gravity
    carried = by_gravity = expected(steady)
    by_spells = np.ones_like(carried)
    if pairs.learned:
        model, carried = pairs.model, expected(pairs.model)
    if pairs.learned and gravity.spells:
        model = ladder.settled(replace(model, spells=gravity.spells), terms)
        by_spells = np.maximum((_HEDGE + expected(gravity)) / (_HEDGE + by_gravity), 1)
    listed = _carrying_most(carried)
    path = _path(record, pairs, listed, carried, by_spells)

    def sized(count: int) -> FittedModel:
        """Gravity with only these links. The others share the rest of each target's infections."""
        shown = np.zeros(carried.shape, bool)
        shown.flat[listed[:count]] = True
        own = carried / by_spells
        due = np.sum(by_gravity, axis=0, where=~shown) + 1e-9
        left = np.maximum(
            (by_gravity.sum(axis=0) - np.sum(own, axis=0, where=shown)) / due, _LEAST_LEFT
        )
        rates = usual.rates * np.where(shown, own / (by_gravity + 1e-30), left)
        return replace(gravity, weak_links=replace(usual, rates=rates))

    return Fit(
        path,
        with_waves(model, record, runner),
        sized,
        rho=path.rho_for_edges(_SHOWN_PER_NODE * int((record.cascades.case_counts > 0).sum())),
        cautious_rho=float(path.stops[0]),
        outside_share=float(
            np.mean(1 / model.shares(record, runner, wanted=later).pressure[later])
        ),
        delay_guessed=ladder.settings.delay is None and "median" not in (rung.coefficients or ()),
        mixing_only=not (pairs.learned or set(terms) & set(PAIR_TERMS)),
    )


def _carrying_most(carried: Floats) -> Ints:
    """Places in the flattened table, the busiest first."""
    flat = np.where(np.eye(len(carried), dtype=bool), 0, carried).ravel()
    count = min(max(_LISTED_PER_NODE * len(carried), _LEAST_LISTED), len(flat))
    most = np.sort(np.argpartition(-flat, count - 1)[:count])
    most = most[np.argsort(-flat[most], kind="stable")]
    return most[flat[most] > 0]


def _path(
    record: Record, pairs: PairFactors, listed: Ints, carried: Floats, by_spells: Floats
) -> NetworkPath:
    assert pairs.model.weak_links
    core, pieces = pairs.model.weak_links.core, np.zeros(len(listed), PIECE)
    sources, targets = (core[places] for places in np.divmod(listed, len(core)))
    carried, by_spells, factors, shapes, strong = (
        np.broadcast_to(table, carried.shape).flat[listed].astype(float)
        for table in (carried, by_spells, pairs.factors, pairs.shapes, pairs.strong)
    )
    pieces["source"], pieces["target"] = sources, targets
    pieces["rho_high"] = pieces["outbreaks"] = carried
    chance = np.minimum(carried / np.maximum(_opportunities(record, sources, targets), 1), 1)
    pieces["probability"], pieces["upper"] = chance, 1
    if pairs.learned:  # otherwise nothing is known of any single pair
        pieces["lower"] = chance * gammaincinv(shapes, 0.05) / shapes
        pieces["upper"] = np.clip(chance * gammaincinv(shapes, 0.95) / shapes, chance, 1)
        # The gamma stands in for two humps where a pair may have a strong link, which caps it.
        above = gammaincc(shapes, STANDS_OUT * by_spells * shapes / factors)
        pieces["confidence"] = np.where(strong > LIKELY, np.minimum(strong, above), above)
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
