"""The errors that users see. Each carries the exit code of the command that it ends."""


class StagecertError(Exception):
    """Base of every error that stagecert raises on purpose.

    Attributes:
        exit_code: The exit code of the command that it ends.

    Examples:
        >>> try:
        ...     stagecert.load_plan("missing")
        ... except stagecert.StagecertError as error:
        ...     print(type(error).__name__, error.exit_code)
        BadInput 2
    """

    exit_code = 2


class StagecertWarning(UserWarning):
    """Input that was read in one of several possible ways, or a plan that may not be what was meant.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=stagecert.StagecertWarning):
        ...     try:
        ...         stagecert.design_plan(spec | {"beta": 0.8}, direct=True)
        ...     except stagecert.StagecertWarning as warning:
        ...         print(warning)
        pilot: beta of 0.8 looks like a power, but it is read as a risk, ...
    """


class BadInput(StagecertError, ValueError):
    """A spec, table, data file or argument that cannot be used.

    Examples:
        >>> try:
        ...     stagecert.load_plan("pilot").decide([7])
        ... except stagecert.BadInput as error:
        ...     print(error)
        look 1: 6 more units cannot take the count from 0 to 7
    """

    exit_code = 2


class NotCertified(StagecertError):
    """A stored plan that is damaged or refuted was to be used.

    Examples:
        >>> _ = stagecert.load_plan("pilot").path.write_text("damaged")
        >>> try:
        ...     stagecert.load_plan("e623")
        ... except stagecert.NotCertified as error:
        ...     print(error.exit_code)
        1
    """

    exit_code = 1


class InternalError(StagecertError):
    """A fault of stagecert's own. Its exit code cannot be mistaken for a verdict."""

    exit_code = 70

    def __init__(self, cause: object) -> None:
        super().__init__(f"internal error, {cause!r}; please report it with the input")


class NoPlan(StagecertError):
    """No plan was found within the constraints or the size limits.

    Examples:
        >>> try:
        ...     stagecert.design_plan(spec, sizes=[2, 4], direct=True)
        ... except stagecert.NoPlan as error:
        ...     print(error.exit_code)
        3
    """

    exit_code = 3


class OutOfTime(NoPlan):
    """The time budget ended before the work did.

    Examples:
        >>> try:
        ...     stagecert.audit_store(direct=True, timeout=1e-9)
        ... except stagecert.OutOfTime as error:
        ...     print(error)
        the audit reached its timeout of 1e-09 s, and nothing was recorded
    """
