"""What a plan costs: its ASN, the fixed sample that it replaces, and a floor for its looks."""

import math
from dataclasses import replace

from ..verify.certificate import Floor
from ..verify.errors import StagecertError
from ..verify.numbers import Json
from ..verify.plan import Plan
from .bisection import first_and_last, tuning_at
from .families import distribution_of
from .oc import asn_figures
from .optimal.floor import find_floor
from .rules import Tuning
from .runner import PERFORMANCE, Runner, SerialRunner
from .sample_sizes import check_possible
from .spec import Spec, arm_sizes
from .tables import table_of
from .tuning import search


def measure(spec: Spec, plan: Plan, runner: Runner, valid: bool = True) -> tuple[Json, Floor | None]:
    """The figures for the design record, and the floor for the certificate of a valid plan."""
    common = {"spec": spec.to_json(), "plan": plan.to_json(spec.claim)}
    figures = ["floor", "fixed_sample", "asn"] if valid else ["fixed_sample", "asn"]
    record: Json = {}
    for answer in runner.map(
        PERFORMANCE, measure_figure, [{**common, "figure": figure} for figure in figures]
    ):
        record |= answer
    floor = record.pop("floor", None)
    return record, floor and Floor.from_json(floor, spec.claim)


def measure_figure(request: Json) -> Json:
    spec = Spec.from_mapping(request["spec"])
    if request["figure"] == "fixed_sample":
        sizes = fixed_sample(spec)
        return {"fixed_sample": sizes and list(sizes)}
    plan = Plan.from_json(request["plan"], spec.claim)
    if request["figure"] == "floor":
        floor = find_floor(spec, tuple(stage.sizes for stage in plan.stages))
        return {"floor": floor and floor.to_json()}
    return asn_figures(table_of(spec.claim, plan), spec.objective)


def fixed_sample(spec: Spec) -> tuple[int, ...] | None:
    """Each arm's size in the smallest one-look test found for the same claim."""
    claim = spec.claim
    single = Spec.from_mapping({**claim.to_json(), "stages": 1})
    single = replace(single, allocation=spec.allocation)
    try:
        check_possible(single)
    except StagecertError:
        return None
    if claim.arms == 1 and claim.hypotheses == 2:
        # Exact limits at ζ = 1 close just where some cut meets both risks.
        return (first_and_last(single, tuning_at((0, 0), 1), 0)[1],)
    best = next(search(single, SerialRunner()))[:1]
    return arm_sizes(spec.allocation, first_and_last(single, best[0].tuning, 0)[1]) if best else None


def size_bound(spec: Spec, tuning: Tuning) -> float | None:
    """Theorem 1's bound on a fully sequential plan; it needs exact or Chernoff limits."""
    if spec.limits == "normal":
        return None
    claim, family = spec.claim, distribution_of(spec.claim)
    return max(
        -math.log(tuning.zeta * tuning.multipliers[hypothesis] * claim.risks[hypothesis])
        / family.rate(float(sum(zone) / 2), float(theta))
        for index, zone in enumerate(claim.zones)
        for hypothesis, theta in zip(claim.order[index:], zone, strict=False)
    )
