"""The report: one self-contained HTML page. Users' text is escaped by the template."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from importlib.resources import files

from jinja2 import Environment, StrictUndefined, Template

from ..pipeline.evaluation.samples import table_of
from ..pipeline.evaluation.tables import Table, floats
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Verdict
from . import charts, columns, sentences
from .cost import cost, fixed_sample
from .proofs import MEANINGS
from .samples import view_of

_MOST_TABULATED_LOOKS = 20


def page(artifact: Artifact, verdict: Verdict, standalone: bool = True) -> str:
    """Without `standalone`, a fragment for a notebook, with long tables folded."""
    claim, plan = artifact.claim, artifact.plan
    table, view = table_of(claim, plan), view_of(claim)
    many = len(plan.stages) > _MOST_TABULATED_LOOKS
    imported = artifact.design.get("method") == "imported"
    options = (
        claim.to_json() if imported else {key: value for key, value in artifact.spec.items() if key != "name"}
    )
    # A large two-arm plan's charts are matrix products, which run side by side.
    with ThreadPoolExecutor(2) as threads:
        risk_charts = threads.map(partial(charts.risk_chart, table), verdict.risks)
        boundaries = threads.submit(view.boundary_charts, plan)
        curves = threads.submit(charts.curves, table, fixed_sample(artifact), artifact.from_file)
    return _template().render(
        standalone=standalone,
        style=files(__package__).joinpath("page.css").read_text("utf-8"),
        name=sentences.printable(artifact.name),
        id=artifact.id,
        verdict=verdict,
        claim=sentences.claim_sentence(claim),
        scope=sentences.scope(claim),
        risks=sentences.risk_table(claim, verdict.risks),
        risk_charts=list(risk_charts),
        instructions=view.instructions(),
        looks=view.look_table(plan),
        arm_tables=view.tables_by_look(plan),
        boundaries=boundaries.result(),
        cost=cost(artifact, verdict, hint=False),
        curves=[
            *curves.result(),
            *([charts.stopping(table)] if many else []),
        ],
        stopping=None if many else _stopping(table),
        proofs=[(name, MEANINGS[name]) for name in verdict.proofs],
        cells=sum(len(cover.intervals) + len(cover.patches) for cover in artifact.certificate.covers),
        spec=[(key, _option(value)) for key, value in options.items()],
        imported=imported,
    )


def _option(value: object) -> str:
    """A long list is cut between its entries, so that no number is changed."""
    shown = sentences.printable(value).replace("'", "")
    return shown if len(shown) <= 200 else shown[:200].rpartition(" ")[0] + " …"


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))


def _stopping(table: Table) -> columns.Table:
    """At each zone's ends; with two hypotheses, also split by decision."""
    points = list(dict.fromkeys(table.claim.objective_points("average")))
    result = [["Look", *(sentences.place(table.from_zero(at)) for at in points)]]
    for look in range(len(table.sizes)):
        stops = (table.stops(floats(at))[look].clip(0, 1) for at in points)
        cells = (
            f"{row.sum():.3f}" + (f" (H0 {row[0]:.3f}, H1 {row[1]:.3f})" if len(row) == 2 else "")
            for row in stops
        )
        result.append([str(look + 1), *cells])
    return result
