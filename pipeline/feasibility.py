"""About how large a test must be, and the requests that no search could deliver."""

from collections.abc import Sequence
from dataclasses import replace

from scipy.special import ndtri

from ..verify.data.claim import Claim
from ..verify.data.errors import NoPlan
from .evaluation.memo import remember_last
from .evaluation.model import ZoneScale, model_of
from .request.spec import Spec, arm_sizes

_WORTH_SAVING = 0.98


def rough_size(spec: Spec, levels: list[float] | None = None) -> float:
    """The normal approximation to the fixed sample size. It only starts searches and words refusals."""
    claim = spec.claim
    levels = levels or [
        float(claim.risks[hypothesis]) / (1 + (claim.two_sided and not hypothesis))
        for hypothesis in claim.order
    ]
    sizes = []
    for zone, (distance, deviations) in _scales(spec):
        reach = sum(
            -ndtri(min(level, 0.49)) * deviation
            for level, deviation in zip(levels[zone:], deviations, strict=False)
        )
        sizes.append(min(reach / max(distance, 1e-100), 1e100) ** 2)
    size = max(*sizes, 1)
    return float(size / (1 + size / claim.population) if claim.population else size)


@remember_last
def _scales(spec: Spec) -> list[tuple[int, ZoneScale]]:
    """Each zone in which power is claimed, with its scale."""
    claim = spec.claim
    return [
        (zone, model_of(claim).scale(zone, spec.allocation))
        for zone, (low, high) in enumerate(claim.zones)
        if not (claim.stated_side_only and low == high)
    ]


def in_units(arms: Sequence[float], counted_in: str) -> str:
    """A test's size counts both arms. Limits are on the larger arm, so that is given too."""
    total, larger = (f"{size:,.0f}" if size < 1e9 else f"{size:.1e}" for size in (sum(arms), max(arms)))
    return f"{total} {counted_in}" + (
        f", both arms together, {larger} in the larger" if len(arms) == 2 else ""
    )


def on_stated_side(spec: Spec) -> Spec | None:
    """The request with power on θ1's side alone, if its mirror image is what makes the test larger."""
    claim = spec.claim
    if not (claim.two_sided and claim.claims_power) or claim.stated_side_only:
        return None
    assert claim.theta1 is not None
    keys = {**claim.to_json(), "alternative": "two-sided", "power_sides": "stated"}
    stated = replace(spec, claim=Claim.from_json(keys))
    return stated if rough_size(stated) < _WORTH_SAVING * rough_size(spec) else None


def one_side_remedy(spec: Spec) -> str:
    """To follow another remedy."""
    if not on_stated_side(spec):
        return ""
    return '; power_sides = "stated" needs fewer, as it claims no power at the mirror image of theta1'


def check_possible(spec: Spec) -> None:
    """Refuse at once what no search could deliver."""
    claim = spec.claim
    if not claim.claims_power:
        return
    model = model_of(claim)
    model.check_separated()
    needed = rough_size(spec)
    about = f"about {in_units(arm_sizes(spec.allocation, round(needed)), spec.counted_in)}"
    an_arm = " an arm" if claim.arms == 2 else ""
    remedy = "widen the gap between the hypotheses or allow larger risks" + one_side_remedy(spec)
    if needed > 0.8 * claim.space.most_units:
        raise NoPlan(
            f"even a fixed sample needs {about}, and the limit is {claim.space.most_units:,}{an_arm}; "
            + remedy
        )
    allowed = max(spec.sizes[-1]) if spec.sizes else spec.largest
    if needed > max(1.6 * allowed, allowed + 20):
        key = "the last of sizes" if spec.sizes else "max_n"
        raise NoPlan(
            f"{key} is {allowed:,}{an_arm}, but a test with these risks needs {about}; raise it, or {remedy}"
        )
    if not spec.stages and min(needed, allowed) > claim.sample.most_stages / 2:
        raise NoPlan(
            f'stages = "sequential" would need over twice {about}, and the limit is '
            f"{claim.sample.most_stages:,} looks; give stages a number, or {remedy}"
        )
    if spec.stages and not spec.sizes and spec.stages > 3 * needed + 50:
        raise NoPlan(
            f"stages is {spec.stages:,}, but this test needs only {about}; use fewer stages"
            + (', or stages = "sequential"' if claim.arms == 1 else "")
        )
    if obstacle := model.obstacle(spec, needed, allowed):
        raise NoPlan(obstacle + remedy)
