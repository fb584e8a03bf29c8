"""The standard distributions behind the delay families, at scale 1 with one shape `k`.

They are written out because learning a delay calls them thousands of times, and `scipy.stats`
spends most of such a call checking arguments. The tests hold them to `scipy.stats`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from connie_gui.model.arrays import Floats


@dataclass(frozen=True)
class Law:
    """`logpdf` and `cdf` are only asked about points from `lowest` on."""

    logpdf: Callable[[Floats, float], Floats]
    cdf: Callable[[Floats, float], Floats]
    quantile: Callable[[Floats, float], Floats]
    mean: Callable[[float], float]
    lowest: float = 0.0


def _special() -> Any:
    import scipy.special  # the window must open without it

    return scipy.special


WEIBULL = Law(
    lambda x, k: math.log(k) + (k - 1) * np.log(x) - x**k,
    lambda x, k: -np.expm1(-(x**k)),
    lambda p, k: (-np.log1p(-p)) ** (1 / k),
    lambda k: math.gamma(min(1 + 1 / k, 171)),
)
PARETO = Law(
    lambda x, k: math.log(k) - (k + 1) * np.log(x),
    lambda x, k: 1 - x**-k,
    lambda p, k: (1 - p) ** (-1 / k),
    lambda k: k / (k - 1) if k > 1 else math.inf,
    lowest=1.0,
)
GAMMA = Law(
    lambda x, k: (k - 1) * np.log(x) - x - math.lgamma(k),
    lambda x, k: _special().gammainc(k, x),
    lambda p, k: _special().gammaincinv(k, p),
    lambda k: k,
)
LOGNORMAL = Law(
    lambda x, k: -((np.log(x) / k) ** 2) / 2 - np.log(x) - math.log(k * math.sqrt(2 * math.pi)),
    lambda x, k: _special().ndtr(np.log(x) / k),
    lambda p, k: np.exp(k * _special().ndtri(p)),
    lambda k: math.exp(k * k / 2),
)
