"""Limits on what is read and proved. Anything past them is refused before work starts."""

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
UNITS_AN_ARM = 4_000
UNITS_EXPONENTIAL = 5_000

STAGES = 20_000
STAGES_CONTINUOUS = 1_000
STAGES_TWO_ARMS = 50
STAGES_STATISTIC = 50

CELLS = 100_000
CELL_DEPTH = 120
FLOOR_POINTS = 1_000

# Ball operations for one hypothesis, or for the floor: a few minutes on one core.
WORK = 200_000_000


def matrix_work(looks: Iterable[Sequence[float]]) -> int:
    """Of a two-arm plan, from each look's sizes."""
    return int(4 * sum((nx + 1) * (ny + 1) for nx, ny in looks))


def afford(work: int) -> None:
    if work > WORK:
        raise BadInput(f"the proof would take about {work:.1e} operations, past the limit of {WORK:.0e}")
