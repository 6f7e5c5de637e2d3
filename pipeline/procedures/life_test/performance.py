"""What a life test takes in time."""

from ....verify.data.claim import Claim
from ....verify.data.numbers import Json, texts
from ...analysis.by_look import Performance
from ...evaluation.tables import Table, floats
from .model import LifeTable


class LifePerformance(Performance):
    def record(self, table: Table) -> Json:
        assert isinstance(table, LifeTable)
        return time_figures(table)


def create(claim: Claim) -> Performance:
    return LifePerformance()


def time_figures(table: LifeTable) -> Json:
    """For the design record."""
    ends = dict.fromkeys(table.claim.objective_points("average"))
    return {
        "expected_time": [{"at": texts(at), "time": float(f"{table.time(floats(at)):.8g}")} for at in ends]
    }
