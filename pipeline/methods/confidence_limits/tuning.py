"""Which lines to bisect: the paper's single one, or a search over the first look, the multipliers and w."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

from ....verify.data.numbers import Json
from ...evaluation.screening import Suspect
from ...request.spec import Spec
from ...runner import BISECTION, Runner
from ..search import search_of
from .bisection import Candidate, Notches, bisect_zeta


def search(spec: Spec, runner: Runner, suspects: Sequence[Suspect] = ()) -> Iterator[list[Candidate]]:
    """After each round, all the candidates so far, best first. They do not depend on the runner."""
    breadth, hypotheses = search_of(spec.claim).rule(spec).breadth(spec), spec.claim.hypotheses
    weights = [0.0, 0.5, 0.75, 1.0] if spec.w is None else [float(spec.w)]
    found: list[Candidate] = []

    def run(
        lines: list[tuple[float, float, Notches]], tilts: list[list[int]], **options: int
    ) -> list[Candidate]:
        common: Json = {
            "spec": spec.to_json(),
            "suspects": [[hypothesis, list(at)] for hypothesis, at in suspects],
            "tilts": tilts,
            "bar": found[0].objective if found else None,
            **{"grain": breadth.grain, "probes": breadth.probes, "balance": 0, **options},
        }
        requests = [
            {**common, "share": share, "w": w, "notches": list(notches)}
            for share, w, notches in dict.fromkeys(lines)
        ]
        titles = [_title(spec, request) for request in requests]
        answers = runner.map(BISECTION, bisect_zeta, requests, titles, partial(_outcome, spec.counted_in))
        return sorted(
            {*found, *(Candidate.from_json(entry) for answer in answers for entry in answer["candidates"])}
        )

    start = (0,) * hypotheses
    if spec.tuning == "bisection":
        weights = [tenth / 10 for tenth in range(11)] if spec.w is None else weights
        yield run([(0, w, start) for w in weights], [list(start)], grain=1, probes=0)
        return
    free = spec.stages not in (None, 1) and not spec.sizes and isinstance(spec.progression, str)
    looks = spec.stages or 1
    shares = (
        [round(scale / (scale + looks - 1), 4) for scale in (0.4, 0.6, 0.8, 1, 1.3, 1.7)] if free else [0.0]
    )
    lines = [(share, w, start) for share, w in product(shares, weights)]
    found = run(lines, _tilts(hypotheses, min(breadth.tilts, 2), 160 if breadth.tilts > 1 else 48), balance=5)
    if spec.stages == 1 or not found:
        # ζ = 1 is exact for one look; and a tight max_n may leave only unusual multipliers feasible.
        found = run(lines, _tilts(hypotheses, 2 if found else 8, 128))
    for step, tilt in ((0.12, 64), (0.04, 24)):
        if not found:
            break
        yield found
        leaders = list({(best.share, best.w): best for best in reversed(found)}.values())
        lines = [
            (round(best.share * (1 + step * side), 4), w, best.notches)
            for best in sorted(leaders)[: breadth.leaders]
            for side in (-1.5, -0.5, 0.5, 1.5)
            for w in ([best.w] if spec.w is not None else _near(best.w, step))
        ]
        found = run(lines, _tilts(hypotheses, breadth.tilts, tilt if breadth.tilts > 1 else tilt // 3))
    yield found


def _tilts(hypotheses: int, count: int, step: int) -> list[list[int]]:
    """No tilt, then each multiplier moved both ways. With two hypotheses, moving one is enough."""
    tilts = [[0] * hypotheses]
    for distance, moved, side in product(range(1, count + 1), range(hypotheses == 2, hypotheses), (1, -1)):
        tilts.append([side * distance * step * (index == moved) for index in range(hypotheses)])
    return tilts


def _near(w: float, step: float) -> list[float]:
    return [round(min(max(w + side * step, 0), 1), 3) for side in (0, -1, 1)]


def _title(spec: Spec, request: Json) -> str:
    first = f"first look at {request['share']:.1%} of the last" if request["share"] else "ζ"
    return first + (f", w = {request['w']:g}" if spec.w is None else "")


def _outcome(counted_in: str, answer: Json) -> str:
    if not answer["candidates"]:
        return "no ζ on this line beats the best so far within the risks"
    best = Candidate.from_json(answer["candidates"][-1])
    most = f"{best.units:,} {counted_in}"
    return f"ζ = {best.tuning.zeta:.4f} gives an ASN of {best.objective:.2f}, with at most {most}"
