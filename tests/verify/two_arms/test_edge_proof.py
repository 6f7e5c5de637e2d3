"""The proof along the edge: against brute force, against the matrix of all outcomes, and at full size."""

import itertools
import json
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from stagecert.pipeline.analysis.floor import find_floor
from stagecert.pipeline.branch_and_bound import find_covers
from stagecert.pipeline.procedures.two_proportions import band as floating
from stagecert.pipeline.procedures.two_proportions import branch_and_bound as two_arms
from stagecert.pipeline.procedures.two_proportions.regions import Area
from stagecert.pipeline.procedures.two_proportions.tables import GridTable
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.runner import SerialRunner
from stagecert.verify.arithmetic import fixed_point
from stagecert.verify.arithmetic.averages import averages
from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.arithmetic.fixed_point import BITS, ONE
from stagecert.verify.check import check_affordable, verify
from stagecert.verify.data import resource_limits
from stagecert.verify.data.artifact import LATER_KEYS, Artifact, format_of
from stagecert.verify.data.certificate import Certificate, Cover, Patch
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.monotonicity import is_monotone
from stagecert.verify.data.plan import Plan, Span, Stage
from stagecert.verify.floor import proved_floor
from stagecert.verify.second_opinions import OPINIONS
from stagecert.verify.two_arms import edge, outcomes
from stagecert.verify.two_arms.edge import TwoArms
from stagecert.verify.two_arms.proof import Plane

from random_plans import TWO_ARMS, monotone_stages, random_stages, true_risk
from support import DATA, claim_of, forged

LARGE = DATA / "format-2-large" / "large-arms.json"
RATES = [Fraction(k, 8) for k in range(9)]


def pair(rng, family, **keys):
    theta0, theta1 = rng.choice(TWO_ARMS[family])[:: rng.choice((1, -1))]
    keys = {"alpha": "0.999", "beta": "0.999", "non_binding": rng.random() < 0.3, **keys}
    rates = rng.choice([{}, {}, {"baseline": ["0.25", "0.5"]}, {"power_baseline": "0.5"}])
    keys = {key: value for key, value in keys.items() if value is not None}
    return claim_of(family=family, theta0=theta0, theta1=theta1, **rates, **keys)


def plan_of(claim, stages):
    return Plan.from_json({"stages": stages}, claim)


def artifact_of(claim, plan):
    covers = find_covers(claim, plan, SerialRunner(), stop_at_violation=False)
    return Artifact(claim.to_json(), claim, plan, Certificate(covers), {})


def by_gaps(hypotheses, *looks):
    """Each look is (nx, ny, cuts, accepted): cuts on kx − ky·nx/ny part it, with None for going on."""
    stages = []
    for nx, ny, cuts, accepted in looks:
        accept = [[] for _ in range(hypotheses)]
        for kx in range(nx + 1):
            ends = [ny + 1, *(min(max((kx - cut) * ny // nx + 1, 0), ny + 1) for cut in cuts), 0]
            for hypothesis, (stop, start) in zip(accepted, itertools.pairwise(ends), strict=True):
                if hypothesis is not None and start < stop:
                    accept[hypothesis].append([kx, start, stop - 1])
        stages.append({"n": [nx, ny], "accept": accept})
    return stages


@pytest.fixture
def no_matrix(monkeypatch):
    monkeypatch.setitem(OPINIONS, "difference", ())
    monkeypatch.setattr(edge, "Plane", None)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("family", TWO_ARMS)
def test_any_cells_of_the_edge_bound_the_risk_in_the_whole_region(family, seed):
    """For tables of any shape, through their envelopes, and with cells that the search did not choose."""
    rng = random.Random(f"{family}{seed}")
    two_sided = {"alternative": "two-sided"} if seed % 4 == 3 else {}
    claim = pair(rng, family, **two_sided)
    stages = (random_stages if seed % 2 else monotone_stages)(rng, claim)
    paths = ["".join(letters) for letters in itertools.product("ab", repeat=6)]
    cover = Cover((), Fraction(0), (), tuple(Patch(path, Fraction(1)) for path in paths), 20)
    for hypothesis in range(claim.bounded):
        surface = TwoArms(claim, plan_of(claim, stages), hypothesis)
        surface.is_small = False
        with precision():
            (bound,) = set(surface.bounds(cover))
        edges = [(claim.treated(end, py), py) for zone in claim.zones for end in zone for py in RATES]
        inside = [at for at in (*itertools.product(RATES, RATES), *edges) if claim.contains(hypothesis, at)]
        assert max(true_risk(claim, stages, hypothesis, at) for at in inside) <= bound + 1e-12


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", TWO_ARMS)
def test_both_proofs_confirm_a_certificate_of_format_1(family, seed):
    rng = random.Random(f"{family}{seed}")
    claim = pair(rng, family)
    artifact = artifact_of(claim, plan_of(claim, monotone_stages(rng, claim)))
    for hypothesis, cover in enumerate(artifact.certificate.covers):
        with precision():
            plane = Plane(claim, artifact.plan, hypothesis)
            plane.evaluate([cover.witness])
            by_corners = max(plane.bounds(cover))
            by_edge = TwoArms(claim, artifact.plan, hypothesis)
            assert plane.seen[cover.witness].lower <= max(by_edge.bounds(cover)) <= cover.upper
        assert cover.lower <= plane.seen[cover.witness].lower <= by_corners <= cover.upper
        assert cover.upper <= cover.lower * 1.003 + 1e-9


def test_a_monotone_plan_of_format_1_is_proved_without_the_matrix(no_matrix):
    claim = claim_of(family="difference", theta0=0, theta1="0.4", alpha="0.05", beta="0.2")
    plan = plan_of(claim, by_gaps(2, (20, 20, (1, 9), (0, None, 1)), (40, 40, (9,), (0, 1))))
    data = artifact_of(claim, plan).to_json()
    assert data["format"] == 1 and verify(forged(data)).certified


@pytest.mark.parametrize("seed", range(20))
def test_the_envelope_is_the_nearest_monotone_table(seed):
    rng = random.Random(seed)
    claim = pair(rng, "difference")
    plan = plan_of(claim, (random_stages if seed % 2 else monotone_stages)(rng, claim))
    for hypothesis in range(2):
        side = 1 if claim.places[hypothesis] else -1
        looks = zip(*(each.looks_for(plan.stages, hypothesis) for each in (outcomes, floating)), strict=True)
        for stage, (look, stops) in zip(plan.stages, looks, strict=True):
            counts = [range(n + 1) for n in stage.sizes]
            every = list(itertools.product(*counts))
            better = [
                {stage.decision(at) for at in every if side * (at[0] - kx) >= 0 >= side * (at[1] - ky)}
                for kx, ky in every
            ]
            for found in (outcomes.envelope(look, side > 0), floating.monotone_above(stops, side)):
                right, wrong = (outcomes.among(spans, *counts).ravel().tolist() for spans in found[-2:])
                assert right == [decisions == {hypothesis} for decisions in better]
                assert wrong == [1 - hypothesis in decisions for decisions in better]
        stages = plan.stages_for(claim, hypothesis)
        assert is_monotone(claim, stages) == (not TwoArms(claim, plan, hypothesis)._first_change())


@pytest.mark.parametrize("hypothesis", range(3))
def test_a_band_of_many_strips_agrees_with_the_matrix(hypothesis):
    claim = claim_of(family="difference", theta0=0, theta1="0.08", alpha="0.1", alternative="two-sided")
    wedge = (2, None, 0, None, 1)
    looks = (260, 200, (-30, -3, 3, 30), wedge), (260, 420, (-25, -6, 6, 25), wedge)
    plan = plan_of(claim, by_gaps(3, *looks, (700, 610, (-35, 35), (2, 0, 1))))
    theta = (0, Fraction(2, 25), -Fraction(2, 25))[hypothesis]
    points = [(claim.treated(theta, py), py) for py in RATES[1:-1]]
    with precision():
        band, plane = TwoArms(claim, plan, hypothesis), Plane(claim, plan, hypothesis)
        band.evaluate(points)
        plane.evaluate(points)
    area, stops = Area(claim, hypothesis, edge_only=True), floating.looks_for(plan.stages, hypothesis)
    by_look = [surface(*np.array(points, float).T) for surface in floating.BandSurface.by_look(area, stops)]
    table = GridTable.of(claim, plan)
    for at, so_far in zip(points, np.transpose(by_look), strict=True):
        (low, high), other = band.seen[at], plane.seen[at]
        assert low <= other.upper and other.lower <= high <= low + 1e-12
        wrong = np.delete(table.stops(tuple(map(float, at))), hypothesis, axis=1).sum(axis=1)
        assert so_far == pytest.approx(wrong.cumsum(), abs=1e-11)


def test_averages_are_never_above_the_exact_ones():
    rng = np.random.default_rng(0)
    terms = 9000
    weights = rng.integers(0, ONE // terms, (4, terms))
    # All the weight on one term, and every bit that is added set.
    weights[0], weights[1], weights[0, 7] = 0, (1 << 46) - 1, ONE
    values = rng.integers(0, ONE, (terms, 5))
    values[:, 0], values[:, 1] = ONE, ONE - 1
    short = (weights.astype(object) @ values.astype(object) >> BITS) - averages(weights, values)
    assert 0 <= short.min() <= short.max() <= terms << BITS - 51
    for too_large in ((3 * weights, values), (weights, values + 1), (weights, -values)):
        with pytest.raises(OverflowError):
            averages(*too_large)


@pytest.mark.parametrize("j", [0, 3, 12_500, 24_000, 25_000])
def test_steps_at_the_largest_size_are_rounded_down(j):
    with precision():
        step = fixed_point.hypergeometric(12_000, resource_limits.UNITS_AN_ARM, j)
    assert 0 <= step.lacking < 2000
    expected = stats.hypergeom.pmf(step.counts, resource_limits.UNITS_AN_ARM, j, 12_000)
    assert np.array(step.probabilities) / ONE == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("py", "half"), [(Fraction(1, 2), 300), (Fraction(999, 1000), 12_000)])
def test_the_risk_at_the_largest_size_is_that_of_a_plain_sum(py, half):
    n, cut = resource_limits.UNITS_AN_ARM, 200 if py < 0.9 else 12
    claim = claim_of(
        family="difference", theta0=0, alpha="0.5", alternative="greater", baseline=[str(py)] * 2
    )
    plan = plan_of(claim, by_gaps(2, (half, half, (0, cut), (0, None, 1)), (n, n, (cut,), (0, 1))))
    with precision():
        surface = TwoArms(claim, plan, 0)
        surface.evaluate([(py, py)])
    counts = [(np.arange(-900, 900) + round(units * py), units) for units in (half, n - half)]
    probabilities = (stats.binom.pmf(likely, units, float(py)) for likely, units in counts)
    first, added = (np.correlate(each, each, "full")[len(each) - 1 :] for each in probabilities)
    expected = first[cut:].sum() + sum(first[gap] * added[cut - gap :].sum() for gap in range(cut))
    low, high = surface.seen[py, py]
    assert 0.01 < expected == pytest.approx(float(low), abs=1e-11)
    assert low < high < low + 1e-12


def test_a_risk_of_one_in_a_hundred_million_is_proved_or_refuted(no_matrix):
    keys = {"family": "difference", "theta0": 0, "alpha": "1e-8", "alternative": "greater"}
    claim = claim_of(**keys, baseline=["0.009", "0.01"])

    def verdict(cut):
        plan = plan_of(claim, by_gaps(2, (2500, 2500, (60,), (None, 1)), (5000, 5000, (cut,), (0, 1))))
        return verify(artifact_of(claim, plan).to_bytes())

    (risk,) = (proved := verdict(57)).risks
    assert proved.certified and 5e-9 < risk.lower < risk.upper < risk.lower + 3e-10
    assert verdict(56).verdict == "refuted"


def test_a_large_two_sided_table_that_goes_on_at_both_sides_is_proved_closely(no_matrix, monkeypatch):
    keys = {"family": "difference", "theta0": 0, "theta1": "0.2", "alpha": "0.1", "beta": "0.4"}
    claim = claim_of(**keys, alternative="two-sided", baseline=["0.5", "0.5"])
    stages = by_gaps(
        3, (200, 20, (-80, -10, 10, 80), (2, None, 0, None, 1)), (4001, 40, (-600, 600), (2, 0, 1))
    )
    verdict = verify(artifact_of(claim, plan_of(claim, stages)).to_bytes())
    assert verdict.certified and all(risk.upper < risk.lower * 1.003 for risk in verdict.risks)
    monkeypatch.setattr(two_arms, "_whole_is_cheap", lambda *_: False)
    by_envelope = verify(artifact_of(claim, plan_of(claim, stages)).to_bytes())
    assert by_envelope.certified and by_envelope.risks[1].upper > verdict.risks[1].upper
    assert by_envelope.risks[1].lower <= verdict.risks[1].upper


def test_the_frozen_large_plan_opens_whole_and_verifies():
    data, verdict = json.loads(LARGE.read_text()), verify(LARGE.read_bytes())
    assert Artifact.from_json(data).to_json() == data
    assert verdict.certified and verdict.proofs == ("cell-cover", "mpmath-intervals", "floor")


def gap(data):
    del data["certificate"]["risks"][0]["cells"][1]


def understated(data):
    cover = data["certificate"]["risks"][0]
    cover["cells"] = [[path, cover["lower"]] for path, _ in cover["cells"]]


def one_cell(data):
    data["certificate"]["risks"][0]["cells"] = [["", "1"]]


def overstated_lower(data):
    cover = data["certificate"]["risks"][0]
    cover["lower"] = cover["cells"][0][1]


def not_monotone(data):
    """The most extreme outcomes for H0 reject it, which no point of the edge would show."""
    kept, rejected = data["plan"]["stages"][-1]["accept"]
    rejected.append(kept.pop(0))


def smaller_alpha(data):
    data["spec"]["alpha"] = "0.01"


def format_1(data):
    data["format"] = 1
    data["spec"] = {key: value for key, value in data["spec"].items() if key not in LATER_KEYS}


@pytest.mark.parametrize(
    ("damage", "outcome", "reason"),
    [
        (gap, "invalid", "do not cover"),
        (understated, "invalid", "understates"),
        (one_cell, "invalid", "the cells bound the risk by"),
        (overstated_lower, "invalid", "stated lower bound"),
        (not_monotone, "invalid", "not monotone: at look 1"),
        (smaller_alpha, "refuted", "is at least"),
        (format_1, "invalid", "belongs in format 2"),
    ],
)
def test_a_damaged_large_plan_is_refused(damage, outcome, reason, monkeypatch):
    monkeypatch.setitem(OPINIONS, "difference", ())
    data = json.loads(LARGE.read_text())
    damage(data)
    verdict = verify(forged(data))
    assert verdict.verdict == outcome and reason in verdict.reason


def test_a_small_table_that_is_not_monotone_gains_nothing_from_an_edge_certificate(monkeypatch):
    monkeypatch.setitem(OPINIONS, "difference", ())
    claim = claim_of(family="difference", theta0=0, theta1="0.5", alpha="0.1", beta="0.5")
    artifact = artifact_of(claim, plan_of(claim, by_gaps(2, (20, 20, (6,), (0, 1)))))
    assert verify(artifact.to_bytes()).certified
    changed = replace(artifact, plan=plan_of(claim, by_gaps(2, (20, 20, (-17, 6), (1, 0, 1)))))
    assert not verify(changed.to_bytes()).certified
    data = changed.to_json()
    cells = [["".join(path), "0.1"] for path in itertools.product("ab", repeat=7)]
    data["certificate"]["risks"][0]["cells"] = cells
    assert verify(forged(data)).verdict in ("invalid", "refuted")
    assert verify(forged(data | {"plan": artifact.to_json()["plan"]})).certified


def test_large_tables_that_cannot_be_proved_are_refused_at_once():
    claim = claim_of(family="difference", theta0=0, theta1="0.01", alpha="0.025", beta="0.2")
    with pytest.raises(BadInput, match=r"not monotone: at look 1.*past 4,000 an arm"):
        check_affordable(claim, plan_of(claim, by_gaps(2, (4001, 9, (-900, 60), (1, 0, 1)))))
    grades = claim_of(family="difference", zones=TWO_ARMS["difference"], risks=["0.1"] * 3)
    with pytest.raises(BadInput, match="H1 lies between two others"):
        check_affordable(grades, plan_of(grades, by_gaps(3, (4001, 9, (-900, 60), (0, 1, 2)))))
    claim = claim_of(family="difference", theta0=0, alpha="0.025", alternative="greater")
    last = Stage((25_000, 25_000), (tuple(Span(0, 25_000, kx) for kx in range(25_001)), ()))
    early = [Stage((n, n), ((), ())) for n in range(500, 25_000, 500)]
    check_affordable(claim, Plan((*early[4::5], last)))
    with pytest.raises(BadInput, match="operations, past the limit"):
        check_affordable(claim, Plan((*early, last)))


def test_format_1_holds_just_what_its_verifiers_can_prove():
    claim = claim_of(family="difference", theta0=0, theta1="0.01", alpha="0.025", beta="0.2")
    for sizes, version in (([4000], 1), ([4001], 2), ([3000, 3900, 4000], 1), ([3500, 3800, 3900, 4000], 2)):
        assert format_of(claim, Plan(tuple(Stage((n, n), ((), ())) for n in sizes))) == version


def test_a_large_plan_has_a_floor_only_where_that_is_cheap():
    keys = {"family": "ratio", "theta0": "0.7", "alpha": "0.025", "beta": "0.1", "stages": 2}
    sizes = (10_000, 10_000), (20_000, 20_000)
    assert find_floor(Spec.from_mapping({**keys, "theta1": "0.67", "power_baseline": "0.5"}), sizes) is None
    rare = Spec.from_mapping({**keys, "theta1": "0.4", "power_baseline": "0.0075"})
    floor = find_floor(rare, sizes)
    with precision():
        proved = proved_floor(rare.claim, Plan(tuple(Stage(look, ((), ())) for look in sizes)), floor)
    assert 20_000 < floor.value <= proved < floor.value + 1
