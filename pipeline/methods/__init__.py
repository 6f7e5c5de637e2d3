"""The ways to find a table, one folder each."""

from ..request.spec import Spec
from .base import Method
from .confidence_limits.method import ConfidenceLimits
from .optimal.method import Optimal

_METHODS: dict[str, type[Method]] = {"confidence-limits": ConfidenceLimits, "optimal": Optimal}


def method_of(spec: Spec) -> Method:
    return _METHODS[spec.method](spec)
