"""Handing data to a procedure's reader, by whether they were typed or are in a file."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import lt, sub
from pathlib import Path
from typing import NamedTuple

from ...procedures import procedure_of
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.plan import Plan
from ..files.sheet import counted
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
    observed = reader.typed(counts, claim, options)
    values, looks = len(observed.looks), len(plan.stages)
    if values > looks and _could_be_outcomes(observed, claim, options.per_stage):
        raise BadInput(
            f"{values:,} values were given for a plan with {counted(looks, 'look')}, so they may be single "
            "outcomes; give one value for each look so far, or put the outcomes in a file for --data"
        )
    return observed


def _could_be_outcomes(observed: Observed, claim: Claim, per_stage: bool) -> bool:
    """Whether typed values could be single units' outcomes, which would be misread as a sum for each look."""
    if any(look.sizes for look in observed.looks):
        return False
    typed = [look.sums for look in observed.looks]
    if per_stage:
        typed[1:] = [tuple(map(sub, after, before)) for before, after in pairwise(typed)]
    if all(value in (0, 1) for look in typed for value in look):
        return True
    falls = any(any(map(lt, after, before)) for before, after in pairwise(typed))
    return claim.space.unit != (0, 1) and (per_stage or falls)
