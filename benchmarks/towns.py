"""A national record of an epidemic disease: few outbreaks, each of which reaches most towns."""

from pathlib import Path

import numpy as np

TOWNS, OUTBREAKS = 954, 20  # as in the fortnightly measles reports of England and Wales
_STEPS, _ACTIVE_STEPS, _NEAR_KM = 26, 4, 15


def write_towns(cases: Path, places: Path, seed: int = 1) -> None:
    """Spread by gravity: towards large towns nearby. No route is stronger than that makes it."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 500, (25, 2))
    points = centres[rng.integers(25, size=TOWNS)] + rng.normal(0, 35, (TOWNS, 2))
    people = np.rint(rng.lognormal(9.5, 1.1, TOWNS))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    pull = np.sqrt(np.outer(people, people)) / (1 + distances / _NEAR_KM) ** 2.5
    pull *= 0.7 / pull.sum(axis=1).mean()

    rows = []
    for outbreak in range(OUTBREAKS):
        onsets = np.full(TOWNS, np.inf)
        onsets[rng.choice(TOWNS, 3, p=people / people.sum())] = 0
        for step in range(1, _STEPS):
            hazards = ((onsets >= step - _ACTIVE_STEPS) & (onsets < step)) @ pull + 0.002
            onsets[(rng.exponential(size=TOWNS) < hazards) & np.isinf(onsets)] = step
        days = 14 * (onsets + _STEPS * outbreak)
        rows += [f"{outbreak},town {k},{days[k]:.0f}" for k in np.flatnonzero(onsets < np.inf)]
    cases.write_text("\n".join(["outbreak,node,time", *rows]), "utf-8")
    rows = [f"town {k},{x:.2f},{y:.2f},{people[k]:.0f}" for k, (x, y) in enumerate(points)]
    places.write_text("\n".join(["node,x,y,population", *rows]), "utf-8")
