"""What a table's bounds apply to: the statistic that is asked for, named by the headings, or likely."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...pipeline.imported.rows import AGAINST_NULL, BETWEEN_ARMS, Bounds
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text
from ..files.headings import is_headed
from ..files.sheet import Sheet
from ..notation import Notation, notation_of

ROLES = ("accept", "reject")
HARM = "harm"
COUNTED = "count|defects|defectives|responses|events|failures"
_SUMS = f".*({COUNTED})[≤≥]?"
ON_P = "-sided p of "
_BOTH_TAILS = "two-sided p"
_P = "(nominal)?p(val(ue)?)?(nominal)?"
# How a heading names each statistic. A column such as "efficacy z" has the role "reject z".
HEADED = {
    "z": "(score|abs)?z(score|val(ue)?|stat(istic)?)?",
    "p": f"(nominal)?((one|1)sided)?{_P}((one|1)sided)?",
    _BOTH_TAILS: f"(nominal)?(two|2)sided{_P}|{_P}(two|2)sided",
    "mid-p": "midpz?|zmidp",
    "z-pooled": "zpooled|pooledz",
    "z-unpooled": "zunpooled|unpooledz",
    "count-difference": "countdifference",
}
_ALSO_HEADED = {"p": _BOTH_TAILS, "mid-p": "z", "z-pooled": "z", "z-unpooled": "z"}


class BoundScale(NamedTuple):
    """`name` is None for the sum. `stated` is false if nothing says so; `tails` is 2 for a two-sided p."""

    name: str | None
    stated: bool = True
    tails: int = 1


def chosen(
    sheet: Sheet, claim: Claim, asked: str | None, usual: str | None = None
) -> tuple[Sheet, BoundScale]:
    """The statistic, with its columns as accept and reject. Those of other statistics are left unused.

    `usual` is what plain headings bound, if not the sum.
    """
    columns = {
        role: found
        for role in ROLES
        if (found := [name for name in (None, *HEADED) if _role(role, name) in sheet.columns])
    }
    name = asked or _named_by_all(sheet, columns) or usual
    used = {}
    for role, found in columns.items():
        fitting = [each for each in (name, _ALSO_HEADED.get(name or ""), None) if each in found]
        if not fitting or (name in AGAINST_NULL and is_headed(sheet.heading(_role(role, fitting[0])), _SUMS)):
            column = sheet.named(_role(role, found[0]))
            raise BadInput(f"--statistic is {name}, but the heading {column} names another; correct one")
        used[role] = min(fitting, key=lambda each: each is None)
    kinds = set(used.values())
    if len(kinds) > 1 and (_BOTH_TAILS in kinds or any(None in columns[role] for role in used if used[role])):
        listed = " and ".join(sheet.named(_role(*each)) for each in used.items())
        raise BadInput(f"the columns {listed} seem to bound different statistics; head them alike")
    if _BOTH_TAILS in kinds and not claim.two_sided:
        raise BadInput('the p-values are two-sided; halve them, or set alternative = "two-sided"')
    used |= _harm_column(sheet, name)
    sheet.check_sure(_role(*each) for each in used.items())
    roles = {role: sheet.columns[_role(role, each)] for role, each in used.items()}
    rivals = {role: found for role, found in sheet.rivals.items() if not used.get(role)}
    sheet = replace(sheet, rivals=rivals).with_roles(
        roles, [_role(role, each) for role in (*ROLES, HARM) for each in (None, *HEADED)]
    )
    _check_known(claim, name)
    return sheet, BoundScale(None if name == "sum" else name, name is not None, 1 + (_BOTH_TAILS in kinds))


def rejecting_side(claim: Claim, statistic: str | None, reject_when: str | None) -> int:
    """1 if the table's high values reject H0, and −1 if its low ones do."""
    if reject_when not in (None, "high", "low"):
        raise BadInput(f"--reject-when is high or low, not {brief(reject_when)}")
    settled = statistic == "p" or claim.two_sided
    usual = (
        -1 if statistic == "p" or (claim.descending and not settled and statistic not in AGAINST_NULL) else 1
    )
    side = {"high": 1, "low": -1, None: usual}[reject_when]
    if settled and side != usual:
        which = "small p-values" if statistic == "p" else "in a two-sided test, large absolute values"
        raise BadInput(f"{which} reject H0; leave out --reject-when")
    return side


def check_bounds(claim: Claim, statistic: BoundScale, bounds: Sequence[Bounds], side: int) -> None:
    rejects = [look.reject for look in bounds if look.reject is not None]
    if statistic.name == "p":
        if wrong := [p for look in bounds for p in look[1:] if p is not None and not 0 < p < 1]:
            raise BadInput(
                f"a bound on p must lie strictly between 0 and 1, not {text(wrong[0])}; give more digits, "
                "or a blank for no bound"
            )
        rejects = [Fraction(statistic.tails, 2) - p for p in rejects]
    if claim.two_sided and any(bound <= 0 for bound in rejects):
        raise BadInput(
            "in a two-sided test, reject bounds the absolute value, so it must be above 0, or a one-sided "
            "p below 0.5"
        )
    if statistic.name in ("z", "mid-p") and rejects and all(side * bound < 0 for bound in rejects):
        raise BadInput(
            f"z is signed so that {'large' if side > 0 else 'small'} values reject H0, whichever way H1 "
            f"lies, but every bound to reject has the other sign; give --reject-when "
            f"{'low' if side > 0 else 'high'}"
        )


def doubt(sheet: Sheet, claim: Claim, statistic: BoundScale, bounds: Sequence[Bounds], side: int) -> str:
    """Why the bounds may be meant for another statistic; nothing if there is no sign of that."""
    from ...pipeline.imported.crossings import has_margin

    name, given = statistic.name, [bound for look in bounds for bound in look[1:] if bound is not None]
    rejects = [look.reject for look in bounds if look.reject is not None]
    like_p = bool(rejects) and all(0 < bound < 1 for bound in given) and max(rejects) <= Fraction(1, 4)
    if name in BETWEEN_ARMS and has_margin(claim):
        return (
            f"{name} compares the arms as they stand, and ignores the margin θ = {text(claim.theta0)}; if "
            "the bounds are on a z against that margin, use --statistic z"
        )
    if name == "p":
        headings = (sheet.heading(role) for role in ROLES if role in sheet.columns)
        if claim.two_sided and not all(is_headed(heading, ".*sided.*") for heading in headings):
            return (
                "the p-values were read as one-sided; if they are two-sided, head them 'reject two-sided p'"
            )
    elif not statistic.stated or name == "count-difference":
        read_as = "sums" if name is None else "differences of counts"
        if like_p:
            return (
                f"the bounds look like p-values, but were read as {read_as}; if they are, use --statistic p, "
                "or give them as z values with --statistic z"
            )
        if _look_like_z(given, rejects or given[-1:], notation_of(claim).whole, side > 0 and not name):
            return (
                f"the bounds look like z values, but were read as {read_as}; if they are, use --statistic z"
            )
    elif name and like_p:
        return (
            f"the bounds look like p-values, but --statistic {name} reads them as z values; see --statistic p"
        )
    return ""


def described(claim: Claim, statistic: BoundScale, side: int, notation: Notation) -> str:
    """For the account of the reading."""
    from ...pipeline.imported.crossings import rounding_step

    name = statistic.name
    if name not in AGAINST_NULL:
        return f"the absolute value of {name}" if claim.two_sided else name or notation.sum_name
    words = against_null(claim, statistic, side, notation)
    if claim.sample.lattice_step:
        return words
    step = text(rounding_step(claim))
    return f"{words} (each bound as a sum, rounded to a multiple of {step} towards fewer rejections)"


def against_null(claim: Claim, statistic: BoundScale, side: int, notation: Notation) -> str:
    """A z or a p, in words."""
    name = statistic.name
    z = "the z of Fisher's one-sided mid-p value" if name == "mid-p" else "the score z"
    z += f" against {notation.null_name} {text(claim.theta0)}"
    way = f"{notation.parameter_name} {'below' if claim.descending else 'above'} that"
    if name == "p":
        words = f"the nominal {'two' if statistic.tails == 2 else 'one'}{ON_P}{z}, small for "
        words += f"{notation.parameter_name} on either side" if claim.two_sided else way
    elif claim.two_sided:
        words = f"the absolute value of {z}"
    else:
        words = f"{z}, signed so that it is {'positive' if side > 0 else 'negative'} for {way}"
    return words


def _role(decision: str, statistic: str | None) -> str:
    return f"{decision} {statistic}" if statistic else decision


def _harm_column(sheet: Sheet, name: str | None) -> dict[str, str | None]:
    """The statistic in the heading of the harm bounds to read, if there are any."""
    found = [each for each in (*HEADED, None) if _role(HARM, each) in sheet.columns]
    fitting = [each for each in (name, _ALSO_HEADED.get(name or ""), None) if each in found]
    if found and (not fitting or fitting[0] == _BOTH_TAILS):
        column = sheet.named(_role(HARM, found[0]))
        raise BadInput(f"the column {column} is on another statistic than the other bounds; give them alike")
    return {HARM: fitting[0]} if found else {}


def _named_by_all(sheet: Sheet, columns: dict[str, list[str | None]]) -> str | None:
    """Plain headings are read as they are, whatever stands beside them."""
    if all(None in found for found in columns.values()):
        return None
    names = {name for found in columns.values() for name in found}
    if len(names) > 1:
        listed = ", ".join(sheet.named(_role(role, name)) for role in columns for name in columns[role])
        raise BadInput(f"the headings {listed} do not name one statistic; say which with --statistic")
    return "p" if _BOTH_TAILS in names else names.pop()


def _check_known(claim: Claim, name: str | None) -> None:
    known = notation_of(claim).statistics
    if (name or "sum") not in known:
        if name is None:
            raise BadInput(f"say what the bounds apply to with --statistic: {', '.join(known)}")
        raise BadInput(
            f"--statistic cannot be {brief(name)} for {claim.family}; use one of {', '.join(known)}"
        )
    if claim.two_sided and name in (None, "sum"):
        raise BadInput(
            "a two-sided test has bounds on both sides of the sum; give bounds on |z| with --statistic z, "
            "or list ranges as stagecert export does"
        )


def _look_like_z(given: list[Fraction], rejects: list[Fraction], counts: bool, rising: bool) -> bool:
    """Bounds on z end near 2 and do not grow from look to look, as those on a `rising` sum do."""
    if not rejects or max(map(abs, given)) > 10:
        return False
    first, last = abs(rejects[0]), abs(rejects[-1])
    odd = any(bound.denominator != 1 for bound in given) or (rising and first > last)
    return 1 < last < 4 and first >= last - Fraction(1, 4) and (odd or not counts)
