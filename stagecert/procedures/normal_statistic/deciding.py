"""Deciding on a statistic of the measurements so far."""

from dataclasses import replace
from fractions import Fraction

from ...deciding.decision import Decision
from ...deciding.looks import LookDecider
from ...pipeline.formulation import orientation
from ...pipeline.procedures.normal_statistic.summaries import placed, statistic_name
from ...readers.data.observed import ObservedLook
from ...verify.data.artifact import Artifact
from ...verify.data.claim import Claim
from ...verify.data.numbers import text
from ...verify.data.plan import Stage
from . import findings
from .summaries import statistic_at

# In z, how far outside the hypotheses a typed statistic draws a warning.
_FAR_OUT = 5


class StatisticDecider(LookDecider):
    def _on_table(
        self, claim: Claim, before: Decision, look: ObservedLook, stage: Stage
    ) -> tuple[Fraction, ...]:
        return (placed(claim, stage, statistic_at(claim, stage, look)),)

    def _in_hand(
        self, claim: Claim, stage: Stage, state: Decision, so_far: ObservedLook, take: tuple[int, ...]
    ) -> tuple[ObservedLook, int | None]:
        """The conditional power is from the last look, whatever units have come since."""
        return ObservedLook(state.sizes, state.sums or (Fraction(0),)), None

    def _with_data(self, artifact: Artifact, looks: list[ObservedLook], made: Decision) -> Decision:
        """The decision with its statistic as users know it. The path stays on the table's own scale."""
        from ...pipeline.procedures.normal_statistic.pivots import Pivot

        claim, arms, path, warnings = artifact.claim, looks[-1].summaries, [], []
        for number, (stage, look) in enumerate(zip(artifact.plan.stages, looks, strict=False), 1):
            value = statistic_at(claim, stage, look)
            path.append((stage.sizes, (orientation(claim) * value,)))
            ends = (float(end) for zone in claim.zones for end in zone)
            scores = [Pivot(claim).score(stage.sizes, float(path[-1][1][0]), end) for end in ends]
            if not look.summaries and max(min(scores), -max(scores)) > _FAR_OUT:
                warnings.append(
                    f"{text(value)} at look {number} was read as the {statistic_name(claim)}, and is far "
                    "from either hypothesis; a mean is typed with its name, as in n=20,mean=5.1,sd=1.2."
                )
        seen = findings.seen(artifact, made.look, arms, value)
        raw = findings.in_raw_units(artifact, arms, made.inference) if made.inference else ()
        return replace(
            made,
            sums=(value,),
            details=(seen, *made.details, *raw),
            warnings=(*made.warnings, *warnings),
            path=tuple(path),
            measurements=findings.to_json(claim, arms, made.inference),
        )
