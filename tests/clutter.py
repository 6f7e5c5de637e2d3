"""Files with what people put around their tables."""

import csv
import io
from pathlib import Path

import openpyxl

TITLES = [
    ["Sampling log"],
    ["Result"],
    ["Lot", "A-17"],
    ["Result", "Accepted"],
    ["n", "see below"],
    ["Rev 3"],
    [],
]
FOOTNOTES = [["Checked by QA"], ["* see the procedure"], ["Signed:", "J Smith"], ["Page 1 of 1"], []]
COLUMNS = {
    "operator": lambda rng: rng.choice(["Ann", "Bo", "Cy"]),
    "Temperature": lambda rng: f"{rng.uniform(18, 25):.1f}",
    "age": lambda rng: rng.randint(201, 260),
    "smoker": lambda rng: rng.choice("YN"),
    "Comment": lambda rng: rng.choice(["", "", "late, but fine", "ok"]),
    "Birth date": lambda rng: f"19{rng.randint(50, 99)}-0{rng.randint(1, 9)}-15",
    "site": lambda rng: f"S{rng.randint(1, 4)}",
}


def cluttered(rng, rows):
    """CSV of the rows, with unrelated columns, titles and footnotes."""
    header, *body = map(list, rows)
    for heading in rng.sample(sorted(COLUMNS), rng.randint(0, 3)):
        place = rng.randint(0, len(header))
        header.insert(place, heading)
        for row in body:
            row.insert(place, COLUMNS[heading](rng))
    output = io.StringIO()
    around = [rng.sample(lines, rng.randint(0, 3)) for lines in (TITLES, FOOTNOTES)]
    csv.writer(output, delimiter=rng.choice(",;\t")).writerows([*around[0], header, *body, *around[1]])
    return output.getvalue()


def workbook(sheets, change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        change(sheet)
    book.save("book.xlsx")
    return Path("book.xlsx")
