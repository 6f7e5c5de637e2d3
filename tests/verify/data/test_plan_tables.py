"""A table gives each outcome at most one decision. Its gaps and its order are found exactly."""

import itertools
from fractions import Fraction

import pytest

from stagecert.verify.data.claim import Claim
from stagecert.verify.data.monotonicity import is_monotone
from stagecert.verify.data.plan import Plan, Span, Stage, gaps, support

from refusals import check_refused

F = Fraction
NEEDS = {
    "hypergeometric": {"population": 10},
    "geometric": {"theta0": "2", "theta1": "3"},
    "normal": {"sigma": "1"},
    "mean-difference": {"sigma": "1"},
    "variables": {"upper_limit": "1"},
}


def claim_for(family, **keys):
    pair = {"theta0": "0.2", "theta1": "0.3", "alpha": "0.1", "beta": "0.1"}
    return Claim.from_json({"family": family, **pair, **NEEDS.get(family, {}), **keys})


def read(claim, *looks):
    return Plan.from_json({"stages": [{"n": n, "accept": list(accept)} for n, *accept in looks]}, claim)


def each_table(claim, sizes):
    """Every way to decide each outcome of one look or to go on, written outcome by outcome, in reverse."""
    outcomes = list(itertools.product(*(range(n + 1) for n in sizes)))
    for choices in itertools.product((0, None, 1), repeat=len(outcomes)):
        decisions = dict(zip(outcomes, choices, strict=True))
        accept = ([[*at, at[-1]] for at in outcomes[::-1] if decisions[at] == index] for index in range(2))
        yield decisions, read(claim, (list(sizes) if len(sizes) == 2 else sizes[0], *accept))


@pytest.mark.parametrize("theta1", ["0.3", "0.1"])
@pytest.mark.parametrize(("family", "sizes"), [("bernoulli", (3,)), ("difference", (1, 1))])
def test_decisions_gaps_and_monotonicity_are_as_defined_in_every_small_table(family, sizes, theta1):
    claim = claim_for(family, theta1=theta1)
    rank = {claim.order[0]: 0, None: 1, claim.order[1]: 2}
    for decisions, plan in each_table(claim, sizes):
        assert {at: plan.stages[0].decision(at) for at in decisions} == decisions
        left = [
            (row, k)[-len(sizes) :] for low, high, row in plan.undecided(claim) for k in range(low, high + 1)
        ]
        assert left == [at for at in decisions if decisions[at] is None]
        assert all(low <= high for low, high, _ in plan.undecided(claim))
        rises = all(
            rank[decisions[one]] <= rank[decisions[other]]
            for one, other in itertools.product(decisions, repeat=2)
            if one[0] <= other[0] and one[1:] >= other[1:]
        )
        assert is_monotone(claim, plan.stages) == rises
        assert Plan.from_json(plan.to_json(claim), claim) == plan


def test_monotonicity_is_asked_of_every_look_and_every_row_and_only_of_two_hypotheses():
    for family in ("normal", "one-sample-t"):
        claim, good, bad = claim_for(family), ([[None, "0"]], [["1", None]]), ([["-1", "0"]], [])
        assert is_monotone(claim, read(claim, (2, *good), (9, *good)).stages)
        assert not is_monotone(claim, read(claim, (2, *good), (9, *bad)).stages)
    claim = claim_for("difference")
    assert is_monotone(claim, read(claim, ([3, 2], [[0, 1, 2], [1, 2, 2]], [[2, 0, 0], [3, 0, 1]])).stages)
    assert not is_monotone(claim, read(claim, ([3, 2], [], [[2, 0, 1], [3, 0, 0]])).stages)
    claim = claim_for("bernoulli", alternative="two-sided")
    assert not is_monotone(claim, read(claim, (2, [], [], [])).stages)


@pytest.mark.parametrize(
    ("family", "n", "written", "merged"),
    [
        ("bernoulli", 9, [[6, None], [3, 4], [None, 2]], [[0, 4], [6, 9]]),
        ("poisson", 2, [[10**6, None], [None, 0]], [[0, 0], [10**6, None]]),
        ("geometric", 2, [[4, None], [None, 3]], [[2, None]]),
        ("normal", 2, [["1/2", "3"], ["-4", "0.5"], [None, "-5"]], [[None, "-5"], ["-4", "3"]]),
        (
            "normal",
            2,
            [["0", "0.5"], ["-1", "-0.5"], ["0.75", None]],
            [["-1", "-0.5"], ["0", "0.5"], ["0.75", None]],
        ),
        ("exponential", 2, [[None, "1"], ["2", None]], [["0", "1"], ["2", None]]),
        ("life-test", 2, [["0", "1"]], [["0", "1"]]),
        ("two-sample-t", [2, 3], [[None, "-1"]], [[None, "-1"]]),
        ("variables", 2, [[None, "1"], ["2", "3"]], [["2", "3"], [None, "1"]]),
        (
            "ratio",
            [2, 3],
            [[2, 0, 0], [1, None, 1], [1, 2, None], [0, 3, 3]],
            [[0, 3, 3], [1, 0, 3], [2, 0, 0]],
        ),
    ],
)
def test_ranges_are_sorted_and_merged_into_one_spelling(family, n, written, merged):
    claim = claim_for(family)
    assert read(claim, (n, written, [])).to_json(claim) == {"stages": [{"n": n, "accept": [merged, []]}]}


def test_a_shared_end_goes_to_the_later_hypothesis_and_leaves_no_gap():
    claim = claim_for("normal")
    (stage,) = read(claim, (2, [[None, "-1"], ["2", "3"]], [["-1", "0"]])).stages
    assert [stage.decision([F(total)]) for total in (-9, -1, 0, 1, 2, 3, 4)] == [0, 1, 1, None, 0, 0, None]
    assert gaps(stage, claim) == [Span(0, 2), Span(3, None)]
    assert read(claim, (2, [], []), (3, [], []), (4, [["1", None]], [])).undecided(claim) == [Span(None, 1)]
    assert not read(claim, (2, [], []), (3, [[None, "1"]], [["1", None]])).undecided(claim)


def test_a_range_without_an_end_holds_every_greater_sum():
    (stage,) = read(claim_for("poisson"), (2, [], [[3, None]])).stages
    assert [stage.decision([total]) for total in (2, 3, 10**9)] == [None, 1, 1]


def test_a_large_lot_has_the_limit_on_units_too():
    assert claim_for("hypergeometric", population=10**9).most_units == 10**6


def test_gaps_of_two_arms_run_along_ky_in_every_row():
    claim = claim_for("difference")
    assert read(claim, ([1, 3], [[0, 0, 1]], [])).undecided(claim) == [Span(2, 3, 0), Span(0, 3, 1)]
    assert range(9)[Span(2, 4).columns] == range(2, 5)


def test_a_high_k_is_a_low_share_beyond_the_limit():
    (stage,) = read(claim_for("variables"), (5, [["2", None]], [[None, "1"]])).stages
    assert stage.accept == ((Span(None, -2),), (Span(-1, None),))


def test_only_a_non_binding_alpha_ignores_early_acceptances():
    claim, looks = claim_for("bernoulli", non_binding=True), [(n, [[0, 0]], [[n, n]]) for n in (2, 3, 4)]
    plan = read(claim, *looks)
    assert plan.stages_for(claim, 0) == read(claim, (2, [], [[2, 2]]), (3, [], [[3, 3]]), looks[2]).stages
    assert plan.stages_for(claim, 1) == plan.stages_for(claim_for("bernoulli"), 0) == plan.stages


@pytest.mark.parametrize(
    ("families", "sums", "arms", "units", "looks"),
    [
        ("bernoulli rate-ratio vaccine-efficacy", (0, 3), 1, "1,000,000", "20,000"),
        ("hypergeometric", (0, 3), 1, "10", "20,000"),
        ("poisson", (0, None), 1, "1,000,000", "20,000"),
        ("geometric", (3, None), 1, "1,000,000", "20,000"),
        ("normal", (None, None), 1, "1,000,000", "1,000"),
        ("exponential life-test", (0, None), 1, "5,000", "1,000"),
        ("difference ratio odds-ratio", (0, 3), 2, "25,000", "50"),
        ("one-sample-t variables", (None, None), 1, "1,000,000", "50"),
        ("two-sample-t mean-difference", (None, None), 2, "1,000,000", "50"),
    ],
)
def test_each_family_has_its_sums_and_the_documented_limits(families, sums, arms, units, looks):
    for claim in map(claim_for, families.split()):
        assert (support(claim, 3), claim.arms) == (sums, arms)
        check_refused(f"stages must have 1 to {looks} entries", read, claim)
        look = [0, 0] if arms == 2 else 0, [], []
        check_refused(f"stage 1: n must be a whole number from 1 to {units}, not", read, claim, look)


def test_either_arm_may_stand_still_and_only_an_unknown_sigma_needs_long_steps():
    plan = read(claim_for("difference"), ([1, 1], [], []), ([1, 2], [], []), ([2, 2], [], []))
    assert [stage.units for stage in plan.stages] == [2, 3, 4]
    assert read(claim_for("variables", sigma="1"), (1, [], [])) == Plan((Stage((1,), ((), ())),))
    check_refused("look 1 needs", read, claim_for("variables"), (1, [], []))


OVERLAP, END = "stage 1: two ranges overlap", "stage 1: a range's end must be a whole number from"
REFUSED = [
    ("bernoulli", [(2, [], []), (2, [], [])], "stage 2: n is cumulative"),
    ("bernoulli", [(2, [], []), (1, [], [])], "stage 2: n is cumulative"),
    ("difference", [([2, 2], [], []), ([1, 9], [], [])], "stage 2: n is cumulative"),
    ("difference", [([2], [], [])], "stage 1: n must have 2 entries"),
    ("bernoulli", [(2, [])], "stage 1: accept must have 2 entries"),
    ("bernoulli", [(2, [[0]], [])], "stage 1: a range must have 2 entries"),
    ("bernoulli", [(2, [[0, 1]], [[1, 2]])], OVERLAP),
    ("bernoulli", [(5, [[0, 5]], [[2, 3]])], OVERLAP),
    ("bernoulli", [(2, [[0, 1], [1, 2]], [])], OVERLAP),
    ("poisson", [(2, [[0, None]], [[5, 6]])], OVERLAP),
    ("normal", [(2, [[None, "1"]], [[None, "0"]])], OVERLAP),
    ("normal", [(2, [["0", "1"]], [["0.999", "2"]])], OVERLAP),
    ("difference", [([2, 2], [[1, 0, 1]], [[0, 0, 2], [1, 1, 2]])], OVERLAP),
    ("bernoulli", [(2, [[2, 1]], [])], "stage 1: the range from 2 to 1 is empty"),
    ("normal", [(2, [["1", "1"]], [])], "stage 1: the range from 1 to 1 is empty"),
    ("bernoulli", [(2, [[0, 3]], [])], f"{END} 0 to 2,"),
    ("geometric", [(2, [[1, 3]], [])], f"{END} 2 to 1,000,000,"),
    ("exponential", [(2, [["-0.1", "1"]], [])], "stage 1: the sum cannot be"),
    *(
        ("difference", [([2, 3], [written], [])], reason)
        for written, reason in (
            *(([kx, 0, 1], "stage 1: kx must be a whole number from 0 to 2,") for kx in (-1, 3, 1.0, True)),
            *(([0, *ends], f"{END} 0 to 3,") for ends in ((-1, 1), (0, 4), (0.0, 1), (0, 1.0), (0.0, 1.0))),
            ([0.0, 0.0, 1.0], "stage 1: kx must"),
            ([0, 2, 1], "stage 1: the range from 2 to 1 is empty"),
            ([0, 1], "stage 1: a range must have 3 entries"),
            ((0, 1, 1), "stage 1: a range must be a list"),
        )
    ),
    ("difference", [([3, 2], [[0, 0, 3]], [])], f"{END} 0 to 2,"),
]


def test_a_table_that_is_not_well_formed_is_refused_with_its_reason():
    for family, looks, reason in REFUSED:
        check_refused(reason, read, claim_for(family), *looks)
    check_refused("plan lacks the key", Plan.from_json, {}, claim_for("bernoulli"))
