"""The words in a data file: which outcome counts as an event, and which arm is x."""

from collections.abc import Iterable

from ..verify.errors import BadInput
from ..verify.numbers import brief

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
    "?",
    ".",
    "-",
    "–",
    "—",
}
_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false"}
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
    (_YES, _NO),
)
_ARMS = (
    {"x", "treatment", "treated", "experimental", "test", "active", "intervention"},
    {"y", "control", "placebo", "reference", "standard"},
)


def is_outcome_word(word: str) -> bool:
    return word in MISSING or any(word in side for pair in _OPPOSITES for side in pair)


def events(words: Iterable[str], event: str | None) -> dict[str, int]:
    """1 or 0 for each of the outcomes in a file. A stray word is an error, never a non-event."""
    seen = set(words)
    if event is None:
        if seen <= _YES | _NO or ("t" in seen and seen <= {"t", "f"}):
            return {word: int(word in _YES) for word in seen}
        if stray := len(seen & (_YES | _NO)) > 1 and seen - _YES - _NO:
            raise BadInput(f"the outcome {_listed(stray)} is neither yes nor no; correct it")
        raise BadInput(f"the outcomes are {_listed(seen)}; say which one the plan counts with --event")
    return _two_kinds(seen, event, "--event", "outcomes", _OPPOSITES)


def treated(labels: Iterable[str], treatment: str | None) -> dict[str, int]:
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
