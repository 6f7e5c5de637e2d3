"""What every registered procedure must do, for each of its families. Each needs a frozen plan of its name."""

import json
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import pytest

from stagecert.comparing.comparison import comparer_of
from stagecert.deciding.decider import decider_of
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.procedures import PROCEDURES
from stagecert.procedures import procedure_of
from stagecert.procedures.protocol import Procedure
from stagecert.readers.data.observed import DataOptions
from stagecert.readers.data.sources import observe
from stagecert.readers.tables.formats import TableOptions, read_table, table_csv
from stagecert.report import sentences
from stagecert.report.sections import sections_of
from stagecert.report.terms import terms_of
from stagecert.report.view import view_for
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.spaces import SPACES

from support import ROOT, frozen, write

REGISTERED = [family for families in PROCEDURES.values() for family in families]


@pytest.fixture(params=REGISTERED)
def artifact(request):
    found = Artifact.from_bytes(json.dumps(frozen(request.param)).encode())
    assert found.claim.family == request.param
    return found


def decided(artifact, counts, level=0.95):
    observed = observe(counts, None, artifact.claim, artifact.plan, DataOptions())
    return decider_of(artifact.claim)(observed, level, False).decide(artifact, None, False)


def test_the_registry_has_every_folder_and_each_family_once():
    assert sorted(REGISTERED) == sorted(SPACES)
    folders = (ROOT / "stagecert" / "procedures").glob("*/__init__.py")
    assert {path.parent.name for path in folders} == PROCEDURES.keys()
    for folder, families in PROCEDURES.items():
        assert import_module(f"stagecert.procedures.{folder}").PROCEDURES.keys() == set(families)


def test_it_states_its_claim(artifact):
    assert isinstance(procedure_of(artifact.claim), Procedure)
    terms = terms_of(artifact.claim)
    assert terms.parameter(("drug", "placebo")) and terms.statistic() and terms.assumption()
    assert Fraction(terms.theta(Fraction(1, 8)).replace("%", "e-2")) == Fraction(1, 8)
    assert len(set(sentences.decisions(artifact.claim))) == artifact.claim.hypotheses


def test_it_shows_its_rules(artifact):
    view = view_for(artifact)
    header, *rows = view.flat_table(artifact.plan)
    assert rows and {len(row) for row in rows} == {len(header)}
    assert view.instructions() in view.plan_text(artifact.plan, None)
    assert view.boundary_charts(artifact.plan)


def test_its_report_has_a_protocol_and_costs(artifact):
    sections = sections_of(artifact)
    protocol = " ".join(sections.protocol(sections.figures()))
    assert artifact.id in protocol and terms_of(artifact.claim).assumption() in protocol
    assert "unproved" in sections.recorded_cost()[0]
    assert sections.cost_charts(table_of(artifact.claim, artifact.plan))


def test_it_reads_back_what_it_exports(artifact):
    claim, plan = artifact.claim, artifact.plan
    for content in (table_csv(claim, plan), plan.to_json(claim)):
        assert read_table(write("table", content), claim, TableOptions()).plan == plan


def test_it_continues_before_any_data(artifact):
    made = decided(artifact, [])
    assert (made.action, made.look, made.plan) == ("continue", 0, artifact.id)
    assert json.loads(json.dumps(made.to_json()))["hypothesis"] is None


def test_it_refuses_bad_data_and_a_bad_level(artifact):
    with pytest.raises(BadInput, match=r"(look|reading) 1"):
        decided(artifact, ["many"])
    with pytest.raises(BadInput, match="confidence level"):
        decided(artifact, [], level=95)
    with pytest.raises(BadInput, match=r"missing\.csv"):
        observe([], Path("missing.csv"), artifact.claim, artifact.plan, DataOptions())


def test_its_comparison_has_an_asn_within_the_largest_size(artifact):
    found = comparer_of(artifact).compare()
    assert len(found.thetas) == len(found.plan_asn) > 2
    assert all(0 < asn <= found.plan_largest + 1e-9 for asn in found.plan_asn)
    assert "This plan" in str(found)
