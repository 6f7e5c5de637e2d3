"""Print the tables of docs/figures.md: python benchmarks/run.py [PART ...]."""

import os
import platform
import sys
import tempfile
from contextlib import chdir

import slips

import savings
import speed

PARTS = {
    part.__name__: part
    for part in (
        *(savings.examples, savings.optimal, savings.trials, savings.sides, savings.sprt),
        slips.replanning,
        *(speed.proof, speed.start, speed.workers, speed.scale, speed.large),
        *(speed.cluster, speed.peers),
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {min(unknown)}; the parts are {', '.join(PARTS)}")
    # Users' Python keeps its compiled modules.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in sys.argv[1:] or PARTS:
            PARTS[name]()
