"""The families in floating point: a distribution for one sample, a contrast for two proportions."""

from collections.abc import Callable
from functools import lru_cache

from ....verify.data.claim import Claim
from .base import Contrast, Distribution
from .bernoulli import Bernoulli
from .difference import Difference
from .exponential import Exponential
from .geometric import Geometric
from .hypergeometric import Hypergeometric
from .normal import Normal
from .odds_ratio import OddsRatio
from .poisson import Poisson
from .ratio import Ratio

_DISTRIBUTIONS: dict[str, Callable[[Claim], Distribution]] = {
    "bernoulli": Bernoulli,
    "poisson": Poisson,
    "geometric": Geometric,
    "hypergeometric": Hypergeometric,
    "normal": Normal,
    "exponential": Exponential,
}
_CONTRASTS: dict[str, Contrast] = {"difference": Difference(), "ratio": Ratio(), "odds-ratio": OddsRatio()}


@lru_cache(maxsize=8)
def distribution_of(claim: Claim) -> Distribution:
    return _DISTRIBUTIONS[claim.family](claim)


def contrast_of(claim: Claim) -> Contrast:
    return _CONTRASTS[claim.family]
