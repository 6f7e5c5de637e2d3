"""What the shared chain relies on, for every registered procedure and each of its families."""

import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from stagecert.pipeline import procedures
from stagecert.pipeline.analysis.by_look import Performance
from stagecert.pipeline.analysis.inference import conditional_power
from stagecert.pipeline.analysis.inference.base import Analysis
from stagecert.pipeline.design import design
from stagecert.pipeline.evaluation.direction import wrong_way_looks
from stagecert.pipeline.evaluation.evidence import ordering_violation
from stagecert.pipeline.evaluation.model import Model, table_of
from stagecert.pipeline.evaluation.oc import operating
from stagecert.pipeline.evaluation.reach import reach
from stagecert.pipeline.formulation import Formulation, counted_in, formulation_of, working_claim
from stagecert.pipeline.imported.crossings import BoundConverter
from stagecert.pipeline.methods.effort import design_effort
from stagecert.pipeline.methods.search import Search
from stagecert.pipeline.procedures import PROCEDURES, create_part
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.runner import SerialRunner
from stagecert.pipeline.thresholds.scale import Scale
from stagecert.verify.data.errors import NoPlan
from stagecert.verify.data.spaces import SPACES

from directions import FAMILIES

REGISTERED = [family for families in PROCEDURES.values() for family in families]
every_family = pytest.mark.parametrize("family", REGISTERED)


def keys_for(family):
    theta0, _, theta1, keys = FAMILIES[family]
    risks = {"alpha": "0.1", "beta": "0.2", "method": "spending", "stages": 2}
    return {"family": family, "theta0": theta0, "theta1": theta1, **keys, **risks}


@cache
def designed(family):
    return design(Spec.from_mapping(keys_for(family)), SerialRunner()).artifact


def test_each_family_and_each_folder_is_registered_once():
    assert sorted(REGISTERED) == sorted(SPACES)
    folders = {file.parent.name for file in Path(procedures.__file__).parent.glob("*/__init__.py")}
    assert folders == set(PROCEDURES)


@every_family
def test_every_part_has_its_base_class(family):
    claim = Spec.from_mapping(keys_for(family)).claim
    bases = {
        "formulation": Formulation,
        "model": Model,
        "search": Search,
        "performance": Performance,
        "inference": Analysis,
    }
    for part, base in bases.items():
        assert isinstance(create_part(part, claim), base)
    working = working_claim(claim)
    assert isinstance(create_part("thresholds", working, (20,) * claim.arms, False), Scale)
    assert isinstance(create_part("bounds", working), BoundConverter)


@every_family
def test_the_working_claim_is_the_one_that_the_verifier_proves(family):
    claim = Spec.from_mapping(keys_for(family)).claim
    working = working_claim(claim)
    assert working.family == (claim.space.reduces_to or family)
    assert working_claim(working) == working and working.risks == claim.risks
    for hypothesis, at in enumerate(claim.objective_points("average")):
        assert working.contains(hypothesis, formulation_of(claim).working_point(at))


@every_family
def test_the_model_agrees_with_the_certificate(family):
    artifact = designed(family)
    points = operating(artifact.claim, artifact.plan, artifact.claim.objective_points("average"))
    for hypothesis, (point, cover) in enumerate(zip(points, artifact.certificate.covers, strict=True)):
        assert sum(point.accept) == pytest.approx(1, abs=1e-6)
        assert 0 < 1 - point.accept[hypothesis] <= cover.upper + 1e-6


@every_family
def test_a_plan_by_spending_follows_the_evidence_and_ends(family):
    claim, plan = designed(family).claim, designed(family).plan
    assert not ordering_violation(table_of(claim, plan)) and not wrong_way_looks(claim, plan)
    assert list(reach(claim, plan))[-1] == (True, False)


@every_family
def test_the_conditional_power_before_any_data_is_the_power(family):
    claim, plan = designed(family).claim, designed(family).plan
    (point,) = operating(claim, plan, claim.objective_points("alternative"))
    before = conditional_power(claim, plan, 0, (0,) * claim.arms, (Fraction(0),) * claim.sample.coordinates)
    assert before.theta1 == pytest.approx(point.accept[1], abs=1e-6)


@every_family
def test_a_design_is_expected_to_take_some_time(family):
    effort = design_effort(Spec.from_mapping(keys_for(family)))
    assert min(effort) >= 0 and 0 < sum(effort) < 60


@every_family
def test_a_refusal_counts_what_the_user_counts(family):
    spec = Spec.from_mapping(keys_for(family) | {"alpha": "1e-6", "beta": "1e-6", "max_n": 3})
    with pytest.raises(NoPlan, match=rf"needs about [\d,]+ {counted_in(spec.claim)}"):
        design(spec, SerialRunner())


def test_reading_a_spec_of_any_family_loads_no_numpy():
    code = (
        "import sys\nfrom stagecert.pipeline.request.spec import Spec\n"
        f"for keys in {list(map(keys_for, REGISTERED))}: Spec.from_mapping(keys)\n"
        "print(sorted({'numpy', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
