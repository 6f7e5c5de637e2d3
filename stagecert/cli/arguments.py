"""The commands and their flags."""

import re
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

from ..pipeline.imported.rows import STATISTICS
from ..verify.data.errors import BadInput
from . import commands, operating
from .output import Output

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_EXIT_CODES = (
    "Exit codes: 0 certified or done; 1 refuted, or an artifact invalid; 2 bad input; "
    "3 undecided within the budget, or no plan within the constraints."
)


_NEGATIVE = re.compile(r"-\.?[0-9]")


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Otherwise -3/13 and -1e-3 would be taken for flags.
        self._negative_number_matcher = _NEGATIVE

    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}; see {self.prog} --help")


def parse(arguments: list[str]) -> Namespace:
    """Sums and specs may come after a flag, which argparse alone does not allow."""
    top = _parser()
    options, rest = top.parse_known_args(arguments)
    listed = getattr(options, "counts", getattr(options, "specs", None))
    for word in rest:
        if listed is None or (word.startswith("-") and not _NEGATIVE.match(word)):
            top.error(f"unrecognised argument {word}")
        listed.append(word)
    return options


def _parser() -> ArgumentParser:
    top = _Parser(
        prog="stagecert",
        description="Design multistage and sequential tests, and prove that their error rates hold.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="store_true", help="show the version")
    _common(top)
    top.set_defaults(store="artifacts", command=lambda options: _about(options, top))
    group = top.add_subparsers(title="commands", metavar="COMMAND")

    design = _command(group, "design", commands.design, "size, tune, verify and store a plan for each spec")
    design.add_argument(
        "specs", nargs="+", metavar="SPEC", help="a TOML or JSON spec, a folder of them, or a plan"
    )
    design.add_argument("--sizes", metavar="N,N,...", help="fix the cumulative looks; NX:NY for two arms")
    design.add_argument("--skip-unchanged", action="store_true", help="only verify a spec that has its plan")
    _proving(design)

    certify = _command(group, "certify", commands.certify, "prove or refute a plan made elsewhere")
    certify.add_argument("spec", metavar="SPEC", help="the claim: a spec, or a stored plan")
    certify.add_argument("--plan", required=True, metavar="TABLE", help="a CSV, TSV, xlsx or JSON table")
    _table(certify)
    _proving(certify)

    replan = _on_plan(group, "replan", commands.replan, "prove the plan for the sizes that a study reached")
    replan.add_argument(
        "--sizes",
        required=True,
        metavar="N,N,...",
        help="cumulative, at each look so far; NX:NY for two arms; the total time that ends a life test",
    )
    _last(replan)
    _running(replan, "a time budget")

    _on_plan(group, "verify", commands.verify, "prove a stored plan again from its file alone")
    audit = _command(group, "audit", commands.audit, "verify the whole store and record the outcome")
    _running(audit, "a time budget for the whole audit")
    accept = _on_plan(group, "accept", commands.accept, "accept, on record, a change that an audit found")
    accept.add_argument("--reason", required=True, metavar="TEXT", help="why; it is kept in the history")
    _command(group, "list", commands.listing, "list the stored plans")
    _on_plan(group, "show", commands.show, "show a plan as a table for its operator")

    oc = _command(
        group, "oc", commands.oc, "acceptance probabilities, ASN and the probability of stopping at each look"
    )
    oc.add_argument("source", metavar="PLAN", help="a stored plan, a pass/fail table, or a spec with --plan")
    oc.add_argument("--at", action="append", default=[], metavar="θ", help="θ, or px,py; may be repeated")
    oc.add_argument("--plan", metavar="TABLE", help="a table, read with the spec's family")
    _table(oc)

    decide = _on_plan(group, "decide", commands.decide, "apply a plan to the data so far")
    _data(decide)
    decide.add_argument("--replan", action="store_true", help="first prove and store a plan for these sizes")
    _last(decide)
    _running(decide, "a time budget for re-planning", direct="re-plan without Prefect")

    report = _on_plan(group, "report", commands.report, "write a self-contained HTML report")
    _data(report)
    report.add_argument("-o", "--output", metavar="FILE", help="default: report-ID.html here")
    export = _on_plan(group, "export", commands.export, "write the table as CSV that certify reads back")
    export.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    _on_plan(group, "compare", commands.compare, "compare the ASN with a fixed sample and Wald's SPRT")

    serve = _command(
        group, "serve", operating.serve, "run a Prefect server, the deployments and the schedules"
    )
    serve.add_argument(
        "--port", type=int, default=4200, help="on 127.0.0.1 (default 4200; 0 takes a free one)"
    )
    serve.add_argument(
        "--password-file",
        metavar="FILE",
        help="ask for the password in this file (default: the one in STAGECERT_PASSWORD, if that is set)",
    )
    _parallel(serve)
    _schedule(_command(group, "schedule", operating.list_schedules, "add, list and remove schedules"))
    return top


def _about(options: Namespace, parser: ArgumentParser) -> Output:
    if not options.version:
        return Output(lambda: None, parser.format_help, BadInput.exit_code)
    from ..flows.store.versions import versions

    return Output(versions, lambda: f"stagecert {versions()['stagecert']}")


def _common(command: ArgumentParser) -> None:
    command.add_argument("--store", metavar="DIR", default=SUPPRESS, help="the store (default: artifacts)")
    command.add_argument("--json", action="store_true", default=SUPPRESS, help="print one JSON value")


def _command(
    group: "_SubParsersAction[_Parser]", name: str, job: Callable[[Namespace], Output], summary: str
) -> _Parser:
    command = group.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
    )
    command.set_defaults(command=job)
    _common(command)
    return command


def _on_plan(
    group: "_SubParsersAction[_Parser]", name: str, job: Callable[[Namespace], Output], summary: str
) -> _Parser:
    command = _command(group, name, job, summary)
    command.add_argument("plan", metavar="PLAN", help="a path, an id, the start of one, or a name")
    return command


def _parallel(command: ArgumentParser) -> None:
    command.add_argument("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    command.add_argument("--dask", metavar="ADDRESS", help="send the tasks to this Dask scheduler")


def _running(
    command: ArgumentParser, timeout: str, direct: str = "run the same stages without Prefect"
) -> None:
    """Add the flags of an `Execution`, with these words of help."""
    command.add_argument("--timeout", type=float, metavar="SECONDS", help=timeout)
    command.add_argument("--direct", action="store_true", help=direct)
    _parallel(command)


def _proving(command: ArgumentParser) -> None:
    command.add_argument(
        "--non-binding", action="store_true", help="prove α with the futility bounds ignored"
    )
    _running(command, "a time budget for each plan")


def _table(command: ArgumentParser) -> None:
    command.add_argument(
        "--statistic",
        choices=STATISTICS,
        help="what the bounds apply to (default: as headed, or the sum, t, k or difference)",
    )
    command.add_argument(
        "--per-stage", action="store_true", help="sizes are each stage's own, not cumulative"
    )
    command.add_argument(
        "--reject-when",
        choices=("high", "low"),
        help="which of the table's values reject H0 (default: H1's side; high for z)",
    )
    command.add_argument(
        "--undecided",
        choices=("accept", "reject"),
        help="what an open last stage does with H0 (not with the lot)",
    )
    _selection(command)


def _last(command: ArgumentParser) -> None:
    command.add_argument("--last", action="store_true", help="the study ends at the latest look")


def _data(command: ArgumentParser) -> None:
    command.add_argument(
        "counts",
        nargs="*",
        metavar="SUM",
        help="the cumulative sum at each look: 3, or 3/13 with its size; kx,ky; FAILURES/TIME; a t, k or "
        "difference, as 2.31 or 2.31/20:21; n=20,mean=5.1,sd=1.2",
    )
    command.add_argument(
        "--data", metavar="FILE", help="a CSV, TSV or xlsx file with a row a unit or a row a stage"
    )
    command.add_argument(
        "--per-stage", action="store_true", help="sums, means and sizes are each stage's own"
    )
    command.add_argument("--event", metavar="WORD", help="the outcome that the plan counts, such as fail")
    command.add_argument("--treatment", metavar="LABEL", help="the label of arm x")
    command.add_argument("--column", metavar="NAME", help="the column that holds the outcomes")
    command.add_argument("--arm-column", metavar="NAME", help="the column that holds the arms")
    command.add_argument(
        "--order-by", metavar="COLUMN", help="the column that gives the order of sampling, or the word file"
    )
    _selection(command)
    command.add_argument(
        "--level", type=float, default=0.95, help="of the confidence interval (default 0.95)"
    )
    command.add_argument(
        "--overrule-futility", action="store_true", help="go on past non-binding futility bounds"
    )


def _selection(command: ArgumentParser) -> None:
    command.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    command.add_argument(
        "--where", action="append", default=[], metavar="COLUMN=VALUE", help="read only these rows"
    )


def _schedule(schedule: _Parser) -> None:
    group = schedule.add_subparsers(title="commands", metavar="COMMAND")
    add = _command(group, "add", operating.add_schedule, "schedule a design or the audit")
    add.add_argument("target", metavar="TARGET", help="a spec, a folder of specs, or the word audit")
    timing = add.add_mutually_exclusive_group(required=True)
    timing.add_argument("--cron", metavar='"0 6 * * 1"', help="minute, hour, day, month and weekday")
    timing.add_argument("--interval", metavar="TIME", help="such as 90s, 15m, 6h or 1d")
    add.add_argument("--timezone", default="UTC", metavar="ZONE", help="such as Europe/Paris (default UTC)")
    add.add_argument(
        "--timeout", type=float, metavar="SECONDS", help="a time budget for each plan, or for the audit"
    )
    _command(group, "list", operating.list_schedules, "list the schedules")
    remove = _command(group, "remove", operating.remove_schedule, "remove a schedule")
    remove.add_argument("id", metavar="ID", help="its id, or the start of it")
