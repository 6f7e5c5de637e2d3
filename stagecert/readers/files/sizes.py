"""Whether sizes are cumulative or each stage's own. A running total settles it, under any heading."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...verify.data.errors import BadInput
from .grid import Row
from .headings import is_headed, says_running
from .sheet import Sheet


class Sizes(NamedTuple):
    """`both_kinds` means that the file has the sizes both ways. `sheet` has a role for every column used."""

    cumulative: list[tuple[int, ...]]
    both_kinds: bool
    account: str
    sheet: Sheet


def read_sizes(sheet: Sheet, rows: list[Row], roles: tuple[str, ...], per_stage: bool) -> Sizes:
    """From the columns with these roles, one for each arm."""
    columns = [[sheet.whole(row, role) for row in rows] for role in roles]
    names, both_kinds = " and ".join(dict.fromkeys(map(sheet.named, roles))), False
    if roles == ("total n",):
        per_stage = False
        if both_kinds := "n" in sheet.columns:
            each = [sheet.whole(row, "n") for row in rows]
            if columns[0] not in (each, list(accumulate(each))):
                raise BadInput("the cumulative sizes are not the running totals of the stages' sizes")
    series = [*columns, list(map(sum, zip(*columns, strict=True)))]
    proof, shown = "", dict[int, bool]()
    for column in sheet.others if len(rows) > 1 else []:
        if (own := _shows_own_sizes(sheet, column, rows, series)) is not None:
            shown[column] = own
    if len(set(shown.values())) > 1 or (roles == ("total n",) and any(shown.values())):
        others = " and ".join(map(sheet.named, shown))
        raise BadInput(
            f"the sizes in {names} and {others} disagree on which are cumulative; remove the wrong ones"
        )
    if shown:
        per_stage, both_kinds = any(shown.values()), True
        proof = f", as {sheet.named(next(iter(shown)))} shows"
        sheet = sheet.with_roles({f"sizes {column}": column for column in shown})
    sheet.check_sure(("n", "total n", "nx", "ny"))
    sizes = list(zip(*(map(accumulate, columns) if per_stage else columns), strict=True))
    for row, (before, after) in zip(rows[1:], pairwise(sizes), strict=True):
        if before == after or any(map(int.__gt__, before, after)):
            hint = "" if per_stage else "; if they are each stage's own size, add --per-stage"
            if len(roles) > 1:
                hint = f", with no arm shrinking{hint}"
            raise BadInput(f"{sheet.place(row)}: the cumulative sizes must grow from row to row{hint}")
    listed = [" + ".join(f"{n:,}" for n in look) for look in sizes]
    looks = ", ".join(listed if len(listed) <= 6 else [*listed[:3], "…", listed[-1]])
    kind = "each stage's own size" if per_stage else "cumulative"
    return Sizes(sizes, both_kinds, f"{names} as {kind}{proof} (looks at {looks})", sheet)


def agree(found: Sequence[Fraction | None], wanted: Sequence[Fraction | int]) -> bool:
    """Whether the numbers that a column has are the wanted ones, and more than its first is there."""
    return any(number is not None for number in found[1:]) and all(
        number is None or number == other for number, other in zip(found, wanted, strict=True)
    )


def steps(totals: Sequence[Fraction | int]) -> list[Fraction | int]:
    return [after - before for before, after in pairwise([0, *totals])]


def _shows_own_sizes(sheet: Sheet, column: int, rows: list[Row], series: list[list[int]]) -> bool | None:
    """True if a column is the running total of the sizes, False if they are its, and None if neither."""
    found, heading = sheet.numbers(column, rows, count=True), sheet.headings[column]
    if any(agree(found, sizes) for sizes in series):
        return None
    if any(agree(found, list(accumulate(sizes))) for sizes in series):
        return True
    if any(agree(found, steps(sizes)) for sizes in series) and found[0] not in (None, 1):
        return False
    numbers = [number for number in found if number is not None]
    like_sizes = len(numbers) == len(rows) and any(
        numbers[0] == sizes[0] and all(map(Fraction.__ge__, numbers, sizes)) for sizes in series
    )
    if (
        like_sizes
        and numbers[-1] > numbers[0]
        and (numbers[0] > 9 or says_running(heading) or is_headed(heading, "total"))
    ):
        raise BadInput(
            f"the column {sheet.named(column)} looks like a running total of the sizes, but is not; "
            "correct it, or remove it"
        )
    return None
