"""Life tests: failures against total time on test, monitored continuously."""

from ...pipeline.procedures.life_test.ending import Ending
from ...readers.data.sources import DataReader
from ...readers.notation import Notation
from ..protocol import Procedure
from .comparing import LifeComparer
from .data import read_log, typed_readings
from .deciding import LifeDecider
from .sections import LifeSections
from .tables import LifeFormat
from .terms import LifeTerms
from .view import LifeView

PROCEDURES = {
    "life-test": Procedure(
        terms=LifeTerms,
        view=LifeView,
        sections=LifeSections,
        notation=Notation(whole=False),
        data=DataReader(typed_readings, read_log),
        tables=LifeFormat,
        decider=LifeDecider,
        replanning=Ending,
        comparer=LifeComparer,
    )
}
