"""A plan beside the fixed-sample test and Wald's SPRT."""

from dataclasses import dataclass
from fractions import Fraction

from .report import sentences
from .report.cost import fixed_sample
from .report.terminal import aligned
from .verify.data.artifact import Artifact
from .verify.data.numbers import Json, text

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
            table.append([sentences.number(theta), f"{self.plan_asn[index]:,.2f}", fixed, sprt])
        table.append(["Largest size", f"{self.plan_largest:,}", fixed, "unbounded" if self.sprt_asn else "–"])
        if self.sprt_risks:
            for name, ours, theirs in zip("αβ", self.plan_risks, self.sprt_risks, strict=True):
                table.append([f"Attained {name}", f"{ours:.5g}", "", f"{theirs:.5g}"])
            note = (
                f"The SPRT looks after every unit, and one run in a thousand passes {self.sprt_size:,} units."
                "\nThe attained risks are at θ0 and θ1 with every stop obeyed; they are not proved bounds."
            )
        else:
            note = "The SPRT needs one sample, two hypotheses (one-sided, with theta1) and moderate sizes."
        if self.fixed_sample:
            note += "\nThe fixed sample is as the file records it, unproved."
        return f"Average sample number, of all arms together:\n{aligned(table)}\n{note}"


def compare(artifact: Artifact) -> Comparison:
    from .pipeline.analysis import sprt
    from .pipeline.evaluation.oc import spanned, sweep
    from .pipeline.evaluation.samples import table_of
    from .pipeline.evaluation.tables import floats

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
    if claim.theta1 is None or not sprt.applies(claim, fixed or largest):
        return Comparison(*common)
    wald = sprt.tuned_sprt(table.claim, risks, fixed or largest)
    size = max(int((wald.stops(at).sum(axis=1).cumsum() < 1 - _RARELY).sum()) + 1 for at in points)
    return Comparison(*common, tuple(map(wald.asn, points)), sprt.attained(wald), size)
