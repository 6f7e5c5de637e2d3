"""What the design methods and branch and bound need from a procedure."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ...verify.data.certificate import Cover
from ...verify.data.claim import Claim
from ...verify.data.plan import Plan
from ..procedures import create_part
from ..request.sizes import Sizes
from ..request.spec import Spec
from ..runner import Job
from .confidence_limits.rules import Rule
from .optimal.base import Optimiser
from .spending_transfer.transfer import Transfer
from .timing import Timing

# The largest last look for which every two-look plan is tried.
MOST_TWO_LOOK_UNITS = 1_500


class TwoLookJobs(NamedTuple):
    """Jobs that try every two-look plan: for some first sizes, and for Simon's designs."""

    exhaust: Job
    simon: Job


class Search(ABC):
    """What the design methods need from one procedure. A method that needs much has a helper class here."""

    # None if the procedure's optimal plans come only by spending transfer.
    optimiser: Optimiser | None = None
    transfer = Transfer()
    timing = Timing()
    # Whether a stored table of the confidence-limit method is just what its `rule` gives.
    tables_follow_rule = False
    # The most units in an arm, if the search of every outcome has a limit of its own.
    most_searched: int | None = None

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    # Which method does the work.

    def is_by_threshold(self, spec: Spec) -> bool:
        """Whether a one-look plan is one threshold on z."""
        return self.claim.stated_side_only

    def has_threshold_test(self, spec: Spec) -> bool:
        """Whether a threshold on z is a candidate for the fixed sample."""
        return self.is_by_threshold(spec)

    def needs_transfer(self, spec: Spec) -> bool:
        """Whether a plan by thresholds is found for a normal surrogate, and not searched for directly."""
        return True

    # The search.

    def rule(self, spec: Spec) -> type[Rule]:
        """The confidence-limit rule. A procedure that always needs the transfer has none."""
        raise NotImplementedError(f"the {self.claim.family} family has no confidence-limit rule of its own")

    def spaced(self, spec: Spec, sizes: Sizes) -> Sizes:
        """These looks, without any that come too close for the proof."""
        return sizes

    def two_look_jobs(self, spec: Spec, largest: int) -> TwoLookJobs | None:
        """None unless every two-look plan up to this size can be tried."""
        return None

    def two_stage_rule(self, spec: Spec, original: Plan, first: int) -> Plan | None:
        """The plan that replaces a Simon design whose first look came at another size; None for any other."""
        return None

    def finished(self, plan: Plan) -> Plan:
        """A table that was found for the working claim, as it is proved and stored."""
        return plan

    # Branch and bound, on the working claim.

    def parts(self, plan: Plan, hypothesis: int) -> list[str]:
        """The paths of the parts of a region that are covered in parallel."""
        return [""]

    @abstractmethod
    def cover(self, plan: Plan, hypothesis: int, part: str, stop_at_violation: bool) -> Cover:
        """Cover one part of a hypothesis's region with cells."""


def search_of(claim: Claim) -> Search:
    search: Search = create_part("search", claim)
    return search


def optimiser_of(claim: Claim) -> Optimiser:
    """For a claim that is searched directly."""
    optimiser = search_of(claim).optimiser
    assert optimiser
    return optimiser
