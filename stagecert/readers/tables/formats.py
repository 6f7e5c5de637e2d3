"""Tables of plans made elsewhere: bounds on a statistic, a list of ranges, or JSON stages."""

import csv
import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from ...pipeline.formulation import working_claim
from ...pipeline.imported.rows import Bounds
from ...procedures import procedure_of
from ...verify.data.artifact import parse_json
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json
from ...verify.data.plan import Plan
from ..files.grid import Row
from ..files.headings import COUNTED_UNITS, LOOK, RUNNING, SIZES, Vocabulary
from ..files.layout import read_sheet
from ..files.sheet import Sheet, counted
from ..files.text import decode, naming, read_file
from ..notation import notation_of
from . import export, wide
from .export import CsvRows
from .rows import ReadTable, TableOptions, read_bounds
from .statistics import COUNTED, HARM, HEADED, ROLES
from .unused import check_unused

_ACCEPT, _REJECT = "accept(ance)?|acc?|futility", "reject(ion)?|rej?|efficacy"
_NUMBER = "(numbers?|no|nr|num|bound|boundary|limit|value|threshold|criterion)?"
_CONDITION = f"(if|at|when)?({COUNTED}|d|k|x)?[≤≥]?"
_DEFECTS, _ALLOWED = "((number|no)of)?(failures|defects|defectives)", "max(imum)?|allow(ed|able)|permitted"
_MOST_DEFECTS = f"({_ALLOWED})+{_DEFECTS}({_ALLOWED})?|{_DEFECTS}({_ALLOWED})"
_NUMBERED = "(?P<look>[1-9][0-9]?)"


def _bound(own: str, opposite: str, letters: str) -> str:
    decision = f"(stop(for)?)?(({own})(lot|h0)?|({opposite})h1)"
    return f"({RUNNING})?{decision}{_NUMBER}({letters})?{_CONDITION}"


def _bound_on(statistic: str, own: str, opposite: str) -> str:
    """A bare p before the decision is left out: P(accept) is a probability, and no bound."""
    decision = f"(stop(for)?)?(({own})(h0)?|{opposite}h1){_NUMBER}"
    after = f"{decision}(if|at|when|on)?({statistic})(scale)?{_NUMBER}"
    return f"({after}|(?!p(accept|reject|stop|fut|eff|harm))({statistic}){_NUMBER}(for|to)?{decision})[≤≥]?"


def _lacking(roles: set[str]) -> str:
    roles = roles | {role for role in ROLES for name in HEADED if f"{role} {name}" in roles}
    if wide.is_wide(roles):
        return ""
    if not (roles & {"n", "total n"} or {"nx", "ny"} <= roles):
        if "nx" in roles:
            return "ny"
        return "nx" if "ny" in roles else "n"
    if "hypothesis" in roles and not {"accept", "reject"} <= roles:
        return next((role for role in ("from", "to") if role not in roles), "")
    return "" if roles & {"accept", "reject", "pair"} else "accept"


VOCABULARY = Vocabulary(
    {
        **SIZES,
        "pair": f"({_ACCEPT})({_REJECT}){_NUMBER}",
        "accept": _bound(_ACCEPT, "reject", "ac|a|c") + f"|{_MOST_DEFECTS}",
        "reject": _bound(_REJECT, "accept", "re|r"),
        **{
            f"accept {name}": _bound_on(words, "accept(ance)?|futility", "reject")
            for name, words in HEADED.items()
        },
        **{
            f"reject {name}": _bound_on(words, "reject(ion)?|efficacy", "accept")
            for name, words in HEADED.items()
        },
        HARM: f"(stop(for)?)?harm{_NUMBER}{_CONDITION}",
        **{f"{HARM} {name}": _bound_on(words, HARM, HARM) for name, words in HEADED.items()},
        "look": LOOK,
        **{role: role for role in ("hypothesis", "kx", "from", "to")},
        "n {look}": f"(n|samplesize){_NUMBERED}",
        "accept {look}": f"({_ACCEPT}|a|c){_NUMBERED}",
        "reject {look}": f"({_REJECT}|r){_NUMBERED}",
    },
    {"n": COUNTED_UNITS, "accept": "a|c", "reject": "r", "look": "sample|step|interim"},
    _lacking,
    "n, accept and reject (for two arms nx and ny)",
)


class TableFormat:
    """How a procedure's tables are read and written as rows: here, as bounds on a sum or as ranges."""

    # Whether a table can show on which side of θ0 it rejects H0.
    shows_side: ClassVar[bool] = True

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    def read(self, content: bytes, options: TableOptions, file: str) -> ReadTable:
        sheet = read_sheet(content, self._vocabulary(), options.selection)
        return _from_sheet(sheet, self.claim, options, file, self._read_bounds)

    def normalised(self, plan: Plan) -> Plan:
        """A plan that was given as JSON, in the form in which it is stored."""
        return plan

    def rows(self, plan: Plan) -> CsvRows:
        """The plan as rows that `read` turns back into it."""
        bounds = self._bounds(plan)
        return export.bound_rows(self.claim, bounds) if bounds else export.range_rows(self.claim, plan)

    def _vocabulary(self) -> Vocabulary:
        return VOCABULARY

    def _read_bounds(self, sheet: Sheet, options: TableOptions, file: str) -> ReadTable:
        return _from_bounds(self.claim, sheet, options, file)

    def _bounds(self, plan: Plan) -> list[Bounds] | None:
        return export.bounds_of(working_claim(self.claim), plan)


def table_format_of(claim: Claim) -> TableFormat:
    table_format: type[TableFormat] = procedure_of(claim).tables
    return table_format(claim)


def read_table(
    path: Path, claim: Claim | None, options: TableOptions, content: bytes | None = None
) -> ReadTable:
    """Without a claim, the table is taken to count events among pass/fail units. It need not be closed."""
    with naming(path):
        content = read_file(path) if content is None else content
        if _is_json(content):
            claim, plan = _from_json(decode(content).text, claim, options)
            plan = table_format_of(claim).normalised(plan)
            return ReadTable(
                claim, plan, f"Read {path.name}: {counted(len(plan.stages), 'look')}, as ranges."
            )
        if claim:
            return table_format_of(claim).read(content, options, path.name)
        sheet = read_sheet(content, VOCABULARY, options.selection)
        return _from_sheet(sheet, None, options, path.name, partial(_from_bounds, None))


def table_csv(claim: Claim, plan: Plan) -> str:
    """The plan as CSV that `read_table` reads back to the same plan."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(table_format_of(claim).rows(plan))
    return output.getvalue()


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
    return (
        path.is_file()
        and is_table(path)
        and b'"stages"' in (content := read_file(path))
        and (b'"accept"' in content and b'"certificate"' not in content)
    )


def _is_json(content: bytes) -> bool:
    """Whatever the encoding, JSON's first letter is a brace."""
    return content.lstrip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe").startswith(b"{")


def _from_sheet(
    sheet: Sheet,
    claim: Claim | None,
    options: TableOptions,
    file: str,
    from_bounds: Callable[[Sheet, TableOptions, str], ReadTable],
) -> ReadTable:
    if not sheet.filled:
        raise BadInput("there are no rows below the headings")
    if wide.is_wide(set(sheet.columns)):
        sheet, per_stage = wide.lengthened(sheet, claim or _fitting(None, 1, 2), options.per_stage)
        options = replace(options, per_stage=per_stage)
    if {"hypothesis", "from", "to"} <= sheet.columns.keys():
        bounds = [role for role in sheet.columns if role.startswith((*ROLES, HARM, "pair", "lone"))]
        sheet = sheet.with_roles({}, [*bounds, "foreign"])
        claim, plan = _from_ranges(sheet, sheet.filled, _arms(sheet), claim, options)
        check_unused(sheet, sheet.filled, claim, lambda numbers: False, "give its stops as ranges")
        looks = counted(len(plan.stages), "look")
        read = f"{counted(len(sheet.filled), 'row')} of ranges at {looks}, with cumulative sizes"
        return ReadTable(claim, plan, sheet.account(read, file))
    if "hypothesis" in sheet.columns:
        raise BadInput("a table of ranges needs the columns from and to, and for two arms kx")
    return from_bounds(sheet, options, file)


def _from_bounds(claim: Claim | None, sheet: Sheet, options: TableOptions, file: str) -> ReadTable:
    fitting = _fitting(claim, _arms(sheet), 2)
    # Whatever only other layouts use is an unknown column here.
    unused = [role for role in sheet.columns if role in ("kx", "from", "to") or role[-1].isdigit()]
    return read_bounds(sheet.with_roles({}, unused), fitting, options, file, claimed=claim is not None)


def _arms(sheet: Sheet) -> int:
    return 2 if {"nx", "ny"} <= sheet.columns.keys() else 1


def _fitting(claim: Claim | None, arms: int, hypotheses: int) -> Claim:
    if claim is None:
        # An OC needs the family alone; these zones are never used.
        zones = [[f"{index}/21", f"{index + 1}/21"] for index in range(1, 2 * hypotheses - 1, 2)]
        family = "bernoulli" if arms == 1 else "difference"
        return Claim.from_json({"family": family, "zones": zones, "risks": ["0.5"] * hypotheses})
    if claim.arms != arms:
        raise BadInput(f"the {claim.family} family needs {'nx and ny' if arms == 1 else 'one size, n'}")
    return claim


def _from_ranges(
    sheet: Sheet, rows: list[Row], arms: int, claim: Claim | None, options: TableOptions
) -> tuple[Claim, Plan]:
    """A row for each range of sums that accepts a hypothesis; a look with no stop has a blank one."""
    _check_no_options(options)
    sheet.check_sure(sheet.columns)
    names = [sheet.cell(row, "hypothesis").upper().removeprefix("H") for row in rows]
    claim = _fitting(
        claim, arms, max(2, *(int(name) + 1 for name in names if name in tuple("0123456789")), 0)
    )
    known = [str(hypothesis) for hypothesis in range(claim.hypotheses)]
    notation = notation_of(claim)
    if missing := [role for role in notation.rows if role not in sheet.columns]:
        raise BadInput(f"the heading {missing[0]} is missing; a table of ranges for two arms needs it")
    size_roles = notation.size_roles(sheet)
    if missing := [role for role in size_roles if role not in sheet.columns]:
        raise BadInput(f"the heading {missing[0]} is missing")
    stages: dict[tuple[int, ...], list[list[object]]] = {}
    for row, name in zip(rows, names, strict=True):
        accept = stages.setdefault(tuple(sheet.whole(row, role) for role in size_roles), [[] for _ in known])
        if name in known:
            ends = (notation.range_end(sheet, row, role) for role in ("from", "to"))
            accept[int(name)].append([*(sheet.whole(row, role) for role in notation.rows), *ends])
        elif name or sheet.cell(row, "from") or sheet.cell(row, "to"):
            raise BadInput(f"{sheet.place(row)}: hypothesis must be from H0 to H{known[-1]}")
    listed = [{"n": claim.sample.write_sizes(n), "accept": accept} for n, accept in sorted(stages.items())]
    return claim, Plan.from_json({"stages": listed}, claim)


def _from_json(content: str, claim: Claim | None, options: TableOptions) -> tuple[Claim, Plan]:
    _check_no_options(options)
    if options != TableOptions():
        raise BadInput("--sheet and --where are for tables with rows, not for JSON")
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
    if options != TableOptions(selection=options.selection):
        raise BadInput("--statistic, --per-stage and --reject-when apply to accept and reject columns only")
