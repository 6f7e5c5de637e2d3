"""The kinds of sample: what a look observes, and how a stored table spells it.

Every other layer picks its own code for a claim by looking up one of these.
"""

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from . import resource_limits
from .errors import BadInput
from .numbers import exact, items, text, whole

Sum = int | Fraction
Support = tuple[int | None, int | None]


class Span(NamedTuple):
    """Sums from low to high, both included; None is unbounded. For two counts they are ky, at kx = row."""

    low: Sum | None
    high: Sum | None
    row: int = 0

    @property
    def columns(self) -> slice:
        """The span as a slice of a row of bounded whole counts."""
        assert self.low is not None and self.high is not None
        return slice(int(self.low), int(self.high) + 1)


class Kind(Enum):
    ONE_COUNT = "one count"
    ONE_MEASUREMENT = "one measurement"
    TWO_COUNTS = "two counts"
    STATISTIC = "a statistic of normal measurements"


class Sample:
    """One count, unless a subclass says otherwise.

    A look has a size for each of `arms`, and a parameter point has `coordinates` numbers. Neighbouring
    spans of counts lie a `lattice_step` of 1 apart, and those of a measurement share an end.
    """

    kind = Kind.ONE_COUNT
    arms = coordinates = lattice_step = 1
    most_stages = resource_limits.STAGES

    def write_sizes(self, sizes: Sequence[int]) -> object:
        return sizes[0]

    def read_sizes(self, data: object, what: str, most: int) -> tuple[int, ...]:
        return (whole(data, what, 1, most),)

    def rows(self, sizes: Sequence[int]) -> range:
        return range(1)

    def write_span(self, span: Span) -> list[object]:
        return [span.low, span.high]

    def read_span(self, data: object, what: str, sizes: Sequence[int], support: Support) -> Span:
        ends = items(data, f"{what}: a range", 2, 2)
        low, high = (
            default if end is None else self._read_end(end, what, support)
            for end, default in zip(ends, support, strict=True)
        )
        if low is not None and high is not None and low >= high + self.lattice_step:
            raise BadInput(f"{what}: the range from {text(low)} to {text(high)} is empty")
        return Span(low, high)

    def _read_end(self, value: object, what: str, support: Support) -> Sum:
        return whole(value, f"{what}: a range's end", support[0] or 0, support[1] or resource_limits.COUNT)


class OneMeasurement(Sample):
    kind = Kind.ONE_MEASUREMENT
    lattice_step = 0
    most_stages = resource_limits.STAGES_CONTINUOUS

    def write_span(self, span: Span) -> list[object]:
        return [None if end is None else text(end) for end in span[:2]]

    def _read_end(self, value: object, what: str, support: Support) -> Sum:
        read = exact(value, f"{what}: a range's end")
        if support[0] is not None and read < support[0]:
            raise BadInput(f"{what}: the sum cannot be {text(read)}")
        return read


class _TwoArms(Sample):
    arms = 2

    def write_sizes(self, sizes: Sequence[int]) -> object:
        return list(sizes)

    def read_sizes(self, data: object, what: str, most: int) -> tuple[int, ...]:
        return tuple(whole(n, what, 1, most) for n in items(data, what, 2, 2))


class Statistic(OneMeasurement):
    """Spans are of a statistic that rises with θ, such as t, and not of a sum."""

    kind = Kind.STATISTIC
    most_stages = resource_limits.STAGES_STATISTIC


class TwoArmStatistic(_TwoArms, Statistic):
    pass


class Quality(Statistic):
    """A stored table has k, which falls as the share beyond the limit rises. In memory, spans are of −k."""

    def write_span(self, span: Span) -> list[object]:
        return super().write_span(negated(span))

    def read_span(self, data: object, what: str, sizes: Sequence[int], support: Support) -> Span:
        return negated(super().read_span(data, what, sizes, support))


def negated(span: Span) -> Span:
    low, high = (None if end is None else -end for end in (span.high, span.low))
    return Span(low, high)


class TwoCounts(_TwoArms):
    kind = Kind.TWO_COUNTS
    coordinates = 2
    most_stages = resource_limits.STAGES_TWO_ARMS

    def rows(self, sizes: Sequence[int]) -> range:
        return range(sizes[0] + 1)

    def write_span(self, span: Span) -> list[object]:
        return [span.row, span.low, span.high]

    def read_span(self, data: object, what: str, sizes: Sequence[int], support: Support) -> Span:
        # A large table has some 100,000 ranges, so a plain one is passed without wording any message.
        if type(data) is list and len(data) == 3:
            kx, low, high = data
            if (
                type(kx) is type(low) is type(high) is int
                and 0 <= kx <= sizes[0]
                and 0 <= low <= high <= sizes[1]
            ):
                return Span(low, high, kx)
        kx, *ends = items(data, f"{what}: a range", 3, 3)
        row = whole(kx, f"{what}: kx", 0, sizes[0])
        return super().read_span(ends, what, sizes, support)._replace(row=row)
