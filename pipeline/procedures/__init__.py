"""The registry of procedures. A procedure is a kind of test, and its folder here designs and evaluates it.

Its namesake in `stagecert/procedures/` reads its data, decides and describes it.

Shared code asks for one part of a procedure at a time. A part is a module of the procedure's folder, whose
function `create` takes the claim and returns an instance of the part's base class:

    part          base class                           its job
    formulation   formulation.Formulation              spec defaults, scale and direction; loads no NumPy
    model         evaluation.model.Model               what a plan does at a parameter point, in floats
    search        methods.search.Search                its share of each design method, and branch and bound
    performance   analysis.by_look.Performance         the figures of the design record
    inference     analysis.inference.base.Analysis     estimates and p-values, and conditional power
    thresholds    thresholds.scale.Scale               the statistic that error spending puts thresholds on
    bounds        imported.crossings.BoundConverter    from a published bound to the outcomes that reach it

The last two are asked only of a working claim, so a procedure that reduces to another has neither. A part
is imported when it is first asked for, so a command loads only what it uses.
"""

from functools import cache
from importlib import import_module
from typing import Any, Literal

from ...verify.data.claim import Claim

Part = Literal["formulation", "model", "search", "performance", "inference", "thresholds", "bounds"]

# Each procedure's folder, and its families.
PROCEDURES = {
    "one_sample": ("bernoulli", "poisson", "geometric", "hypergeometric", "normal", "exponential"),
    "two_proportions": ("difference", "ratio", "odds-ratio"),
    "normal_statistic": ("mean-difference", "one-sample-t", "two-sample-t", "variables"),
    "event_split": ("rate-ratio", "vaccine-efficacy"),
    "life_test": ("life-test",),
}


def create_part(part: Part, claim: Claim, *arguments: object) -> Any:
    """Make one part of the claim's procedure. Each base class has a typed function that calls this."""
    return _factory(part, claim.family)(claim, *arguments)


@cache
def folder_of(family: str) -> str:
    (folder,) = (name for name, families in PROCEDURES.items() if family in families)
    return folder


@cache
def _factory(part: Part, family: str) -> Any:
    return import_module(f".{folder_of(family)}.{part}", __name__).create
