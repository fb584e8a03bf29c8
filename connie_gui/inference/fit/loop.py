"""The one loop: each round refits the timing, the record, the edges and the background in turn."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connie_gui.inference.data.problem import share_events
from connie_gui.inference.fit import augmentation, caps
from connie_gui.inference.fit.background import refit_shares, shares_of
from connie_gui.inference.fit.baseline_levels import fit_baseline
from connie_gui.inference.fit.criterion import PRICE_PER_DELAY, at_rest, price
from connie_gui.inference.fit.delay import learn_delay, learn_dose, learn_error
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.nodes import Round, solve_nodes
from connie_gui.inference.fit.route_prior import learn_prior
from connie_gui.inference.fit.state import FAINT, State
from connie_gui.inference.hazard.routes import find_attempts
from connie_gui.inference.hazard.trees import Trees
from connie_gui.inference.job import Job
from connie_gui.inference.runtime.runner import split_nodes
from connie_gui.model.arrays import Floats, Ints

_DRAWS = 6  # rounds that are averaged where each has a history of its own
_PATIENCE = 5  # a candidate is given up if so many more rounds at its last gain would not win
_HEAD_START = 5  # rounds for a new term of the background, before the edges compete with it
_LEAST_CHANCE = 1e-12  # a given background of 0 would leave some cases with no cause

Solved = tuple[Floats, Ints, Floats]


def settle(state: State, job: Job, rival: float = -np.inf, tried: str = "") -> State:
    """Rounds until the criterion rests, or has no hope of passing that of a `rival`.

    It also gives up once the term that is being `tried` has dropped out of it.
    """
    state, window = replace(state, rounds=0, draws=()), _DRAWS if state.observation.terms else 1
    scores: list[float] = []
    recent: deque[State] = deque(maxlen=window)
    while state.rounds < caps.MOST_ROUNDS:
        state = advance(state, job)
        faded = state.observation.faded and rival > -np.inf
        if faded or (tried and tried not in state.all_terms):
            return replace(state, score=-np.inf)
        recent.append(state)
        scores.append(state.score)
        # The first round of edges starts from a guessed prior and delay, so its gain says little.
        if len(scores) >= max(2 * window, 2 + ("routes" in state.terms)):
            now = float(np.mean(scores[-window:]))
            gain = now - float(np.mean(scores[-2 * window : -window]))
            if at_rest(gain, state.judged_cases) or now + _PATIENCE * gain < rival:
                return replace(state, score=now, converged=True, draws=tuple(recent))
    return replace(state, score=float(np.mean(scores[-window:])), draws=tuple(recent))


def advance(state: State, job: Job) -> State:
    state, in_sample = replace(state, rounds=state.rounds + 1), state.hazards
    if len(state.edges.table):
        state = _retimed(state, job)
    if state.observation.terms:
        state = _on_history(augmentation.redrawn(state, job), job)
    if "routes" in state.terms:
        state, in_sample = _with_edges(state, job)
    state = _with_background(state, job)
    return replace(state, score=_criterion(state, in_sample))


def around_edges(state: State, job: Job) -> State:
    """With the background fitted to what the edges leave, before they can take it for their own."""
    state = _on_history(state, job)
    for _ in range(_HEAD_START):
        state = _with_background(state, job)
    return state


def _retimed(state: State, job: Job) -> State:
    serial = state.serial
    if state.dose:
        return state.with_dose(learn_dose(lambda dose: state.with_dose(dose).trees(), state.dose))
    if job.settings.delay is None:
        families = learn_delay(state.trees, serial, state.families, bool(state.observation.terms))
        state = replace(state, families=families)
        serial = replace(serial, delay=families[0]) if families else serial
    if serial.error and job.settings.timing_error is None:
        serial = replace(serial, error=learn_error(state.trees, serial))
        state = state if serial.error else replace(state, terms=state.terms - {"error"})
    return state.with_serial(serial)


def _on_history(state: State, job: Job) -> State:
    """With the hazards of the new history's events, at the parameters of the last round."""
    record, background = state.record, state.background
    table, routes = state.table, state.edges.above(FAINT).routes
    attempts = find_attempts(record.events, table, routes, False)
    hazards = attempts.by_case(attempts.hazards, record.cascades.event_count).astype(np.float32)
    if state.frailties is not None:
        hazards *= state.frailties[record.cascades.cascade_of]
    background = replace(background, shares=shares_of(background.model, record, job.runner))
    return _with_baseline(replace(state, background=background, hazards=hazards), job)


def _with_edges(state: State, job: Job) -> tuple[State, Floats]:
    """Also gives each event's hazard by the edges without leaving it out."""
    record, outside = state.record, state.background.rates
    table, affinity = state.table, state.affinity.refitted(state.edges)
    shared = share_events(record.events, table, True, state.frailties)
    if state.serial.two_sided and len(state.edges.table):
        routes = state.edges.above(FAINT).routes
        trees = Trees(record.events, table, routes, outside, state.frailties, escapes=False)
        shared = shared._replace(parents=trees.parents)

    def edges_of(solved: Sequence[Solved]) -> Edges:
        return Edges(np.concatenate([block[0] for block in solved]))

    def show(some: Sequence[Solved]) -> None:
        job.show(lambda: edges_of(some).fit(record.cascades.node_names, state.serial))

    task = Round(shared, outside, learn_prior(state.edges, affinity))
    stage, blocks = f"Solving, round {state.rounds}, node", split_nodes(record.cascades)
    solved = job.runner.map(
        stage, solve_nodes, task, blocks, None if len(state.edges.table) else show
    )
    show(solved)
    left_out, in_sample = np.empty_like(outside, np.float32), np.empty_like(outside, np.float32)
    for _, cases, values in solved:
        left_out[cases], in_sample[cases] = values
    return replace(state, edges=edges_of(solved), hazards=left_out, affinity=affinity), in_sample


def _with_background(state: State, job: Job) -> State:
    record, background = state.record, state.background
    weights = record.later * background.baseline.own / (background.rates + state.hazards)
    background = refit_shares(background, record, weights, state.terms, state.gravity, job)
    return _with_baseline(replace(state, background=background), job)


def _with_baseline(state: State, job: Job) -> State:
    record, background, along_routes, total = state.record, state.background, None, None
    count = record.cascades.cascade_count
    if "uneven" in state.terms:
        trees = state.trees(least=0.0, outbreaks=count)
        along_routes = trees.by_outbreak(trees.attempts.cumulative_hazards)
    if (chance := job.settings.background) is not None and "routes" in state.terms:
        total = max(chance, _LEAST_CHANCE) * record.cascades.node_count * count
    known = background.model, record, background.shares, state.hazards, background.baseline
    baseline = fit_baseline(*known, job.runner, along_routes=along_routes, total=total)
    return replace(state, background=replace(background, baseline=baseline))


def _criterion(state: State, in_sample: Floats) -> float:
    """See `criterion`: the likelihood at the edges' means, less each case's part in them."""
    trees, edges, outbreaks = state.trees(least=0.0), state.edges.above(0), state.judged
    outside, attempts = trees.outside, trees.attempts
    left_out, with_it = (outside + each[: len(outside)] for each in (state.hazards, in_sample))
    variances = edges.confidence * edges.squares - np.square(trees.routes.chances)
    slopes = attempts.waited / (1 - attempts.chances * attempts.waited)
    by_escapes = np.log1p(variances[attempts.edges] * np.square(slopes * (1 - trees.caused)))
    optimism = np.log(with_it / left_out).sum() + by_escapes.sum()

    offsets = state.background.baseline.offsets + state.history.evidence
    coefficients = state.background.gravity.freedom
    coefficients += len(state.serial.delay.values) if state.families else 0
    if (delays := state.observation.delays) is not None:
        coefficients += PRICE_PER_DELAY * len(delays) * outbreaks / len(offsets)
    if (groups := state.gravity.geography.sources) is not None:  # each member chose its group
        coefficients += np.count_nonzero(groups >= 0) * np.log(groups.max() + 2)
    cost = sum(price(state.judged_cases, term) for term in sorted(state.all_terms)) + coefficients
    return trees.log_likelihood() - float(optimism) + float(offsets[:outbreaks].sum()) - cost
