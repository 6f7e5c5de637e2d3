"""Reading a report of version 0.1.0, which stored no checksum of it, against its plan.

This knows that version's layout and shares no code with today's report, which is free to change.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import unescape

from ...verify.data.artifact import Artifact
from ...verify.data.claim import Claim
from ...verify.data.plan import Span, Stage, gaps, support

Rows = list[list[str]]
_NUMBER = r"-?[0-9]+(?:[./][0-9]+)?"


def mismatch(page: str, artifact: Artifact) -> str:
    """What the page gets wrong, if anything. Its sentences and charts are not read."""
    if f"Plan <code>{artifact.id}</code>" not in page or "<b>Certified.</b>" not in page:
        return "does not name this plan as certified"
    tables = [
        [list(map(unescape, re.findall("<t[dh][^<>]*>([^<]*)", row))) for row in table.split("<tr>")[1:]]
        for table in re.findall("<table>(.*?)</table>", page, re.DOTALL)
    ]
    try:
        if not _shows_risks(tables[0], artifact):
            return "does not show this plan's risks"
        if _shows_plan(page, tables, artifact):
            return ""
    except (LookupError, ValueError, ZeroDivisionError):
        pass
    return "does not show this plan's table"


def _shows_risks(table: Rows, artifact: Artifact) -> bool:
    """The page has the bounds as proved, to six digits. Those lie within the ones that the file states."""
    for row, limit, cover in zip(table[1:], artifact.claim.risks, artifact.certificate.covers, strict=True):
        shown_limit, lower, upper = map(_number, row[1:4])
        slack = cover.upper / 10**5 + Fraction(1, 10**19)
        if shown_limit != limit or not cover.lower - slack <= lower <= upper <= cover.upper + slack:
            return False
    return True


def _shows_plan(page: str, tables: list[Rows], artifact: Artifact) -> bool:
    claim, stages = artifact.claim, artifact.plan.stages
    (looks,) = (table for table in tables if table[0][1].startswith("Take"))
    before = [0] * claim.arms
    for stage, (take, total, *cells) in zip(stages, _each(looks, 1, len(stages)), strict=True):
        taken = [n - earlier for n, earlier in zip(stage.sizes, before, strict=True)]
        if _sizes(take) != taken or _sizes(total) != list(stage.sizes):
            return False
        if claim.arms == 1 and not _shows_rules(claim, stage, looks[0][3:], [cells]):
            return False
        before = list(stage.sizes)
    if claim.arms == 1:
        return True
    titles = re.findall("<h3>Look ([0-9]+): ([0-9]+) units on x, ([0-9]+) on y</h3>", page)
    grids = [table for table in tables if table[0][0] == "On x"]
    return all(
        tuple(map(int, title)) == (look, *stage.sizes)
        and _shows_rules(claim, stage, grid[0][1:], list(_each(grid, 0, stage.sizes[0])))
        for look, (stage, title, grid) in enumerate(zip(stages, titles, grids, strict=True), 1)
    )


def _each(table: Rows, first: int, last: int) -> Iterator[list[str]]:
    """A row for each look or count from first to last. The page merges runs of them, as in 3–7."""
    due = first
    for label, *cells in table[1:]:
        low, high = _run(label)
        if not due == low <= high <= last:
            raise ValueError(label)
        if high > low and cells[0] == "1 each":
            start, end = _run(cells[1])
            yield from (["1", str(total), *cells[2:]] for total in range(start, min(end, start + last) + 1))
        else:
            yield from [cells] * (high - low + 1)
        due = high + 1
    if due != last + 1:
        raise ValueError(due)


def _shows_rules(claim: Claim, stage: Stage, headings: Sequence[str], rows: Rows) -> bool:
    if headings != [*(f"Accept H{index}" for index in range(claim.hypotheses)), "Continue"]:
        return False
    whole = Span(*support(claim, stage.sizes[-1]))
    shown: list[set[Span]] = [set() for _ in headings]
    for row, cells in enumerate(rows):
        for spans, cell in zip(shown, cells, strict=True):
            spans.update(
                _span(part, whole._replace(row=row), claim) for part in cell.split(" or ") if part != "–"
            )
    return shown == [set(spans) for spans in (*stage.accept, gaps(stage, claim))]


def _span(words: str, span: Span, claim: Claim) -> Span:
    if words[:1].isdigit():
        return Span(*_run(words), span.row)
    # A continuous sum falls on an end with probability 0, so there either sign says the same.
    signs = {"≥": "low", "≤": "high"} | ({} if claim.sample.lattice_step else {">": "low", "<": "high"})
    for sign, end in (part.split(" ") for part in words.split(" and ") if part != "any"):
        span = span._replace(low=_number(end)) if signs[sign] == "low" else span._replace(high=_number(end))
    return span


def _run(words: str) -> tuple[int, int]:
    low, _, high = words.replace(",", "").partition("–")
    return int(low), int(high or low)


def _sizes(words: str) -> list[int]:
    return [int(size) for size in words.replace(",", "").split(" + ")]


def _number(words: str) -> Fraction:
    if not re.fullmatch(_NUMBER, words):
        raise ValueError(words)
    return Fraction(words)
