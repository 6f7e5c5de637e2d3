"""The errors that users see. Each carries the exit code of the command that it ends."""


class StagecertError(Exception):
    """Base of every error that stagecert raises on purpose."""

    exit_code = 2


class StagecertWarning(UserWarning):
    """Input that was read in one of several possible ways."""


class BadInput(StagecertError, ValueError):
    """A spec, table, data file or argument that cannot be used."""

    exit_code = 2


class NotCertified(StagecertError):
    """A stored plan that is damaged or refuted was to be used."""

    exit_code = 1


class InternalError(StagecertError):
    """A fault of stagecert's own. Its exit code cannot be mistaken for a verdict."""

    exit_code = 70

    def __init__(self, cause: object) -> None:
        super().__init__(f"internal error, {cause!r}; please report it with the input")


class NoPlan(StagecertError):
    """No plan was found within the constraints or the size limits."""

    exit_code = 3


class OutOfTime(NoPlan):
    """The time budget ended before the work did."""
