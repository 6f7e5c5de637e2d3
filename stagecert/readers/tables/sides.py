"""A table with its spec, which may leave it to the table to say on which side H0 is rejected."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from ...pipeline.formulation import working_claim
from ...pipeline.request.spec import Spec
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput, StagecertWarning
from ...verify.data.terms import NO_SIDE
from ..files.sheet import warn
from ..files.text import naming, read_file
from .formats import read_table, table_format_of
from .rows import ReadTable, TableOptions
from .statistics import ON_P

_SIDES = {"high": "greater", "low": "less"}


def read_with_spec(
    path: Path, spec_with: Callable[[Mapping[str, object]], Spec], options: TableOptions, aloud: bool = False
) -> tuple[Spec, ReadTable]:
    """`spec_with` reads the spec with some keys changed. `aloud` is for callers that show no account."""
    try:
        spec = spec_with({})
    except BadInput as error:
        if NO_SIDE not in str(error):
            raise
        specs = {side: spec_with({"alternative": side}) for side in _SIDES.values()}
        # A pipe can be read only once.
        with naming(path):
            read = partial(read_table, path, options=options, content=read_file(path))
        if not (side := _side(read, specs, options)):
            raise BadInput(f"{error}; the table does not show which") from None
    else:
        return spec, _told(read_table(path, spec.claim, options), aloud)
    table = _told(read(specs[side].claim), aloud)
    source = "--reject-when" if options.reject_when else "the table"
    note = f'The spec gives no side, so alternative = "{side}" was taken from {source}.'
    if aloud:
        warn(note)
    return specs[side], table._replace(account=f"{table.account} {note}")


def _told(table: ReadTable, aloud: bool) -> ReadTable:
    if aloud:
        for words in table.warnings:
            warn(words)
    return table


def _side(read: Callable[[Claim], ReadTable], specs: dict[str, Spec], options: TableOptions) -> str | None:
    """It is plain if just one side gives a plan that rejects H0, and only on evidence for that side."""
    from ...pipeline.imported.tables import rejects_towards_h1

    tables, errors = {}, []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StagecertWarning)
        for side, spec in specs.items():
            try:
                tables[side] = read(spec.claim)
            except BadInput as error:
                errors.append(error)
    if not tables:
        raise errors[0]
    if not table_format_of(specs["less"].claim).shows_side:
        return None
    if options.reject_when:
        # Small p-values reject on either side, so the flag then says nothing of θ.
        falling = options.reject_when == "low"
        side = next(side for side, spec in specs.items() if working_claim(spec.claim).descending == falling)
        return None if any(ON_P in table.account for table in tables.values()) else side
    plain = [side for side, table in tables.items() if rejects_towards_h1(table.claim, table.plan)]
    return plain[0] if len(plain) == 1 else None
