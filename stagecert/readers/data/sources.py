"""Handing data to a procedure's reader, by whether they were typed or are in a file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...procedures import procedure_of
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.plan import Plan
from .columns import read_data
from .observed import DataOptions, Observed, from_counts


class DataReader(NamedTuple):
    typed: Callable[[Sequence[object], Claim, DataOptions], Observed]
    from_file: Callable[[Path, Claim, Plan, DataOptions], Observed]


SUMS = DataReader(from_counts, read_data)


def observe(
    counts: Sequence[object], file: Path | None, claim: Claim, plan: Plan, options: DataOptions
) -> Observed:
    reader: DataReader = procedure_of(claim).data
    if file is not None:
        if len(counts):
            raise BadInput("give either counts or --data, not both")
        return reader.from_file(file, claim, plan, options)
    if options != DataOptions(options.per_stage):
        raise BadInput(
            "--event, --treatment, --column, --arm-column, --sheet, --where and --order-by describe a file; "
            "give --data too"
        )
    return reader.typed([counts] if isinstance(counts, str) else counts, claim, options)
