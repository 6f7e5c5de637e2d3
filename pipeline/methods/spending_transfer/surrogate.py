"""The request for one normal mean that is as hard to test as a request about a statistic or counts."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from scipy.special import ndtri

from ...evaluation.evidence import nominal_z
from ...request.spec import Spec, information
from ..search import search_of

# With sizes given, the surrogate's last look has this many units, so that its looks fall in proportion.
_UNITS = 2000
# For a look after every unit, the surrogate has this many, and what they spend is interpolated.
_SEQUENTIAL_LOOKS = 12
_SHARED = ("alpha", "beta", "alternative", "non_binding")


def surrogate_of(spec: Spec) -> Spec:
    """Its sigma makes its fixed sample as large as the larger arm of the request's own."""
    claim, sizes = spec.claim, None
    units = _fixed_size(spec, spec.sizes[-1] if spec.sizes else spec.allocation)
    if spec.sizes:
        units *= _UNITS / max(spec.sizes[-1])
        aims = (
            max(round(_UNITS * information(look) / information(spec.sizes[-1])), 1) for look in spec.sizes
        )
        sizes = tuple((n,) for n in accumulate(aims, lambda before, n: max(before + 1, n)))
    sigma = math.sqrt(units) / max(nominal_z(claim) - float(ndtri(float(claim.risks[1]))), 0.1)
    keys = {key: value for key, value in claim.to_json().items() if key in _SHARED}
    keys |= {
        "family": "normal",
        "theta0": 0,
        "theta1": -1 if claim.descending else 1,
        "sigma": f"{sigma:.8g}",
    }
    plain = Spec.from_mapping(keys)
    surrogate = replace(spec, claim=plain.claim, allocation=(1,), sizes=sizes, arm_names=None)
    if spec.stages is None:
        surrogate = replace(surrogate, stages=min(_SEQUENTIAL_LOOKS, max(round(units / 2), 2)), min_n=None)
    surrogate = search_of(claim).transfer.surrogate(spec, surrogate, plain, units)
    return replace(surrogate, min_n=None, max_n=None) if sizes else surrogate


@lru_cache(maxsize=8)
def _fixed_size(spec: Spec, allocation: tuple[int, ...]) -> float:
    return search_of(spec.claim).transfer.fixed_size(spec, allocation)
