"""Plans made elsewhere. The tables in data/outside are described in its README."""

import itertools
import json
from fractions import Fraction

import pytest

from stagecert.pipeline.imported.rows import Bounds
from stagecert.pipeline.imported.tables import plan_from_bounds

import reference
from support import EXAMPLES, FROZEN, LATER, OUTSIDE, PHASE_2, as_printed, claim_of, write

PEAK = {"family": "difference", "theta0": 0, "theta1": 0.4, "alpha": 0.05, "beta": 0.2, "power_baseline": 0.2}
SIMON = [{"n": 13, "accept": [[[0, 3]], []]}, {"n": 43, "accept": [[[0, 12]], [[13, 43]]]}]


@pytest.fixture
def certify(cli):
    def call(table, *flags, spec=PHASE_2):
        path = write("table.csv", table) if isinstance(table, str) else table
        given = write("spec.json", spec) if isinstance(spec, dict) else spec
        return cli("certify", given, "--plan", path, "--direct", "--json", *flags)

    return call


def stages_of(answer):
    with open(answer.json["path"]) as file:  # noqa: PTH123
        return json.load(file)["plan"]["stages"]


@pytest.mark.outside
@pytest.mark.parametrize(
    ("name", "spec", "verdict", "alpha", "beta"),
    [
        ("simon", PHASE_2, "certified", "0.049581", "0.199786"),
        ("rounded-obrien-fleming", PHASE_2, "refuted", "0.069765", None),
        ("rounded-spending", PHASE_2, "refuted", "0.049364", "0.220165"),
        ("closed-early", PHASE_2, "refuted", "0.120874", "0.382281"),
        ("two-arm-spending", EXAMPLES / "two-arm.toml", "refuted", "0.026202", "0.101085"),
        # The listed α, 0.053279 at 0.125, comes from a grid; the peak is a little higher.
        ("two-arm-hidden-peak", PEAK, "refuted", None, "0.184592"),
    ],
)
def test_outside_plans_get_their_verdicts(name, spec, verdict, alpha, beta, certify, cli):
    flags = ["--statistic", "z-pooled"] * name.startswith("two-arm")
    answer = certify(OUTSIDE / f"{name}.csv", *flags, spec=spec)
    assert (answer.json["verdict"], answer.code) == (verdict, int(verdict == "refuted"))
    for risk, printed in zip(answer.json["risks"], (alpha, beta), strict=True):
        assert printed is None or as_printed(float(risk["lower"]), printed, slack=1e-6)
        assert float(risk["upper"]) <= 1.002 * float(risk["lower"])
    assert len(cli("list", "--json").json) == (verdict == "certified")
    assert cli("verify", answer.json["id"], "--json").json["verdict"] == verdict
    if name == "two-arm-hidden-peak":
        assert 0.053279 <= float(answer.json["risks"][0]["lower"]) < 0.0533
        assert as_printed(
            cli("oc", answer.json["id"], "--at", "0.125,0.125", "--json").json[0]["accept"][1], "0.053279"
        )
    if asn := {"simon": "20.580", "closed-early": "10.0000"}.get(name):
        assert as_printed(cli("oc", OUTSIDE / f"{name}.csv", "--at", "0.2", "--json").json[0]["asn"], asn)


@pytest.mark.parametrize("blank", ["", "#", "-", "NA", "-1", "Inf", "–", "n/a", "14", "99"])
def test_ways_to_write_no_bound(blank, certify):
    assert stages_of(certify(f"n,accept,reject\n13,3,{blank}\n43,12,13\n")) == SIMON


def test_per_stage_sizes_need_the_flag_or_a_cumulative_column(certify):
    assert stages_of(certify("n,Ac,Re\n13,3,\n30,12,13\n", "--per-stage")) == SIMON
    assert stages_of(certify("Sample size,Cumulative sample size,Ac,Re\n13,13,3,\n30,43,12,13\n")) == SIMON
    assert "--per-stage" in certify("n,Ac,Re\n20,3,\n20,12,13\n").err
    assert (
        "running totals" in certify("Sample size,Cumulative sample size,Ac,Re\n13,13,3,\n31,43,12,13\n").err
    )


def test_rejection_on_the_first_event_and_a_skipped_look(certify):
    spec = {**PHASE_2, "theta0": "0.001", "theta1": "0.1"}
    answer = certify("n,accept,reject\n5,#,1\n10,,\n20,0,1\n", spec=spec)
    assert answer.code == 0
    assert Fraction(answer.json["risks"][1]["exact"]) == Fraction(9, 10) ** 20


def test_low_counts_reject_when_theta1_is_the_lower(certify):
    spec = {**PHASE_2, "theta0": "0.8", "theta1": "0.6"}
    answer = certify("n,accept,reject\n13,10,\n43,31,30\n", spec=spec)
    assert answer.code == 0
    assert as_printed(float(answer.json["risks"][0]["lower"]), "0.049581")
    assert "--reject-when" in certify(OUTSIDE / "simon.csv", spec=spec).err
    assert certify(OUTSIDE / "simon.csv", "--reject-when", "high", spec=spec).json["verdict"] == "refuted"


def test_a_plan_that_can_end_undecided_needs_a_rule_for_that(certify):
    table = "n,accept,reject\n13,3,\n43,11,14\n"
    stops = reference.stopping_outcomes(PHASE_2, SIMON, [0.2])
    probability = stops[2, (12,)] + stops[2, (13,)]
    refused = certify(table)
    assert refused.code == 2
    assert f"probability {probability:.4g} at 0.2" in refused.err
    assert stages_of(certify(table, "--undecided", "accept"))[1]["accept"] == [[[0, 13]], [[14, 43]]]
    assert stages_of(certify(table, "--undecided", "reject"))[1]["accept"] == [[[0, 11]], [[12, 43]]]


def test_open_outcomes_that_cannot_occur_need_no_rule(certify):
    table = "n,accept,reject\n35,11,12\n50,5,20\n"
    assert certify(table).code == 0
    assert "undecided" in certify(table, "--non-binding").err


def test_non_binding_ignores_the_futility_bounds(certify, cli):
    answer = certify(OUTSIDE / "simon.csv", "--non-binding")
    assert (answer.json["verdict"], answer.json["non_binding"]) == ("refuted", True)
    ignoring = reference.acceptance(PHASE_2, SIMON[1:], [0.2])[1]
    assert float(answer.json["risks"][0]["lower"]) == pytest.approx(ignoring, rel=1e-5)
    assert "non-binding" in cli("verify", answer.json["path"]).out
    assert "Every stop is binding" in cli("verify", certify(OUTSIDE / "simon.csv").json["id"]).out


def test_a_peak_inside_the_region_is_found(certify):
    """This plan keeps both risks at the zone's ends, but rejects when it sees no event at all."""
    stages = [{"n": 43, "accept": [[[1, 13]], [[0, 0], [14, 43]]]}]
    risk = certify(write("table.json", {"stages": stages})).json["risks"][0]
    assert float(risk["lower"]) > 0.99
    assert Fraction(risk["witness"][0]) < Fraction(1, 1000)


@pytest.mark.parametrize("statistic", ["count-difference", "z-pooled", "z-unpooled"])
@pytest.mark.parametrize("bound", [Fraction(-1), Fraction(0), Fraction(3, 2), Fraction(2)])
def test_two_arm_statistics_are_compared_exactly(statistic, bound):
    claim = claim_of(**PEAK)
    for nx, ny in ((8, 8), (2, 2), (9, 5)):
        (stage,) = plan_from_bounds(claim, [Bounds((nx, ny), bound - 1, bound)], statistic, 1).stages
        for kx, ky in itertools.product(range(nx + 1), range(ny + 1)):
            px, py, pooled = Fraction(kx, nx), Fraction(ky, ny), Fraction(kx + ky, nx + ny)
            variance = px * (1 - px) / nx + py * (1 - py) / ny
            if statistic == "z-pooled":
                variance = pooled * (1 - pooled) * Fraction(nx + ny, nx * ny)
            gap, variance = (kx - ky, 1) if statistic == "count-difference" else (px - py, variance)
            signed_square = gap * abs(gap) / variance if variance else gap * 10**9
            accepted = 0 if signed_square <= (bound - 1) * abs(bound - 1) else None
            assert stage.decision((kx, ky)) == (1 if signed_square >= bound * abs(bound) else accepted)


def test_a_table_too_large_to_prove_is_refused_before_any_work(certify):
    table = "n,accept,reject\n" + "".join(f"{1000 * look},-1e9,1e9\n" for look in range(1, 1001))
    answer = certify(table, "--undecided", "accept", spec={**PHASE_2, "family": "normal", "sigma": 1})
    assert answer.code == 2
    assert "past the limit of 2e+08; use fewer looks" in answer.err


def test_a_two_arm_table_needs_its_statistic(certify):
    assert "--statistic" in certify(OUTSIDE / "two-arm-hidden-peak.csv", spec=PEAK).err
    assert "needs one size" in certify(OUTSIDE / "two-arm-hidden-peak.csv").err


@pytest.mark.parametrize("path", [*sorted(FROZEN.glob("*.json")), *LATER], ids=lambda path: path.stem)
def test_an_export_reads_back_to_the_same_plan(path, cli, certify):
    answer = certify(cli("export", path).out, spec=path)
    assert (answer.json["verdict"], answer.json["id"]) == ("certified", json.loads(path.read_text())["id"])
