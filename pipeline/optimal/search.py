"""`method = "optimal"`: which looks to try, and in what order."""

from collections.abc import Iterator

from ...verify.numbers import Json
from ...verify.plan import Plan
from ..oc import objective_value
from ..progression import looks, spread
from ..runner import OPTIMISATION, Job, Runner
from ..sample_sizes import rough_size
from ..spec import Sizes, Spec
from ..tables import table_of
from . import two_looks
from .looks import search_looks
from .solve import solve_looks

Ranked = list[tuple[float, Plan]]


def largest_size(spec: Spec, known: Plan | None) -> int:
    """Without max_n, a few times the fixed sample: beyond that a longer plan saves almost nothing."""
    if spec.max_n:
        largest = spec.largest
    else:
        room = (3 if spec.stages in (None, 2) else 2) * rough_size(spec) + 10
        largest = max(
            round(room), max(known.stages[-1].sizes) if known else 0, (spec.min_n or 1) + (spec.stages or 1)
        )
    return min(largest, spec.largest, spec.largest if spec.stages else spec.claim.space.most_stages)


def optimise(spec: Spec, runner: Runner, known: Plan | None) -> Iterator[Ranked]:
    """After each round, the plans so far that beat the known one, best first."""
    claim, largest = spec.claim, largest_size(spec, known)
    bar = objective_value(table_of(claim, known), spec.objective) if known else None
    found: Ranked = []

    def run(job: Job, requests: list[Json]) -> Ranked:
        common = {"spec": spec.to_json(), "bar": found[0][0] if found else bar}
        for answer in runner.map(OPTIMISATION, job, [{**common, **request} for request in requests]):
            for plan in (Plan.from_json(data, claim) for data in answer["plans"]):
                value = round(objective_value(table_of(claim, plan), spec.objective), 7)
                if bar is None or value < bar - 1e-6:
                    found.append((value, plan))
        found.sort(key=lambda entry: (entry[0], entry[1].stages[-1].units))
        return list(found)

    def solving(sizes: list[Sizes], amounts: list[float] | None, rounds: int, width: int) -> Json:
        return {
            "looks": [list(map(list, some)) for some in sizes],
            "amounts": amounts,
            "rounds": rounds,
            "width": width,
        }

    if spec.sizes or spec.stages is None:
        sizes = looks(spec, 1, largest)
        yield run(solve_looks, [solving([sizes], None, 70, min(20_000, 300_000 // len(sizes)))])
    else:
        listed, amounts = _promising(spec, runner, largest, known)
        width = 4000 // spec.stages + 20
        yield run(solve_looks, [solving([sizes], amounts, 40, 4 * width) for _, sizes in listed[:2]])
        for start in range(2, len(listed), 160):
            best = found[0][0] if found else bar
            hopeful = [sizes for bound, sizes in listed[start : start + 160] if best is None or bound < best]
            if hopeful:
                yield run(
                    solve_looks,
                    [solving(hopeful[part::4], amounts, 12, width) for part in range(min(4, len(hopeful)))],
                )
    if two_looks.applies(spec, largest):
        firsts = [spec.sizes[0][0]] if spec.sizes else list(range(spec.min_n or 1, largest))
        yield run(
            two_looks.exhaust,
            [{"firsts": firsts[part::4], "largest": largest} for part in range(min(4, len(firsts)))],
        )


def _promising(
    spec: Spec, runner: Runner, largest: int, known: Plan | None
) -> tuple[list[tuple[float, Sizes]], list[float]]:
    """Looks with their Lagrangian values, lowest first, and prices that suit them."""
    assert spec.stages
    size = rough_size(spec)
    last = max(
        min(largest, round(size * (1.1 if spec.stages == 1 else 1.6))), (spec.min_n or 1) + spec.stages - 1
    )
    starts = [looks(spec, round(last * scale / (scale + spec.stages - 1)), last) for scale in (0.7, 1.4)]
    if known and len(known.stages) == spec.stages:
        starts.append(tuple(stage.sizes for stage in known.stages))
    # Only counts of one sample are jagged enough to repay trying many looks.
    jagged = spec.claim.arms == 1 and not spec.claim.space.continuous
    wanted = max(2, round(min(300, 1500 / spec.stages, 60_000 / size))) if jagged else 4 if size < 300 else 1
    common = {
        "spec": spec.to_json(),
        "largest": largest,
        "wanted": wanted if spec.stages < 40 else 1,
        "budget": 600,
    }
    answers = runner.map(
        OPTIMISATION,
        search_looks,
        [{**common, "start": list(map(max, start))} for start in dict.fromkeys(starts)],
    )
    bounds: dict[Sizes, float] = {}
    for bound, larger in (entry for answer in answers for entry in answer["looks"]):
        bounds[spread(spec, larger)] = max(bound, bounds.get(spread(spec, larger), bound))
    amounts = min(answers, key=lambda answer: answer["looks"][0][0])["amounts"]
    return sorted((bound, sizes) for sizes, bound in bounds.items())[
        : 2 * wanted if jagged else max(wanted, 2)
    ], amounts
