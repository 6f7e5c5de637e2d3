"""Frozen plans on t, on k and on a difference of means: edits to what only they have are refused."""

import json
from fractions import Fraction

import pytest

from stagecert.verify.check import verify
from stagecert.verify.data.numbers import text

from support import KNOWN_SIGMA, UNKNOWN_SIGMA, forged, frozen

RAW = "two-sided-t-raw-units"


def outcome(data):
    verdict = verify(forged(data))
    return f"{verdict.verdict}: {verdict.reason}"


@pytest.mark.parametrize("shift", ["-0.01", "0.01"])
@pytest.mark.parametrize("name", [*KNOWN_SIGMA, *UNKNOWN_SIGMA])
def test_moved_cuts_are_refused(name, shift):
    data = frozen(name)
    for span in (span for spans in data["plan"]["stages"][-1]["accept"] for span in spans):
        span[:] = [end and text(Fraction(end) + Fraction(shift)) for end in span]
    assert outcome(data).startswith(("refuted: H", "invalid: H"))


@pytest.mark.parametrize("name", [*KNOWN_SIGMA, *UNKNOWN_SIGMA])
def test_a_smaller_last_look_is_refuted(name):
    data = frozen(name)
    last = data["plan"]["stages"][-1]
    last["n"] = [n - 3 for n in last["n"]] if isinstance(last["n"], list) else last["n"] - 3
    assert outcome(data).startswith("refuted")


@pytest.mark.parametrize(
    ("name", "sizes", "reason"),
    [
        ("mean-difference", [[15, 8], [60, 7]], "no arm shrinking"),
        ("two-sample-t", [[17, 9], [16, 44]], "no arm shrinking"),
        ("two-sample-t", [[38, 18], [40, 20]], "look 2 adds 4 units"),
        ("two-sample-t", [[1, 1], [40, 20]], "look 1 needs at least 3 units"),
        ("one-sample-t", [37, 41], "look 2 adds 4 units"),
        ("variables", [38, 39], "look 2 adds 1 unit,"),
        ("variables", [1, 39], "look 1 needs at least 2 units"),
    ],
)
def test_looks_that_the_proof_is_not_for_are_refused(name, sizes, reason):
    data = frozen(name)
    for stage, n in zip(data["plan"]["stages"], sizes, strict=True):
        stage["n"] = n
    assert outcome(data).startswith("invalid") and reason in outcome(data)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("one-sample-t", "reference"),
        ("two-sample-t", "reference"),
        ("variables", "upper_limit"),
        ("variables-known-sigma", "lower_limit"),
        ("variables-known-sigma", "sigma"),
    ],
)
def test_a_term_that_moves_no_risk_is_held_by_the_id(name, key):
    """With a new id it is another plan, and a true one: its statistic moves with the term."""
    data = frozen(name)
    data["spec"][key] = "7"
    assert "the file was edited" in verify(json.dumps(data).encode()).reason
    other = verify(forged(data))
    assert other.certified and other.id != data["id"]


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        (RAW, {"reference": "2"}, "settle theta0 and theta1"),
        (RAW, {"power_at": "4"}, "settle theta0 and theta1"),
        (RAW, {"largest_sigma": "6"}, "settle theta0 and theta1"),
        (RAW, {"largest_sigma": "-5", "power_at": "-3"}, "must be above 0"),
        (RAW, {"largest_sigma": None}, "needs both"),
        (RAW, {"largest_sigma": "8", "theta1": "0.5"}, "do not cover"),
        (RAW, {"power_at": "4", "theta1": "0.6"}, "do not cover"),
        ("mean-difference", {"sigma": "2.1"}, "refuted"),
        ("mean-difference", {"family": "two-sample-t", "sigma": None}, "refuted"),
        ("two-sample-t", {"family": "mean-difference", "sigma": "1", "reference": None}, "refuted"),
        ("one-sample-t", {"family": "two-sample-t"}, "invalid: stage 1: n"),
        ("variables", {"family": "one-sample-t", "upper_limit": None}, "refuted"),
        ("variables", {"lower_limit": "0"}, "one specification limit"),
        ("variables", {"sigma": "1"}, "stated lower bound"),
        ("variables-known-sigma", {"sigma": None}, "refuted"),
    ],
)
def test_a_changed_claim_is_refused(name, changes, expected):
    data = frozen(name)
    data["spec"] = {key: value for key, value in (data["spec"] | changes).items() if value is not None}
    found = outcome(data)
    assert expected in found and not found.startswith("certified")
