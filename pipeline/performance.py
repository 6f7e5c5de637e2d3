"""What a plan costs: its ASN, the fixed sample that it replaces, and a floor for its looks."""

import math
from contextlib import suppress
from dataclasses import replace

from ..verify.certificate import Floor
from ..verify.errors import NoPlan
from ..verify.numbers import Json
from ..verify.plan import Plan
from .families import distribution_of
from .oc import asn_figures
from .one_look import needs_no_search, one_look_tables, plain_request
from .optimal.floor import find_floor
from .rules import Tuning
from .runner import PERFORMANCE, Runner, SerialRunner
from .spec import Spec
from .tables import table_of


def measure(spec: Spec, plan: Plan, runner: Runner, valid: bool = True) -> tuple[Json, Floor | None]:
    """The figures for the design record, and the floor for the certificate of a valid plan."""
    common = {"spec": spec.to_json(), "plan": plan.to_json(spec.claim)}
    figures = ["floor", "fixed_sample", "asn"] if valid else ["fixed_sample", "asn"]
    record: Json = {}
    for answer in runner.map(
        PERFORMANCE, measure_figure, [{**common, "figure": figure} for figure in figures]
    ):
        record |= answer
    if valid and len(plan.stages) == 1:
        own = list(plan.stages[0].sizes)
        record["fixed_sample"] = min(record["fixed_sample"] or own, own, key=sum)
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
    """Each arm's size in the smallest one-look test found with the default options or the request's own."""
    plain = plain_request(spec)
    if needs_no_search(spec):
        return next((table.sizes[0] for table in one_look_tables(plain)), None)
    own = replace(plain, limits=spec.limits, w=spec.w, ties=spec.ties, tuning=spec.tuning)
    tables = [table for single in dict.fromkeys((plain, own)) for table in one_look_tables(single)]
    if not tables:
        return None
    best = min(tables, key=lambda table: sum(table.sizes[0]))
    sizes = [best.sizes[0]]
    if spec.method == "optimal":
        from .optimal.search import optimise

        with suppress(NoPlan):
            for ranked in optimise(replace(own, method="optimal"), SerialRunner(), best.plan()):
                sizes += [plan.stages[0].sizes for _, plan in ranked]
    return min(sizes, key=sum)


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
