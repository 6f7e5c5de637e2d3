"""Keeping Prefect and Dask out of the host program's logging."""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from .environment import Shared

# Loggers of other packages, and those below them, that Prefect sets up as its own.
_TAKEN_OVER = ("uvicorn", "fastapi")
_NOISY = ("prefect", "prefect._internal", "EventsWorker", "APILogWorker")
_LOADING, _SILENCE = threading.RLock(), Shared()


@contextmanager
def loading_prefect() -> Iterator[None]:
    """Prefect's first import closes every handler and takes over the root logger. Confine it to its own."""
    with _LOADING:
        if "prefect.main" not in sys.modules:
            with _confined():
                yield
                import prefect.main  # noqa: F401
            return
    yield


def silenced() -> AbstractContextManager[None]:
    """Logs still go to the server. On the console they would bury the result, unless they are asked for."""
    asked = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL" in os.environ
    return _SILENCE.held(lambda: muted(*(() if asked else _NOISY)))


@contextmanager
def muted(*names: str) -> Iterator[None]:
    loggers = list(map(logging.getLogger, names))
    with _restored(loggers):
        for logger in loggers:
            logger.handlers, logger.propagate = [logging.NullHandler()], False
        yield


@contextmanager
def _confined() -> Iterator[None]:
    root = logging.getLogger()
    below = [name for name in list(root.manager.loggerDict) if name.partition(".")[0] in _TAKEN_OVER]
    # The handlers that dictConfig would close. A closed file that was opened with "w" stays closed.
    registry, named = vars(logging)["_handlerList"], vars(logging)["_handlers"]
    handlers, names, own = registry[:], dict(named), root.handlers[:]
    with _restored([root, *map(logging.getLogger, {*_TAKEN_OVER, *below})]):
        registry.clear()
        try:
            yield
        finally:
            registry[:0] = handlers
            named.update(names)
            # The host's own flows, should any follow, still reach the console.
            for handler in () if own else root.handlers:
                logging.getLogger("prefect").addHandler(handler)


@contextmanager
def _restored(loggers: list[logging.Logger]) -> Iterator[None]:
    before = [(logger.level, logger.handlers[:], logger.propagate, logger.disabled) for logger in loggers]
    try:
        yield
    finally:
        for logger, (level, handlers, propagate, disabled) in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate, logger.disabled = handlers, propagate, disabled
            logger.setLevel(level)
