"""The default method: few strong routes, on a record that may need mending, or many weak links."""

from dataclasses import replace
from functools import partial

import numpy as np

from connie_gui.inference.likelihood.faults.common_sources import Groups, find_groups
from connie_gui.inference.likelihood.outside import MUCH
from connie_gui.inference.likelihood.terms.gravity import choose_core
from connie_gui.inference.methods.exact.mended import fit_mended, signs_of_faults, signs_that_hold
from connie_gui.inference.methods.exact.mending import Mending
from connie_gui.inference.methods.exact.rounds import MOST_ROUNDS, Rounds
from connie_gui.inference.methods.exact.weak import fit_weak_links
from connie_gui.inference.methods.job import Fit, Job, with_routes
from connie_gui.inference.methods.pieces import continuous_path
from connie_gui.model.faults import Faults

# Rounds after which it is plain whether routes explain the record, and after which faults show.
_FIRST_LOOK, _SECOND_LOOK = 4, 6
_UNEXPLAINED = 0.3  # of the cases: with more, the fit pauses until routes have won on held-out data
_IN_GROUP = 0.01  # multiplies the confidence and the ρ of an edge within a common source


def solve(job: Job) -> Fit:
    rounds = Rounds(job)
    rounds.run(_FIRST_LOOK)
    if rounds.outside.share > _UNEXPLAINED:
        fit = rounds.fit()
        groups = _groups(fit, job)
        fit = replace(_with_groups(fit, groups, False), resume=lambda: _finish(rounds, groups))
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
    if explained := rounds.outside.share <= _UNEXPLAINED:
        rounds.run(_SECOND_LOOK if job.settings.delay else MOST_ROUNDS)
    fit = rounds.fit()
    if _groups(fit, job) is not None:
        return fit, ("sources",)
    checked = explained and Mending.possible(job.record, fit.model.law)
    return fit, signs_that_hold(rounds) if checked else ()


def _finish(rounds: Rounds, groups: Groups | None = None) -> Fit:
    job = rounds.job
    rounds.run(_SECOND_LOOK)
    fit = rounds.fit()
    groups, checked = groups or _groups(fit, job), Mending.possible(job.record, fit.model.law)
    # Edges within a group would pass for all kinds of fault, so they must not be most of them.
    mostly_grouped = groups is not None and (groups.numbers >= 0).mean() > 1 / 2
    wanted = job.whole is None or (job.whole.faults and job.whole.faults.times is not None)
    if checked and wanted and not mostly_grouped and signs_of_faults(rounds):
        fit = fit_mended(rounds)
    elif not (rounds.converged or mostly_grouped):
        rounds.run(MOST_ROUNDS)
        fit = rounds.fit()
    fit = _with_groups(fit, groups, checked and not mostly_grouped)
    return replace(fit, converged=fit.converged or mostly_grouped)


def _groups(fit: Fit, job: Job) -> Groups | None:
    record, outside = job.record, fit.outside_rates
    if "sources" in job.settings.without or record.reinfection or outside is None:
        return None
    return find_groups(record, fit.path.at(fit.rho or 0.0), fit.model.law, outside)


def _with_groups(fit: Fit, groups: Groups | None, checked: bool) -> Fit:
    """The edges that a group explains stay on the path, far down."""
    faults = fit.faults or Faults(checked=checked)
    if groups is None or fit.rho is None:
        return replace(fit, faults=faults)
    pieces = fit.path.pieces.copy()
    within = groups.explain(pieces["source"], pieces["target"])
    pieces["confidence"][within] *= _IN_GROUP
    pieces["lower"][within] = 0
    pieces["rho_high"][within] = _IN_GROUP * np.minimum(pieces["rho_high"][within], fit.rho)
    path = continuous_path(fit.path.node_names, pieces)
    sized = partial(with_routes, fit.model, path, weigh=True)
    return replace(fit, path=path, sized=sized, faults=replace(faults, groups=groups.numbers))
