"""One node's convex program in the paper's method, with its solutions along ρ."""

from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class NodeProgram:
    """The paper's i is `node`. A column is a candidate j, and a row an outbreak c that hit i.

    `sources` has the node of each column, and `outbreaks` the outbreak of each row. Entry k says
    that w_j^c is `weights[k]` for `rows[k]` and `columns[k]`. `escapes` are m_j, and `background`
    is ε. `penalised` and `refitted` hold A_ji, with a row for each of the falling `rhos`.
    """

    node: int
    sources: Ints
    outbreaks: Ints
    rows: Ints
    columns: Ints
    weights: Floats
    escapes: Floats
    background: float
    rhos: Floats
    penalised: Floats
    refitted: Floats

    def stop_index(self, rho: float) -> int:
        """The largest of `rhos` that is not above ρ."""
        return min(int(np.searchsorted(-self.rhos, -rho)), len(self.rhos) - 1)

    def explained(self, probabilities: Floats) -> Floats:
        """γ_c for each row: the chance that some candidate, or the outside, infected the node."""
        spared = np.log1p(-self.weights * probabilities[self.columns])
        return 1 - (1 - self.background) * np.exp(
            np.bincount(self.rows, spared, len(self.outbreaks))
        )

    def terms(self, probabilities: Floats, rho: float) -> tuple[float, float, float]:
        """What the infections, the escapes and the penalty add to the objective."""
        return (
            float(-np.log(np.maximum(self.explained(probabilities), 1e-300)).sum()),
            float(-self.escapes @ np.log1p(-probabilities)),
            float(rho * (1 / (1 - probabilities)).sum()),
        )
