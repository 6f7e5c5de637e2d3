"""The headings that a life test's tables and logs share."""

from ...readers.files.headings import RUNNING

FAILURES = (
    f"({RUNNING}|total|n|r|no|number|of|chargeable|relevant|observed)*failure(s|no|nr|number|count)"
    "(n|r|observed|sofar|todate)?"
)
