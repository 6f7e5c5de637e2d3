"""Two proportions. A table has a row for each kx, and its spans run along ky."""

from collections.abc import Iterator, Sequence

from ....verify.data.claim import Claim
from ....verify.data.errors import BadInput
from ....verify.data.plan import Span, Sum
from ...formulation import Formulation

# In events on the control arm. An outcome this near to θ0's curve is on it.
_TIE = 1e-7


class ProportionsFormulation(Formulation):
    limits = ("newcombe", "score")
    ties = "overlap"
    # A high θ is a low count on the control arm.
    span_direction = -1

    def check_sequential(self) -> None:
        raise BadInput('stages = "sequential" is for one sample; give two arms a number of looks')

    def null_values(self, sizes: Sequence[int], spans: Sequence[Span], side: int) -> Iterator[Sum | float]:
        (nx, ny), theta, control = sizes, float(self.claim.theta0), self.claim.space.control
        assert control
        for span in spans:
            ky = ny * control(theta, span.row / nx)  # type: ignore[arg-type]  # Floats, for speed.
            yield round(ky) if abs(ky - round(ky)) < _TIE else ky


def create(claim: Claim) -> Formulation:
    return ProportionsFormulation(claim)
