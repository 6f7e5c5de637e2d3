"""The boundaries of a test on events in two arms, on the user's scale."""

import math

from ...verify.data.claim import Claim
from ..request.reduction import EFFICACY, middle_exposure, theta_of
from .boundaries import short
from .figures import Boundary, Figures


def stated_figures(claim: Claim, working: Figures) -> Figures:
    way = -1 if claim.family == EFFICACY else 1

    def stated(boundary: Boundary) -> Boundary:
        side, z, p, shares, _ = boundary
        thetas = [theta_of(claim, share, middle_exposure(claim)) for share in shares or ()]
        finite = [short(theta) for theta in thetas if math.isfinite(theta)]
        z = (-z[1], -z[0]) if z and claim.two_sided and way < 0 else z
        return Boundary(way * side, z, p, (min(finite), max(finite)) if finite else None)

    looks = (
        look._replace(efficacy=tuple(map(stated, look.efficacy)), futility=tuple(map(stated, look.futility)))
        for look in working.looks
    )
    return working._replace(looks=tuple(looks))
