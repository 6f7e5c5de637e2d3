"""What events in two arms and life tests are reduced to, against shares of events worked out by hand."""

from fractions import Fraction

import pytest

from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.certificate import Certificate, Cover, Floor, Interval, Multiplier
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.plan import Plan
from stagecert.verify.reduction import reduced, reduced_claim, stated_point

F = Fraction
RISKS = {"alpha": "0.1", "beta": "0.2"}
FEW, MANY, MIDDLE, OUTER = [[0, 1]], [[2, 3]], [[1, 2]], [[0, 0], [3, 3]]
# With exposures from 1 to 3/2, a rate ratio of 1/2 is worst at odds of 3/4, and one of 2 at odds of 2.
CASES = [
    ("rate-ratio", "1/2", "2", F(3, 7), F(2, 3)),
    ("rate-ratio", "2", "1/2", F(2, 3), F(3, 7)),
    ("vaccine-efficacy", "1/2", "-1", F(3, 7), F(2, 3)),
    ("vaccine-efficacy", "-1", "1/2", F(2, 3), F(3, 7)),
]


def events(family, theta0, theta1, exposures=("1", "1.5")):
    keys = {"theta0": theta0, "theta1": theta1, "exposure_ratio": list(exposures)}
    return Claim.from_json({"family": family, **keys, **RISKS})


def artifact_of(claim, accept, covers=(), floor=None):
    plan = Plan.from_json({"stages": [{"n": 3, "accept": accept}]}, claim)
    return Artifact({}, claim, plan, Certificate(covers, floor), {})


@pytest.mark.parametrize(("family", "theta0", "theta1", "share0", "share1"), CASES)
def test_each_hypothesis_is_proved_at_its_worse_exposure(family, theta0, theta1, share0, share1):
    claim = events(family, theta0, theta1)
    expected = {"family": "bernoulli", "theta0": str(share0), "theta1": str(share1), **RISKS}
    assert reduced_claim(claim) == Claim.from_json(expected)
    assert stated_point(claim, 0, (share0,)) == (F(theta0),)
    assert stated_point(claim, 1, (share1,)) == (F(theta1),)


@pytest.mark.parametrize(("family", "theta0", "theta1", "share0", "share1"), CASES)
def test_the_certificate_moves_with_the_claim_and_keeps_its_figures(family, theta0, theta1, share0, share1):
    claim, null, other = events(family, theta0, theta1), F(theta0), F(theta1)
    # A rate ratio of 1/3 or 3, further into H0.
    ratio, share = (F(1, 3), F(1, 3)) if share0 < share1 else (F(3), F(3, 4))
    inner = ratio if family == "rate-ratio" else 1 - ratio

    def cover(inner, edge, is_low):
        cells = [(None, inner, F(1, 9)), (inner, edge, F(1, 8))]
        cells = cells if is_low else [(high, low, bound) for low, high, bound in cells[::-1]]
        return Cover((edge,), F(1, 20), tuple(Interval(*cell) for cell in cells))

    def floor(null, other):
        return Floor(F(3), "null", "both", (((null,), F(1)),), (Multiplier(1, (other,), F(7)),))

    accept = [FEW, MANY] if share0 < share1 else [MANY, FEW]
    stated = artifact_of(claim, accept, (cover(inner, null, null < other),), floor(null, other))
    found = reduced(stated)
    assert (found.claim, found.plan) == (reduced_claim(claim), stated.plan)
    assert found.certificate == Certificate((cover(share, share0, share0 < share1),), floor(share0, share1))


def test_a_range_of_exposures_needs_a_monotone_table_and_one_exposure_does_not():
    for accept in ([MIDDLE, OUTER], [MANY, FEW]):
        with pytest.raises(BadInput, match="not monotone, as a range for exposure_ratio needs"):
            reduced(artifact_of(events("rate-ratio", "1/2", "2"), accept))
        found = reduced(artifact_of(events("rate-ratio", "1/2", "2", ("2", "2")), accept))
        assert found.claim.zones == ((F(1, 2), F(4, 5)),) and found.certificate.floor is None


def test_a_life_test_is_proved_as_exponential_if_its_table_is_monotone():
    keys = {"theta0": "2", "theta1": "1", **RISKS}
    claim, short, long = Claim.from_json({"family": "life-test", **keys}), [["0", "4"]], [["4", None]]
    stated = artifact_of(claim, [long, short], (Cover((F(2),), F(0)),))
    found = reduced(stated)
    assert found.claim == Claim.from_json({"family": "exponential", **keys})
    assert found.certificate == stated.certificate and stated_point(claim, 0, (F(2),)) == (2,)
    with pytest.raises(BadInput, match="not monotone, as a life test needs"):
        reduced(artifact_of(claim, [short, long]))


def test_other_families_are_left_as_they_are():
    claim = Claim.from_json({"family": "bernoulli", "theta0": "0.2", "theta1": "0.4", **RISKS})
    assert reduced(artifact := artifact_of(claim, [MIDDLE, OUTER])) == artifact
    assert reduced_claim(claim) == claim


def test_a_point_that_the_family_does_not_have_is_refused():
    stated = artifact_of(events("rate-ratio", "1/2", "2"), [FEW, MANY], (Cover((F(-3),), F(0)),))
    with pytest.raises(BadInput, match="does not have"):
        reduced(stated)
