"""A plan beside the fixed-sample test and Wald's SPRT."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ..pipeline.formulation import counted_in, working_claim
from ..procedures import procedure_of
from ..report import sentences
from ..report.columns import aligned
from ..report.cost import fixed_sample
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.numbers import Json, text

if TYPE_CHECKING:
    from ..pipeline.evaluation.tables import At, Table
    from ..pipeline.procedures.one_sample.tables import SumTable

_RARELY = 0.001


@dataclass(frozen=True)
class Comparison:
    """A plan beside the fixed-sample test and Wald's SPRT. Its figures are floats, and are not proved.

    Attributes:
        thetas: The values of θ at which the tests are compared.
        plan_asn: The plan's average sample number (ASN) at each θ, of all arms together.
        plan_largest: The plan's largest size.
        plan_risks: The plan's attained risks at θ0 and θ1; empty unless it has two hypotheses.
        fixed_sample: The size of the fixed-sample test, if the plan's file records it.
        sprt_asn: The SPRT's ASN at each θ. Like the next two, it is None where there is no SPRT.
        sprt_risks: The SPRT's attained risks.
        sprt_size: The size that one run in a thousand of the SPRT passes. It has no largest size.

    Examples:
        >>> comparison = stagecert.load_plan("pilot").compare()
        >>> comparison.plan_largest, comparison.sprt_size
        (12, 48)
    """

    thetas: tuple[Fraction, ...]
    plan_asn: tuple[float, ...]
    plan_largest: int
    plan_risks: tuple[float, ...]
    fixed_sample: int | None
    sprt_asn: tuple[float, ...] | None = None
    sprt_risks: tuple[float, ...] | None = None
    sprt_size: int | None = None
    _claim: Claim | None = field(default=None, compare=False, repr=False)
    _notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def to_json(self) -> Json:
        """Give the comparison as plain data.

        Returns:
            What `stagecert compare --json` prints.

        Examples:
            >>> list(stagecert.load_plan("pilot").compare().to_json())
            ['thetas', 'plan', 'fixed_sample', 'sprt']
        """
        sprt = self.sprt_asn and {"asn": self.sprt_asn, "risks": self.sprt_risks, "size_999": self.sprt_size}
        return {
            "thetas": list(map(text, self.thetas)),
            "plan": {"asn": self.plan_asn, "risks": self.plan_risks, "largest": self.plan_largest},
            "fixed_sample": self.fixed_sample,
            "sprt": sprt,
        }

    def __str__(self) -> str:
        fixed = f"{self.fixed_sample:,}" if self.fixed_sample else "–"
        table = [["θ", "This plan", "Fixed sample", "SPRT"]]
        for index, theta in enumerate(self.thetas):
            sprt = f"{self.sprt_asn[index]:,.2f}" if self.sprt_asn else "–"
            table.append([sentences.theta(self._claim, theta), f"{self.plan_asn[index]:,.2f}", fixed, sprt])
        table.append(["Largest size", f"{self.plan_largest:,}", fixed, "unbounded" if self.sprt_asn else "–"])
        if self.sprt_risks:
            for name, ours, theirs in zip("αβ", self.plan_risks, self.sprt_risks, strict=True):
                table.append([f"Attained {name}", f"{ours:.5g}", "", f"{theirs:.5g}"])
        return "\n".join(["Average sample number, of all arms together:", aligned(table), *self._notes])


class Comparer:
    """Compares a plan with the fixed-sample test and with the SPRT that has the same attained risks."""

    def __init__(self, artifact: Artifact) -> None:
        self.artifact, self.claim = artifact, artifact.claim

    def compare(self) -> Comparison:
        from ..pipeline.evaluation.model import table_of
        from ..pipeline.evaluation.oc import spanned, sweep
        from ..pipeline.evaluation.tables import floats
        from ..pipeline.procedures.one_sample.sprt import applies, attained, tuned_sprt

        claim, plan = self.claim, self.artifact.plan
        table = table_of(claim, plan)
        swept = sweep(spanned(table), 16)
        points, largest = [floats(at) for at in swept.values()], plan.stages[-1].units
        fixed = fixed_sample(self.artifact) or None
        risks = attained(table)[: claim.bounded] if claim.hypotheses == 2 else ()
        thetas = tuple(theta + table.origin for theta in swept)
        found = Comparison(thetas, tuple(map(table.asn, points)), largest, risks, fixed, _claim=claim)
        working, points = self._for_sprt(table.claim, points)
        steps = (fixed or largest) // claim.arms
        if claim.theta1 is not None and applies(working, steps):
            wald = self._as_stated(tuned_sprt(working, risks, steps))
            size = max(int((wald.stops(at).sum(axis=1).cumsum() < 1 - _RARELY).sum()) + 1 for at in points)
            asn = tuple(claim.arms * wald.asn(at) for at in points)
            found = replace(found, sprt_asn=asn, sprt_risks=attained(wald), sprt_size=claim.arms * size)
        return replace(found, _notes=tuple(self._notes(found)))

    def _for_sprt(self, claim: Claim, points: "list[At]") -> "tuple[Claim, list[At]]":
        """The claim that the SPRT is built for, and the points at which it is evaluated."""
        return working_claim(claim), points

    def _as_stated(self, sprt: "SumTable") -> "Table":
        """The SPRT as a table that takes those points."""
        return sprt

    def _why_no_sprt(self) -> str:
        return "The SPRT needs one sample, two hypotheses (one-sided, with theta1) and moderate sizes."

    def _notes(self, found: Comparison) -> list[str]:
        units = counted_in(self.claim)
        if found.sprt_risks:
            step = f"pair of {units}" if self.claim.arms == 2 else units.removesuffix("s")
            notes = [
                f"The SPRT looks after every {step}, and one run in a thousand passes {found.sprt_size:,} "
                f"{units}.",
                "The attained risks are at θ0 and θ1 with every stop obeyed; they are not proved bounds.",
            ]
        else:
            notes = [self._why_no_sprt()]
        if found.fixed_sample:
            notes.append("The fixed sample is as the file records it, unproved.")
        return notes


def comparer_of(artifact: Artifact) -> Comparer:
    comparer: type[Comparer] = procedure_of(artifact.claim).comparer
    return comparer(artifact)
