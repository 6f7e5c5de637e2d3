"""The one-sample families. The two-arm families share one proof and differ only in `spaces`."""

from collections.abc import Callable

from ...data.claim import Claim
from .base import Family
from .bernoulli import Bernoulli
from .exponential import Exponential
from .geometric import Geometric
from .hypergeometric import Hypergeometric
from .normal import Normal
from .poisson import Poisson
from .statistics import by_statistic

_FAMILIES: dict[str, Callable[[Claim], Family]] = {
    "bernoulli": Bernoulli,
    "poisson": Poisson,
    "geometric": Geometric,
    "hypergeometric": Hypergeometric,
    "normal": Normal,
    "exponential": Exponential,
    **dict.fromkeys(("mean-difference", "one-sample-t", "two-sample-t", "variables"), by_statistic),
}


def family_of(claim: Claim) -> Family:
    return _FAMILIES[claim.family](claim)
