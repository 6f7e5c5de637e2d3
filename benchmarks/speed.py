"""Time and memory, as ratios within one run."""

import json
import os
import statistics
import subprocess
import sys
from collections import Counter
from functools import partial
from time import perf_counter

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.two_arms.edge import TwoArms

from grid_check import grid_check
from timing import ROOT, STAGECERT, design, example, header, installed, row, stored, timed


def proof():
    header(
        "A proof beside a grid check",
        "Spec",
        "Units an arm",
        "Grid check, s",
        "The main proof alone",
        "verify",
        "design --direct",
        "Peak MB",
    )
    for name, repeat in (("two-arm-any-baseline", 3), ("two-arm-large", 1)):
        made = design(example(name), repeat=repeat)
        checked = timed(STAGECERT, "verify", made.json["path"], repeat=repeat)
        baseline, worst = grid_check(stored(made))
        assert all(
            found <= float(risk["upper"]) for found, risk in zip(worst, made.json["risks"], strict=True)
        )
        times = (_main_proof(made), checked.seconds, made.seconds)
        ratios = (f"{seconds:.2f} s, {seconds / baseline:.2f}×" for seconds in times)
        row(name, _largest(made), baseline, *ratios, round(max(made.megabytes, checked.megabytes)))


def _main_proof(made):
    """Of both risks, without the second opinions, the floor or the imports."""
    artifact, start = Artifact.from_json(stored(made)), perf_counter()
    with precision():
        for hypothesis, cover in enumerate(artifact.certificate.covers):
            surface = TwoArms(artifact.claim, artifact.plan, hypothesis)
            surface.evaluate([cover.witness])
            assert max(surface.bounds(cover)) <= artifact.claim.risks[hypothesis]
    return perf_counter() - start


def start():
    header("Small commands", "Command", "Seconds", "Ratio")
    bare = timed(sys.executable, "-c", "import scipy.stats, sympy", repeat=7).seconds
    store = ("--store", ROOT / "artifacts")
    for name, seconds in (
        ("import scipy.stats, sympy", bare),
        ("design phase-2 --direct", design(example("phase-2"), repeat=5).seconds),
        ("--help", timed(STAGECERT, "--help", repeat=5).seconds),
        ("list", timed(STAGECERT, "list", *store, repeat=5).seconds),
        ("show phase-2", timed(STAGECERT, "show", "phase-2", *store, repeat=5).seconds),
    ):
        row(f"`{name}`", seconds, seconds / bare)


def workers():
    header("Workers and Prefect", "Run", "Seconds", "Against")
    small, large = example("two-arm"), example("two-arm-large")
    direct, cold = _in_turn(partial(design, small), partial(design, small, direct=False))
    row("two-arm, direct", direct, "")
    row("two-arm, flow with no server or database", cold, f"{cold - direct:+.1f} s")
    one, two = _in_turn(*(partial(design, large, "--workers", count) for count in (1, 2)))
    row("two-arm-large, one worker", one, "")
    row("two-arm-large, two workers", two, f"{one / two:.2f}× as fast")
    with subprocess.Popen([STAGECERT, "serve", "--port", "0", "--json"], stdout=subprocess.PIPE) as server:
        try:
            served = {**os.environ, "PREFECT_API_URL": json.loads(server.stdout.readline())["api"]}
            for spec in (small, large):
                direct, flow = _in_turn(
                    partial(design, spec), partial(design, spec, direct=False, env=served)
                )
                row(
                    f"{spec['name']}, flow with a server up",
                    flow,
                    f"{flow - direct:+.1f} s, {flow / direct - 1:+.0%}",
                )
        finally:
            server.terminate()


def _in_turn(*kinds):
    """Medians of three runs that take turns, so that a slow minute on the machine falls on each kind."""
    rounds = [[kind() for kind in kinds] for _ in range(3)]
    assert len({run.json["id"] for runs in rounds for run in runs}) == 1
    return [statistics.median(run.seconds for run in runs) for runs in zip(*rounds, strict=True)]


def scale():
    header("Growth with size", "Plan", "Largest size", "design, s", "Peak MB", "verify, s", "Peak MB")
    rare = example("phase-2", theta0=0.001, theta1=0.0015, beta=0.1)
    for name, spec in (
        ("0.01 against 0.015, five looks", {**rare, "theta0": 0.01, "theta1": 0.015}),
        ("0.001 against 0.0015, five looks", rare),
        ("0.43 against 0.57, sequential", example("sequential", theta0=0.43, theta1=0.57)),
        ("0.478 against 0.522, sequential", example("sequential", theta0=0.478, theta1=0.522)),
    ):
        made = design(spec)
        checked = timed(STAGECERT, "verify", made.json["path"])
        row(
            name,
            _largest(made),
            made.seconds,
            round(made.megabytes),
            checked.seconds,
            round(checked.megabytes),
        )


def large():
    header(
        "Large trials", "Request", "Method", "Looks, an arm", "Mean ASN", "design, s", "Peak MB", "verify, s"
    )
    ratio = {"family": "ratio", "theta0": 0.7, "alpha": 0.025, "beta": 0.1}
    rare = {**ratio, "theta1": 0.4, "power_baseline": 0.0075, "stages": 3}
    rise = {"family": "difference", "theta0": 0, "theta1": 0.01, "alpha": 0.025, "beta": 0.2}
    rise |= {"power_baseline": 0.05, "stages": 4}
    for name, spec in (
        ("ratio 0.7 against 0.4 at 0.0075", rare),
        ("difference of 0.01 at 0.05", rise),
        ("ratio 0.7 against 0.2 at 0.01", {**ratio, "theta1": 0.2, "power_baseline": 0.01}),
    ):
        for method in ("spending", "confidence-limits"):
            made = design({**spec, "method": method})
            checked, found = timed(STAGECERT, "verify", made.json["path"]), stored(made)
            row(
                name,
                method,
                " / ".join(f"{max(stage['n']):,}" for stage in found["plan"]["stages"]),
                found["design"]["objective"],
                made.seconds,
                round(max(made.megabytes, checked.megabytes)),
                checked.seconds,
            )


def cluster():
    """With a worker for every task, each batch lasts as long as its longest task."""
    from threadpoolctl import threadpool_limits

    from stagecert.pipeline.design import design
    from stagecert.pipeline.request.spec import Spec
    from stagecert.pipeline.runner import SerialRunner

    tasks, total, longest = Counter(), Counter(), Counter()

    class Stopwatch(SerialRunner):
        def map(self, stage, job, requests, titles=(), outcome=None):
            answers, times = [], []
            for request in requests:
                start = perf_counter()
                answers.append(job(request))
                times.append(perf_counter() - start)
            tasks[stage] += len(times)
            total[stage] += sum(times)
            longest[stage] += max(times)
            return answers

    with threadpool_limits(1):
        design(Spec.from_mapping(example("two-arm-large")), Stopwatch())
    header("Tasks of two-arm-large", "Stage", "Tasks", "One after another, s", "A worker for each, s")
    for stage in tasks:
        row(stage, tasks[stage], total[stage], longest[stage])
    row("All", tasks.total(), total.total(), longest.total())


def peers():
    """Neither peer proves its risks. Set PEER_PYTHON to a Python that has sequential-analysis."""
    header("Other tools on the same requests", "Request", "Peer", "Peer, s", "stagecert, s", "Ratio")

    def compare(request, peer, theirs, spec):
        ours = design(spec, repeat=3)
        row(request, peer, theirs.seconds, ours.seconds, ours.seconds / theirs.seconds)

    if installed("Rscript", "-e", "library(rpact)"):
        # Its futility bounds are non-binding by default, so `trial` is the very request that it is given.
        spending = "typeOfDesign='asOF', typeBetaSpending='bsOF'"
        for name, options, rates in (
            ("phase-2", "kMax=5, alpha=0.05, beta=0.2", "groups=1, thetaH0=0.2, pi1=0.4"),
            ("trial", "kMax=3, alpha=0.025, beta=0.1", "pi1=0.5, pi2=0.3"),
            ("two-arm", "kMax=3, alpha=0.025, beta=0.1", "pi1=0.5, pi2=0.3"),
        ):
            plan = f"getDesignGroupSequential({options}, {spending})"
            script = f"library(rpact); getSampleSizeRates({plan}, {rates})"
            compare(name, "rpact", timed("Rscript", "-e", script, repeat=3), example(name))
    python = os.environ.get("PEER_PYTHON", sys.executable)
    if installed(python, "-c", "import sequential_analysis"):
        for low, high, beta, largest in ((0.2, 0.4, 0.2, 40), (0.01, 0.05, 0.1, 150)):
            script = (
                "from sequential_analysis.design import kiefer_weiss_plan as plan; "
                f"plan({low}, {high}, 0.05, {beta}, {largest}, theta_star='least-favourable', cache=False)"
            )
            spec = example("sequential", theta0=low, theta1=high, alpha=0.05, beta=beta, max_n=largest)
            spec |= {"method": "optimal", "objective": "minimax"}
            compare(
                f"minimax, {low} against {high}", "sequential-analysis", timed(python, "-c", script), spec
            )


def _largest(run):
    n = stored(run)["plan"]["stages"][-1]["n"]
    return f"{max(n) if isinstance(n, list) else n:,}"
