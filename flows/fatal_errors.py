"""Errors that say nothing about the spec at hand, and so end a whole batch."""

from ..verify.data.errors import StagecertError


class Halted(StagecertError):
    """The server or the cluster is out of reach."""


class Cancelled(Halted):
    """The run was cancelled in Prefect."""

    exit_code = 3
