"""The report: one self-contained HTML page. Users' text is escaped by the template."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined, Template

from ..pipeline.analysis.figures import MOST_RECORDED, Figures
from ..pipeline.evaluation.direction import wrong_way_looks
from ..pipeline.evaluation.model import table_of
from ..pipeline.evaluation.tables import Table, floats
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Verdict
from . import charts, columns, looks, rectifying, sentences
from .proofs import MEANINGS
from .sections import chain_words, paragraph, sections_of, trusted
from .terminal import left_out
from .terms import terms_of
from .view import Seen, view_for

_MOST_TABULATED_LOOKS = 20
_MOST_LISTED = 30


class Study(NamedTuple):
    """`path` has each look that was used, and `words` the decision first, then all that goes with it."""

    path: Sequence[Seen]
    words: Sequence[str]


def page(artifact: Artifact, verdict: Verdict, standalone: bool = True, study: Study | None = None) -> str:
    """Without `standalone`, a fragment for a notebook, with long tables folded."""
    claim, plan = artifact.claim, artifact.plan
    table, view, sections = table_of(claim, plan), view_for(artifact), sections_of(artifact)
    many = len(table.sizes) > _MOST_TABULATED_LOOKS
    imported = artifact.design.get("method") == "imported"
    options = (
        claim.to_json() if imported else {key: value for key, value in artifact.spec.items() if key != "name"}
    )
    # A large two-arm plan's charts are matrix products, which run side by side.
    with ThreadPoolExecutor(2) as threads:
        by_look = threads.submit(trusted, artifact)
        risk_charts = threads.map(partial(sections.risk_chart, table), verdict.risks)
        boundaries = threads.submit(view.boundary_charts, plan)
        curves = threads.submit(
            lambda: [charts.operating_characteristic(view, table), *sections.cost_charts(table)]
        )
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
        study=study and _study(artifact, figures, study),
        scope=[*view.terms.unchecked(), *sentences.scope(claim, plan)],
        in_sampling=claim.hypotheses == claim.bounded == 2 and view.terms.suits_sampling(),
        risks=sentences.risk_table(claim, verdict.risks),
        risk_charts=list(filter(None, risk_charts)),
        by_look=figures and _by_look(artifact, table, figures),
        protocol=paragraph(artifact, verdict, figures),
        arms=view.arms,
        instructions=view.instructions(),
        looks=view.look_table(plan),
        arm_tables=view.tables_by_look(plan),
        left_out=left_out(artifact),
        thresholds=sections.rules_by_look(figures) if figures else {},
        boundaries=boundaries.result(),
        cost=sections.cost(verdict, hint=False),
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
    sections, shown = sections_of(artifact), figures.spread(MOST_RECORDED)
    return {
        "table": looks.boundary_table(artifact, shown),
        "notes": looks.boundary_notes(artifact, shown),
        "charts": sections.figure_charts(table, figures),
        "ordering_violation": figures.ordering_violation and looks.violation_words(figures),
        "power": sections.power_table(figures),
    }


def _study(artifact: Artifact, figures: Figures | None, study: Study) -> dict[str, object]:
    (header, *rows), scores = sections_of(artifact).path_table(study.path, with_z=bool(figures))
    drawn = [charts.z_boundaries(artifact.claim, figures, scores)] if figures and study.path else []
    return {
        "decision": sentences.printable(study.words[0]),
        "details": list(map(sentences.printable, study.words[1:])),
        "table": [header, *rows[-_MOST_LISTED:]],
        "charts": [*drawn, *view_for(artifact).boundary_charts(artifact.plan, study.path)[: len(study.path)]],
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
    claim, terms = table.claim, terms_of(table.claim)
    result = [[terms.stage_heading, *(sentences.place(table.from_zero(at), claim) for at in points)]]
    for look in range(len(table.sizes)):
        cells = []
        for at in points:
            stops = table.stops(floats(at))[look].clip(0, 1)
            rejecting = f" ({stops[1:].sum():.3f} to reject H0)" if claim.tests_null else ""
            cells.append(f"{stops.sum():.3f}{rejecting}")
        result.append([str(terms.first_stage + look), *cells])
    return result
