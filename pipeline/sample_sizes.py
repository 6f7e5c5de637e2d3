"""Stage 1: the sizes of the first and the last look for a given ζ. For two arms, those of the larger arm."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ..verify import ceilings
from ..verify.errors import BadInput, NoPlan
from .families import distribution_of
from .families.base import Array
from .limits import first_true
from .rules import GridRule, Rule, SumRule
from .spec import Spec, arm_sizes
from .tables import GO_ON

# Rounding to whole outcomes moves a gap by less than this, so no smaller size closes a gap this wide.
_SURELY_OPEN = 2
_CHUNK = 48


def last_size(rule: Rule) -> int:
    """The smallest size at which the limits decide every outcome, or the largest allowed if none does."""
    spec = rule.spec
    least = (spec.min_n or 1) + (spec.stages or 1) - 1
    most = spec.largest if spec.stages else min(spec.largest, least + spec.claim.space.most_stages - 1)
    if isinstance(rule, GridRule):
        return _last_for_two_arms(rule, least, most)
    assert isinstance(rule, SumRule)
    guess = round(rough_size(spec, rule.levels))
    closed = min(first_true(lambda n: rule.open_outcomes(n, n) <= 0, guess, least, most), most)
    if spec.claim.space.continuous:
        return closed
    # Closure is not monotone in n: look through the sizes below for an earlier one.
    start, step = closed, 2
    while start > least and rule.open_outcomes(start, start) < _SURELY_OPEN:
        start, step = max(start - step, least), 2 * step
    return _first_closed(rule, start, closed) or closed


def first_size(rule: Rule, last: int) -> int:
    """The smallest size at which the plan could stop, or 1 if it cannot before the last."""

    def can_stop(n: int) -> bool:
        if isinstance(rule, SumRule):
            return bool(rule.look(n, last=False).spans)
        assert isinstance(rule, GridRule)
        return bool((rule.grids((arm_sizes(rule.spec.allocation, n),), closed=False)[0] != GO_ON).any())

    return first_true(can_stop, 1, 1, last) % (last + 1) or 1


def rough_size(spec: Spec, levels: list[float] | None = None) -> float:
    """The normal approximation to the fixed sample size. It only starts searches and words refusals."""
    claim = spec.claim
    levels = levels or [float(claim.risks[hypothesis]) for hypothesis in claim.order]
    sizes = []
    for zone, ends in enumerate(claim.ends):
        if claim.arms == 1:
            distance = float(ends[1] - ends[0])
            deviations = [math.sqrt(distribution_of(claim).variance(float(theta))) for theta in ends]
        else:
            # Measured along px, at the objective's baseline and at the ends of the power range.
            distance, deviations = min(
                _two_arm_scales(spec, zone), key=lambda pair: pair[0] / (sum(pair[1]) + 1e-300)
            )
        reach = sum(
            -ndtri(min(level, 0.49)) * deviation
            for level, deviation in zip(levels[zone:], deviations, strict=False)
        )
        sizes.append(min(reach / max(distance, 1e-100), 1e100) ** 2)
    size = max(*sizes, 1)
    return float(size / (1 + size / claim.population) if claim.population else size)


def in_units(arms: Sequence[float]) -> str:
    """A test's size counts both arms. Limits are on the larger arm, so that is given too."""
    total, larger = (f"{size:,.0f}" if size < 1e9 else f"{size:.1e}" for size in (sum(arms), max(arms)))
    return f"{total} units" + (f", both arms together, {larger} in the larger" if len(arms) == 2 else "")


def check_possible(spec: Spec) -> None:
    """Refuse at once what no search could deliver."""
    claim = spec.claim
    if claim.arms == 2:
        _check_separated(spec)
    needed = rough_size(spec)
    about = f"about {in_units(arm_sizes(spec.allocation, round(needed)))}"
    an_arm = " an arm" if claim.arms == 2 else ""
    remedy = "widen the gap between the hypotheses or allow larger risks"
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
    if not spec.stages and min(needed, allowed) > claim.space.most_stages / 2:
        raise NoPlan(
            f'stages = "sequential" would need over twice {about}, and the limit is '
            f"{claim.space.most_stages:,} looks; give stages a number, or {remedy}"
        )
    if spec.stages and not spec.sizes and spec.stages > 3 * needed + 50:
        raise NoPlan(
            f"stages is {spec.stages:,}, but this test needs only {about}; use fewer stages"
            + (', or stages = "sequential"' if claim.arms == 1 else "")
        )
    if claim.arms == 2:
        # The last look is rarely nearer to the fixed sample than this.
        first, last = spec.min_n or 1, max(min(1.1 * needed, allowed), spec.min_n or 1)
        aims = np.linspace(last, first, spec.stages or 1).round().astype(int).tolist()
        work = ceilings.matrix_work(spec.sizes or (arm_sizes(spec.allocation, n) for n in aims))
        if work > ceilings.WORK:
            fewer = "use fewer stages, or " if spec.stages != 1 else ""
            lower = "lower sizes, or " if spec.sizes else "lower min_n, or " if spec.min_n else ""
            raise NoPlan(
                f"at these sizes the proof would take about {work:.1e} operations, past the limit of "
                f"{ceilings.WORK:.0e}; {fewer}{lower}{remedy}"
            )
    elif not claim.space.continuous and claim.space.unit[1] is None:
        total = max(2 * needed, spec.stages or 1, spec.min_n or 1) * float(claim.zones[-1][1])
        if total > ceilings.COUNT:
            raise NoPlan(
                f"the counts would sum to about {total:.1e}, and the limit is {ceilings.COUNT:,}; {remedy}"
            )


def _check_separated(spec: Spec) -> None:
    claim = spec.claim
    for py in claim.power_baseline or claim.baseline:
        for low, high in claim.zones:
            assert claim.space.treated
            if claim.space.treated(low, py) == claim.space.treated(high, py):
                key = "power_baseline" if claim.power_baseline else "baseline"
                other = "; with power_baseline alone, alpha still covers every control rate"
                raise BadInput(
                    f"no finite plan exists: values of the {claim.family} cannot be told apart as the "
                    f"control rate nears {py}. Give a range clear of it, such as {key} = [0.1, 0.4]"
                    + ("" if claim.power_baseline or claim.hypotheses > 2 else other)
                )


def _two_arm_scales(spec: Spec, zone: int) -> list[tuple[float, list[float]]]:
    claim = spec.claim
    low, high = claim.ends[zone]
    first, last = claim.baselines(high, low, claim.power_baseline or claim.baseline)
    on_x, on_y = (share / max(spec.allocation) for share in spec.allocation)
    scales = []
    for py in (first, (first + last) / 2, last) if first <= last else (claim.point(low)[1],):
        rates = [claim.treated(theta, py) for theta in (low, high)]
        nudged = py + (1 - 2 * py + (py * 2 == 1)) / 10**6
        slopes = [
            (claim.treated(theta, nudged) - px) / (nudged - py)
            for theta, px in zip((low, high), rates, strict=True)
        ]
        variances = (
            px * (1 - px) / on_x + slope**2 * py * (1 - py) / on_y
            for px, slope in zip(rates, slopes, strict=True)
        )
        scales.append((float(rates[1] - rates[0]), list(map(math.sqrt, variances))))
    return scales


def _first_closed(rule: SumRule, low: int, high: int) -> int | None:
    if rule.open_outcomes(low, high) > 0:
        return None
    middle = (low + high) // 2
    return low if low == high else _first_closed(rule, low, middle) or _first_closed(rule, middle + 1, high)


def _last_for_two_arms(rule: GridRule, least: int, most: int) -> int:
    """Only control counts within the power range must close; a few of them screen many sizes at once."""
    low, high = map(float, rule.claim.power_baseline or rule.claim.baseline)

    def gaps(sizes: Array, shares: Array) -> Array:
        nx, ny = (
            np.repeat(-(-sizes * share // max(rule.spec.allocation)), len(shares))
            for share in rule.spec.allocation
        )
        first, last = np.floor(low * ny + 1e-9), np.ceil(high * ny - 1e-9)
        ky = np.round(first + np.tile(shares, len(sizes)) * (last - first))
        widest: Array = rule.open_outcomes(nx * 1.0, ky, ny * 1.0).reshape(len(sizes), -1).max(axis=1)
        return widest

    sample = np.linspace(0, 1, 19 if low < high else 2)
    ladder = np.unique(np.geomspace(least, most, 64).round().astype(int))
    wide = ladder[gaps(ladder, sample) >= _SURELY_OPEN]
    for start in range(int(wide.max(initial=least)), most, _CHUNK):
        sizes = np.arange(start, min(start + _CHUNK, most))
        passing = sizes[gaps(sizes, sample) <= 0]
        for some in np.array_split(passing, math.ceil(len(passing) / 4)) if len(passing) else []:
            closed = some[gaps(some, np.linspace(0, 1, math.ceil(some[-1] * (high - low)) + 3)) <= 0]
            if len(closed):
                return int(closed[0])
    return most
