"""One sample of counts or measurements, with a boundary table on their cumulative sum."""

from dataclasses import replace

from ...readers.notation import Notation
from ...report.sum_view import SumView
from ..protocol import Procedure
from .tables import LifetimeFormat
from .terms import LotTerms, MeasurementTerms, OneSampleTerms
from .view import MeanView

_COUNTS = Procedure(terms=OneSampleTerms, view=SumView, notation=Notation(whole=True))
_MEASUREMENTS = Procedure(terms=MeasurementTerms, view=MeanView, notation=Notation(whole=False))

PROCEDURES = {
    "bernoulli": _COUNTS,
    "poisson": replace(_COUNTS, notation=Notation(whole=True, bad_lot_side=1)),
    "geometric": _COUNTS,
    "hypergeometric": replace(_COUNTS, terms=LotTerms),
    "normal": _MEASUREMENTS,
    "exponential": replace(
        _MEASUREMENTS, notation=Notation(whole=False, bad_lot_side=-1), tables=LifetimeFormat
    ),
}
