"""The command line: one result on standard output, everything else on standard error, and an exit code."""

import gc
import io
import json
import os
import signal
import sys
import warnings
from typing import NoReturn

from ..flows.fatal_errors import Halted
from ..flows.workers.local import ONE_THREAD, RARE_COLLECTION
from ..report.sentences import printable
from ..verify.data.errors import InternalError, NoPlan, StagecertError
from ..verify.data.numbers import Json
from .arguments import parse
from .output import Output
from .progress import tell


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit code."""
    as_json = "--json" in arguments
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            options = parse(arguments)
            output: Output = options.command(options)
    except StagecertError as error:
        output = _refusal(
            str(error), error.exit_code, "undecided" if isinstance(error, NoPlan | Halted) else "invalid"
        )
    except MemoryError:
        output = _refusal("out of memory; try --workers 1, or a smaller plan", 3, "undecided")
    except BrokenPipeError:
        raise
    except OSError as error:
        output = _refusal(f"{error.filename or 'a file'}: {error.strerror or error}", 2, "invalid")
    if as_json:
        print(json.dumps(output.data(), indent=1))
    elif shown := output.text():
        print(shown)
    return output.exit_code


def main() -> NoReturn:
    os.environ.update(ONE_THREAD)
    gc.set_threshold(*RARE_COLLECTION)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    received = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        # A second signal ends the process at once; its children follow by themselves.
        for name in (signal.SIGINT, signal.SIGTERM):
            signal.signal(name, signal.SIG_DFL)
        raise KeyboardInterrupt

    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, interrupt)
    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("stagecert: stopped")
        os._exit(128 + (received or [signal.SIGINT])[0])
    except BrokenPipeError:
        os._exit(141)
    except OSError as error:
        tell(f"stagecert: cannot write the result: {error.strerror}")
        os._exit(2)
    except Exception as error:
        if os.environ.get("STAGECERT_DEBUG"):
            raise
        tell(f"stagecert: {InternalError(error)} (STAGECERT_DEBUG=1 shows where)")
        os._exit(InternalError.exit_code)
    # Everything is closed by now, and unloading Prefect would take most of a second.
    os._exit(code)


def _refusal(message: str, code: int, verdict: str) -> Output:
    tell(f"stagecert: {message}")
    data: Json = {"id": None, "path": None, "verdict": verdict, "reason": printable(message), "risks": []}
    return Output(lambda: data, lambda: "", code)
