"""Timing whole commands, and printing tables."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread
from time import perf_counter
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parent.parent
STAGECERT = Path(sys.executable).with_name("stagecert")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def json(self):
        return json.loads(self.output)


def timed(*command, repeat=1, env=None):
    """The median time, and the peak resident memory of the command and its children together."""
    runs = [_once([str(part) for part in command], env) for _ in range(repeat)]
    return runs[-1]._replace(seconds=statistics.median(run.seconds for run in runs))


def _once(command, env):
    peak, done, start = 0, Event(), perf_counter()
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env)

    def watch():
        nonlocal peak
        while not done.wait(0.25):
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))

    Thread(target=watch).start()
    output, errors = process.communicate()
    done.set()
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{errors}")
    return Run(perf_counter() - start, peak / 2**20, output)


def example(name, **changes):
    return {**tomllib.loads((ROOT / "examples" / f"{name}.toml").read_text()), **changes}


def design(spec, *flags, direct=True, **options):
    """Into a new store under the working folder."""
    folder = Path(tempfile.mkdtemp(dir="."))
    (folder / "spec.json").write_text(json.dumps(spec))
    flags = (*flags, *["--direct"] * direct)
    return timed(STAGECERT, "design", folder / "spec.json", "--store", folder, "--json", *flags, **options)


def stored(run):
    return json.loads(Path(run.json["path"]).read_text())


def header(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )


def installed(*command):
    """Whether a peer's command runs here."""
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True).returncode
