"""Plants faults in verify/, and fails unless each is caught or explained. See docs/mutation-testing.md."""

import argparse
import json
import os
import sys
import tempfile
import time
import tomllib
from collections import Counter
from importlib import import_module
from pathlib import Path

from operators import mutants_of
from trials import ROOT, Trials, in_session, traced

RESULTS = ROOT / ".mutants"


class Area:
    """Some of the verifier's files, the tests that must guard them, and the reasons for their survivors."""

    def __init__(self, path, only):
        listed = tomllib.loads(path.read_text())
        self.name, self.sources, self.tests = path.stem, tuple(listed["sources"]), tuple(listed["tests"])
        self.slow = tuple(listed.get("slow", ()))
        keys = [key for group in listed.get("survivors", []) if group["why"] for key in group["mutants"]]
        self.explained = {key for key in keys if key.startswith(only)}
        self.mutants = [
            mutant
            for file in source_files()
            if file.startswith(self.sources) and (file.startswith(only) or only.startswith(file))
            for mutant in mutants_of(file, (ROOT / "verify" / file).read_text())
            if mutant.key.startswith(only)
        ]
        self.record = RESULTS / f"{self.name}.json"
        self.results = json.loads(self.record.read_text()) if self.record.exists() else {}

    def allows(self, test):
        return test.startswith(self.tests) and not test.startswith(self.slow)

    def explanations(self, key):
        """A mutant is explained by its own key, or by that of its whole function."""
        return self.explained & {key, key[: key.index(":") + 1]}

    def is_settled(self, key):
        return key in self.results and (self.results[key][0] != "survived" or self.explanations(key))

    def run(self, trials, jobs, resume):
        allowed = set(filter(self.allows, trials.tests))
        pending = [mutant for mutant in self.mutants if not (resume and self.is_settled(mutant.key))]
        queue = [(mutant, allowed, self.results.get(mutant.key, ["", ""])[1]) for mutant in pending]
        try:
            for number, (mutant, outcome, test) in enumerate(trials.run(queue, jobs), 1):
                self.results[mutant.key] = outcome, test
                if outcome == "survived" and not self.explanations(mutant.key):
                    print(f"  '{mutant.key}',  # line {mutant.lines[0]}{'' if test else ', never reached'}")
                if number % 200 == 0:
                    print(f"{self.name}: {number} of {len(queue)}", file=sys.stderr)
        finally:
            RESULTS.mkdir(exist_ok=True)
            self.record.write_text(json.dumps(self.results, indent=0, ensure_ascii=False))

    def report(self):
        """Print the counts, and say whether all is well. A slow mutant may time out in only some runs."""
        outcomes = {mutant.key: self.results[mutant.key][0] for mutant in self.mutants}
        counts, alive = Counter(outcomes.values()), [key for key in outcomes if outcomes[key] != "killed"]
        unexplained = [key for key in alive if outcomes[key] == "survived" and not self.explanations(key)]
        stale = self.explained.difference(*map(self.explanations, alive))
        for key in sorted(stale):
            print(f"Stale, as no such mutant survives: {key}")
        print(
            f"{self.name}: {len(outcomes)} mutants, {counts['killed']} killed, "
            f"{counts['timed out']} timed out, "
            f"{counts['survived'] - len(unexplained)} explained, {len(unexplained)} unexplained"
        )
        return not (unexplained or stale)


def source_files():
    files = (path.relative_to(ROOT / "verify").as_posix() for path in (ROOT / "verify").rglob("*.py"))
    return sorted(file for file in files if not file.startswith(("second_opinions/", "__init__.py")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="the start of a key, such as two_arms/band.py")
    parser.add_argument("--jobs", type=int, default=1, help="mutants to try at once")
    parser.add_argument("--resume", action="store_true", help="skip those last seen killed or explained")
    given = parser.parse_args()
    areas = [Area(path, given.only) for path in sorted(Path(__file__).parent.glob("areas/*.toml"))]
    if strays := [file for file in source_files() if not any(file.startswith(a.sources) for a in areas)]:
        parser.error(f"add {strays[0]} to the sources of a file in tests/mutants/areas/")
    if not (areas := [area for area in areas if area.mutants]):
        parser.error(f"no mutant's key starts with {given.only!r}; give a path within verify/")

    # A fork is safe only while there is one thread.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    sys.path.insert(0, str(ROOT))
    # Some mutants import everything again, which is slow without cached bytecode.
    sys.dont_write_bytecode = False
    start, (_, on_import) = time.monotonic(), traced(lambda: import_module("stagecert.verify.check"))
    with tempfile.TemporaryDirectory() as scratch:

        def work(tests):
            wanted = {name: test for name, test in tests.items() if any(area.allows(name) for area in areas)}
            trials = Trials(wanted, on_import, Path(scratch))
            print(f"{len(trials.seconds)} tests take {sum(trials.seconds.values()):.0f} s when traced.")
            for area in areas:
                area.run(trials, given.jobs, given.resume)

        files = sorted({test.split("::")[0] for area in areas for test in area.tests})
        if in_session(files, Path(scratch) / "tests", work):
            return 2
    is_well = [area.report() for area in areas]
    print(f"It took {time.monotonic() - start:.0f} s, and {sum(os.times()[:4]):.0f} s of CPU time.")
    return 0 if all(is_well) else 1


if __name__ == "__main__":
    sys.exit(main())
