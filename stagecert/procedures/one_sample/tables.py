"""Imported tables for complete lifetimes, which are easily confused with those of life tests."""

from ...readers.tables.formats import TableFormat
from ...readers.tables.rows import ReadTable, TableOptions
from ..life_test.tables import check_no_life_table


class LifetimeFormat(TableFormat):
    def read(self, content: bytes, options: TableOptions, file: str) -> ReadTable:
        check_no_life_table(content, options)
        return super().read(content, options, file)
