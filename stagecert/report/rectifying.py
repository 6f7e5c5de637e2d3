"""AOQ, AOQL and ATI, for a plan with a `lot_size`. They are always worked out from the table."""

from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from ..pipeline.request.lots import check_fits_lot, typed_lot_size
from ..verify.data.artifact import Artifact
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Json, text

if TYPE_CHECKING:
    from ..pipeline.procedures.one_sample.rectifying import Rectifying
    from .svg import Chart

_STEPS = 80


def lot_size(artifact: Artifact) -> int | None:
    """A file's may be nonsense, which is left out."""
    with suppress(BadInput):
        size = typed_lot_size(artifact.spec, artifact.claim)
        check_fits_lot(size, artifact.plan)
        return size
    return None


def to_json(artifact: Artifact) -> Json:
    if not (lots := _lots(artifact)):
        return {}
    aoql, at = lots.limit
    points = [{"at": [text(end)], "aoq": lots.aoq(end), "ati": lots.ati(end)} for end in lots.claim.ends[0]]
    return {"rectifying": {"lot_size": lots.lot_size, "aoql": aoql, "aoql_at": [text(at)], "points": points}}


def words(artifact: Artifact) -> list[str]:
    if not (figures := to_json(artifact).get("rectifying")):
        return []
    aoq, ati = (
        "; ".join(f"{entry[key]:{form}} at θ = {entry['at'][0]}" for entry in figures["points"])
        for key, form in (("aoq", ".4g"), ("ati", ",.1f"))
    )
    return [
        f"In lots of {figures['lot_size']:,}, if rejected lots are inspected in full and each defective unit "
        "found is replaced (in floats, not proved):",
        f"Average outgoing quality (AOQ): {aoq}.",
        f"Its limit (AOQL) is {figures['aoql']:.4g}, near θ = {float(Fraction(figures['aoql_at'][0])):.3g}.",
        f"Average total inspection (ATI): {ati}.",
    ]


def charts(artifact: Artifact) -> "list[Chart]":
    from .svg import ALARM, INK, Chart

    if not (lots := _lots(artifact)):
        return []
    (aoql, at), grid = lots.limit, lots.claim.population or 10**12
    end = min(max(3 * at, 3 * lots.claim.ends[0][1] / 2), Fraction(1))
    thetas = sorted({at, *(Fraction(round(end * step / _STEPS * grid), grid) for step in range(_STEPS + 1))})
    across = (0, float(end))
    aoq = Chart("Average outgoing quality (AOQ)", across, (0, 1.15 * aoql), "θ", "Share defective")
    aoq.line(((float(theta), lots.aoq(theta)) for theta in thetas), INK, "AOQ")
    aoq.level(aoql, ALARM, f"AOQL, {aoql:.4g}")
    ati = Chart("Average total inspection (ATI)", across, (0, 1.05 * lots.lot_size), "θ", "Units a lot")
    ati.line(((float(theta), lots.ati(theta)) for theta in thetas), INK, "ATI")
    return [aoq, ati]


def _lots(artifact: Artifact) -> "Rectifying | None":
    if not (size := lot_size(artifact)):
        return None
    from ..pipeline.procedures.one_sample.rectifying import Rectifying

    return Rectifying(artifact.claim, artifact.plan, size)
