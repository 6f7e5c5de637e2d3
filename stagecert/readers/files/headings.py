"""What a heading means, however it is spelt."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple

# Each role with a pattern for the `plain` headings that have it.
Roles = Mapping[str, str]

RUNNING = "cumulative|cumulated|cumul|cumm?|running|accumulated|combined"
_SIZE = "n|size|samplesizen?|units"
SIZES = {
    "n": _SIZE,
    "total n": f"({RUNNING}|total)({_SIZE})|({_SIZE})({RUNNING}|total|sofar|todate)",
    "nx": "nx",
    "ny": "ny",
}
_UNITS = (
    "patients|subjects|participants|items|pieces|samples|units|inspected|tested|sampled|enrolled|evaluable"
)
COUNTED_UNITS = f"(n|no|number|qty|quantity)?(of)?({_UNITS})(inspected|tested|sampled|enrolled)?n?"
LOOK = "(look|stage|analysis)(no|number)?"


class Vocabulary(NamedTuple):
    """`fallbacks` hold only for roles that no column has surely. `lacking` names a heading still needed."""

    sure: Roles
    fallbacks: Roles
    lacking: Callable[[set[str]], str]
    wanted: str
    is_word: Callable[[str], bool] = lambda cell: False

    def columns(self, headings: list[str]) -> dict[str, list[int]]:
        """The columns that could have each role. A numbered heading, such as n2, has the role "n 2"."""
        found: dict[str, list[int]] = {}
        names = {column: name for column, heading in enumerate(headings) if (name := plain(heading))}
        for roles in (self.sure, self.fallbacks):
            taken = set(found)
            for column, name in list(names.items()):
                if (role := _role(roles, name)) and role not in taken:
                    found.setdefault(role, []).append(column)
                    del names[column]
        return found


def plain(heading: str) -> str:
    """A heading without case, spaces or punctuation. Signs of comparison stay: they change its meaning."""
    folded = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("<=", "≤").replace(">=", "≥")
    return "".join(letter for letter in folded if letter.isalnum() or letter in "<>≤≥%")


def is_headed(heading: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, plain(heading)))


def says_running(heading: str) -> bool:
    return bool(re.search(f"^({RUNNING})|cumul|sofar|todate$", plain(heading)))


def _role(roles: Roles, name: str) -> str | None:
    for role, pattern in roles.items():
        if match := re.fullmatch(pattern, name):
            return role.format(**match.groupdict())
    return None
