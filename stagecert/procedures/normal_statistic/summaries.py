"""A look as n, mean and standard deviation, or as its statistic: typed, and combined over the stages."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...pipeline.procedures.normal_statistic.summaries import (
    Summary,
    root_beside,
    signed_square,
    statistic_name,
)
from ...pipeline.request.values import typed_count, typed_number
from ...readers.data.observed import DataOptions, Observed, ObservedLook
from ...readers.files.headings import plain
from ...readers.files.sheet import warn
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text
from ...verify.data.plan import Stage

# The plain words for each figure.
FIGURES = {
    "mean": "(sample)?(mean|average|avg)|xbar",
    "sd": "(sample)?(sd|s|std|stdev|stdevs|stddev|standarddev|(std|standard)deviation)",
    "variance": "(sample)?(variance|var)",
    "se": "se|sem|stderr|(std|standard)error(of)?(the)?(mean)?|semean",
}
NO_STANDARD_ERROR = (
    "is a standard error; give the standard deviation, sd, which for one mean is √n times that"
)


class ArmFigures(NamedTuple):
    """Of one arm, as they were given at `place`. The spread is a standard deviation, unless `squared`."""

    place: str
    n: int
    mean: Fraction
    spread: Fraction | None
    squared: bool = False

    def squares(self, rounding: int = 0) -> Fraction | None:
        """With `rounding` 1 or −1, the most or the least that would be written so."""
        if self.spread is None:
            return Fraction(0) if self.n == 1 else None
        # A spread is taken to have two significant digits at least.
        spread = self.spread + rounding * min(_half_digit(self.spread), self.spread / 20)
        return (self.n - 1) * (spread if self.squared else spread**2)


def typed_looks(counts: Sequence[object], claim: Claim, options: DataOptions) -> Observed:
    """A look is its statistic, as 2.31, 2.31/20 or 2.31/20:21; or as n=20,mean=5.1,sd=1.2."""
    per_stage = options.per_stage
    typed = {f"look {number}": look for number, look in enumerate(counts, 1)}
    figures = {
        what: _typed_figures(look, what, claim)
        for what, look in typed.items()
        if isinstance(look, str) and "=" in look
    }
    if per_stage and len(figures) < len(typed):
        raise BadInput(
            f"the {statistic_name(claim)} at a look is of all the units so far; leave out --per-stage, or "
            f"give each stage's own figures, as {_example(claim)}"
        )
    looks = dict(
        zip(figures, looks_of(list(zip(*figures.values(), strict=True)), claim, per_stage), strict=True)
    )
    return Observed([looks.get(what) or _typed_statistic(look, what, claim) for what, look in typed.items()])


def looks_of(arms: Sequence[Sequence[ArmFigures]], claim: Claim, per_stage: bool) -> list[ObservedLook]:
    """From each arm's figures, which are cumulative unless `per_stage`."""
    series = []
    for arm in arms:
        for each in arm:
            if each.spread is not None and each.spread < 0:
                raise BadInput(f"{each.place}: a standard deviation or a variance cannot be below 0")
            if claim.estimates_sigma and each.squares() is None:
                raise BadInput(f"{each.place}: the standard deviation is missing, and σ is unknown; give sd")
        for before, after in () if per_stage else pairwise(arm):
            _check_possible(before, after)
        summaries = [Summary(each.n, each.mean, each.squares()) for each in arm]
        series.append(list(accumulate(summaries, Summary.joined)) if per_stage else summaries)
    return [ObservedLook(tuple(arm.n for arm in look), (), look) for look in zip(*series, strict=True)]


def _example(claim: Claim) -> str:
    n, mean, sd = ("20", "5.1", "1.2") if claim.arms == 1 else ("20:21", "5.1:4.3", "1.2:1.1")
    return f"n={n},mean={mean},sd={sd}" if claim.estimates_sigma else f"n={n},mean={mean}"


def _typed_statistic(typed: object, what: str, claim: Claim) -> ObservedLook:
    value, slash, sizes = typed.partition("/") if isinstance(typed, str) else (typed, "", "")
    several = isinstance(value, list | tuple) or (isinstance(value, str) and re.search("[,:]", value))
    if several or (slash and sizes.count(":") + 1 != claim.arms):
        raise BadInput(
            f"{what} is {brief(typed)}; give the {statistic_name(claim)}, as 2.31 or with its "
            f"{('size as 2.31/20', 'two sizes as 2.31/20:21')[claim.arms - 1]}, or {_example(claim)}"
        )
    return ObservedLook(
        _typed_sizes(sizes.split(":"), what, claim) if slash else None, (typed_number(value, what),)
    )


def _typed_sizes(sizes: list[str], what: str, claim: Claim) -> tuple[int, ...]:
    return tuple(typed_count(n, f"{what}: the size", 1, claim.most_units) for n in sizes)


def _typed_figures(typed: str, what: str, claim: Claim) -> list[ArmFigures]:
    given: dict[str, list[str]] = {}
    form = f"{what} is {brief(typed)}; write it as {_example(claim)}, with spaces only between looks"
    for part in typed.split(","):
        name, _, values = part.partition("=")
        roles = (role for role, words in {"n": "n", **FIGURES}.items() if re.fullmatch(words, plain(name)))
        if (role := next(roles, None)) == "se":
            raise BadInput(f"{what}: {brief(name)} {NO_STANDARD_ERROR}")
        if role is None or role in given or values.count(":") + 1 != claim.arms:
            raise BadInput(form)
        given[role] = values.split(":")
    if not given.keys() >= {"n", "mean"} or len(given) > 3:
        raise BadInput(form)
    spreads = given.get("sd") or given.get("variance")
    return [
        ArmFigures(
            f"{what}, arm {'xy'[arm]}" if claim.arms == 2 else what,
            n,
            typed_number(given["mean"][arm], f"{what}: the mean"),
            typed_number(spreads[arm], f"{what}: the spread") if spreads else None,
            "variance" in given,
        )
        for arm, n in enumerate(_typed_sizes(given["n"], what, claim))
    ]


def _half_digit(value: Fraction) -> Fraction:
    return Fraction(1, 2 * 10 ** len(text(value).partition(".")[2]))


def _check_possible(before: ArmFigures, after: ArmFigures) -> None:
    """The later squares are the earlier ones, the new units' own, and a term for the move of the mean."""
    added, gap = after.n - before.n, abs(after.mean - before.mean)
    hint = "correct them, or if they are each stage's own, add --per-stage"
    if added < 0:
        raise BadInput(f"{after.place}: the cumulative sizes must grow, with no arm shrinking; {hint}")

    def own(rounding: int) -> Fraction:
        """The new units' squares, which are 0 for fewer than two units."""
        later, earlier = after.squares(rounding), before.squares(-rounding)
        moved = max(gap - rounding * (_half_digit(before.mean) + _half_digit(after.mean)), Fraction(0))
        if later is None or earlier is None:
            return Fraction(0)
        return later - earlier - (moved**2 * before.n * after.n / added if added else 0)

    cause = f"{after.place}: no data could give these cumulative figures after those of {before.place}"
    if own(1) < 0 or (added < 2 and own(-1) > 0) or (gap and not added):
        raise BadInput(f"{cause}; {hint}")
    if added > 1 and own(0) < 0:
        warn(f"{cause}, unless they are coarsely rounded; {hint}")


def statistic_at(claim: Claim, stage: Stage, look: ObservedLook) -> Fraction:
    """The statistic as users know it. It compares with each of the stage's cuts as the true value does."""
    if not look.summaries:
        return look.sums[0]
    if (square := signed_square(claim, look.summaries)) is None:
        name = statistic_name(claim)
        raise BadInput(
            f"at {stage.units:,} units the standard deviation is 0, so {name} is undefined. Normal "
            "measurements never give that, and the certificate does not cover it; check the data, and "
            "record them with more digits"
        )
    return root_beside(claim, stage, square)
