"""The one criterion, which chooses between starts and admits every term.

It is the leave-one-out log-likelihood of the record, less a price for each term. Everything that
there is one of for each node, pair or period is left out case by case, an outbreak's frailty is
integrated out, and any other coefficient costs 1, as in Akaike's criterion.
"""

PRICE_PER_DELAY = 2.0  # a node's reporting delay is picked among several modes, so it costs double
LEAST_GAIN = 0.005  # per case: with many cases, any flaw of a simpler model would pass for a term
_BY_CHANCE = 4.0  # what the best of a few useless terms may gain
_REST, _LEAST_REST = 0.002, 0.5  # per case, and in all: far within the noise of the criterion


def price(cases: float, term: str = "") -> float:
    """What a term must add to the log-likelihood of so many cases.

    Routes and population are free, since their priors shrink them. A term that the user's data
    bring was not picked by a search, so it need not beat chance.
    """
    if term in ("routes", "population"):
        return 0.0
    return LEAST_GAIN * cases + _BY_CHANCE * (term not in ("counts", "distance", "groups", "pairs"))


def at_rest(gain: float, cases: float) -> bool:
    """The one test of convergence: whether the last rounds gained next to nothing."""
    return gain < max(_REST * cases, _LEAST_REST)
