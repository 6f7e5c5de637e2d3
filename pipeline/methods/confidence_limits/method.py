"""`method = "confidence-limits"`: bisect on ζ, then take the best candidates through stages 1 and 2."""

from collections.abc import Iterator
from functools import partial

from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ...evaluation.screening import Suspect
from ...request.spec import Spec
from ...runner import PROGRESSION, SAMPLE_SIZES, Runner
from ..base import MOST_TRIES, Feedback, Method, Proposal, Round
from .bisection import Candidate
from .choice import rule_for
from .one_look import smallest_table
from .progression import looks
from .rules import Tuning
from .sample_sizes import first_and_last
from .tuning import search

_MOST_SEARCHES = 4
_MOST_SHOWN = 40


class ConfidenceLimits(Method):
    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        suspects = list[Suspect]()
        for _ in range(_MOST_SEARCHES):
            candidates: list[Candidate] = []
            for candidates in search(self.spec, runner, suspects):
                if candidates:
                    runner.note(f"best confidence-limit plan so far: ASN {candidates[0].objective:.2f}")
                yield Round(self._proposals(candidates[:1], runner), final=False)
            runner.tabulate(
                "bisection", [_row(self.spec.counted_in, each) for each in candidates[:_MOST_SHOWN]]
            )
            yield Round(self._proposals(candidates[:MOST_TRIES], runner))
            if feedback.best or not feedback.violations:
                break
            suspects += feedback.violations

    def fixed_sample(self) -> tuple[int, ...] | None:
        table = smallest_table(self.spec)
        return table.sizes[0] if table else None

    def remedy(self) -> str:
        if self.spec.limits in ("chernoff", "normal"):
            return 'set limits = "exact"'
        return (
            'set tuning = "search"' if self.spec.tuning != "search" else "change ties, or allow larger risks"
        )

    def _proposals(self, candidates: list[Candidate], runner: Runner) -> Iterator[Proposal]:
        spec = self.spec
        for candidate in candidates:
            common = {"spec": spec.to_json(), "tuning": candidate.tuning.to_json()}
            titles = [f"ζ = {candidate.tuning.zeta:.4f}"]
            request = {**common, "share": candidate.share}
            (sizes,) = runner.map(
                SAMPLE_SIZES, find_sizes, [request], titles, partial(_sizes_found, spec.counted_in)
            )
            (table,) = runner.map(PROGRESSION, build_table, [{**common, **sizes}], titles, _looks_found)
            record: Json = {"method": "confidence-limits", "tuning": common["tuning"]}
            record |= rule_for(spec, candidate.tuning).record()
            yield Proposal(Plan.from_json(table, spec.claim), record)


def find_sizes(request: Json) -> Json:
    """A job for stage 1."""
    first, last = first_and_last(
        Spec.from_mapping(request["spec"]), Tuning.from_json(request["tuning"]), request["share"]
    )
    return {"first": first, "last": last}


def build_table(request: Json) -> Json:
    """A job for stage 2."""
    spec = Spec.from_mapping(request["spec"])
    table = rule_for(spec, Tuning.from_json(request["tuning"])).table(
        looks(spec, request["first"], request["last"])
    )
    return table.plan().to_json(spec.claim)


def _sizes_found(counted_in: str, answer: Json) -> str:
    return f"the first look takes {answer['first']:,} {counted_in}, and the last {answer['last']:,}"


def _looks_found(answer: Json) -> str:
    sizes = [str(stage["n"]) for stage in answer["stages"]]
    return f"looks at {', '.join(sizes if len(sizes) <= 12 else [*sizes[:6], '…', sizes[-1]])}"


def _row(counted_in: str, candidate: Candidate) -> dict[str, str]:
    return {
        "ζ": f"{candidate.tuning.zeta:.5f}",
        "Multipliers": ", ".join(f"{multiplier:.3f}" for multiplier in candidate.tuning.multipliers),
        "w": f"{candidate.w:g}",
        "First look": f"{candidate.share:.1%} of the last" if candidate.share else "as the rule gives",
        f"Most {counted_in}": str(candidate.units),
        "ASN": f"{candidate.objective:.3f}",
    }
