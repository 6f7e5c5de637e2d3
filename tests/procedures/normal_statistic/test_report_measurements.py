"""What is printed of plans on t, on k and on a difference of means."""

import operator
import re
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import stagecert
from stagecert.report import presenter, sentences
from stagecert.report.view import view_for
from stagecert.verify.check import verify_artifact
from stagecert.verify.data.artifact import Artifact

from support import DATA, KNOWN_SIGMA, UNKNOWN_SIGMA, designed, frozen

RISKS = {"alpha": 0.1, "beta": 0.2}
SIGNS = {"≥": operator.ge, ">": operator.gt, "≤": operator.le, "<": operator.lt}
RUNS = 40_000


def stored(name):
    return stagecert.load_plan(DATA / "format-2" / f"{name}.json")


def holds(cell, name, values):
    ((sign, cut),) = re.findall(rf"{name} ([≥>≤<]) ([-\d.]+)", cell)
    return SIGNS[sign](values, float(cut))


@pytest.mark.parametrize("sigma", [{}, {"sigma": 2}])
@pytest.mark.parametrize("thetas", [(0.02, 0.15), (0.15, 0.02)])
@pytest.mark.parametrize("limit", ["upper_limit", "lower_limit"])
def test_an_inspector_who_follows_the_printed_table_has_the_stated_risks(limit, thetas, sigma):
    keys = {"family": "variables", limit: -3, "theta0": thetas[0], "theta1": thetas[1], **RISKS, **sigma}
    artifact = designed(keys, stages=2, method="spending")
    view, way = view_for(artifact), 1 if limit == "upper_limit" else -1
    header, *rows = view.look_table(artifact.plan)
    assert header[2] == "n" and header[3].startswith("Accept the lot") and "k ≥" in rows[-1][3]
    assert ("k = (-3 − mean)" if way > 0 else "k = (mean + 3)") in view.instructions()
    for index, share in enumerate(thetas):
        data = np.random.default_rng(1).normal(
            -3 - 2 * way * stats.norm.isf(share), 2, (RUNS, int(rows[-1][2]))
        )
        alive, accepted = np.ones(RUNS, bool), 0
        for _, _, n, accept, reject, _ in rows:
            mean = data[:, : int(n)].mean(axis=1)
            k = way * (-3 - mean) / (2 if sigma else data[:, : int(n)].std(axis=1, ddof=1))
            for cell in (accept, reject) if sigma else ():
                assert (holds(cell, "mean", mean) == holds(cell, "k", k)).all()
            accepted += (alive & holds(accept, "k", k)).sum()
            alive &= ~holds(accept, "k", k) & ~holds(reject, "k", k)
        wrong, name = (1 - accepted / RUNS, "Producer's") if share < 0.1 else (accepted / RUNS, "Consumer's")
        assert wrong == pytest.approx(float(artifact.certificate.covers[index].upper), abs=0.007)
        assert sentences.risk_name(artifact.claim, index).startswith(name)


def test_a_boundary_on_t_has_its_nominal_p_and_its_raw_difference():
    shown = str(stored("two-sample-t"))
    assert "t = (mean on x − mean on y + 1) / (s √(1/nx + 1/ny))" in shown
    row = re.search(r"17 \+ 9 +reject H0 +t ≥ (\S+) \(z (\S+)\) +(\S+) +-1 \+ (\S+) s", shown)
    t, z, p, effect = map(float, row.groups())
    assert t == float(frozen("two-sample-t")["plan"]["stages"][0]["accept"][1][0][0])
    assert (p, z) == pytest.approx((stats.t.sf(t, 24), stats.norm.isf(stats.t.sf(t, 24))), rel=0.01)
    assert effect == pytest.approx(t * (1 / 17 + 1 / 9) ** 0.5, abs=0.001)


def test_each_side_of_a_two_sided_t_has_its_own_cut():
    shown = str(stored("two-sided-t-raw-units"))
    assert re.search(r"reject H0, θ > 0 +t ≥ \d", shown) and re.search(r"reject H0, θ < 0 +t ≤ -\d", shown)
    assert "H0 is μx − μy = 1, for every σ" in shown
    assert "μx − μy ≥ 5 or μx − μy ≤ -3, provided that σ ≤ 5; none is claimed there for a larger σ" in shown


@pytest.mark.parametrize(
    ("keys", "said", "unsaid"),
    [
        (
            {"reference": 9, "power_at": 7, "largest_sigma": 2},
            "μ ≥ 9, for every σ. The power is for μ ≤ 7,",
            "≥ 7",
        ),
        ({"reference": 9, "theta1": 1}, "H0 is μ ≤ 9, for every σ.", "The power is for"),
        ({"reference": 9, "theta0": 0.2, "theta1": 1}, "θ be (μ − 9) / σ", "raw units"),
    ],
)
def test_raw_units_are_claimed_only_where_they_follow(keys, said, unsaid):
    artifact = designed({"family": "one-sample-t", **RISKS, **keys}, stages=1)
    words = sentences.claim_sentence(artifact, verify_artifact(artifact))
    assert said in words and unsaid not in words


@pytest.mark.parametrize("name", [*KNOWN_SIGMA, *UNKNOWN_SIGMA])
def test_the_report_and_the_summary_give_every_cut_and_the_assumptions(name):
    data = frozen(name)
    data["spec"] |= {"arm_names": ["<b>", "Old"]} if "allocation" in data["spec"] else {}
    artifact = Artifact.from_json(data)
    verdict = verify_artifact(artifact)
    page, (summary, rows) = presenter.page(artifact, verdict), presenter.summary(artifact, verdict)
    protocol = re.search(r'class="protocol">(.*)</p>', page)[1]
    rejecting = (span for stage in data["plan"]["stages"] for spans in stage["accept"][1:] for span in spans)
    for cut in (end for span in rejecting for end in span if end):
        assert cut in protocol and cut in summary and cut in str(rows)
    assert "independent normal measurements" in protocol and "independent normal measurements" in summary
    assert page.count("<b>") == 1 and "control rate" not in page


def test_an_observed_k_is_drawn_where_the_inspector_has_it():
    artifact = Artifact.from_bytes(stored("variables").path.read_bytes())
    (chart,) = view_for(artifact).boundary_charts(artifact.plan, [((14,), (Fraction(-3),))])
    assert chart.labels[1] == "k" and 0 < chart.y[0] < 1.49 and chart.y[1] > 3


@pytest.mark.outside
@pytest.mark.parametrize("name", KNOWN_SIGMA)
def test_the_sprt_with_sigma_known_is_near_walds_own_figure(name):
    """His ASN ignores the overshoot, which adds a step or two."""
    compared, (gap, arms) = stored(name).compare(), (0.75 / 2**0.5, 2)
    if name != "mean-difference":
        gap, arms = stats.norm.isf(0.02) - stats.norm.isf(0.08), 1
    alpha, beta = compared.sprt_risks
    assert (alpha, beta) == pytest.approx(compared.plan_risks, rel=0.002)
    steps = stats.entropy([alpha, 1 - alpha], [1 - beta, beta]) / (gap**2 / 2)
    at_null = compared.sprt_asn[compared.thetas.index(Fraction(frozen(name)["spec"]["theta0"]))]
    assert steps < at_null / arms < steps + 2


def test_with_sigma_unknown_there_is_no_sprt():
    compared = stored("two-sample-t").compare()
    assert compared.sprt_asn is None and compared.fixed_sample and "needs a known σ" in str(compared)


@pytest.mark.parametrize("method", ["spending", "confidence-limits"])
def test_a_note_says_why_there_are_fewer_looks(method):
    spec = {"family": "one-sample-t", "theta1": 0.7, **RISKS, "method": method}
    result = stagecert.design_plan({**spec, "stages": 6}, direct=True, workers=1)
    assert f"The plan has {len(result.plan.sizes)} looks, not 6: with σ unknown" in result.notes[-1]
    assert not stagecert.design_plan({**spec, "stages": 2}, direct=True, workers=1, store="other").notes


def test_an_efficacy_is_charted_in_per_cent():
    assert ">60%</text>" in stored("vaccine-efficacy").report()
