"""A one-sample table, read afresh from its spans."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ..data.plan import Sum, support
from .case import Case


class Look(NamedTuple):
    """The cuts part the sums, and each belongs to the part above it.

    `wrong` says of each part whether its decision is wrong, with None where the plan goes on.
    """

    units: int
    added: int
    cuts: list[Sum]
    wrong: list[bool | None]

    def wrong_at(self, total: int) -> bool | None:
        return self.wrong[bisect_right(self.cuts, total)]

    def parts(self) -> Iterator[tuple[Sum | None, Sum | None, bool | None]]:
        return zip([None, *self.cuts], [*self.cuts, None], self.wrong, strict=True)


def read_looks(case: Case) -> list[Look]:
    looks: list[Look] = []
    for stage in case.stages:
        units = stage.units
        least, most = support(case.claim, units)
        look = Look(units, units - (looks[-1].units if looks else 0), [], [None])
        for span, accepted in stage.rows().get(0, []):
            if span.low is not None and span.low != (look.cuts[-1] if look.cuts else least):
                look.cuts.append(span.low)
                look.wrong.append(None)
            look.wrong[-1] = accepted != case.hypothesis
            if span.high is not None and span.high != most:
                look.cuts.append(span.high + case.claim.sample.lattice_step)
                look.wrong.append(None)
        looks.append(look)
    return looks
