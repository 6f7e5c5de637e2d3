"""Data with n, mean and standard deviation in a row for each look, or for each look and arm."""

import re
from collections.abc import Sequence

from ...readers.data import outcomes
from ...readers.data.observed import DataOptions, Observed
from ...readers.data.order import check_order
from ...readers.data.other_columns import check_complete, check_one_study
from ...readers.data.stages import check_numbered, made_rows
from ...readers.files.grid import Row
from ...readers.files.headings import RUNNING, plain, says_running
from ...readers.files.sheet import Sheet, counted
from ...readers.files.sizes import read_sizes, steps
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import whole
from .summaries import FIGURES, NO_STANDARD_ERROR, ArmFigures, looks_of

_SPREADS = ("sd", "variance")
# A unit of measure may follow a figure's name, as in "mean (mm)".
_UNIT = "(value|mm|cm|μm|um|kg|mg|g|ml|mmhg|mpa|%)?"
# These spell se or s beside an arm's name, and mean something else.
_NO_FIGURES = "sex$|(control|test|treatment|placebo|standard|reference|vaccine)s$"


def headings(claim: Claim, options: DataOptions) -> dict[str, str]:
    """The roles of the figures. Those of one arm's own columns end in x or y, as in "mean x"."""
    roles = {role: f"({RUNNING})?({words}){_UNIT}({RUNNING}|sofar)?" for role, words in FIGURES.items()}
    if claim.arms == 2:
        for arm, names in zip("xy", outcomes.arm_headings(options), strict=True):
            for role, words in {"n": "n|size", **FIGURES}.items():
                own = f"({words})(on|in|of)?({names})(arm|group)?|({names})(arm|group)?({words})"
                roles[f"n{arm}" if role == "n" else f"{role} {arm}"] = (
                    f"(?!{_NO_FIGURES})({RUNNING})?({own}){_UNIT}"
                )
    return roles


def figure_roles(sheet: Sheet) -> list[str]:
    return [role for role in sheet.columns if role.split()[0] in FIGURES]


def read_summaries(sheet: Sheet, claim: Claim, options: DataOptions, file: str) -> Observed:
    """The sheet has a column of arms, unless the plan has one arm or each arm has its own columns."""
    if options.event:
        raise BadInput(f"--event is for pass/fail outcomes, and {claim.family} outcomes are numbers")
    side_by_side = claim.arms == 2 and "arm" not in sheet.columns
    suffixes = (" x", " y") if side_by_side else ("",) * claim.arms
    figures = [_figure_roles(sheet, suffix, claim) for suffix in suffixes]
    size_roles = ("nx", "ny") if side_by_side else _size_role(sheet, claim)
    if missing := [role for role in size_roles if role not in sheet.columns]:
        raise BadInput(f"the heading {missing[0]} is missing; a mean needs the number of its units")
    used = list(dict.fromkeys(role for roles in figures for role in roles))
    kept = {*used, *size_roles, "look", "arm", *(() if side_by_side else ("n",))}
    sheet = sheet.with_roles({}, sheet.columns.keys() - kept)
    sheet.check_sure(sheet.columns)
    groups, _ = outcomes.by_arm(sheet, 1 if side_by_side else claim.arms, options)
    sheet = check_order(sheet, groups, options.order_by).sheet
    check_one_study(sheet)
    check_complete(sheet, claim)
    groups, arms = outcomes.by_arm(sheet, len(groups), options)
    groups = [made_rows(sheet, rows, tuple(used), size_roles) for rows in groups]
    if len(set(map(len, groups))) > 1 or not groups[0]:
        raise BadInput("each look needs one row for each arm")
    for rows in groups:
        check_numbered(sheet, rows)
    sheet, sizes, read = _sizes(sheet, groups, size_roles, used, options.per_stage)
    series = [
        _figures(sheet, rows, roles, steps(each) if options.per_stage else each, claim)
        for rows, roles, each in zip(groups * (1 + side_by_side), figures, sizes, strict=True)
    ]
    words = {"mean": "mean", "sd": "standard deviation", "variance": "variance"}
    named = (
        f"{sheet.named(role)} as the {words[role.split()[0]]}{role[-2:] * side_by_side}" for role in used
    )
    listed = ", ".join(re.sub(" ([xy])$", r" on \1", each) for each in named)
    of = "each stage's own units" if options.per_stage else "all the units so far"
    read = f"{counted(len(sheet.filled), 'row')}, each a stage; {read}; {listed}, of {of}{arms}"
    return Observed(looks_of(series, claim, options.per_stage), read=sheet.account(read, file))


def _figure_roles(sheet: Sheet, suffix: str, claim: Claim) -> list[str]:
    """The mean, then any spread."""
    if f"mean{suffix}" not in sheet.columns:
        raise BadInput(f"the heading mean{suffix} is missing")
    spreads = [role + suffix for role in _SPREADS if role + suffix in sheet.columns]
    if claim.estimates_sigma and not spreads:
        if f"se{suffix}" in sheet.columns:
            raise BadInput(f"{sheet.named(f'se{suffix}')} {NO_STANDARD_ERROR}")
        raise BadInput(
            f"the heading sd{suffix} is missing; with σ unknown, each mean needs its standard deviation"
        )
    return [f"mean{suffix}", *spreads[:1]]


def _size_role(sheet: Sheet, claim: Claim) -> tuple[str]:
    """Beside an arm, a total may be of both."""
    running = "total n" in sheet.columns and (
        claim.arms == 1 or "total" not in plain(sheet.heading("total n"))
    )
    return ("total n" if running else "n",)


def _sizes(
    sheet: Sheet, groups: list[list[Row]], roles: tuple[str, ...], figures: list[str], per_stage: bool
) -> tuple[Sheet, list[list[int]], str]:
    """Each arm's cumulative sizes. Figures are of the same kind as their sizes, if those are of one kind."""
    running = [role for role in figures if says_running(sheet.heading(role))]
    if running and per_stage:
        raise BadInput(f"{sheet.named(running[0])} is cumulative; leave out --per-stage")
    found = [read_sizes(sheet, rows, roles, per_stage) for rows in groups]
    both_kinds = any(sizes.both_kinds and len(sizes.cumulative) > 1 for sizes in found)
    if both_kinds and not per_stage and running != figures:
        raise BadInput(
            "the means could be cumulative or each stage's own; add --per-stage, or give only the "
            "cumulative sizes"
        )
    arms = [list(arm) for sizes in found for arm in zip(*sizes.cumulative, strict=True)]
    read = found[0].account
    if found[1:]:
        read = f"{read[:-1]} on x, and {found[1].account.rpartition('(looks at ')[2][:-1]} on y)"
    return sheet.with_roles(found[0].sheet.columns), arms, read


def _figures(
    sheet: Sheet, rows: list[Row], roles: list[str], sizes: Sequence[object], claim: Claim
) -> list[ArmFigures]:
    figures, (mean, *spreads) = [], roles
    for row, n in zip(rows, sizes, strict=True):
        outcomes.check_present(sheet, row, mean)
        given = [role for role in spreads if sheet.cell(row, role).casefold() not in outcomes.MISSING]
        figures.append(
            ArmFigures(
                sheet.place(row),
                whole(n, f"{sheet.place(row)}: the size", 1, claim.most_units),
                sheet.number(row, mean),
                sheet.number(row, given[0]) if given else None,
                any(role.startswith("variance") for role in spreads),
            )
        )
    return figures
