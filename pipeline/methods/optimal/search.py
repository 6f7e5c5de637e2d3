"""Which looks to try, and in what order."""

from collections.abc import Iterator

from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ...evaluation.model import table_of
from ...evaluation.oc import objective_value
from ...feasibility import rough_size
from ...request.spec import Sizes, Spec
from ...runner import OPTIMISATION, Job, Runner
from ..confidence_limits.progression import looks, spread
from ..confidence_limits.sample_sizes import largest_table
from ..search import optimiser_of, search_of
from .base import Ranked
from .look_search import search_looks
from .solve import solve_looks

_TASKS = 4
_BATCH = 400


def largest_size(spec: Spec, known: Plan | None) -> int:
    """Without max_n, a few times the fixed sample: beyond that a longer plan saves almost nothing."""
    largest = largest_table(spec)
    if not spec.max_n:
        room = round((3 if spec.stages in (None, 2) else 2) * rough_size(spec)) + 10
        longest = max(known.stages[-1].sizes) if known else 0
        largest = min(largest, max(room, longest, (spec.min_n or 1) + (spec.stages or 1)))
    return largest if spec.stages else min(largest, (spec.min_n or 1) + spec.claim.sample.most_stages - 1)


def optimise(spec: Spec, runner: Runner, known: Plan | None) -> Iterator[Ranked]:
    """After each round, the plans so far that beat the known one, best first."""
    claim, largest = spec.claim, largest_size(spec, known)
    known_value = objective_value(table_of(claim, known), spec.objective) if known else None
    found: Ranked = []

    def bar() -> float | None:
        return found[0][0] if found else known_value

    def run(job: Job, requests: list[Json], what: str = "boundaries") -> Ranked:
        common = {"spec": spec.to_json(), "bar": bar()}
        titles = [f"{what}, part {part} of {len(requests)}" for part in range(1, len(requests) + 1)]
        whole = [{**common, **request} for request in requests]
        for answer in runner.map(OPTIMISATION, job, whole, titles, plans_found):
            for plan in (Plan.from_json(data, claim) for data in answer["plans"]):
                value = round(objective_value(table_of(claim, plan), spec.objective), 7)
                if known_value is None or value < known_value - 1e-6:
                    found.append((value, plan))
        found.sort(key=lambda entry: (entry[0], entry[1].stages[-1].units))
        return list(found)

    if spec.sizes or spec.stages is None:
        given = _entry(looks(spec, 1, largest), None)
        yield run(
            solve_looks,
            [{"looks": [given], "rounds": 70, "width": min(20_000, 300_000 // len(given["sizes"]))}],
        )
    else:
        listed, width = _promising(spec, runner, largest, known), 2000 // spec.stages + 20
        yield run(
            solve_looks, [{"looks": [entry], "rounds": 40, "width": 8 * width} for _, entry in listed[:2]]
        )
        for start in range(2, len(listed), _BATCH):
            hopeful = [
                entry for bound, entry in listed[start : start + _BATCH] if bound < (bar() or bound + 1)
            ]
            shares = [hopeful[task::_TASKS] for task in range(min(_TASKS, len(hopeful)))]
            yield run(
                solve_looks,
                [
                    {"looks": share, "rounds": 1 if len(listed) > 50 else 15, "width": width}
                    for share in shares
                ],
            )
    if jobs := search_of(claim).two_look_jobs(spec, largest):
        firsts = [spec.sizes[0][0]] if spec.sizes else list(range(spec.min_n or 1, largest))
        shares_of_firsts = [firsts[task::_TASKS] for task in range(min(_TASKS, len(firsts)))]
        yield run(
            jobs.exhaust,
            [{"firsts": share, "largest": largest} for share in shares_of_firsts],
            "every two-look plan",
        )


def plans_found(answer: Json) -> str:
    if not answer["plans"]:
        return "nothing here beats the best so far"
    stages = answer["plans"][-1]["stages"]
    return f"a better plan has {len(stages):,} looks, the last at {stages[-1]['n']}"


def _entry(sizes: Sizes, amounts: list[float] | None) -> Json:
    return {"sizes": list(map(list, sizes)), "amounts": amounts}


def _promising(spec: Spec, runner: Runner, largest: int, known: Plan | None) -> list[tuple[float, Json]]:
    """Looks with their Lagrangian values, lowest first, each with prices that suit it."""
    assert spec.stages
    size, optimiser = rough_size(spec), optimiser_of(spec.claim)
    smallest = max((spec.min_n or 1) + spec.stages - 1, min(largest, optimiser.least_last_size(spec)))
    last = max(min(largest, round(size * (1.1 if spec.stages == 1 else 1.6))), smallest)
    starts = [looks(spec, round(last * scale / (scale + spec.stages - 1)), last) for scale in (0.7, 1.4)]
    if known and len(known.stages) == spec.stages:
        starts[1] = tuple(stage.sizes for stage in known.stages)
    wanted, cloud = optimiser.looks_to_list(spec, last)
    common = {
        "spec": spec.to_json(),
        "smallest": smallest,
        "largest": largest,
        "wanted": wanted if spec.stages < 40 else 1,
        "cloud": cloud,
        "budget": 600,
    }
    answers = runner.map(
        OPTIMISATION,
        search_looks,
        [{**common, "start": list(map(max, start))} for start in dict.fromkeys(starts)],
        [f"looks, from a first of {max(start[0]):,}" for start in dict.fromkeys(starts)],
        lambda answer: f"the best looks are {answer['looks'][0]['larger']}",
    )
    # The same looks may come from two starts; the higher bound is the truer one.
    listed = sorted(
        (entry for answer in answers for entry in answer["looks"]), key=lambda entry: entry["bound"]
    )
    distinct = {spread(spec, entry["larger"]): entry for entry in listed}
    ranked = [(entry["bound"], _entry(sizes, entry["amounts"])) for sizes, entry in distinct.items()]
    return sorted(ranked, key=lambda pair: pair[0])
