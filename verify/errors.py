"""The errors that users see. Each carries the exit code of the command that it ends."""


class StagecertError(Exception):
    """Base of every error that stagecert raises on purpose."""

    exit_code = 2


class BadInput(StagecertError, ValueError):
    """A spec, table, data file or argument that cannot be used."""

    exit_code = 2


class NoPlan(StagecertError):
    """No plan was found within the constraints or the size limits."""

    exit_code = 3


class OutOfTime(NoPlan):
    """The time budget ended before the work did."""
