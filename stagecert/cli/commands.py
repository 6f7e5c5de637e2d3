"""The commands that work on plans. Each turns its flags into one call of the API."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from .. import api
from ..designing import is_spec_folder
from ..flows import amending
from ..flows.store.files import write_atomically, writing
from ..flows.store.folders import CHECKSUM, PLAN, REPORT, Store
from ..listing import list_plans
from ..plans import StoredPlan, load_plan
from ..readers.tables.formats import is_table
from ..report import sentences, terminal
from ..report.columns import aligned
from ..results import Result
from ..verify.data.errors import BadInput, NoPlan
from .progress import progress_for
from .progress import tell as tell

_RUNNING = ("store", "direct", "workers", "dask")
_PROVING = (*_RUNNING, "timeout", "non_binding")
_TABLE = ("statistic", "per_stage", "reject_when", "undecided", "sheet", "where")
_DATA: tuple[str, ...] = (
    "data",
    "per_stage",
    "event",
    "treatment",
    "column",
    "arm_column",
    "sheet",
    "where",
    "order_by",
)
_DATA += ("level", "overrule_futility")


class Output(NamedTuple):
    """Only the form that was asked for is worked out."""

    data: Callable[[], object]
    text: Callable[[], str]
    exit_code: int = 0


def about(options: Namespace, parser: ArgumentParser) -> Output:
    if not options.version:
        return Output(lambda: None, parser.format_help, BadInput.exit_code)
    from ..flows.store.versions import versions

    return Output(versions, lambda: f"stagecert {versions()['stagecert']}")


def design(options: Namespace) -> Output:
    sizes = options.sizes and [look.split(":") if ":" in look else look for look in options.sizes.split(",")]
    with progress_for(options) as progress:
        settings = {**_chosen(options, *_PROVING, "skip_unchanged"), "sizes": sizes, "progress": progress}
        if len(options.specs) == 1 and not is_spec_folder(options.specs[0]):
            return _one(api.design_plan(options.specs[0], **settings))
        return _many(api.design_plans(options.specs, **settings))


def certify(options: Namespace) -> Output:
    with progress_for(options) as progress:
        settings = _chosen(options, *_PROVING, *_TABLE)
        return _one(api.certify_plan(options.spec, options.plan, **settings, progress=progress))


def replan(options: Namespace) -> Output:
    with progress_for(options) as progress:
        settings = _chosen(options, *_RUNNING, "timeout", "last")
        return _one(api.replan_plan(options.plan, options.sizes.split(","), **settings, progress=progress))


def verify(options: Namespace) -> Output:
    return _one(api.verify_plan(options.plan, store=options.store))


def audit(options: Namespace) -> Output:
    with progress_for(options) as progress:
        return _many(api.audit_store(**_chosen(options, *_RUNNING), progress=progress))


def accept(options: Namespace) -> Output:
    return _one(api.accept_change(options.plan, reason=options.reason, store=options.store))


def listing(options: Namespace) -> Output:
    found = list_plans(store=options.store)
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
    return Output(plan.to_json, plan.__str__)


def oc(options: Namespace) -> Output:
    table = _chosen(options, *_TABLE)
    if options.plan:
        points = api.table_oc(options.plan, options.at, spec=options.source, store=options.store, **table)
    elif is_table(Store(Path(options.store)).find(options.source)):
        points = api.table_oc(options.source, options.at, **table)
    elif any(table.values()):
        raise BadInput(
            "--statistic, --per-stage, --reject-when, --undecided, --sheet and --where are for tables, not "
            "stored plans"
        )
    else:
        points = load_plan(options.source, store=options.store).oc(options.at)
    return Output(
        lambda: [point.to_json() for point in points], lambda: "\n\n".join(map(terminal.oc_text, points))
    )


def decide(options: Namespace) -> Output:
    settings = _chosen(options, *_DATA, "replan", "last", "direct")
    with progress_for(options) if options.replan else nullcontext() as progress:
        decision = _plan(options).decide(options.counts, **settings, progress=progress)
    if decision.read and getattr(options, "json", False):
        tell(decision.read)
    return Output(
        decision.to_json, decision.__str__, NoPlan.exit_code if decision.action == "not-covered" else 0
    )


def compare(options: Namespace) -> Output:
    comparison = _plan(options).compare()
    return Output(comparison.to_json, comparison.__str__)


def report(options: Namespace) -> Output:
    plan = _plan(options)
    output, file = options.output or f"report-{plan.id}.html", plan.path.resolve()
    if options.counts or any(_chosen(options, *_DATA[:-2]).values()):
        return _written(plan, output, plan.report(plan.decide(options.counts, **_chosen(options, *_DATA))))
    store = Store(Path(options.store)).around(file)
    if Path(output).resolve() == file.with_name(REPORT) and store.holding(file):
        amending.renew_page(store, amending.proved(store, file), plan.report())
        return _wrote(plan, Path(output))
    return _written(plan, output, plan.report())


def export(options: Namespace) -> Output:
    plan = _plan(options)
    return _written(plan, options.output or "-", plan.export())


def _chosen(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def _plan(options: Namespace) -> StoredPlan:
    return load_plan(options.plan, store=options.store)


def _one(result: Result) -> Output:
    return Output(result.to_json, result.__str__, result.exit_code)


def _many(results: Sequence[Result]) -> Output:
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


def _written(plan: StoredPlan, output: str, content: str) -> Output:
    if output == "-":
        return Output(lambda: {"id": plan.id, "path": None, "content": content}, lambda: content.rstrip("\n"))
    path = Path(output)
    if path.resolve() == plan.path.resolve() or path.name == PLAN:
        raise BadInput(f"--output {path} would overwrite a plan; give another file")
    if path.resolve().name in (REPORT, CHECKSUM) and path.resolve().with_name(CHECKSUM).exists():
        raise BadInput(f"--output {path} would overwrite a file that audits check; give another file")
    with writing(path):
        if path.exists() and not path.is_file():
            path.write_text(content, "utf-8")
        else:
            write_atomically(path.resolve(), content.encode())
    return _wrote(plan, path)


def _wrote(plan: StoredPlan, path: Path) -> Output:
    return Output(lambda: {"id": plan.id, "path": str(path)}, lambda: f"Wrote {sentences.printable(path)}")
