"""The outcomes that end right or wrong, and their envelope, against the definitions outcome by outcome."""

import itertools
import random

import pytest

from stagecert.verify.two_arms.outcomes import among, count, envelope, looks_for

from exact_tables import table, two_arm_claim


def listed(spans, rows, columns):
    found = among(spans, rows, columns)
    assert found.shape == (len(rows), len(columns))
    return {(rows[i], columns[j]) for i, j in zip(*found.nonzero(), strict=True)}


def written(spans):
    assert all(low <= high for low, high, _ in spans)
    return {(kx, ky) for low, high, kx in spans.tolist() for ky in range(low, high + 1)}


@pytest.mark.parametrize("seed", range(4))
def test_every_other_decision_is_wrong_in_any_window(seed):
    rng, claim = random.Random(seed), two_arm_claim(alternative="two-sided")
    decisions = {at: rng.choice([0, 1, 2, None]) for at in itertools.product(range(5), range(7))}
    plan = table(claim, (4, 6, lambda *at: decisions[at]))
    for hypothesis in range(3):
        (look,) = looks_for(plan.stages, hypothesis)
        assert look[:2] == (4, 6)
        for spans, wanted in ((look.right, {hypothesis}), (look.wrong, {0, 1, 2} - {hypothesis})):
            outcomes = {at for at, decision in decisions.items() if decision in wanted}
            assert count(spans) == len(outcomes)
            for window in ((range(5), range(7)), (range(1, 3), range(2, 5)), (range(4, 5), range(6, 7))):
                assert listed(spans, *window) == outcomes & set(itertools.product(*window))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("seed", range(12))
def test_the_envelope_is_right_where_all_better_outcomes_are_and_wrong_where_any_is(seed, side):
    rng, claim, shift = random.Random(seed), two_arm_claim(), seed % 6 - 3
    decisions = {
        (kx, ky): rng.choice([0, 1, None]) if rng.random() < 0.2 else int(side * (kx - ky) > shift)
        for kx, ky in itertools.product(range(4), range(6))
    }
    (look,) = looks_for(table(claim, (3, 5, lambda *at: decisions[at])).stages, 1)
    better = {
        (kx, ky): {found for (x, y), found in decisions.items() if side * (x - kx) >= 0 >= side * (y - ky)}
        for kx, ky in decisions
    }
    bounding = envelope(look, high_is_right=side > 0)
    assert bounding[:2] == (3, 5)
    assert written(bounding.right) == {at for at in decisions if better[at] == {1}}
    assert written(bounding.wrong) == {at for at in decisions if 0 in better[at]}
