"""Event rates in two arms, tested by how the events split between the arms."""

from dataclasses import replace

from ...readers.data.sources import DataReader
from ...readers.notation import Notation
from ..protocol import Procedure
from .comparing import EventComparer
from .data import read_events, typed_events
from .deciding import EventDecider
from .tables import EventFormat
from .terms import EfficacyTerms, RateRatioTerms
from .view import EfficacyView, EventView

_RATE_RATIO = Procedure(
    terms=RateRatioTerms,
    view=EventView,
    notation=Notation(
        whole=True,
        suits_lots=False,
        sum_name="the events on x",
        null_name="a share on x of",
        parameter_name="one",
    ),
    data=DataReader(typed_events, read_events),
    tables=EventFormat,
    decider=EventDecider,
    comparer=EventComparer,
)

PROCEDURES = {
    "rate-ratio": _RATE_RATIO,
    "vaccine-efficacy": replace(_RATE_RATIO, terms=EfficacyTerms, view=EfficacyView),
}
