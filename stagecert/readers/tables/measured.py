"""Tables of bounds on t, on k or on a difference of means, or on the z or p that stands for one."""

from fractions import Fraction

from ...pipeline.imported.rows import AGAINST_NULL, Bounds
from ...pipeline.request.summaries import statistic_name
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.measurements import freedom
from ...verify.data.numbers import items, text
from ...verify.data.plan import Plan
from ..files.grid import Row
from ..files.sheet import Sheet, counted, warn
from ..files.sizes import Sizes, read_sizes
from ..samples import reading_of
from . import harm, lots, measured_doubts, measured_headings, statistics
from .cells import Cells
from .lots import Wording
from .rows import TableOptions, _check_one_plan, _is_from_a_standard, _with_two_columns, bounds_at, worded
from .statistics import ROLES, Statistic

CONVERTED = "Each bound became "


def read_measured(sheet: Sheet, claim: Claim, options: TableOptions, file: str) -> tuple[Plan, str, bool]:
    """The plan, an account of the reading, and whether to accept the table's lot is to reject H0."""
    from ...pipeline.imported.tables import plan_from_bounds

    own = statistic_name(claim)
    sheet = measured_headings.with_bounds(_with_two_columns(sheet), claim)
    sheet, statistic = statistics.chosen(sheet, claim, options.statistic, own)
    if statistic.name == own:
        statistic = statistic._replace(name=None)
    measured_headings.check_statistic(sheet, claim, statistic.name)
    wording = _wording(sheet, claim, statistic, options.reject_when)
    side = wording.side
    rows = items(sheet.filled, "the table", 1, claim.sample.most_stages)
    _check_one_plan(sheet, rows)
    sizes = _sizes(sheet, rows, claim, options.per_stage)
    cells = Cells(sizes.sheet, claim, statistic.name, side, wording.subject)
    bounds = bounds_at(cells, rows, sizes)
    if len({sheet.columns[role] for role in ROLES if role in sheet.columns}) == 1:
        if (last := bounds[-1].accept if bounds[-1].reject is None else bounds[-1].reject) is None:
            raise BadInput("the last look has no bound; give it one")
        bounds[-1] = Bounds(bounds[-1].sizes, last, last)
    stops = harm.merged(cells, rows, bounds, wording)
    statistics.check_bounds(claim, statistic, stops, side)
    tested = [Bounds(look.sizes, *(each and each / statistic.tails for each in look[1:])) for look in stops]
    tested, tested_side = [wording.of_null(look, False) for look in tested], wording.null_side
    if statistic.name:
        doubt = statistics.doubt(sheet, claim, statistic, bounds, side)
    else:
        doubt = measured_doubts.doubt(
            claim, tested, tested_side, bool(options.statistic or options.reject_when)
        )
    _check_not_crossed(sheet, rows, stops, side, wording.subject)
    plan = plan_from_bounds(claim, tested, statistic.name, tested_side)
    if doubt:
        warn(doubt)
    if len(rows) > 1 and not (sizes.both_kinds or options.per_stage) and _is_from_a_standard(sheet):
        warn(f"{sheet.named('n')} was read as cumulative; if it is each sample's own size, add --per-stage")
    read = f"{counted(len(rows), 'row')}, with {sizes.account}; by {_described(claim, statistic, side)}, "
    account = sizes.sheet.account(read + _rules(sheet, side, wording.subject) + harm.rule(sheet, side), file)
    account += wording.remark + (doubt and f" Check: {doubt}.") + _conversion(claim, statistic.name)
    return plan, account, wording.is_reversed


def _wording(sheet: Sheet, claim: Claim, statistic: Statistic, reject_when: str | None) -> Wording:
    """Bounds on k are said of the lot, unless their headings name a hypothesis."""
    side = statistics.rejecting_side(claim, statistic.name, reject_when)
    if claim.family != "variables" or statistic.name:
        return worded(sheet, claim, statistic.name, side)
    of_lot = lots.subject(sheet, claim.descending) != "H0"
    usual = 1 if claim.descending and not of_lot else -1
    if reject_when and side != usual:
        raise BadInput("a large k is good: the lot is accepted at or above a bound; leave out --reject-when")
    return Wording("the lot", usual, claim.descending) if of_lot else Wording("H0", usual)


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
    sizes = read_sizes(sheet, rows, reading_of(claim).size_roles(sheet), per_stage)
    for row, look in zip(rows, sizes.cumulative, strict=True):
        if "df" in sheet.columns and sheet.cell(row, "df") and sheet.whole(row, "df") != freedom(look):
            raise BadInput(
                f"{sheet.place(row)}: {' + '.join(map(str, look))} units give {freedom(look)} degrees of "
                f"freedom, not {sheet.whole(row, 'df')}; correct the sizes, or see --per-stage"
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


def _described(claim: Claim, statistic: Statistic, side: int) -> str:
    if statistic.name in AGAINST_NULL:
        return statistics.against_null(claim, statistic, side)
    if claim.family == "variables":
        distance = "upper limit − mean" if claim.lower_limit is None else "mean − lower limit"
        return f"k = ({distance})/{'σ' if claim.sigma else 's'}"
    words = "the difference of the means, x less y"
    if claim.estimates_sigma:
        words = f"{'the pooled t of x less y' if claim.arms == 2 else 't'} against "
        words += text(claim.reference or Fraction(0))
    return f"the absolute value of {words}" if claim.two_sided else words


def _conversion(claim: Claim, name: str | None) -> str:
    from ...pipeline.imported.crossings import rounding_step

    if name is None:
        return ""
    own = statistic_name(claim)
    words = (
        f" {CONVERTED}the {own} with the same nominal one-sided p, rounded to a multiple of "
        f"{text(rounding_step(claim))} towards fewer rejections, and that table is the one used."
    )
    if name == "z" and own == "t":
        words += (
            " If the study compares t itself with these numbers, head the columns accept and reject and "
            "leave out --statistic, so that they are used unchanged."
        )
    return words
