"""The default method: the search, and the path that its posterior gives."""

from dataclasses import replace

from connie_gui.inference.fit.augmentation import Traced
from connie_gui.inference.fit.edges import pooled
from connie_gui.inference.fit.search import search
from connie_gui.inference.job import Fit, Job


def solve(job: Job) -> Fit:
    """If routes do not pay, the path still ranks the pairs, and the method's own ρ shows none."""
    found = search(job)
    edges = pooled([Traced(draw).posterior() for draw in found.routes.draws])
    fit = replace(edges.fit(job.record.cascades.node_names, found.routes.serial), found=found)
    return fit if found.best is found.routes else replace(fit, rho=float(fit.path.stops[0]))
