"""A life test's expected time, beside a test of fixed duration and Wald's SPRT."""

from dataclasses import dataclass, replace
from fractions import Fraction

from ...comparing.comparison import Comparer, Comparison
from ...pipeline.formulation import working_claim
from ...pipeline.procedures.life_test.rows import NEVER, longest
from ...report.columns import NONE, aligned
from ...report.cost import fixed_sample
from ...verify.data.numbers import Json, text
from .terms import duration


@dataclass(frozen=True)
class LifeComparison(Comparison):
    """Sizes are failures, and θ times an ASN is an expected total time. An unlimited time is None."""

    plan_longest: float | None = None
    fixed_asn: tuple[float, ...] | None = None
    fixed_duration: float | None = None

    def to_json(self) -> Json:
        data = super().to_json()
        data["plan"] |= {"expected_time": self._times(self.plan_asn), "longest": self.plan_longest}
        data["sprt"] = data["sprt"] and data["sprt"] | {"expected_time": self._times(self.sprt_asn)}
        fixed = {"expected_time": self._times(self.fixed_asn), "longest": self.fixed_duration}
        return data | {"fixed_duration": self.fixed_asn and fixed}

    def __str__(self) -> str:
        columns = [self._times(asn) for asn in (self.plan_asn, self.fixed_asn, self.sprt_asn)]
        table = [["θ", "This plan", "Fixed duration", "SPRT"]]
        for index, theta in enumerate(self.thetas):
            table.append([text(theta), *(duration(times[index]) if times else NONE for times in columns)])
        sprt = "unbounded" if self.sprt_asn else NONE
        plan = duration(self.plan_longest) if self.plan_longest else "unbounded"
        table.append(["Longest", plan, duration(self.fixed_duration) if self.fixed_duration else NONE, sprt])
        table.append(["Most failures", f"{self.plan_largest:,}", str(self.fixed_sample or NONE), sprt])
        for name, ours, theirs in zip("αβ", self.plan_risks, self.sprt_risks or (), strict=False):
            table.append([f"Attained {name}", f"{ours:.5g}", "", f"{theirs:.5g}"])
        notes = []
        if self.sprt_risks:
            notes.append("The attained risks are at θ0 and θ1; they are not proved bounds.")
        if self.fixed_asn:
            notes.append(
                "The fixed duration is the shortest for the failures that the file records, unproved."
            )
        return "\n".join(["Expected total time on test:", aligned(table), *notes])

    def _times(self, asn: tuple[float, ...] | None) -> list[float] | None:
        return [float(theta) * count for theta, count in zip(self.thetas, asn, strict=True)] if asn else None


class LifeComparer(Comparer):
    def compare(self) -> LifeComparison:
        from ...pipeline.evaluation.oc import spanned, sweep
        from ...pipeline.evaluation.tables import Table
        from ...pipeline.procedures.life_test.model import LifeTable
        from ...pipeline.procedures.life_test.search import fixed_duration
        from ...pipeline.procedures.one_sample.sprt import applies, attained, tuned_sprt

        claim, largest = self.claim, self.artifact.plan.stages[-1].units
        table = LifeTable.of(claim, self.artifact.plan)
        thetas: tuple[Fraction, ...] = tuple(sweep(spanned(table), 16))

        def failures(each: Table) -> tuple[float, ...]:
            return tuple(each.asn((float(theta),)) for theta in thetas)

        risks, time = attained(table)[: claim.bounded], longest(claim, self.artifact.plan)
        fixed = fixed_sample(self.artifact) if claim.claims_power else 0
        found = LifeComparison(
            thetas, failures(table), largest, risks, None, plan_longest=None if time == NEVER else float(time)
        )
        if 0 < fixed <= claim.most_units:
            plan = fixed_duration(claim, fixed)
            asn, time = failures(LifeTable.of(claim, plan)), longest(claim, plan)
            found = replace(found, fixed_sample=fixed, fixed_asn=asn, fixed_duration=float(time))
        if claim.theta1 is None or not applies(claim, fixed or largest):
            return found
        wald = LifeTable(claim, tuned_sprt(working_claim(claim), risks, fixed or largest))
        return replace(found, sprt_asn=failures(wald), sprt_risks=attained(wald))
