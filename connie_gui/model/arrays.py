"""Names for the array types that cross layers, and their dot product."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def dot(first: Floats, second: Floats) -> float:
    """Not BLAS, whose idle threads would go on spinning on the cores that the solvers need."""
    return float(np.einsum("i,i", first, second, dtype=float))
