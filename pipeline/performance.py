"""What a plan does and costs: its boundaries and ASN, the fixed sample that it replaces, and a floor."""

from dataclasses import replace
from functools import partial

from ..verify.data.certificate import Floor
from ..verify.data.numbers import Json
from ..verify.data.plan import Plan
from .analysis.by_look import performance_of
from .analysis.floor import find_floor
from .evaluation.model import table_of
from .evaluation.oc import asn_figures
from .evaluation.origin import centred
from .feasibility import in_units, on_stated_side
from .formulation import formulation_of, working_claim
from .methods import fixed_sample
from .request.spec import Spec
from .runner import PERFORMANCE, Runner

_TITLES = {"floor": "the floor", "fixed_sample": "the fixed sample", "asn": "the ASN"}


def measure(spec: Spec, plan: Plan, runner: Runner, valid: bool = True) -> tuple[Json, Floor | None]:
    """The figures for the design record, and the floor for the certificate of a valid plan."""
    common = {"spec": spec.to_json(), "plan": plan.to_json(spec.claim)}
    figures = ["asn"]
    if spec.claim.claims_power:
        figures = ["floor", "fixed_sample", "asn"] if valid else ["fixed_sample", "asn"]
    record: Json = {"fixed_sample": None}
    requests = [{**common, "figure": figure} for figure in figures]
    for answer in runner.map(
        PERFORMANCE,
        measure_figure,
        requests,
        [_TITLES[name] for name in figures],
        partial(_outcome, spec.counted_in),
    ):
        record |= answer
    if valid and len(plan.stages) == 1 and spec.claim.claims_power:
        own = list(plan.stages[0].sizes)
        record["fixed_sample"] = min(record["fixed_sample"] or own, own, key=sum)
    floor = record.pop("floor", None)
    return record, floor and Floor.from_json(floor, spec.claim)


def measure_figure(request: Json) -> Json:
    spec = Spec.from_mapping(request["spec"])
    if request["figure"] == "fixed_sample":
        working = replace(spec, claim=centred(spec.claim))
        sizes, stated = fixed_sample(working), on_stated_side(working)
        smaller = stated and fixed_sample(stated)
        saving = {"fixed_sample_on_stated_side": list(smaller)} if smaller else {}
        return {"fixed_sample": sizes and list(sizes), **saving}
    plan = Plan.from_json(request["plan"], spec.claim)
    if request["figure"] == "floor":
        working = replace(spec, claim=working_claim(spec.claim))
        found = find_floor(working, tuple(stage.sizes for stage in plan.stages))
        floor = found and formulation_of(spec.claim).stated_floor(found)
        return {"floor": floor and floor.to_json()}
    table = table_of(spec.claim, plan)
    return asn_figures(table, spec.objective) | performance_of(spec.claim).record(table)


def _outcome(counted_in: str, answer: Json) -> str:
    if floor := answer.get("floor"):
        return f"a floor of {floor['value']}, yet to be verified"
    if sizes := answer.get("fixed_sample"):
        return f"a fixed sample needs {in_units(sizes, counted_in)}"
    return (
        f"the objective is an ASN of {answer['objective']:.2f}" if "objective" in answer else "none was found"
    )
