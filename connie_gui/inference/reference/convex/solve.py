"""The paper's method from start to finish."""

from dataclasses import replace

from connie_gui.inference.job import Fit, Job
from connie_gui.inference.reference.convex.path import ConvexMethod


def solve(job: Job) -> Fit:
    settings = job.settings
    assert settings.delay
    method = ConvexMethod(job.record, settings.delay, settings.background, job.runner)
    if job.stops is not None:
        return job.fit_of(method.path_at_share(job.stops, job.share))
    # A whole path takes cvxpy minutes. If one network was asked for, `stand_at` gives it that.
    solved = method.solve(
        method.grid(), "fast" if settings.names_a_network else settings.solver, job.show_path
    )
    return replace(job.fit_of(solved.path), residuals=solved.residuals)
