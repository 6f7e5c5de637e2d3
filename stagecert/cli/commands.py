"""The commands that work on plans. Each turns its flags into a request, and calls the service."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from .. import service
from ..report import sentences, terminal
from ..report.columns import aligned
from ..service import DecideRequest, DesignRequest, Execution, JobResult, LoadedPlan, TableRequest
from ..verify.data.errors import BadInput, NoPlan
from .output import Output, written, wrote
from .progress import progress_for, tell

_Request = TypeVar("_Request", DecideRequest, DesignRequest, Execution, TableRequest)
_OF_A_TABLE = ("statistic", "per_stage", "reject_when", "undecided", "sheet", "where")
_OF_DATA = ("data", "per_stage", "event", "treatment", "column", "arm_column", "order_by", "sheet", "where")


def design(options: Namespace) -> Output:
    sizes = options.sizes and [look.split(":") if ":" in look else look for look in options.sizes.split(",")]
    request = _request(DesignRequest, options, sizes=sizes)
    with _execution(options) as execution:
        if len(options.specs) == 1 and not service.is_spec_folder(options.specs[0]):
            return _one(service.design(options.specs[0], request, execution))
        return _many(service.design_many(options.specs, request, execution))


def certify(options: Namespace) -> Output:
    request = _request(TableRequest, options, table=options.plan)
    with _execution(options) as execution:
        return _one(service.certify(options.spec, request, options.non_binding, execution))


def replan(options: Namespace) -> Output:
    with _execution(options) as execution:
        return _one(service.replan(_plan(options), options.sizes, options.last, execution))


def verify(options: Namespace) -> Output:
    return _one(service.verify(options.plan, options.store))


def audit(options: Namespace) -> Output:
    with _execution(options) as execution:
        return _many(service.audit(execution))


def accept(options: Namespace) -> Output:
    return _one(service.accept(options.plan, options.reason, options.store))


def listing(options: Namespace) -> Output:
    found = service.list_plans(options.store)
    table = [["Id", "Name", "Family", "Looks", "Largest size", "Last verification"]]
    for entry in found:
        cells = (
            entry.id,
            ", ".join(entry.names),
            entry.family or "DAMAGED",
            entry.looks,
            entry.largest,
            entry.status,
        )
        table.append([sentences.printable(cell or "") for cell in (*cells, entry.parent)])
    table[0] += ["Re-planned from" if any(entry.parent for entry in found) else ""]
    empty = f"No plans in {sentences.printable(options.store)}; make one with stagecert design."
    return Output(lambda: [entry.to_json() for entry in found], lambda: aligned(table) if found else empty)


def show(options: Namespace) -> Output:
    plan = _plan(options)
    return Output(lambda: service.show_json(plan), lambda: service.show_text(plan))


def oc(options: Namespace) -> Output:
    if options.plan or service.names_a_table(options.source, options.store):
        request = _request(TableRequest, options, table=options.plan or options.source)
        spec = options.source if options.plan else None
        points = service.table_oc(spec, request, options.at, options.store)
    elif _any_given(options, _OF_A_TABLE):
        raise BadInput(
            "--statistic, --per-stage, --reject-when, --undecided, --sheet and --where are for tables, not "
            "stored plans"
        )
    else:
        points = service.oc(service.load(options.source, options.store), options.at)
    return Output(
        lambda: [point.to_json() for point in points], lambda: "\n\n".join(map(terminal.oc_text, points))
    )


def decide(options: Namespace) -> Output:
    with _execution(options) as execution:
        decision = service.decide(_plan(options), _request(DecideRequest, options), execution)
    if decision.read and getattr(options, "json", False):
        tell(decision.read)
    return Output(
        decision.to_json, decision.__str__, NoPlan.exit_code if decision.action == "not-covered" else 0
    )


def compare(options: Namespace) -> Output:
    comparison = service.compare(_plan(options))
    return Output(comparison.to_json, comparison.__str__)


def report(options: Namespace) -> Output:
    plan = _plan(options)
    output = options.output or f"report-{plan.artifact.id}.html"
    if options.counts or _any_given(options, _OF_DATA):
        decision = service.decide(plan, _request(DecideRequest, options), _request(Execution, options))
        return written(plan, output, service.report(plan, decision))
    if service.is_own_page(plan, Path(output)):
        service.renew_page(plan)
        return wrote(plan, Path(output))
    return written(plan, output, service.report(plan))


def export(options: Namespace) -> Output:
    plan = _plan(options)
    return written(plan, options.output or "-", service.export(plan))


def _request(kind: type[_Request], options: Namespace, **others: Any) -> _Request:
    """Fill each field from the flag of that name, where the command has one."""
    flags = {field.name: getattr(options, field.name) for field in fields(kind) if field.name in options}
    return kind(**(flags | others))


@contextmanager
def _execution(options: Namespace) -> Iterator[Execution]:
    with progress_for(options) as progress:
        yield _request(Execution, options, progress=progress)


def _any_given(options: Namespace, names: Sequence[str]) -> bool:
    return any(getattr(options, name) for name in names)


def _plan(options: Namespace) -> LoadedPlan:
    return service.load(options.plan, options.store)


def _one(result: JobResult) -> Output:
    return Output(result.to_json, result.__str__, result.exit_code)


def _many(results: Sequence[JobResult]) -> Output:
    """The exit code is the gravest: a refuted or invalid plan, then bad input, then no plan."""
    table = [["Verdict", "Name", "Plan", ""]]
    for result in results:
        verdict = result.verdict if result.certified else result.verdict.upper()
        cells = (
            verdict,
            result.name,
            result.path or "",
            result.reason or ("unchanged" if result.reused else ""),
        )
        table.append(list(map(sentences.printable, cells)))
    total = f"{sum(result.certified for result in results)} of {len(results)} certified."
    return Output(
        lambda: [result.to_json() for result in results],
        lambda: f"{aligned(table)}\n{total}" if results else "The store holds no plans.",
        min((result.exit_code for result in results if result.exit_code), default=0),
    )
