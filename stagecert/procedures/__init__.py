"""The registry of procedures. A procedure is a kind of test: its data, its decisions and its description.

Each has a folder here, named as in the pipeline's registry, whose `PROCEDURES` maps its families to a
`protocol.Procedure`. A folder is imported when it is first needed, so shared code never imports one.
"""

from importlib import import_module
from threading import Lock
from typing import Any

from ..pipeline.procedures import folder_of
from ..verify.data.claim import Claim

# Specs are designed side by side, and two threads that enter a package by different modules can deadlock.
_LOADING = Lock()


def procedure_of(claim: Claim) -> Any:
    """The `Procedure` for a claim.

    Its parts lie above this module, so each has a typed look-up beside its base class, such as `terms_of`.
    """
    with _LOADING:
        return import_module(f".{folder_of(claim.family)}", __name__).PROCEDURES[claim.family]
