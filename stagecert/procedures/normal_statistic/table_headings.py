"""The headings of a table of bounds on t, on k or on a difference of means."""

import re

from ...pipeline.procedures.normal_statistic.summaries import statistic_name
from ...readers.files.headings import RUNNING, Vocabulary, is_headed, plain
from ...readers.files.sheet import Sheet
from ...readers.tables.lots import subject
from ...readers.tables.statistics import HARM, HEADED, ROLES
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput

_NAMES = {
    "t": "(abs|pooled|students?)?t(val(ue)?|stat(istic)?|score)?",
    "k": "k(val(ue)?|factor)?|q[ul]?|(acceptability)?constantk?",
    "difference": "(abs)?(mean)?diff(erence)?((of|in)(the)?means)?",
    "raw mean": "(sample|raw)?(mean|average)|xbar|sum",
}
_WORDS = {"accept": "accept(ance)?|acc?|futility", "reject": "reject(ion)?|rej?|efficacy", HARM: HARM}
_BOUND = "(bound|boundary|limit|value|threshold|criterion|cut(off)?)?"
_CRITICAL = "crit(ical)?"


def _on(statistic: str, role: str) -> str:
    decision = f"(stop(for)?)?({_WORDS[role]})(lot|h0)?{_BOUND}"
    after = f"{decision}(if|at|when|on)?({statistic})(scale)?{_BOUND}"
    return f"({after}|({statistic}){_BOUND}(for|to)?{decision})[≤≥]?"


def _own(name: str, role: str) -> str:
    return _on(_NAMES[name], role) + f"|{name}{role[0]}"


def _lone(name: str) -> str:
    return f"({_CRITICAL})?({_NAMES[name]})({_CRITICAL})?{_BOUND}|{_CRITICAL}value"


def vocabulary(claim: Claim, usual: Vocabulary) -> Vocabulary:
    """The usual headings, without those of counts or of a plan on one line."""
    own = statistic_name(claim)
    others = [name for name in _NAMES if name != own]
    counts = "(?!.*(count|defect|responses|events|failures))"
    sure = {
        "foreign": "|".join(_own(name, role) for name in others for role in ROLES),
        **{role: words for role, words in usual.sure.items() if "{" not in role and role != "kx"},
        **{role: f"{counts}({usual.sure[role]})|{_own(own, role)}" for role in (*ROLES, HARM)},
        "lone": _lone(own),
        "df": "df|dof|degreesoffreedom",
        "n per arm": f"({RUNNING})?(n|size|samplesize|units|patients|subjects)(per|each|ineach)(arm|group)",
    }
    if claim.arms == 2:
        sure |= {"nx": "nx|n1|ntreatment", "ny": "ny|n2|ncontrol"}

    def lacking(roles: set[str]) -> str:
        if not roles & {"n", "total n", "nx", "ny", "n per arm"}:
            return "n" if claim.arms == 1 else "nx"
        return usual.lacking(roles | {"n"} | ({"accept"} if roles & {"lone", "foreign"} else set()))

    wanted = f"{'n' if claim.arms == 1 else 'nx, ny'}, accept and reject"
    if own == "k":
        wanted += " (or n and k)"
    fallbacks = {role: words for role, words in usual.fallbacks.items() if role not in ROLES}
    return Vocabulary(sure, fallbacks, lacking, wanted)


def with_bounds(sheet: Sheet, claim: Claim) -> Sheet:
    """A lone k is a single plan's, and a lone t or difference is the bound that rejects."""
    own = statistic_name(claim)
    given = {role for role in ROLES for name in ("", *HEADED) if f"{role} {name}".strip() in sheet.columns}
    if "foreign" in sheet.columns and len(given) < 2:
        why = ""
        if claim.estimates_sigma and re.search("mean|average|xbar|diff", plain(sheet.heading("foreign"))):
            why = "with σ unknown, bounds on raw means cannot be proved; "
        raise BadInput(
            f"{sheet.named('foreign')} names another statistic than that of {claim.family}; {why}give bounds "
            f"on the {own}, headed accept and reject"
        )
    if given:
        return sheet.with_roles({}, ("lone", "foreign", "from", "to"))
    sheet.check_sure(("lone",))
    if len(sheet.filled) > 1:
        if own == "k":
            raise BadInput(
                "n and k alone are a single plan, but there are several rows; choose one with --where, or "
                "for several stages give the columns accept and reject"
            )
        if re.fullmatch(r"1([.,]0*)?|100 ?%", sheet.cell(sheet.filled[-1], "lone")):
            raise BadInput(
                f"{sheet.named('lone')} ends at 1, and may be the share of the information; head the bounds "
                "accept and reject"
            )
    roles = dict.fromkeys(ROLES if own == "k" else ROLES[1:], sheet.columns["lone"])
    return sheet.with_roles(roles, ("from", "to"))


def check_statistic(sheet: Sheet, claim: Claim, name: str | None) -> None:
    """`name` is z or p, or None for the family's own statistic."""
    own = statistic_name(claim)
    for role in (role for role in (*ROLES, HARM) if name and role in sheet.columns):
        if is_headed(sheet.heading(role), f"(?!{_CRITICAL}value)({_own(own, role)}|{_lone(own)})"):
            raise BadInput(
                f"--statistic is {name}, but the heading {sheet.named(role)} names another; correct one"
            )
        if own == "k" and claim.descending and subject(sheet, True) != "H0":
            raise BadInput(
                "this spec's H0 is the bad lot, so accept and reject could mean H0 or the lot; for bounds "
                f"on {name}, head them 'accept H0' and 'reject H0'"
            )
    if claim.two_sided and claim.theta0 and not name:
        raise BadInput(
            f"two-sided bounds are on the absolute value, which needs theta0 = 0; give bounds on |z| with "
            f"--statistic z, or list ranges of the {own} as stagecert export does"
        )
