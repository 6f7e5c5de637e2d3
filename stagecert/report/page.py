"""The report: one self-contained HTML page. Users' text is escaped by the template."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from importlib.resources import files

from jinja2 import Environment, StrictUndefined, Template

from ..pipeline.analysis.figures import MOST_RECORDED, Figures
from ..pipeline.evaluation.direction import wrong_way_looks
from ..pipeline.evaluation.samples import table_of
from ..pipeline.evaluation.samples.reduced import LifeTable
from ..pipeline.evaluation.tables import Table, floats
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Verdict
from . import charts, columns, looks, monitoring, protocol, rectifying, sentences
from .chain import chain_words
from .cost import cost, fixed_sample
from .proofs import MEANINGS
from .samples import view_for
from .terminal import left_out

_MOST_TABULATED_LOOKS = 20


def page(
    artifact: Artifact, verdict: Verdict, standalone: bool = True, study: monitoring.Study | None = None
) -> str:
    """Without `standalone`, a fragment for a notebook, with long tables folded."""
    claim, plan = artifact.claim, artifact.plan
    table, view = table_of(claim, plan), view_for(artifact)
    many = len(table.sizes) > _MOST_TABULATED_LOOKS
    imported = artifact.design.get("method") == "imported"
    options = (
        claim.to_json() if imported else {key: value for key, value in artifact.spec.items() if key != "name"}
    )
    # A large two-arm plan's charts are matrix products, which run side by side.
    with ThreadPoolExecutor(2) as threads:
        by_look = threads.submit(looks.trusted, artifact)
        risk_charts = threads.map(partial(charts.risk_chart, table), verdict.risks)
        boundaries = threads.submit(view.boundary_charts, plan)
        curves = threads.submit(charts.curves, view, table, fixed_sample(artifact), artifact.from_file)
    figures = by_look.result()
    chain, wrong_looks = chain_words(artifact), wrong_way_looks(claim, plan)
    if study:
        # The page has the chain above the study.
        study = study._replace(words=[line for line in study.words if line not in chain])
    return _template().render(
        standalone=standalone,
        style=files(__package__).joinpath("page.css").read_text("utf-8"),
        name=sentences.printable(artifact.name),
        id=artifact.id,
        verdict=verdict,
        reason=sentences.reason(claim, verdict),
        claim=sentences.claim_sentence(artifact, verdict),
        wrong_way=wrong_looks and sentences.wrong_way(claim, wrong_looks),
        chain=chain,
        study=study and monitoring.section(artifact, figures, study),
        scope=[*sentences.assumed(claim), *sentences.scope(claim, plan)],
        in_sampling=claim.arms == 1
        and claim.hypotheses == claim.bounded == 2
        and not (sentences.parties(claim) or claim.exposure_ratio),
        risks=sentences.risk_table(claim, verdict.risks),
        risk_charts=list(filter(None, risk_charts)),
        by_look=figures and _by_look(artifact, table, figures),
        protocol=protocol.paragraph(artifact, verdict, figures),
        arms=view.arms,
        instructions=view.instructions(),
        looks=view.look_table(plan),
        arm_tables=view.tables_by_look(plan),
        left_out=left_out(artifact),
        thresholds=looks.thresholds(artifact, figures) if figures else {},
        boundaries=boundaries.result(),
        cost=cost(artifact, verdict, hint=False),
        curves=[
            *curves.result(),
            *([charts.stopping(table)] if many else []),
        ],
        stopping=None if many or len(plan.stages) == 1 else _stopping(table),
        rectifying=(rectifying.words(artifact), rectifying.charts(artifact)),
        proofs=[(name, MEANINGS[name]) for name in verdict.proofs],
        cells=sum(len(cover.intervals) + len(cover.patches) for cover in artifact.certificate.covers),
        spec=[(key, _option(value)) for key, value in options.items()],
        imported=imported,
    )


def _by_look(artifact: Artifact, table: Table, figures: Figures) -> dict[str, object]:
    claim, curve, shown = artifact.claim, figures.curve, figures.spread(MOST_RECORDED)
    return {
        "table": looks.boundary_table(artifact, shown),
        "notes": looks.boundary_notes(artifact, shown),
        "charts": [
            charts.z_boundaries(claim, figures),
            *([charts.power_by_rate(table, curve)] if curve else []),
        ],
        "disorder": figures.disorder and looks.disorder_words(figures),
        "power": curve
        and (looks.power_title(curve), looks.power_table(claim, curve), looks.power_note(claim, curve)),
    }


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
    """At each zone's ends; for a test of H0, with the part that rejects it."""
    points = list(dict.fromkeys(table.claim.objective_points("average")))
    timed = isinstance(table, LifeTable)
    result = [
        [
            "Failures" if timed else "Look",
            *(sentences.place(table.from_zero(at), table.claim) for at in points),
        ]
    ]
    for look in range(len(table.sizes)):
        stops = (table.stops(floats(at))[look].clip(0, 1) for at in points)
        cells = (
            f"{row.sum():.3f}" + f" ({row[1:].sum():.3f} to reject H0)" * table.claim.tests_null
            for row in stops
        )
        result.append([str(look + (not timed)), *cells])
    return result
