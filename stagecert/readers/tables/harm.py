"""Harm bounds: stops without rejection, where the evidence points away from H1."""

from collections.abc import Sequence
from fractions import Fraction

from ...pipeline.formulation import null_value
from ...pipeline.imported.rows import Bounds
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import text
from ..files.grid import Row
from ..files.sheet import Sheet
from .cells import Cells
from .statistics import HARM

_REMEDY = "give every stop without rejection under 'accept H0', and every rejection under 'reject H0'"


def merged(cells: Cells, rows: Sequence[Row], bounds: Sequence[Bounds], of_lot: bool) -> list[Bounds]:
    """The bounds with each look's accept moved to its harm bound, where that stops more outcomes.

    `of_lot` says that the table's accept and reject are not those of H0, so a harm bound has no meaning.
    """
    sheet, claim, side = cells.sheet, cells.claim, cells.side
    if HARM not in sheet.columns:
        return list(bounds)
    looks = []
    for row, look in zip(rows, bounds, strict=True):
        if (harm := cells.bound(row, HARM, sum(look.sizes))) is None:
            looks.append(look)
            continue
        _check_one_sided(sheet, claim, of_lot)
        if side * (harm - _no_evidence(claim, cells.statistic, look.sizes)) > 0:
            sign = "give 1 − p if it is the p for harm" if cells.statistic == "p" else "check its sign"
            raise BadInput(
                f"{sheet.place(row)}: {text(harm)} under {sheet.named(HARM)} lies on H1's side, but a harm "
                f"bound stops without rejecting H0; {sign}, or {_REMEDY}"
            )
        stops = (side * bound for bound in (look.accept, harm) if bound is not None)
        looks.append(look._replace(accept=side * max(stops)))
    return looks


def rule(sheet: Sheet, side: int) -> str:
    """For the account of the reading."""
    if HARM not in sheet.columns:
        return ""
    return f"; stop without rejecting H0 at or {'below' if side > 0 else 'above'} {sheet.named(HARM)}"


def _check_one_sided(sheet: Sheet, claim: Claim, of_lot: bool) -> None:
    if claim.two_sided:
        raise BadInput(
            f"the column {sheet.named(HARM)} stops on one side, but a two-sided table bounds the absolute "
            "value; list ranges as stagecert export does, or make the test one-sided"
        )
    if of_lot:
        raise BadInput(f"the column {sheet.named(HARM)} has no meaning for a lot; remove it, or {_REMEDY}")


def _no_evidence(claim: Claim, statistic: str | None, sizes: tuple[int, ...]) -> Fraction:
    """The statistic's value where the data favour neither side."""
    if statistic:
        return Fraction(1, 2) if statistic == "p" else Fraction(0)
    return null_value(claim, sizes, 1)
