"""Starting real processes, and finding any that they leave behind."""

import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from support import Answer

TWO_ARMS = {"family": "difference", "theta0": 0, "theta1": 0.4, "alpha": 0.1, "beta": 0.2, "stages": 3}
# As the frozen plan was designed.
TWO_ARMS["ordered"] = False
# Takes a minute or so, so it is always still at work when a test interrupts it.
SLOW = {"family": "difference", "theta0": 0, "theta1": 0.06, "alpha": 0.025, "beta": 0.1}
# So that it is searched on its own grids, in many tasks.
SLOW["ordered"] = False


class Family:
    """The processes started for one test. Each carries a mark in its environment, as do its descendants."""

    def __init__(self):
        self.mark, self.log = uuid.uuid4().hex, Path("addresses.log").resolve()
        self.variables = {
            "TEST_MARK": self.mark,
            "TEST_ADDRESS_LOG": str(self.log),
            "PYTHONPATH": str(Path(__file__).parent / "hooks"),
        }
        self.started = []

    def start(self, *arguments, module="stagecert", prefix=(), preexec_fn=None, **variables):
        output = Path(f"output-{len(self.started)}").resolve()
        with output.with_suffix(".out").open("w") as out, output.with_suffix(".err").open("w") as err:
            piped = preexec_fn is not None
            process = subprocess.Popen(
                [*prefix, sys.executable, "-m", module, *map(str, arguments)],
                env={**os.environ, **self.variables, **variables},
                stdout=subprocess.PIPE if piped else out,
                stderr=subprocess.PIPE if piped else err,
                start_new_session=True,
                preexec_fn=preexec_fn,
                encoding="utf-8",
            )
        process.output = output
        self.started.append(process)
        return process

    def finish(self, process, seconds=240):
        piped = process.communicate(timeout=seconds)
        saved = (process.output.with_suffix(suffix).read_text("utf-8") for suffix in (".out", ".err"))
        return Answer(process.returncode, *(saved if piped[0] is None else piped))

    def run(self, *arguments, **options):
        return self.finish(self.start(*arguments, **options))

    def alive(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("TEST_MARK") == self.mark:
                    found.append(process)
        return found

    def workers(self):
        found = []
        for process in self.alive():
            with suppress(psutil.Error):
                found += [process] * ("flows.workers.local" in " ".join(process.cmdline()))
        return found

    def addresses(self):
        return set(self.log.read_text().split()) if self.log.exists() else set()

    def end(self):
        for process in self.alive():
            with suppress(psutil.Error):
                process.kill()
        for process in self.started:
            process.wait()


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def bound_socket():
    """A loopback port of the test's own, on which nothing answers."""
    held = socket.socket()
    held.bind(("127.0.0.1", 0))
    return held
