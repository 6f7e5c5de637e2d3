"""Stage 2: the looks between the first and the last."""

import math

from ...request.spec import Sizes, Spec, arm_sizes


def looks(spec: Spec, first: int, last: int) -> Sizes:
    """Given fractions are taken of the last size, so they ignore `first`."""
    if spec.sizes:
        return spec.sizes
    least = spec.min_n or 1
    if spec.stages is None:
        return tuple((n,) for n in range(min(max(first, least), last), last + 1))
    first = max(min(first, last - spec.stages + 1), least)
    shares = [index / (spec.stages - 1) for index in range(spec.stages - 1)]
    if spec.progression == "arithmetic":
        aims = [first + share * (last - first) for share in shares]
    elif spec.progression == "geometric":
        aims = [first * (last / first) ** share for share in shares]
    else:
        aims = [float(share) * last for share in spec.progression[:-1]]
    return spread(spec, [*aims, last])


def spread(spec: Spec, aims: list[float]) -> Sizes:
    """Round to whole sizes that rise strictly from min_n to the last aim."""
    sizes, before = [], (spec.min_n or 1) - 1
    for index, aim in enumerate(aims):
        before = max(min(math.floor(aim + 0.5), round(aims[-1]) - (len(aims) - 1 - index)), before + 1)
        sizes.append(arm_sizes(spec.allocation, before))
    return tuple(sizes)
