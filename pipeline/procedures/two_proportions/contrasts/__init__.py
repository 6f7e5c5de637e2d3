"""The contrast of each family, in floating point."""

from .....verify.data.claim import Claim
from .base import Contrast
from .difference import Difference
from .odds_ratio import OddsRatio
from .ratio import Ratio

_CONTRASTS: dict[str, Contrast] = {"difference": Difference(), "ratio": Ratio(), "odds-ratio": OddsRatio()}


def contrast_of(claim: Claim) -> Contrast:
    return _CONTRASTS[claim.family]
