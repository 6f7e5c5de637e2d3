"""Tables as rows of text, the first of which is the header."""

Table = list[list[str]]
NONE = "–"


def aligned(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def through(first: int, last: int) -> str:
    return f"{first:,}" if first == last else f"{first:,}–{last:,}"
