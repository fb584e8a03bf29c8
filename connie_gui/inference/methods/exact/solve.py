"""The default method: few strong routes, or else many weak links."""

from dataclasses import replace

from connie_gui.inference.likelihood.outside import MUCH
from connie_gui.inference.likelihood.terms.gravity import choose_core
from connie_gui.inference.methods.exact.rounds import Rounds
from connie_gui.inference.methods.exact.weak import fit_weak_links
from connie_gui.inference.methods.job import Fit, Job


def solve(job: Job) -> Fit:
    rounds = Rounds(job)
    fit = rounds.run(patient=False)
    if not fit.converged:
        fit = replace(fit, resume=lambda: rounds.run(patient=True))
    open_to_doubt = fit.outside_share > MUCH and job.settings.background is None
    if open_to_doubt and not job.whole and len(choose_core(job.record)):
        fit = replace(fit, rival=fit_weak_links)
    return fit
