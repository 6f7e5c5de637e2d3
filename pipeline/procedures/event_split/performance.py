"""The boundaries of a test on events in two arms, on the user's scale."""

import math

from ....verify.data.claim import Claim
from ...analysis.by_look import Performance, figures_of
from ...analysis.figures import Boundary, Figures, short
from ...evaluation.tables import Table
from .model import EventTable
from .shares import EFFICACY, middle_exposure, theta_of


class EventPerformance(Performance):
    def figures(self, table: Table) -> Figures:
        assert isinstance(table, EventTable)
        claim, working = table.claim, figures_of(table.working)
        way = -1 if claim.family == EFFICACY else 1

        def stated(boundary: Boundary) -> Boundary:
            side, z, p, shares, _ = boundary
            thetas = [theta_of(claim, share, middle_exposure(claim)) for share in shares or ()]
            finite = [short(theta) for theta in thetas if math.isfinite(theta)]
            z = (-z[1], -z[0]) if z and claim.two_sided and way < 0 else z
            return Boundary(way * side, z, p, (min(finite), max(finite)) if finite else None)

        looks = (
            look._replace(
                efficacy=tuple(map(stated, look.efficacy)), futility=tuple(map(stated, look.futility))
            )
            for look in working.looks
        )
        return working._replace(looks=tuple(looks))


def create(claim: Claim) -> Performance:
    return EventPerformance()
