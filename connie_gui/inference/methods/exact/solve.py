"""The default method: few strong routes, on a record that may need mending, or many weak links."""

from dataclasses import replace
from functools import partial

import numpy as np

from connie_gui.inference.likelihood.faults.common_sources import find_groups
from connie_gui.inference.likelihood.outside import MUCH
from connie_gui.inference.likelihood.terms.gravity import choose_core
from connie_gui.inference.methods.exact.mended import fit_mended, signs_of_faults
from connie_gui.inference.methods.exact.mending import Mending
from connie_gui.inference.methods.exact.rounds import MOST_ROUNDS, Rounds
from connie_gui.inference.methods.exact.weak import fit_weak_links
from connie_gui.inference.methods.job import Fit, Job, with_routes
from connie_gui.inference.methods.pieces import continuous_path
from connie_gui.model.arrays import Ints
from connie_gui.model.faults import Faults

# Rounds after which it is plain whether routes explain the record, and after which faults show.
_FIRST_LOOK, _SECOND_LOOK = 4, 6
_UNEXPLAINED = 0.3  # of the cases: with more, the fit pauses until routes have won on held-out data
_IN_GROUP = 0.01  # multiplies the confidence and the ρ of an edge within a common source


def solve(job: Job) -> Fit:
    rounds = Rounds(job)
    rounds.run(_FIRST_LOOK)
    if rounds.outside.share > _UNEXPLAINED:
        fit = replace(rounds.fit(), resume=lambda: _finish(rounds))
    else:
        fit = _finish(rounds)
    grouped = fit.faults is not None and fit.faults.groups is not None
    in_doubt = (fit.outside_share > MUCH or grouped) and job.settings.background is None
    if in_doubt and not job.whole and len(choose_core(job.record)):
        fit = replace(fit, rival=fit_weak_links)
    return fit


def survey(job: Job) -> tuple[Fit, tuple[str, ...]]:
    """For the methods that learn neither: a fit with the delay, and the faults that show."""
    rounds = Rounds(job, "Checking the record" if job.settings.delay else "Learning the delay")
    rounds.run(_FIRST_LOOK)
    if rounds.outside.share > _UNEXPLAINED:
        return rounds.fit(), ()
    rounds.run(_SECOND_LOOK if job.settings.delay else MOST_ROUNDS)
    fit = rounds.fit()
    if _groups(fit, job) is not None:
        return fit, ("sources",)
    return fit, signs_of_faults(rounds) if Mending.possible(job.record) else ()


def _finish(rounds: Rounds) -> Fit:
    job = rounds.job
    rounds.run(_SECOND_LOOK)
    fit = rounds.fit()
    groups, checked = _groups(fit, job), Mending.possible(job.record)
    # Edges within a group would pass for all kinds of fault, so they must not be most of them.
    mostly_grouped = groups is not None and (groups >= 0).mean() > 1 / 2
    wanted = job.whole is None or (job.whole.faults and job.whole.faults.times is not None)
    if checked and wanted and not mostly_grouped and signs_of_faults(rounds):
        plain, fit = fit, fit_mended(rounds)
        if groups is not None and fit.faults and fit.faults.recording is not None:
            groups = _groups(plain, job, blurred=True)
    elif not (rounds.converged or mostly_grouped):
        rounds.run(MOST_ROUNDS)
        fit = rounds.fit()
    if groups is not None:
        fit = _without_edges_within(fit, groups)
    faults = replace(fit.faults or Faults(checked=checked and not mostly_grouped), groups=groups)
    return replace(fit, faults=faults, converged=fit.converged or mostly_grouped)


def _groups(fit: Fit, job: Job, blurred: bool = False) -> Ints | None:
    if "sources" in job.settings.without or job.record.reinfection or fit.rho is None:
        return None
    return find_groups(job.record, fit.path.at(fit.rho), fit.model.law, blurred)


def _without_edges_within(fit: Fit, groups: Ints) -> Fit:
    """They stay on the path, far down, as pairs that the group explains."""
    assert fit.rho is not None
    pieces = fit.path.pieces.copy()
    within = (groups[pieces["source"]] == groups[pieces["target"]]) & (
        groups[pieces["source"]] >= 0
    )
    pieces["confidence"][within] *= _IN_GROUP
    pieces["lower"][within] = 0
    pieces["rho_high"][within] = _IN_GROUP * np.minimum(pieces["rho_high"][within], fit.rho)
    path = continuous_path(fit.path.node_names, pieces)
    return replace(fit, path=path, sized=partial(with_routes, fit.model, path, weigh=True))
