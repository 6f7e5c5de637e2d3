"""A plan beside the fixed-sample test and Wald's SPRT."""

from dataclasses import dataclass, field
from fractions import Fraction

from ..pipeline.request.reduction import has_range, reworded, working_claim
from ..report import sentences
from ..report.cost import fixed_sample
from ..report.terminal import aligned
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.numbers import Json, text
from ..verify.data.samples import Kind

_RARELY = 0.001


@dataclass(frozen=True)
class Comparison:
    """Lists run along `thetas`. The SPRT has no largest size; one run in a thousand passes `sprt_size`."""

    thetas: tuple[Fraction, ...]
    plan_asn: tuple[float, ...]
    plan_largest: int
    plan_risks: tuple[float, ...]
    fixed_sample: int | None
    sprt_asn: tuple[float, ...] | None = None
    sprt_risks: tuple[float, ...] | None = None
    sprt_size: int | None = None
    _claim: Claim | None = field(default=None, compare=False, repr=False)

    def to_json(self) -> Json:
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
            step = "pair of units" if self._claim and self._claim.arms == 2 else "unit"
            note = (
                f"The SPRT looks after every {step}, and one run in a thousand passes {self.sprt_size:,} "
                "units.\nThe attained risks are at θ0 and θ1 with every stop obeyed; they are not proved "
                "bounds."
            )
        elif self._claim and self._claim.estimates_sigma:
            note = "There is no SPRT here: Wald's test needs a known σ."
        else:
            sample = "" if self._claim and self._claim.kind is Kind.STATISTIC else "one sample, "
            note = f"The SPRT needs {sample}two hypotheses (one-sided, with theta1) and moderate sizes."
        if self.fixed_sample:
            note += "\nThe fixed sample is as the file records it, unproved."
        if self._claim and has_range(self._claim):
            note += (
                "\nThe ratio of exposures is at each hypothesis's worse end, and in between as oc gives it."
            )
        note = reworded(self._claim, note) if self._claim else note
        return f"Average sample number, of all arms together:\n{aligned(table)}\n{note}"


def compare(artifact: Artifact) -> Comparison:
    from ..pipeline.analysis import sprt
    from ..pipeline.evaluation.oc import spanned, sweep
    from ..pipeline.evaluation.samples import table_of
    from ..pipeline.evaluation.samples.reduced import EventTable
    from ..pipeline.evaluation.tables import Table, floats

    claim = artifact.claim
    table = table_of(claim, artifact.plan)
    swept = sweep(spanned(table), 16)
    points, largest = [floats(at) for at in swept.values()], artifact.plan.stages[-1].units
    fixed = fixed_sample(artifact) or None
    risks = sprt.attained(table)[: claim.bounded] if claim.hypotheses == 2 else ()
    common = (
        tuple(theta + table.origin for theta in swept),
        tuple(map(table.asn, points)),
        largest,
        risks,
        fixed,
    )
    working, steps = working_claim(table.claim), (fixed or largest) // claim.arms
    if claim.kind is Kind.STATISTIC and claim.sigma:
        working, moved = sprt.as_one_mean(claim)
        points = list(map(moved, points))
    if claim.theta1 is None or not sprt.applies(working, steps):
        return Comparison(*common, _claim=claim)
    tuned = sprt.tuned_sprt(working, risks, steps)
    wald: Table = EventTable(claim, tuned) if claim.exposure_ratio else tuned
    size = max(int((wald.stops(at).sum(axis=1).cumsum() < 1 - _RARELY).sum()) + 1 for at in points)
    asn = tuple(claim.arms * wald.asn(at) for at in points)
    return Comparison(*common, asn, sprt.attained(wald), claim.arms * size, claim)
