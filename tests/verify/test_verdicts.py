"""How bounds become a verdict, on plans whose risks can be worked out by hand, with no second opinion."""

import json
from fractions import Fraction

import pytest

from stagecert.verify import check
from stagecert.verify.check import check_affordable, combine, parts, verify, verify_part
from stagecert.verify.data import resource_limits
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.numbers import text
from stagecert.verify.data.verdict import FloorFor, Risk, Verdict
from stagecert.verify.one_sample.proof import Line
from stagecert.verify.second_opinions import OPINIONS
from stagecert.verify.second_opinions.case import Confirmed

from support import forged, frozen

F = Fraction


@pytest.fixture(autouse=True)
def no_second_opinion(monkeypatch):
    for family in OPINIONS:
        monkeypatch.setitem(OPINIONS, family, ())


def both_of_two(null=None, **keys):
    """Two events in two units reject, so the risks are θ² ≤ 1/4 and 1 − θ² ≤ 7/16.

    `null` edits the cover of H0.
    """
    spec = {"family": "bernoulli", "theta0": "0.5", "theta1": "0.75", "alpha": "0.3", "beta": "0.5", **keys}
    covers = [
        {"witness": [spec["theta0"]], "lower": "0", "cells": [[None, spec["theta0"], "1"]], **(null or {})},
        {"witness": ["0.75"], "lower": "0", "cells": [["0.75", None, "1"]]},
    ]
    plan = {"stages": [{"n": 2, "accept": [[[0, 1]], [[2, 2]]]}]}
    return {"format": 1, "id": "", "spec": spec, "design": {}, "plan": plan, "certificate": {"risks": covers}}


def with_floor(value):
    """With one look and no prices, the floor is the look's size."""
    data = both_of_two(objective="null", early_stopping="accept")
    floor = {"objective": "null", "early_stopping": "accept", "weights": [[["0.5"], "1"]], "multipliers": []}
    data["certificate"]["floor"] = {"value": value, **floor}
    return data


def judged(data):
    return verify(forged(data))


def part(data, number):
    return Verdict.from_json(verify_part({"content": forged(data).decode(), "part": number}))


def test_a_certified_plan_has_its_risks_and_its_id():
    verdict = judged(data := both_of_two(non_binding=True))
    risks = (
        Risk(0, F(3, 10), F(1, 4), F(1, 4), (F(1, 2),)),
        Risk(1, F(1, 2), F(7, 16), F(7, 16), (F(3, 4),)),
    )
    assert verdict == Verdict(
        "certified", json.loads(forged(data))["id"], "", risks, ("cell-cover",), None, True
    )


def test_a_risk_may_equal_its_limit_and_its_stated_bounds():
    assert judged(both_of_two({"lower": "0.25", "cells": [[None, "0.5", "0.25"]]}, alpha="0.25")).certified


def test_an_unclaimed_risk_of_1_is_confirmed_though_its_ball_reaches_past_1():
    spec = {"family": "poisson", "theta0": "1", "theta1": "2", "alpha": "0.1"}
    covers = [
        {"witness": ["1"], "lower": "0", "cells": [[None, "1", "0.1"]]},
        {"witness": ["2"], "lower": "0.99", "cells": [["2", None, "1"]]},
    ]
    plan = {"stages": [{"n": 1, "accept": [[[0, None]], []]}]}
    verdict = judged(
        both_of_two() | {"format": 2, "spec": spec, "plan": plan, "certificate": {"risks": covers}}
    )
    assert verdict.certified and verdict.risks[1].upper == 1


JUST_UNDER, JUST_OVER = (text(F(1, 4) + way * F(1, 10**15)) for way in (-1, 1))


@pytest.mark.parametrize(
    ("data", "outcome", "reason"),
    [
        (both_of_two(alpha=JUST_UNDER), "refuted", "H0: the risk at 0.5 is at least 0.25, above 0.2499"),
        (both_of_two(beta="0.43"), "refuted", "H1: the risk at 0.75 is at least 0.4375, above 0.43"),
        (both_of_two({"cells": [[None, "0.5", JUST_UNDER]]}), "invalid", "H0: cell 1 understates"),
        (both_of_two({"lower": JUST_OVER}), "invalid", "H0: the stated lower bound"),
        (both_of_two({"witness": ["0.4"], "lower": "0.2"}), "invalid", "H0: the stated lower bound"),
        (both_of_two({"witness": ["0.51"]}), "invalid", "H0: the witness is outside the region"),
        (both_of_two({"cells": [[None, "0.4", "1"]]}), "invalid", "H0: the cells do not cover"),
        (both_of_two({"cells": [[None, "0.4", "1"]]}, alpha="0.2"), "refuted", "H0: the risk at 0.5"),
        (both_of_two({"witness": ["0.1"]}, alpha="0.2"), "refuted", "H0: the risk at 0.5"),
        (with_floor("2.000000000000001"), "invalid", "floor: 2.000000000000001 is stated, but only 2 is"),
    ],
    ids=range(10),
)
def test_a_false_figure_is_refused_with_its_reason(data, outcome, reason):
    verdict = judged(data)
    assert verdict.verdict == outcome and verdict.reason.startswith(reason)


def test_an_understated_cell_is_named_with_its_proved_bound_rounded_up():
    cells = [[None, "1/3", "0.1"], ["1/3", "0.5", "1"]]
    assert (
        "cell 1 understates its bound: it gives 0.1, and the proof 0.111112"
        in judged(both_of_two({"cells": cells})).reason
    )


def test_cells_that_prove_nothing_bound_the_risk_by_1():
    risk = judged(both_of_two({"cells": [[None, "0.4", "1"]]})).risks[0]
    assert (risk.lower, risk.upper) == (F(1, 4), 1)


def test_cells_too_wide_to_prove_a_true_claim_leave_it_undecided_and_a_stored_plan_invalid():
    data = both_of_two({"cells": [[None, "0.1", "1"], ["0.1", "0.5", "1"]]})
    assert part(data, 0).verdict == "undecided" and part(data, 1).certified
    verdict = judged(data)
    assert verdict.verdict == "invalid" and "H0: the cells bound the risk by" in verdict.reason
    assert verdict.risks[0].upper > F(3, 10)


def test_the_witness_stands_unless_another_point_alone_refutes():
    cells = [[None, "0.46", "1"], ["0.46", "0.5", "1"]]
    for witness, alpha, reported in (
        ("0.1", "0.2", "0.5"),
        ("0.46", "0.2", "0.46"),
        ("0.1", "0.25", "0.1"),
        ("0.25", "0.0625", "0.5"),
    ):
        verdict = judged(both_of_two({"witness": [witness], "cells": cells}, alpha=alpha))
        assert verdict.risks[0].witness == (F(reported),)


def test_a_point_outside_the_region_refutes_nothing(monkeypatch):
    def straying(line, cover, real=Line.bounds):
        line.evaluate([(F(3, 5),)])
        return real(line, cover)

    monkeypatch.setattr(Line, "bounds", straying)
    assert judged(both_of_two()).certified


def test_a_limit_inside_the_enclosure_is_neither_proved_nor_refuted(monkeypatch):
    def blurred(line, points):
        line.seen |= dict.fromkeys(points, check.Enclosure(F(-1, 10), F(35, 100)))

    monkeypatch.setattr(Line, "evaluate", blurred)
    verdict = part(both_of_two(), 0)
    assert verdict.verdict == "undecided" and (verdict.risks[0].lower, verdict.risks[0].upper) == (
        0,
        F(35, 100),
    )
    assert "stated lower bound" in part(both_of_two({"lower": "0.01"}), 0).reason
    cells = [[None, "0.4", "1"], ["0.4", "0.5", "1"]]
    assert part(both_of_two({"witness": ["0.1"], "cells": cells}), 0).risks[0].witness == (F(1, 10),)


@pytest.mark.parametrize(
    ("alpha", "lower", "upper"),
    [
        ("0.3", "0.111111", "0.111112"),
        ("0.1", "0.111111", "0.111112"),
        ("0.1111112", "0.111111", "0.1111112"),
        ("0.111111", "0." + "1" * 20, "0.111112"),
        ("0.11111111", "0." + "1" * 20, "0.111112"),
    ],
)
def test_a_risk_of_a_ninth_is_rounded_outward_but_not_across_its_limit(alpha, lower, upper):
    risk = judged(both_of_two(theta0="1/3", alpha=alpha)).risks[0]
    assert (risk.lower, risk.upper) == (F(lower), F(upper))


def test_a_risk_at_a_long_limit_is_reported_as_at_most_the_limit():
    verdict = judged(both_of_two({"cells": [[None, "1/3", "1/9"]]}, theta0="1/3", alpha="1/9"))
    assert verdict.certified and (verdict.risks[0].lower, verdict.risks[0].upper) == (F("0.111111"), F(1, 9))


@pytest.mark.parametrize(
    ("exact", "is_shown"), [(F(1, 9), True), (F(1, 9) + F(1, 3**3000), False)], ids=["", "long"]
)
def test_an_exact_risk_from_a_second_opinion_can_refute_and_is_shown_if_short(exact, is_shown, monkeypatch):
    monkeypatch.setitem(OPINIONS, "bernoulli", [lambda _: Confirmed(("by hand",), exact)])
    verdict = part(both_of_two(theta0="1/3"), 0)
    assert verdict.certified and verdict.proofs == ("cell-cover", "by hand")
    assert verdict.risks[0].exact == (exact if is_shown else None)
    monkeypatch.setitem(OPINIONS, "bernoulli", [lambda _: Confirmed((), F(1, 2))])
    verdict = part(both_of_two(), 0)
    assert verdict.verdict == "refuted" and verdict.risks[0].lower == F(1, 2)


def test_a_second_opinion_is_asked_about_what_was_proved_and_can_refuse(monkeypatch):
    def refusing(case):
        raise BadInput(f"{case.hypothesis} {case.witness[0]} {float(case.at_witness[0])} {case.bound}")

    monkeypatch.setitem(OPINIONS, "bernoulli", [refusing])
    verdict = judged(both_of_two({"witness": ["0.25"]}))
    assert (verdict.verdict, verdict.reason) == ("invalid", "H0: 0 1/4 0.0625 1/4")


def test_an_open_table_is_invalid():
    data = both_of_two()
    data["plan"]["stages"][0]["accept"][1] = []
    verdict = judged(data)
    assert verdict.verdict == "invalid" and "last stage is open" in verdict.reason


def test_a_file_that_cannot_be_read_is_invalid():
    verdict = verify(b"{")
    assert verdict.verdict == "invalid" and "not JSON" in verdict.reason


@pytest.mark.parametrize("error", [ZeroDivisionError, AssertionError, KeyError, MemoryError, ValueError])
def test_a_proof_that_breaks_down_proves_nothing(error, monkeypatch):
    def broken(*_):
        raise error

    monkeypatch.setattr(Line, "bounds", broken)
    verdict = judged(both_of_two())
    assert verdict.verdict == "invalid" and f"could not finish ({error.__name__})" in verdict.reason


def test_a_floor_is_a_part_of_its_own_and_is_reported_as_stated():
    assert [len(parts(Artifact.from_bytes(forged(data)))) for data in (both_of_two(), with_floor("2"))] == [
        2,
        3,
    ]
    for value in ("2", "1.5"):
        verdict = judged(with_floor(value))
        assert verdict.certified and verdict.proofs == ("cell-cover", "floor")
        assert (verdict.floor, verdict.floor_for) == (F(value), FloorFor("null", "accept"))


def test_an_overstated_floor_is_named_with_the_proved_one_rounded_down():
    data = with_floor("2")
    data["certificate"]["floor"]["multipliers"] = [[0, ["0.5"], "10/9"]]
    assert "but only 1.66666 is proved" in judged(data).reason


@pytest.mark.parametrize("change", [{"objective": "average"}, {"early_stopping": "both"}], ids=str)
def test_a_floor_must_be_for_what_the_spec_asks(change):
    data = with_floor("2")
    data["spec"] |= change
    verdict = judged(data)
    assert verdict.verdict == "invalid" and "not for the spec's" in verdict.reason


def test_a_plan_that_is_not_certified_has_no_floor():
    data = with_floor("2")
    data["spec"]["alpha"] = "0.2"
    verdict = judged(data)
    assert (verdict.verdict, verdict.floor, verdict.floor_for) == ("refuted", None, None)
    assert verdict.proofs == ("cell-cover",)


def test_the_worst_part_decides_and_only_proofs_of_every_risk_are_named():
    worst_first = ["refuted", "invalid", "undecided", "certified"]
    for place, outcome in enumerate(worst_first):
        verdicts = [Verdict(other, reason=other) for other in worst_first[place:]]
        assert combine(verdicts).reason == combine(verdicts[::-1]).verdict == outcome
    named = [Verdict("certified", proofs=tuple(names)) for names in ("abc", "bcd", "cb")]
    assert combine(named).proofs == ("b", "c")
    assert combine(named[:1]).proofs == ("a", "b", "c")


@pytest.mark.parametrize(
    "name", ["normal", "odds-ratio", "mean-difference", "vaccine-efficacy", "alpha-alone"]
)
def test_each_kind_of_sample_is_proved_at_a_witness_on_its_own_scale(name):
    verdict = part(data := frozen(name), 0)
    assert verdict.certified
    assert verdict.risks[0].witness == tuple(map(F, data["certificate"]["risks"][0]["witness"]))


def test_an_understated_cell_of_two_arms_is_refused():
    data = frozen("odds-ratio")
    data["certificate"]["risks"][0]["cells"] = [["", "0.99"]]
    assert "cell 1 understates" in part(data, 0).reason


def test_a_proof_past_the_limit_on_work_is_refused_beforehand(monkeypatch):
    artifact = Artifact.from_json(frozen("vaccine-efficacy"))
    check_affordable(artifact.claim, artifact.plan)
    monkeypatch.setattr(resource_limits, "WORK", 1)
    with pytest.raises(BadInput, match="past the limit"):
        check_affordable(artifact.claim, artifact.plan)


def test_the_point_with_the_greatest_proved_risk_refutes_where_the_witness_only_reaches_the_limit(
    monkeypatch,
):
    seen = {"0.1": ("0.3", "0.3"), "0.2": ("0.5", "0.6"), "0.3": ("0.4", "1.1")}

    def claimed(line, _):
        line.seen = {(F(theta),): check.Enclosure(*map(F, ends)) for theta, ends in seen.items()}
        return [F("1.1")]

    monkeypatch.setattr(Line, "bounds", claimed)
    verdict = part(both_of_two({"witness": ["0.1"]}), 0)
    assert verdict.verdict == "refuted" and verdict.risks == (Risk(0, F("0.3"), F("0.5"), F(1), (F("0.2"),)),)


def test_a_cell_that_gets_no_bound_proves_nothing(monkeypatch):
    monkeypatch.setattr(Line, "bounds", lambda *_: [F(1, 4)])
    assert part(both_of_two({"cells": [[None, "0.4", "1"], ["0.4", "0.5", "1"]]}), 0).verdict == "invalid"
