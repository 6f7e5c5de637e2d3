"""Figures that others published, reproduced through the command line. Each case names its source."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri

from stagecert.pipeline.procedures.one_sample.confidence_limits import p_value
from stagecert.pipeline.procedures.one_sample.families import distribution_of
from stagecert.pipeline.procedures.two_proportions.contrasts import contrast_of

from support import DATA, PHASE_2, as_printed, claim_of, write

pytestmark = pytest.mark.outside

CASES = json.loads((DATA / "published.json").read_text())["cases"]


def cases(*kinds):
    chosen = [case for case in CASES if case["kind"] in kinds]
    values = [(case["input"], case["expected"], case) for case in chosen]
    return pytest.mark.parametrize(("given", "expected", "case"), values, ids=[case["id"] for case in chosen])


def table(*columns, header="n,accept,reject"):
    return write(
        "table.csv", "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])
    )


def claim_file(given):
    keys = {"theta0": given["p0"], "theta1": given["p1"], "alpha": given["alpha"], "beta": given["beta"]}
    return write("spec.json", {"family": "bernoulli", "stages": 1, **keys})


@cases("simon")
def test_simon_designs_certify_with_their_figures(given, expected, case, cli):
    plan = table([given["n1"], given["n"]], [given["r1"], given["r"]], ["", given["r"] + 1])
    assert cli("certify", claim_file(given), "--plan", plan, "--direct").code == 0
    (point,) = cli("oc", "spec", "--at", given["p0"], "--json").json
    assert as_printed(point["asn"], expected["EN"])
    assert as_printed(point["stop"][0][0], expected["PET"])


@cases("binomial_plan")
def test_binomial_plans(given, expected, case, cli):
    at = [part for p in given["p"] for part in ("--at", p)]
    points = cli("oc", table(given["n"], given["lower"], given["upper"]), *at, "--json").json
    slack = 1e-6 if "East" in case["source"].get("origin", "") else 0
    for key, listed in expected.items():
        for point, printed in zip(points, listed, strict=True):
            stops = np.array(point["stop"])[:, int(key.startswith("upper"))]
            ours = {"asn": point["asn"], "total": stops.sum(), "stage": stops, "cumulative": stops.cumsum()}
            values = np.atleast_1d(ours[key.split("_")[-1]])
            for value, figure in zip(
                values, printed if isinstance(printed, list) else [printed], strict=True
            ):
                assert figure is None or as_printed(value, figure, slack), (key, point["at"])


@cases("two_arm_difference")
def test_two_arm_plans(given, expected, case, cli):
    plan = table(given["nE"], given["nC"], given["f"], given["e"], header="nx,ny,accept,reject")
    at = [part for control, treated in given["points"] for part in ("--at", f"{treated},{control}")]
    for index, point in enumerate(cli("oc", plan, "--statistic", "count-difference", *at, "--json").json):
        ours = {
            "reject": point["accept"][1],
            "asn": point["asn"],
            "E1": point["stop"][0][1],
            "F1": point["stop"][0][0],
        }
        assert all(as_printed(ours[key], listed[index]) for key, listed in expected.items())


@cases("single_stage_design")
def test_one_look_is_the_smallest_fixed_sample(given, expected, case, cli):
    assert cli("design", claim_file(given), "--direct").code == 0
    assert cli("export", "spec").out.split()[1].split(",")[:2] == [expected["n"], expected["c"]]


@cases("newcombe10")
def test_newcombe_limits(given, expected, case):
    margin = contrast_of(claim_of(**{**PHASE_2, "family": "difference"})).margin
    z, x, y = ndtri((1 + given["level"]) / 2), (given["x1"], given["n1"]), (given["x2"], given["n2"])
    assert as_printed(margin(0, z, *x, *y), expected["ci"][0])
    assert as_printed(-margin(0, z, *y, *x), expected["ci"][1])


@cases("clopper_pearson", "garwood")
def test_exact_limits(given, expected, case):
    family = distribution_of(claim_of(**{**PHASE_2, "family": "bernoulli" if "n" in given else "poisson"}))

    def excess(theta, side):
        return (
            p_value(family, "exact", 0, given.get("n", 1), given["x"], theta, side) - (1 - given["level"]) / 2
        )

    for side, printed in zip((1, -1), expected["ci"], strict=True):
        if side < 0 or given["x"]:
            assert as_printed(brentq(excess, 0, 1 if "n" in given else 100, args=(side,)), printed)
