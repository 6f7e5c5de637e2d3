"""Tables of plans made elsewhere: bounds on a statistic, a list of ranges, or JSON stages."""

import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from ..pipeline.bounds import STATISTICS, Bounds
from ..verify.artifact import parse_json
from ..verify.claim import Claim
from ..verify.errors import BadInput, StagecertWarning
from ..verify.numbers import Json, brief, items, text, whole
from ..verify.plan import Plan
from .selection import Selection
from .sheet import Row, Sheet, read_sheet
from .text import decode, naming, read_file

SIZE_ROLES = {
    "n": ("n", "size", "samplesize", "samplesizen", "units"),
    "total n": (
        *("cumulativen", "ncumulative", "cumn", "totaln", "ntotal", "cumulativesize", "cumulativesamplesize"),
        *("cumsamplesize", "totalsamplesize", "cumulativeunits"),
    ),
    "nx": ("nx",),
    "ny": ("ny",),
}
_ROLES = {
    **SIZE_ROLES,
    "accept": (
        *("accept", "ac", "acceptac", "acceptance", "acceptancenumber", "acceptancenumberac", "futility"),
        *("accept≤", "acceptif≤", "accepth0"),
    ),
    "reject": (
        *("reject", "re", "rejectre", "rejection", "rejectionnumber", "rejectionnumberre", "efficacy"),
        *("reject≥", "rejectif≥", "rejecth0"),
    ),
    **{role: (role,) for role in ("hypothesis", "kx", "from", "to")},
}
_NO_BOUND = {"", "#", "*", "-", "--", "–", "—", "na", "n/a", "nan", "none", "null"}
_INFINITE = {"inf", "infinity", "∞"}


@dataclass(frozen=True)
class TableOptions:
    """`reject_when` is high or low; by default, the side on which H1 lies."""

    statistic: str | None = None
    per_stage: bool = False
    reject_when: str | None = None
    selection: Selection = field(default_factory=Selection)


class ReadTable(NamedTuple):
    """`account` says in words what was read."""

    claim: Claim
    plan: Plan
    account: str


def read_table(path: Path, claim: Claim | None, options: TableOptions) -> ReadTable:
    claim, plan = _read(path, claim, options)
    return ReadTable(claim, plan, f"Read {len(plan.stages)} looks from {path.name}.")


def _read(path: Path, claim: Claim | None, options: TableOptions) -> tuple[Claim, Plan]:
    """Without a claim, the table is taken to count events among pass/fail units. It need not be closed."""
    with naming(path):
        content = read_file(path)
        if _is_json(content):
            return _from_json(decode(content).text, claim, options)
        sheet = read_sheet(content, _ROLES, _enough, "n, accept and reject (for two arms nx and ny)")
        arms = 2 if {"nx", "ny"} <= sheet.columns.keys() else 1
        if not (rows := sheet.filled()):
            raise BadInput("there are no rows below the headings")
        if "hypothesis" in sheet.columns:
            return _from_ranges(sheet, rows, arms, claim, options)
        claim = _fitting(claim, arms, 2)
        return claim, _from_bounds(
            sheet, items(rows, "the table", 1, claim.space.most_stages), claim, options
        )


def is_table(path: Path) -> bool:
    """As opposed to a stored plan, sound or damaged."""
    if path.name == "plan.json" or not path.is_file():
        # A pipe can be read only once.
        return path.name != "plan.json"
    with naming(path):
        content = read_file(path)
    return not (_is_json(content) and b'"format"' in content)


def is_surely_table(path: Path) -> bool:
    """By its name, or as JSON with stages and nothing else of a stored plan."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".txt", ".md"):
        return is_table(path)
    return path.is_file() and is_table(path) and b'"stages"' in (content := read_file(path)) and (
        b'"accept"' in content and b'"certificate"' not in content
    )


def _is_json(content: bytes) -> bool:
    """Whatever the encoding, JSON's first letter is a brace."""
    return content.lstrip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe").startswith(b"{")


def cumulative_sizes(sheet: Sheet, rows: list[Row], arms: int, per_stage: bool) -> list[tuple[int, ...]]:
    """With both a per-stage and a cumulative column, the two must agree."""
    roles = ("nx", "ny") if arms == 2 else ("total n",) if "total n" in sheet.columns else ("n",)
    columns = [[sheet.whole(row, role) for row in rows] for role in roles]
    if roles == ("total n",) and "n" in sheet.columns:
        each = [sheet.whole(row, "n") for row in rows]
        if columns[0] not in (each, list(accumulate(each))):
            raise BadInput("the cumulative sizes are not the running totals of the stages' sizes")
    if per_stage and roles != ("total n",):
        columns = [list(accumulate(column)) for column in columns]
    sizes = list(zip(*columns, strict=True))
    for row, (before, after) in zip(rows[1:], pairwise(sizes), strict=True):
        if before == after or any(map(int.__gt__, before, after)):
            hint = "" if per_stage else "; if they are each stage's own size, add --per-stage"
            raise BadInput(f"line {row.line}: the cumulative sizes must grow from row to row{hint}")
    return sizes


def _enough(roles: set[str]) -> bool:
    sized = bool(roles & {"n", "total n"}) or {"nx", "ny"} <= roles
    return sized and ({"accept", "reject"} <= roles or {"hypothesis", "from", "to"} <= roles)


def _fitting(claim: Claim | None, arms: int, hypotheses: int) -> Claim:
    if claim is None:
        # An OC needs the family alone; these zones are never used.
        zones = [[f"{index}/21", f"{index + 1}/21"] for index in range(1, 2 * hypotheses - 1, 2)]
        family = "bernoulli" if arms == 1 else "difference"
        return Claim.from_json({"family": family, "zones": zones, "risks": ["0.5"] * hypotheses})
    if claim.arms != arms:
        raise BadInput(f"the {claim.family} family needs {'nx and ny' if arms == 1 else 'one size, n'}")
    return claim


def _from_bounds(sheet: Sheet, rows: list[Row], claim: Claim, options: TableOptions) -> Plan:
    from ..pipeline.imported import plan_from_bounds

    if claim.hypotheses > 2:
        raise BadInput(
            "accept and reject decide between two hypotheses; list ranges as stagecert export does"
        )
    if claim.arms == 2 and options.statistic not in STATISTICS:
        raise BadInput(f"say what the bounds apply to with --statistic: {', '.join(STATISTICS)}")
    if claim.arms == 1 and options.statistic:
        raise BadInput("--statistic is for two arms; a one-sample table bounds the cumulative sum")
    if options.reject_when not in (None, "high", "low"):
        raise BadInput(f"--reject-when is high or low, not {brief(options.reject_when)}")
    signed = claim.arms == 2 or claim.space.unit[0] is None
    count = not claim.space.continuous and options.statistic in (None, "count-difference")

    def bound(row: Row, role: str) -> Fraction | None:
        typed = sheet.cell(row, role).casefold()
        if typed in _NO_BOUND or typed.lstrip("+-−") in _INFINITE:
            return None
        number = sheet.number(row, role, count)
        if number == -1 and signed:
            message = "this statistic can be negative, so -1 is read as a bound; leave a blank for no bound"
            warnings.warn(message, StagecertWarning, 2)
        return None if number == -1 and not signed else number

    bounds = []
    for row, sizes in zip(rows, cumulative_sizes(sheet, rows, claim.arms, options.per_stage), strict=True):
        checked = tuple(whole(n, f"line {row.line}: the size", 1, claim.most_units) for n in sizes)
        bounds.append(Bounds(checked, bound(row, "accept"), bound(row, "reject")))
    return plan_from_bounds(claim, bounds, options.statistic, _side(bounds, claim, options))


def _side(bounds: list[Bounds], claim: Claim, options: TableOptions) -> int:
    if options.reject_when:
        return 1 if options.reject_when == "high" else -1
    side = -1 if claim.descending else 1
    gaps = [
        side * (reject - accept) for _, accept, reject in bounds if accept is not None and reject is not None
    ]
    if gaps and min(gaps) < 0 and max(gaps) <= 0:
        wanted, seen = ("low", "below") if claim.descending else ("high", "above")
        raise BadInput(
            f"{wanted} values should reject H0, but accept lies {seen} reject in the table; exchange the two "
            "columns, or theta0 and theta1, or say which values reject with --reject-when high or low"
        )
    if gaps and min(gaps) < 0:
        warnings.warn(
            "in some rows accept and reject overlap; there, reject comes first", StagecertWarning, 2
        )
    return side


def _from_ranges(
    sheet: Sheet, rows: list[Row], arms: int, claim: Claim | None, options: TableOptions
) -> tuple[Claim, Plan]:
    """A row for each range of sums that accepts a hypothesis; a look with no stop has a blank one."""
    _check_no_options(options)
    if not {"from", "to", *(["kx"] if arms == 2 else [])} <= sheet.columns.keys():
        raise BadInput("a table of ranges needs the columns from and to, and for two arms kx")
    names = [sheet.cell(row, "hypothesis").upper().removeprefix("H") for row in rows]
    claim = _fitting(
        claim, arms, max(2, *(int(name) + 1 for name in names if name in tuple("0123456789")), 0)
    )
    known = [str(hypothesis) for hypothesis in range(claim.hypotheses)]
    size_roles = ("nx", "ny") if arms == 2 else ("n",) if "n" in sheet.columns else ("total n",)

    def end(row: Row, role: str) -> object:
        if not sheet.cell(row, role):
            return None
        return text(sheet.number(row, role)) if claim.space.continuous else sheet.whole(row, role)

    stages: dict[tuple[int, ...], list[list[object]]] = {}
    for row, name in zip(rows, names, strict=True):
        accept = stages.setdefault(tuple(sheet.whole(row, role) for role in size_roles), [[] for _ in known])
        if name in known:
            kx = [sheet.whole(row, "kx")] if arms == 2 else []
            accept[int(name)].append([*kx, end(row, "from"), end(row, "to")])
        elif name or sheet.cell(row, "from") or sheet.cell(row, "to"):
            raise BadInput(f"line {row.line}: hypothesis must be from H0 to H{known[-1]}")
    listed = [{"n": list(n) if arms == 2 else n[0], "accept": accept} for n, accept in sorted(stages.items())]
    return claim, Plan.from_json({"stages": listed}, claim)


def _from_json(content: str, claim: Claim | None, options: TableOptions) -> tuple[Claim, Plan]:
    _check_no_options(options)
    data = parse_json(content.encode(), decimal=str)
    table: Json = data.get("plan", data) if isinstance(data, dict) else {}
    try:
        first = table["stages"][0]
        arms, hypotheses = 2 if isinstance(first["n"], list) else 1, min(max(len(first["accept"]), 2), 10)
    except (LookupError, TypeError):
        raise BadInput('a JSON table is {"stages": [{"n": ..., "accept": [...]}, ...]}') from None
    claim = _fitting(claim, arms, hypotheses)
    return claim, Plan.from_json(table, claim)


def _check_no_options(options: TableOptions) -> None:
    if options != TableOptions():
        raise BadInput("--statistic, --per-stage and --reject-when apply to accept and reject columns only")
