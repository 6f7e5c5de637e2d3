"""Normal measurements, with a boundary table on t, on a difference of means, or on k."""

from dataclasses import replace

from ...readers.data.sources import DataReader
from ...readers.notation import Notation
from ..protocol import Procedure
from .comparing import StatisticComparer
from .data import read_measurements
from .deciding import StatisticDecider
from .summaries import typed_looks
from .tables import StatisticFormat, VariablesFormat
from .terms import DifferenceTerms, TTerms, VariablesTerms
from .view import StatisticView, TwoMeanView, VariablesView

_ONE_T = Procedure(
    terms=TTerms,
    view=StatisticView,
    notation=Notation(whole=False, statistics=("t", "z", "p")),
    data=DataReader(typed_looks, read_measurements),
    tables=StatisticFormat,
    decider=StatisticDecider,
    comparer=StatisticComparer,
)
_TWO_T = replace(_ONE_T, view=TwoMeanView, notation=replace(_ONE_T.notation, sizes=("nx", "ny")))

PROCEDURES = {
    "one-sample-t": _ONE_T,
    "two-sample-t": _TWO_T,
    "mean-difference": replace(
        _TWO_T, terms=DifferenceTerms, notation=replace(_TWO_T.notation, statistics=("difference", "z", "p"))
    ),
    "variables": replace(
        _ONE_T,
        terms=VariablesTerms,
        view=VariablesView,
        notation=Notation(whole=False, statistics=("k", "z", "p")),
        tables=VariablesFormat,
    ),
}
