"""A fault in a main proof would certify a false claim, were it not for the second opinions."""

from fractions import Fraction

import pytest
from flint import arb

from stagecert.verify.arithmetic.balls import ball
from stagecert.verify.check import verify
from stagecert.verify.data.numbers import text
from stagecert.verify.data.plan import Plan
from stagecert.verify.one_sample import proof as line
from stagecert.verify.one_sample.families.counts import Counts, NaturalCounts
from stagecert.verify.one_sample.families.exponential import Exponential
from stagecert.verify.one_sample.families.normal import Normal
from stagecert.verify.one_sample.families.statistics import UnknownSigma
from stagecert.verify.second_opinions import OPINIONS
from stagecert.verify.two_arms import band, cells
from stagecert.verify.two_arms import proof as plane

from support import EACH_PROOF, KNOWN_SIGMA, UNKNOWN_SIGMA, forged, frozen

FAMILY = {name: frozen(name)["spec"]["family"] for name in EACH_PROOF}
EACH_OPINION = [(name, place) for name in EACH_PROOF for place in range(len(OPINIONS[FAMILY[name]]))]


def scale_every_risk(monkeypatch, factor):
    """KnownSigma takes its risks from Normal."""
    for family in (Counts, Normal, Exponential, UnknownSigma):
        monkeypatch.setattr(family, "risk", lambda *given, real=family.risk: real(*given) * ball(factor))
    real = plane._wrong_given_totals

    def scaled(*given):
        wrong, error = real(*given)
        return (wrong.astype(object) * factor.numerator // factor.denominator).astype(wrong.dtype), error

    monkeypatch.setattr(plane, "_wrong_given_totals", scaled)

    def in_band(looks, points, right, real=band.least_probabilities):
        probabilities = real(looks, points, right).items()
        return {
            at: 1 - (1 - probability) * factor if right else probability * factor
            for at, probability in probabilities
        }

    monkeypatch.setattr(band, "least_probabilities", in_band)


def unpadded(data):
    """The certificate with no floor, and no figure tighter than the claim needs."""
    data["certificate"].pop("floor", None)
    for cover in data["certificate"]["risks"]:
        cover["lower"] = "0"
        cover["cells"] = [[*cell[:-1], "1"] for cell in cover["cells"]]
    return data


def check_caught(monkeypatch, data, opinions, by=""):
    family = data["spec"]["family"]
    monkeypatch.setitem(OPINIONS, family, ())
    assert verify(forged(data)).certified
    monkeypatch.setitem(OPINIONS, family, opinions)
    verdict = verify(forged(data))
    assert verdict.verdict == "invalid"
    assert f"{by} contradicts the main proof" in verdict.reason


@pytest.mark.parametrize(("name", "place"), EACH_OPINION)
def test_each_opinion_alone_stops_a_false_claim(name, place, monkeypatch):
    data = frozen(name)
    data["spec"]["alpha"] = text(Fraction(data["certificate"]["risks"][0]["lower"]) * Fraction(99, 100))
    assert verify(forged(unpadded(data))).verdict == "refuted"
    scale_every_risk(monkeypatch, Fraction(9, 10))
    check_caught(monkeypatch, data, [OPINIONS[FAMILY[name]][place]])


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("name", EACH_PROOF)
def test_mpmath_sees_a_slip_in_a_late_digit(name, sign, monkeypatch):
    """With σ unknown, a risk is enclosed only to a millionth of its limit."""
    scale_every_risk(monkeypatch, 1 + Fraction(sign, 10 ** (5 if name in UNKNOWN_SIGMA else 12)))
    data = unpadded(frozen(name))
    if name in UNKNOWN_SIGMA:
        # These plans spend α to within the slip.
        data["spec"]["alpha"] = "0.101"
    check_caught(monkeypatch, data, OPINIONS[FAMILY[name]][:1])


@pytest.mark.parametrize(
    "family", ["poisson", "hypergeometric", "normal", "exponential", *KNOWN_SIGMA, *UNKNOWN_SIGMA[:3]]
)
def test_a_misread_table_is_caught(family, monkeypatch):
    real = line.looks_for

    def shifted(*given):
        first, *later = real(*given)
        return [first._replace(cuts=tuple(cut + 1 for cut in first.cuts)), *later]

    monkeypatch.setattr(line, "looks_for", shifted)
    data = unpadded(frozen(family))
    data["spec"] |= {"alpha": "0.99", "beta": "0.99"}
    check_caught(monkeypatch, data, OPINIONS[FAMILY[family]][:1])


@pytest.mark.parametrize("family", EACH_PROOF)
def test_a_forgotten_non_binding_alpha_is_caught(family, monkeypatch):
    monkeypatch.setattr(Plan, "stages_for", lambda plan, *_: plan.stages)
    data = unpadded(frozen(family))
    data["spec"]["non_binding"] = True
    check_caught(monkeypatch, data, OPINIONS[FAMILY[family]][:1])


def test_root_isolation_finds_a_peak_inside_a_cell(monkeypatch):
    """One event in ten rejects: the risk is 0.39 at 0.1, and below 0.1 at the cell's ends."""
    data = unpadded(frozen("bernoulli"))
    data["spec"] |= {"theta0": "0.5", "theta1": "0.95", "alpha": "0.2", "beta": "0.5"}
    data["plan"] = {"stages": [{"n": 10, "accept": [[[0, 0], [2, 9]], [[1, 1], [10, 10]]]}]}
    data["certificate"]["risks"] = [
        {"witness": ["0.5"], "lower": "0", "cells": [[None, "0.01", "1"], ["0.01", "0.5", "1"]]},
        {"witness": ["0.95"], "lower": "0", "cells": [["0.95", None, "1"]]},
    ]
    assert not verify(forged(data)).certified
    monkeypatch.setattr(NaturalCounts, "growth", lambda *_: arb(1))
    check_caught(monkeypatch, data, OPINIONS["bernoulli"], by="root isolation")


@pytest.mark.parametrize("family", ["difference", "ratio", "odds-ratio"])
def test_the_edge_proof_finds_a_peak_between_corners(family, monkeypatch):
    """At equal rates the risk is 0 at both ends of the edge, and 5/16 in the middle."""
    data = unpadded(frozen(family))
    theta0, theta1 = ("0", "0.9") if family == "difference" else ("1", "9")
    data["spec"] = {"family": family, "theta0": theta0, "theta1": theta1, "alpha": "0.3", "beta": "0.9"}
    data["spec"]["power_baseline"] = ["0.1", "0.1"]
    accept = [[[0, 0, 2], [1, 1, 2], [2, 2, 2]], [[1, 0, 0], [2, 0, 1]]]
    data["plan"] = {"stages": [{"n": [2, 2], "accept": accept}]}
    data["certificate"]["risks"] = [
        {"witness": witness, "lower": "0", "truncation": 20, "cells": [["", "1"]]}
        for witness in (["0", "0"], ["1", "0.1"])
    ]
    assert not verify(forged(data)).certified
    monkeypatch.setattr(cells, "_arm", lambda *_: (None, arb(0)))
    check_caught(monkeypatch, data, OPINIONS[family], by="the proof along the edge")
