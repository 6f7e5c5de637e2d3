"""Data for a plan on t, on k or on a difference of means: a row a unit, or figures by look."""

import re
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

from ...pipeline.procedures.normal_statistic.summaries import Summary, placed
from ...readers.data import outcomes
from ...readers.data.columns import (
    COUNTS,
    TWO_COUNTS,
    data_vocabulary,
    is_sized,
    lone_column,
    with_arm_column,
    with_sizes,
)
from ...readers.data.observed import DataOptions, Observed, ObservedLook
from ...readers.data.units import LookSizes, Outcomes, Tally, read_units
from ...readers.files.headings import COUNTED_UNITS, Vocabulary, is_headed, plain
from ...readers.files.layout import read_sheet
from ...readers.files.sheet import Sheet, warn
from ...readers.files.text import naming, read_file
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ...verify.data.plan import Plan, Stage
from . import summary_rows
from .summaries import FIGURES, statistic_at

_ANY_FIGURE = "|".join(FIGURES.values())
_BY_LOOK = "give a row for each unit, or n, mean and sd for each look"
_MISSING_CODES = {-99, -999, -9999, 999, 9999, 99999}


class _Summaries(Tally):
    def looks(self, sizes: LookSizes, added: Outcomes) -> list[ObservedLook]:
        if sizes and not all(sizes[0]):
            raise BadInput("look 1 has units on one arm only; a difference needs both")
        summaries = (accumulate(map(Summary.of, arm), Summary.joined) for arm in added)
        return [
            ObservedLook(look, (), arms)
            for look, arms in zip(sizes, zip(*summaries, strict=True), strict=True)
        ]

    def decision(self, stage: Stage, look: ObservedLook) -> int | None:
        return stage.decision([placed(self.claim, stage, statistic_at(self.claim, stage, look))])


def read_measurements(path: Path, claim: Claim, plan: Plan, options: DataOptions) -> Observed:
    with naming(path):
        vocabulary = _of_measurements(claim, options)
        sheet = read_sheet(
            read_file(path), vocabulary, options.selection, lambda grid: lone_column(grid, options)
        )
        if not sheet.filled:
            raise BadInput("there are no units below the headings; before any is taken, leave out --data")
        if _is_by_look(sheet, options):
            if "units" in sheet.columns and not sheet.columns.keys() & {"n", "total n"}:
                sheet = sheet.with_roles({"n": sheet.columns["units"]})
            if not sheet.columns.keys() & {"mean x", "mean y"}:
                sheet = with_arm_column(sheet, claim, options, "nx, ny, mean x, mean y, sd x and sd y")
            else:
                sheet = sheet.with_roles({}, ("arm",))
            return summary_rows.read_summaries(with_sizes(sheet), claim, options, path.name)
        sheet = with_sizes(sheet.with_roles({}, (*summary_rows.figure_roles(sheet), "nx", "ny")))
        if is_sized(sheet):
            raise BadInput(f"the file has sizes, so a row is no single unit; {_BY_LOOK}")
        if options.per_stage:
            raise BadInput("--per-stage is for a row a stage, and this file has a row a unit")
        sheet = with_arm_column(sheet, claim, options, "nx, ny, mean x, mean y, sd x and sd y")
        sheet.check_sure(("outcome",), "name one with --column")
        sheet.check_sure(("look",))
        _check_measurements(sheet, options)
        return read_units(sheet.with_roles({}, ("n", "total n")), claim, plan, options, path.name, _Summaries)


def _of_measurements(claim: Claim, options: DataOptions) -> Vocabulary:
    usual = data_vocabulary(options)
    sure = {role: words for role, words in usual.sure.items() if role not in (*COUNTS, *TWO_COUNTS)}

    def lacking(roles: set[str]) -> str:
        if "outcome" in roles or (roles & {"mean", "mean x", "mean y"} and not options.column):
            return ""
        if options.column:
            return brief(options.column)
        return "mean" if roles & {"n", "nx", "sd"} else "value"

    return usual._replace(
        sure=sure | summary_rows.headings(claim, options),
        fallbacks={"arm": usual.fallbacks["arm"], "units": COUNTED_UNITS},
        lacking=lacking,
        wanted=usual.wanted
        if options.column
        else "value, or n, mean and sd (or name the column with --column)",
    )


def _is_by_look(sheet: Sheet, options: DataOptions) -> bool:
    """Beside figures by look, a result in words is what someone decided."""
    means = [role for role in sheet.columns if role.startswith("mean")]
    if options.column or not means:
        return False
    if "outcome" in sheet.columns and any(
        re.search("[0-9]", sheet.cell(row, "outcome")) for row in sheet.filled
    ):
        if is_sized(sheet) or "nx" in sheet.columns:
            both = f"{sheet.named('outcome')} and {sheet.named(means[0])}"
            raise BadInput(f"by {both}, a row could be a unit or a look; remove one of the two")
        return False
    return True


def _check_measurements(sheet: Sheet, options: DataOptions) -> None:
    """Figures that were worked out from measurements, and codes, must not pass for measurements."""
    name = sheet.named("outcome")
    if not options.column and is_headed(sheet.heading("outcome"), f"{_ANY_FIGURE}|[tkzp](value|stat.*)?|sum"):
        raise BadInput(
            f"{name} may hold statistics; {_BY_LOOK}, or if they are measurements, add --column {name}"
        )
    *above, last = sheet.filled
    for column in sheet.others:
        if is_headed(sheet.headings[column], f"{FIGURES['sd']}|{FIGURES['se']}"):
            warn(f"each row was read as one unit, whatever its {sheet.named(column)}")
        labelled = re.fullmatch(f"{_ANY_FIGURE}|median|min|max|range", plain(last.at(column)))
        if labelled and above and not any(row.at(column).isalpha() for row in above):
            raise BadInput(f"{sheet.place(last)} is a summary, and not data; remove it")
    rows = [row for row in sheet.filled if sheet.cell(row, "outcome").casefold() not in outcomes.MISSING]
    values = sheet.numbers(sheet.columns["outcome"], rows, count=False)
    if len(known := [value for value in values if value is not None]) < max(len(rows), 4):
        return
    if set(known) == {0, 1}:
        warn(f"{name} holds only 0 and 1, but this plan is for normal measurements")
    if rest := [value for value in known if value not in _MISSING_CODES]:
        low, high = min(rest), max(rest)
        for row, value in zip(rows, known, strict=True):
            if max(low - value, value - high) > 5 * (high - low):
                warn(f"{sheet.place(row)}: {value} was read as a measurement, but may be a code for none")
                break
    unlabelled = any(not last.at(column) and all(row.at(column) for row in above) for column in sheet.others)
    mean = sum(known[:-1], Fraction(0)) / (len(known) - 1)
    if unlabelled and rows[-1] is last and 50 * abs(known[-1] - mean) < max(known) - min(known):
        warn(f"{sheet.place(last)} was read as a unit, though it may be the mean of the rows above")
