"""Which reader takes the data for a plan: by its family, and by whether they were typed or are in a file."""

from collections.abc import Sequence
from pathlib import Path

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.plan import Plan
from ...verify.data.samples import Kind
from ...verify.data.spaces import LIFE_TEST
from .columns import read_data
from .events import read_events, typed_events
from .life_logs import read_log, typed_readings
from .measurements import read_measurements
from .observed import DataOptions, Observed, from_counts
from .summaries import typed_looks


def observe(
    counts: Sequence[object], file: Path | None, claim: Claim, plan: Plan, options: DataOptions
) -> Observed:
    if file is None:
        return _typed([counts] if isinstance(counts, str) else counts, claim, options)
    if len(counts):
        raise BadInput("give either counts or --data, not both")
    if claim.family == LIFE_TEST:
        return read_log(file, options)
    if claim.kind is Kind.STATISTIC:
        return read_measurements(file, claim, plan, options)
    return (read_events if claim.exposure_ratio else read_data)(file, claim, plan, options)


def _typed(counts: Sequence[object], claim: Claim, options: DataOptions) -> Observed:
    if options != DataOptions(options.per_stage):
        raise BadInput(
            "--event, --treatment, --column, --arm-column, --sheet, --where and --order-by describe a file; "
            "give --data too"
        )
    if claim.family == LIFE_TEST:
        return typed_readings(counts, options)
    if claim.kind is Kind.STATISTIC:
        return typed_looks(counts, claim, options.per_stage)
    return (typed_events if claim.exposure_ratio else from_counts)(counts, claim, options.per_stage)
