"""Tables of bounds on t, on k or on a difference of means, or on the z or p that stands for one."""

from fractions import Fraction
from typing import ClassVar

from ...pipeline.imported.rows import AGAINST_NULL, Bounds
from ...pipeline.procedures.normal_statistic.summaries import statistic_name
from ...readers.files.grid import Row
from ...readers.files.headings import Vocabulary
from ...readers.files.sheet import Sheet, counted, warn
from ...readers.files.sizes import Sizes, read_sizes
from ...readers.notation import notation_of
from ...readers.tables import harm, lots, statistics
from ...readers.tables.cells import Cells
from ...readers.tables.formats import VOCABULARY, TableFormat
from ...readers.tables.lots import Wording
from ...readers.tables.rows import (
    ReadTable,
    TableOptions,
    bounds_at,
    check_one_plan,
    is_from_a_standard,
    with_two_columns,
    worded,
)
from ...readers.tables.statistics import ROLES, BoundScale
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.measurements import degrees_of_freedom
from ...verify.data.numbers import items, text
from ...verify.data.plan import Plan
from . import table_checks, table_headings


class StatisticFormat(TableFormat):
    _cells: ClassVar[type[Cells]] = Cells

    def _vocabulary(self) -> Vocabulary:
        return table_headings.vocabulary(self.claim, VOCABULARY)

    def _read_bounds(self, sheet: Sheet, options: TableOptions, file: str) -> ReadTable:
        from ...pipeline.imported.tables import plan_from_bounds

        claim, own = self.claim, statistic_name(self.claim)
        sheet = table_headings.with_bounds(with_two_columns(sheet), claim)
        sheet, statistic = statistics.chosen(sheet, claim, options.statistic, own)
        if statistic.name == own:
            statistic = statistic._replace(name=None)
        table_headings.check_statistic(sheet, claim, statistic.name)
        wording = self._wording(sheet, statistic, options.reject_when)
        side = wording.side
        rows = items(sheet.filled, "the table", 1, claim.sample.most_stages)
        check_one_plan(sheet, rows)
        sizes = _sizes(sheet, rows, claim, options.per_stage)
        cells = self._cells(sizes.sheet, claim, statistic.name, side, wording.subject)
        bounds = bounds_at(cells, rows, sizes)
        if len({sheet.columns[role] for role in ROLES if role in sheet.columns}) == 1:
            if (last := bounds[-1].accept if bounds[-1].reject is None else bounds[-1].reject) is None:
                raise BadInput("the last look has no bound; give it one")
            bounds[-1] = Bounds(bounds[-1].sizes, last, last)
        stops = harm.merged(cells, rows, bounds, self._of_lot(wording))
        statistics.check_bounds(claim, statistic, stops, side)
        tested = [
            Bounds(look.sizes, *(each and each / statistic.tails for each in look[1:])) for look in stops
        ]
        tested, tested_side = [wording.of_null(look, False) for look in tested], wording.null_side
        if statistic.name:
            doubt = statistics.doubt(sheet, claim, statistic, bounds, side)
        else:
            doubt = table_checks.doubt(
                claim, tested, tested_side, bool(options.statistic or options.reject_when)
            )
        _check_not_crossed(sheet, rows, stops, side, wording.subject)
        plan = plan_from_bounds(claim, tested, statistic.name, tested_side)
        if doubt:
            warn(doubt)
        if len(rows) > 1 and not (sizes.both_kinds or options.per_stage) and is_from_a_standard(sheet):
            warn(
                f"{sheet.named('n')} was read as cumulative; if it is each sample's own size, add --per-stage"
            )
        by = self._statistic()
        if statistic.name in AGAINST_NULL:
            by = statistics.against_null(claim, statistic, side, notation_of(claim))
        read = f"{counted(len(rows), 'row')}, with {sizes.account}; by {by}, "
        account = sizes.sheet.account(
            read + _rules(sheet, side, wording.subject) + harm.rule(sheet, side), file
        )
        account += wording.remark + (doubt and f" Check: {doubt}.")
        converted = (_conversion(claim, statistic.name),) if statistic.name else ()
        warnings = (*converted, *self._warnings(wording))
        return ReadTable(claim, plan, " ".join([account, *converted]), wording.is_reversed, warnings)

    def _wording(self, sheet: Sheet, statistic: BoundScale, reject_when: str | None) -> Wording:
        side = statistics.rejecting_side(self.claim, statistic.name, reject_when)
        return worded(sheet, self.claim, statistic.name, side)

    def _of_lot(self, wording: Wording) -> bool:
        return wording.is_reversed

    def _warnings(self, wording: Wording) -> tuple[str, ...]:
        return wording.warnings

    def _statistic(self) -> str:
        """The family's own statistic, for the account of the reading."""
        claim, words = self.claim, "the difference of the means, x less y"
        if claim.estimates_sigma:
            words = f"{'the pooled t of x less y' if claim.arms == 2 else 't'} against "
            words += text(claim.reference or Fraction(0))
        return f"the absolute value of {words}" if claim.two_sided else words


class _VariablesCells(Cells):
    def _against_sign(self, role: str) -> str:
        return super()._against_sign(role) if self.statistic else "a large k accepts the lot; correct it"


class VariablesFormat(StatisticFormat):
    """A variables plan's table speaks of the lot, whichever hypothesis is H0."""

    shows_side = False
    _cells = _VariablesCells

    def _bounds(self, plan: Plan) -> list[Bounds] | None:
        bounds = super()._bounds(plan)
        if bounds and self.claim.descending:
            # This H0 is the bad lot.
            return [Bounds(look.sizes, look.reject, look.accept) for look in bounds]
        return bounds

    def _wording(self, sheet: Sheet, statistic: BoundScale, reject_when: str | None) -> Wording:
        """Bounds on k are said of the lot, unless their headings name a hypothesis."""
        if statistic.name:
            return super()._wording(sheet, statistic, reject_when)
        claim, side = self.claim, statistics.rejecting_side(self.claim, None, reject_when)
        of_lot = lots.subject(sheet, claim.descending) != "H0"
        usual = 1 if claim.descending and not of_lot else -1
        if reject_when and side != usual:
            raise BadInput(
                "a large k is good: the lot is accepted at or above a bound; leave out --reject-when"
            )
        return Wording("the lot", usual, claim.descending) if of_lot else Wording("H0", usual)

    def _of_lot(self, wording: Wording) -> bool:
        return True

    def _warnings(self, wording: Wording) -> tuple[str, ...]:
        return ()

    def _statistic(self) -> str:
        distance = "upper limit − mean" if self.claim.lower_limit is None else "mean − lower limit"
        return f"k = ({distance})/{'σ' if self.claim.sigma else 's'}"


def _sizes(sheet: Sheet, rows: list[Row], claim: Claim, per_stage: bool) -> Sizes:
    if claim.arms == 2:
        if "n per arm" in sheet.columns and not sheet.columns.keys() & {"nx", "ny"}:
            sheet = sheet.with_roles(dict.fromkeys(("nx", "ny"), sheet.columns["n per arm"]))
        if not {"nx", "ny"} <= sheet.columns.keys():
            raise BadInput(
                f"the {claim.family} family needs nx and ny, since a lone size could be of one arm or of "
                'both; for equal arms, one column "n per arm" does as well'
            )
        sheet = sheet.with_roles({}, ("n", "total n", "n per arm"))
    elif sheet.columns.keys() & {"nx", "ny", "n per arm"}:
        raise BadInput(f"the {claim.family} family needs one size, n")
    sizes = read_sizes(sheet, rows, notation_of(claim).size_roles(sheet), per_stage)
    for row, look in zip(rows, sizes.cumulative, strict=True):
        if (
            "df" in sheet.columns
            and sheet.cell(row, "df")
            and sheet.whole(row, "df") != degrees_of_freedom(look)
        ):
            raise BadInput(
                f"{sheet.place(row)}: {' + '.join(map(str, look))} units give {degrees_of_freedom(look)} "
                f"degrees of freedom, not {sheet.whole(row, 'df')}; correct the sizes, or see --per-stage"
            )
    return sizes


def _check_not_crossed(sheet: Sheet, rows: list[Row], bounds: list[Bounds], side: int, what: str) -> None:
    for row, (_, accept, reject) in zip(rows, bounds, strict=True):
        if accept is not None and reject is not None and side * (reject - accept) < 0:
            raise BadInput(
                f"{sheet.place(row)}: the cuts are crossed. {'High' if side > 0 else 'Low'} values reject "
                f"{what}, so one between {text(accept)} and {text(reject)} would have both decisions; "
                "exchange accept and reject, or correct the row"
            )


def _rules(sheet: Sheet, side: int, what: str) -> str:
    if sheet.columns.get("accept") == sheet.columns.get("reject"):
        return f"accept the lot at or above {sheet.named('accept')}, and reject it below"
    directions = zip(ROLES, ("at or below", "at or above")[::side], strict=True)
    rules = [f"{role} {what} {way} {sheet.named(role)}" for role, way in directions if role in sheet.columns]
    return ", ".join(rules) + ("" if rules[1:] else ", and the other decision at the last look only")


def _conversion(claim: Claim, name: str) -> str:
    from ...pipeline.imported.crossings import rounding_step

    own = statistic_name(claim)
    words = (
        f"Each bound became the {own} with the same nominal one-sided p, rounded to a multiple of "
        f"{text(rounding_step(claim))} towards fewer rejections, and that table is the one used."
    )
    if name == "z" and own == "t":
        words += (
            " If the study compares t itself with these numbers, head the columns accept and reject and "
            "leave out --statistic, so that they are used unchanged."
        )
    return words
