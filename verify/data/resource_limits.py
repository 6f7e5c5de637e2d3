"""Limits on what is read and proved. Anything past them is refused before work starts."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from .errors import BadInput

FILE_BYTES = 32 * 2**20
JSON_DEPTH = 12
JSON_CONTAINERS = 2_000_000
NUMBER_LENGTH = 80
EXPONENT = 30
HYPOTHESES = 10
SMALLEST_RISK = Fraction(1, 10**8)

UNITS = 1_000_000
COUNT = 1_000_000
POPULATION = 10**9
UNITS_AN_ARM = 25_000
UNITS_AN_ARM_ANY_TABLE = 4_000
UNITS_EXPONENTIAL = 5_000

STAGES = 20_000
STAGES_CONTINUOUS = 1_000
STAGES_TWO_ARMS = 50
STAGES_STATISTIC = 50

# Of a two-arm table, at up to 20 bytes each, so that a file has room for its cells too.
RANGES = 1_400_000
# The outcomes of one two-arm look that a proof may hold at once.
BAND = 80_000_000
CELLS = 100_000
CELL_DEPTH = 120
FLOOR_POINTS = 1_000

# Ball operations for one hypothesis, or for the floor: a few minutes on one core.
WORK = 200_000_000


def matrix_work(looks: Iterable[Sequence[float]]) -> int:
    """Of a two-arm plan, from each look's sizes."""
    return int(4 * sum((nx + 1) * (ny + 1) for nx, ny in looks))


def control_work(sizes: Sequence[int]) -> int:
    """Of weighing that matrix at one control rate."""
    return sizes[0] * (1 + sizes[1] // 1000)


def fits_matrix(looks: Sequence[Sequence[int]]) -> bool:
    """Whether a two-arm table of any shape can be proved. That settles the format, so it cannot change."""
    return max(looks[-1]) <= UNITS_AN_ARM_ANY_TABLE and matrix_work(looks) <= WORK


def band_work(kept: Sequence[int], looks: Sequence[Sequence[int]], points: int) -> int:
    """Of a larger two-arm plan, from the outcomes kept at each look and the points evaluated."""
    return sum(kept) // 2 + points * 4 * sum(map(math.isqrt, looks[-1]))


def afford(work: int) -> None:
    if work > WORK:
        raise BadInput(f"the proof would take about {work:.1e} operations, past the limit of {WORK:.0e}")
