"""Plans with one threshold a look on one statistic, built look by look from the paths still going."""

from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from .one_sum import CountScale, MeasurementScale
from .scale import Scale
from .statistic import StatisticScale
from .two_counts import ZScale

_SCALES: dict[Kind, type[Scale]] = {
    Kind.ONE_COUNT: CountScale,
    Kind.ONE_MEASUREMENT: MeasurementScale,
    Kind.TWO_COUNTS: ZScale,
    Kind.STATISTIC: StatisticScale,
}


def scale_of(claim: Claim, last: tuple[int, ...], as_reached: bool = False, sketch: bool = False) -> Scale:
    """For plans whose last look has about these sizes."""
    scale = _SCALES[claim.kind](claim, last, as_reached)
    return scale.sketched() if sketch else scale
