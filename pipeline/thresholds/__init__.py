"""Plans with one threshold a look on one statistic, built look by look from the paths still going."""

from ...verify.data.claim import Claim
from ..procedures import create_part
from .scale import Scale


def scale_of(claim: Claim, last: tuple[int, ...], as_reached: bool = False, coarse: bool = False) -> Scale:
    """For plans whose last look has about these sizes."""
    scale: Scale = create_part("thresholds", claim, last, as_reached)
    return scale.coarsened() if coarse else scale
