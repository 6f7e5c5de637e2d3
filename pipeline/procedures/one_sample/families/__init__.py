"""The distribution of each family, in floating point."""

from collections.abc import Callable
from functools import lru_cache

from .....verify.data.claim import Claim
from ....evaluation.memo import remember_last
from .base import Distribution
from .bernoulli import Bernoulli
from .exponential import Exponential
from .geometric import Geometric
from .hypergeometric import Hypergeometric
from .normal import Normal
from .poisson import Poisson

_DISTRIBUTIONS: dict[str, Callable[[Claim], Distribution]] = {
    "bernoulli": Bernoulli,
    "poisson": Poisson,
    "geometric": Geometric,
    "hypergeometric": Hypergeometric,
    "normal": Normal,
    "exponential": Exponential,
}


@remember_last
@lru_cache(maxsize=8)
def distribution_of(claim: Claim) -> Distribution:
    return _DISTRIBUTIONS[claim.family](claim)
