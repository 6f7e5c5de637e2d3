"""The one-look test for a request's claim, by confidence limits."""

from collections.abc import Iterator
from dataclasses import replace

from ..verify.errors import StagecertError
from .bisection import first_and_last, tuning_at
from .origin import centred
from .rules import rule_for
from .runner import SerialRunner
from .sample_sizes import check_possible
from .spec import Spec, arm_sizes
from .tables import Table
from .tuning import search


def plain_request(spec: Spec) -> Spec:
    """One look for the same claim and allocation, with every other option at its default."""
    single = Spec.from_mapping({**centred(spec.claim).to_json(), "stages": 1})
    return replace(single, allocation=spec.allocation)


def needs_no_search(spec: Spec) -> bool:
    """With one sum and two hypotheses, exact limits at ζ = 1 close just where some cut meets both risks."""
    return spec.claim.arms == 1 and spec.claim.hypotheses == 2


def one_look_tables(single: Spec) -> Iterator[Table]:
    """The best table after each round of the search; none if the test is past the limits on size."""
    try:
        check_possible(single)
    except StagecertError:
        return
    searched = (found[0].tuning for found in search(single, SerialRunner()) if found)
    for tuning in [tuning_at((0, 0), 1)] if needs_no_search(single) else searched:
        sizes = arm_sizes(single.allocation, first_and_last(single, tuning, 0)[1])
        yield rule_for(single, tuning).table((sizes,))
