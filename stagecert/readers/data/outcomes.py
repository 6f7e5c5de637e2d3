"""The words in a data file: which outcome counts as an event, and which arm is x."""

import re
from collections.abc import Iterable

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ..files.grid import Row
from ..files.headings import plain
from ..files.sheet import Sheet, warn
from .observed import DataOptions

MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "missing",
    "unknown",
    "pending",
    "awaited",
    "awaiting",
    "tbd",
    "?",
    ".",
    "-",
    "–",
    "—",
}
YES, NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false"}
# Either word of these pairs may be the event: a plan for defects counts failures.
_OPPOSITES = (
    (
        {"pass", "passed", "p", "ok", "good", "success", "s"},
        {"fail", "failed", "f", "bad", "failure", "defective"},
    ),
    ({"conforming"}, {"nonconforming", "non-conforming"}),
    ({"responder", "response"}, {"non-responder", "nonresponder", "no response"}),
    ({"positive"}, {"negative"}),
    ({"alive"}, {"dead"}),
    (YES, NO),
)
_ARMS = (
    {"x", "treatment", "treated", "experimental", "test", "active", "intervention", "vaccine", "vaccinated"},
    {"y", "control", "placebo", "reference", "standard"},
)


def is_outcome(word: str) -> bool:
    return any(word in side for pair in _OPPOSITES for side in pair)


def check_present(sheet: Sheet, row: Row, role: str) -> None:
    if sheet.cell(row, role).casefold() in MISSING:
        raise BadInput(
            f"{sheet.place(row)}: the {role} is missing; fill it in, or remove the row if it is no "
            f"{sheet.unit}"
        )


def by_arm(sheet: Sheet, arms: int, options: DataOptions) -> tuple[list[list[Row]], str]:
    """The rows of each arm, x first, and an account of which arm is which."""
    rows = sheet.filled
    if arms == 1:
        return [rows], ""
    for row in rows:
        check_present(sheet, row, "arm")
    on_x = _named_arms({sheet.cell(row, "arm").casefold() for row in rows}, options)
    groups = [[row for row in rows if on_x[sheet.cell(row, "arm").casefold()] == arm] for arm in (1, 0)]
    named = (
        f"{arm} is {brief(sheet.cell(group[0], 'arm'))}"
        for arm, group in zip("xy", groups, strict=True)
        if group
    )
    return groups, f"; arms from {sheet.named('arm')}, where {' and '.join(named)}"


def arm_headings(options: DataOptions) -> list[str]:
    """Patterns for the names of x and of y, as they stand in plain headings."""
    names = [[plain(name)] for name in options.arm_names or ("x", "y")]
    if options.treatment:
        names = names[:: -1 if [plain(options.treatment)] == names[1] else 1]
        names[0].append(plain(options.treatment))
    return [
        "|".join(map(re.escape, sorted({*own, *usual} - {*other, ""})))
        for own, other, usual in zip(names, names[::-1], _ARMS, strict=True)
    ]


def events(words: Iterable[str], event: str | None) -> dict[str, int]:
    """1 or 0 for each of the outcomes in a file. A stray word is an error, never a non-event."""
    seen = set(words)
    if event is None:
        if seen <= YES | NO or ("t" in seen and seen <= {"t", "f"}):
            return {word: int(word in YES) for word in seen}
        if stray := len(seen & (YES | NO)) > 1 and seen - YES - NO:
            raise BadInput(f"the outcome {_listed(stray)} is neither yes nor no; correct it")
        raise BadInput(f"the outcomes are {_listed(seen)}; say which one the plan counts with --event")
    return _two_kinds(seen, event, "--event", "outcomes", _OPPOSITES)


def _named_arms(seen: set[str], options: DataOptions) -> dict[str, int]:
    """The plan's names come before the usual words, and --treatment before both."""
    named = {name.casefold(): arm for name, arm in zip(options.arm_names or (), (1, 0), strict=False)}
    if options.treatment is None and seen <= named.keys():
        return named
    on_x = _treated(seen, options.treatment)
    if swapped := {label for label in seen if named.get(label, on_x[label]) != on_x[label]}:
        clash = f"the plan's arm_names has {_listed(swapped)} on the other arm"
        if options.treatment is None:
            raise BadInput(f"the arms are {_listed(seen)}, but {clash}; say which is x with --treatment")
        warn(f"--treatment was followed, but {clash}")
    return on_x


def _treated(labels: Iterable[str], treatment: str | None) -> dict[str, int]:
    """1 for the label of arm x, 0 for that of y."""
    seen = set(labels)
    if treatment is not None:
        return _two_kinds(
            seen, treatment, "--treatment", "arms", [_ARMS, ({"a"}, {"b"}), ({"1"}, {"0", "2"})]
        )
    if seen <= _ARMS[0] | _ARMS[1] and all(len(seen & arm) <= 1 for arm in _ARMS):
        return {label: int(label in _ARMS[0]) for label in seen}
    raise BadInput(f"the arms are {_listed(seen)}; keep two, and say which is x with --treatment")


def _two_kinds(
    seen: set[str], typed: str, flag: str, what: str, pairs: Iterable[tuple[set[str], set[str]]]
) -> dict[str, int]:
    chosen = typed.strip().casefold()
    for pair in pairs:
        for same, other in (pair, pair[::-1]):
            if chosen in same and seen <= same | other and (what == "outcomes" or len(seen - other) <= 1):
                return {word: int(word in same) for word in seen}
    if chosen not in seen or len(seen) > 2:
        raise BadInput(f"{flag} is {brief(typed)}, but the {what} are {_listed(seen)}; it must be one of two")
    return {word: int(word == chosen) for word in seen}


def _listed(words: set[str]) -> str:
    return ", ".join(map(brief, sorted(words)[:6])) + (" and more" if len(words) > 6 else "")
