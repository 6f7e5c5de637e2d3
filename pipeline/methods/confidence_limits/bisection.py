"""Stage 3: bisection on ζ, along one line of candidates at a time.

Levels lie on a lattice, risk × 2^(notch / NOTCHES), so that neighbouring candidates share their work. A line
fixes the first look's share, the weight w and the differences between the notches.
"""

import math
from typing import NamedTuple

from ....verify.data.numbers import Json
from ...evaluation.screening import Screen
from ...evaluation.tables import Table
from ...request.spec import Sizes, Spec
from .choice import rule_for
from .progression import looks
from .rules import LARGEST_LEVEL, Tuning
from .sample_sizes import first_and_last

NOTCHES = 512
_LOWEST = -24 * NOTCHES

Notches = tuple[int, ...]


class Candidate(NamedTuple):
    """Candidates sort best first. A `share` of 0 is the paper's first look: the smallest that can stop."""

    objective: float
    units: int
    share: float
    w: float
    notches: Notches

    @property
    def tuning(self) -> Tuning:
        return tuning_at(self.notches, self.w)

    @classmethod
    def from_json(cls, data: list[Json]) -> "Candidate":
        candidate = cls._make(data)
        return candidate._replace(notches=tuple(candidate.notches))


def tuning_at(notches: Notches, w: float) -> Tuning:
    return Tuning(
        2 ** (notches[0] / NOTCHES), tuple(2 ** ((notch - notches[0]) / NOTCHES) for notch in notches), w
    )


class Line:
    """Judges the candidates with one share and one w, and keeps those that pass."""

    def __init__(self, spec: Spec, screen: Screen, share: float, w: float, grain: int) -> None:
        self.spec, self.screen, self.share, self.w, self.grain = spec, screen, share, w, grain
        self.highest = [math.ceil(NOTCHES * math.log2(LARGEST_LEVEL / limit)) for limit in spec.claim.risks]
        self.judged: dict[Notches, Candidate | None] = {}
        self.best = math.inf

    def table(self, notches: Notches) -> Table:
        tuning = tuning_at(notches, self.w)
        sizes: Sizes = looks(self.spec, *first_and_last(self.spec, tuning, self.share))
        return rule_for(self.spec, tuning).table(sizes)

    def feasible(self, notches: Notches, thorough: bool = False) -> bool:
        if notches in self.judged and not (thorough and self.judged[notches] and self.screen.has_edges):
            return self.judged[notches] is not None
        table = self.table(notches)
        self.judged[notches] = None
        if self.screen.passes(table) and (not thorough or self.screen.passes_edges(table)):
            objective = self.screen.objective(table)
            self.judged[notches] = Candidate(objective, sum(table.sizes[-1]), self.share, self.w, notches)
        return self.judged[notches] is not None

    def balance(self, notches: Notches, rounds: int) -> Notches:
        """Move each level towards where its risk meets its limit."""
        for done in range(rounds):
            moves = (
                -math.log2(max(load, 0.05)) * NOTCHES / (1 + done / 3)
                for load in self.screen.loads(self.table(notches))
            )
            notches = tuple(
                min(max(notch + self.grain * round(move / self.grain), _LOWEST), highest)
                for notch, move, highest in zip(notches, moves, self.highest, strict=True)
            )
        return notches

    def bisect(self, notches: Notches, probes: int) -> None:
        """Bracket a feasible ζ and an infeasible one, close the bracket, and try a few steps above it.

        Risk is not monotone in ζ, so this finds a boundary, not always the last one.
        """

        def moved(steps: int) -> Notches:
            return tuple(notch + steps * self.grain for notch in notches)

        top = max(
            0, max(high - notch for high, notch in zip(self.highest, notches, strict=True)) // self.grain
        )
        bottom = min(0, (_LOWEST - max(notches)) // self.grain)
        good, bad, probe, stride = None, top + 1, 0, max(1, 16 // self.grain)
        while good is None or bad - good > 1:
            if self.feasible(moved(probe)):
                good, probe = probe, probe + stride
            elif probe <= bottom:
                return
            else:
                bad, probe = probe, max(probe - stride, bottom)
            stride *= 3
            if good is not None and not good < probe < bad:
                probe = (good + bad) // 2
        for extra in range(1, probes + 1):
            self.feasible(moved(min(bad + extra, top)))

    def settle(self, notches: Notches, probes: int, bar: float) -> Candidate | None:
        """The best candidate so far that also passes a scan of the edges, if it beats the bar."""
        for _ in range(40):
            self.bisect(notches, probes)
            best = min(filter(None, self.judged.values()), default=None)
            if best is None or best.objective >= bar:
                return None
            if self.feasible(best.notches, thorough=True):
                return best
            # The screen has learned a point, so what passed before must be judged again.
            self.judged = {tried: None for tried, candidate in self.judged.items() if candidate is None}
            notches = best.notches
        return None


def bisect_zeta(request: Json) -> Json:
    """Bisect on ζ for one first look and one w, and return the candidates that beat the best so far.

    The confidence levels first move towards where each risk meets its limit, if the request asks for that.
    Each tilt then shifts the levels against each other, and starts a bisection of its own.
    """
    spec = Spec.from_mapping(request["spec"])
    screen = Screen(spec, [(hypothesis, tuple(at)) for hypothesis, at in request["suspects"]])
    line = Line(spec, screen, request["share"], request["w"], request["grain"])
    centre = line.balance(tuple(request["notches"]), request["balance"])
    found: list[Candidate] = []
    for tilt in request["tilts"]:
        bar = found[-1].objective if found else request["bar"] or math.inf
        if best := line.settle(tuple(map(int.__add__, centre, tilt)), request["probes"], bar):
            found.append(best)
    return {"candidates": [[*candidate[:-1], list(candidate.notches)] for candidate in found]}
