"""The one-look test for a request's claim, by confidence limits."""

from collections.abc import Iterator
from dataclasses import replace

from ....verify.data.errors import StagecertError
from ...evaluation.origin import centred
from ...evaluation.tables import Table
from ...feasibility import check_possible
from ...request.spec import Spec, arm_sizes
from ...runner import SerialRunner
from .bisection import tuning_at
from .choice import rule_for
from .sample_sizes import first_and_last
from .tuning import search


def plain_request(spec: Spec) -> Spec:
    """One look for the same claim and allocation, with every other option at its default."""
    single = Spec.from_mapping({**centred(spec.claim).to_json(), "stages": 1})
    return replace(single, allocation=spec.allocation)


def needs_no_search(spec: Spec) -> bool:
    """With one sum and two hypotheses, exact limits at ζ = 1 close just where some cut meets both risks."""
    return not spec.claim.regions[0].baseline and spec.claim.hypotheses == 2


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


def own_request(spec: Spec) -> Spec:
    """One look for the same claim, with the request's own limits and tuning."""
    return replace(plain_request(spec), limits=spec.limits, w=spec.w, ties=spec.ties, tuning=spec.tuning)


def smallest_table(spec: Spec) -> Table | None:
    """With the default options or the request's own."""
    singles = [plain_request(spec), *([] if needs_no_search(spec) else [own_request(spec)])]
    tables = (table for single in dict.fromkeys(singles) for table in one_look_tables(single))
    return min(tables, key=lambda table: sum(table.sizes[0]), default=None)
