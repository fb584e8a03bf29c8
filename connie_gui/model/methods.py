"""What each method can do. No other code tells one method from another by its name."""

from dataclasses import dataclass

DEFAULT_METHOD = "exact"


@dataclass(frozen=True, kw_only=True)
class Method:
    """`module` has the `solve` that `inference.job` describes.

    summary: what it is for, in the user's words.
    learns: it learns the delay, the infection from outside and the faults of the record, and its
        confidences are probabilities. The others take the record as it stands.
    solvers: the ways to solve it, the usual one first.
    counts_transmissions: a probability is the share that did transmit, so recovery is in it.
    """

    title: str
    summary: str
    module: str
    learns: bool = False
    solvers: tuple[str, ...] = ("fast",)
    counts_transmissions: bool = False

    @property
    def has_second_solver(self) -> bool:
        return len(self.solvers) > 1


METHODS = {
    "exact": Method(
        title="Exact",
        summary="The most accurate method. It learns what it needs from the data.",
        module="connie_gui.inference.fit.exact",
        learns=True,
    ),
    "connie": Method(
        title="ConNIe (paper)",
        summary="The method of Myers and Leskovec (2010). It needs a complete, exact record.",
        module="connie_gui.inference.reference.convex.solve",
        solvers=("fast", "cvxpy"),
    ),
    "netinf": Method(
        title="NetInf",
        summary="The paper's baseline. It takes all edges to be equally strong.",
        module="connie_gui.inference.reference.netinf",
        counts_transmissions=True,
    ),
}
SOLVERS = tuple(dict.fromkeys(name for method in METHODS.values() for name in method.solvers))
