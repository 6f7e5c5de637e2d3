"""Two proportions, with a boundary table on the events in both arms."""

from ...pipeline.imported.rows import AGAINST_NULL, BETWEEN_ARMS
from ...readers.notation import Notation
from ..protocol import Procedure
from .sections import TwoProportionSections
from .terms import TwoProportionTerms
from .view import TwoProportionView

_TWO_PROPORTIONS = Procedure(
    terms=TwoProportionTerms,
    view=TwoProportionView,
    sections=TwoProportionSections,
    notation=Notation(
        whole=True,
        sizes=("nx", "ny"),
        counts=("kx", "ky"),
        rows=("kx",),
        statistics=(*AGAINST_NULL, *BETWEEN_ARMS),
        typed_as="x's and y's counts, such as 12,8",
        suits_lots=False,
    ),
)

PROCEDURES = dict.fromkeys(("difference", "ratio", "odds-ratio"), _TWO_PROPORTIONS)
