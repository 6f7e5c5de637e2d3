"""The figures of a test of H0, from its table: boundaries, the α and the power so far, and power by rate."""

from collections.abc import Iterator

from ...verify.data.claim import Claim
from ...verify.data.numbers import Json
from ..evaluation.evidence import ordering_violation
from ..evaluation.tables import SpanTable, Table, floats
from ..procedures import create_part
from .boundaries import Pair, boundaries_on_spans
from .figures import MOST_RECORDED, Figures, LookFigures, PowerCurve, short


class Performance:
    """A procedure's figures for a table. The defaults are for spans on one number."""

    def record(self, table: Table) -> Json:
        """What the design record holds beside the ASN."""
        return self.figures(table).spread(MOST_RECORDED).to_json() if table.claim.tests_null else {}

    def figures(self, table: Table) -> Figures:
        """The power counts rejections on θ1's side, with every stop obeyed."""
        claim = table.claim
        null, other = (floats(claim.objective_points(name)[0]) for name in ("null", "alternative"))
        alphas, powers = self.alpha_spent(table), table.stops(other)[:, 1].cumsum()
        looks = (
            LookFigures(
                look + 1,
                table.sizes[look],
                *pair,
                short_probability(alphas[look]),
                None if claim.theta1 is None else short_probability(powers[look]),
            )
            for look, pair in enumerate(self.boundaries(table))
        )
        early_stop = short_probability(table.stops(null)[:-1].sum())
        return Figures(tuple(looks), early_stop, self.power_curve(table), ordering_violation(table))

    def boundaries(self, table: Table) -> Iterator[Pair]:
        assert isinstance(table, SpanTable)
        return (boundaries_on_spans(table, look) for look in range(len(table.sizes)))

    def alpha_spent(self, table: Table) -> list[float]:
        """The type I error by each look."""
        null = floats(table.claim.objective_points("null")[0])
        return list(table.for_risk(0).stops(null)[:, 1:].sum(axis=1).cumsum().tolist())

    def power_curve(self, table: Table) -> PowerCurve | None:
        """The power along a nuisance parameter, if there is one."""
        return None


def performance_of(claim: Claim) -> Performance:
    performance: Performance = create_part("performance", claim)
    return performance


def figures_of(table: Table) -> Figures:
    return performance_of(table.claim).figures(table)


def boundaries(table: Table) -> Iterator[Pair]:
    return performance_of(table.claim).boundaries(table)


def short_probability(value: float) -> float:
    return short(min(max(round(float(value), 14), 0), 1))
