"""What a procedure supplies. The defaults suit a boundary table on a cumulative sum."""

from dataclasses import dataclass

from ..comparing.comparison import Comparer
from ..deciding.decider import Decider
from ..deciding.looks import LookDecider
from ..pipeline.replanning.request import Replanning
from ..readers.data.sources import SUMS, DataReader
from ..readers.notation import Notation
from ..readers.tables.formats import TableFormat
from ..report.sections import Sections
from ..report.terms import Terms
from ..report.view import View


@dataclass(frozen=True, kw_only=True)
class Procedure:
    # How it is described: the words for its claim, its rules as an operator sees them, and its report.
    terms: type[Terms]
    view: type[View]
    sections: type[Sections] = Sections
    # How its outcomes are written, and how its data and its imported tables are read.
    notation: Notation
    data: DataReader = SUMS
    tables: type[TableFormat] = TableFormat
    # How it is applied to data, re-planned, and compared with other tests.
    decider: type[Decider] = LookDecider
    replanning: type[Replanning] = Replanning
    comparer: type[Comparer] = Comparer
