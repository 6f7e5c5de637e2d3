"""How many units the plans need, beside published plans and the SPRT."""

import json
import subprocess
from pathlib import Path

import stagecert

from timing import ROOT, STAGECERT, design, example, header, installed, row, timed

MINIMAX = {"family": "bernoulli", "stages": "sequential", "objective": "minimax"}


def examples():
    header(
        "The examples, with their defaults", "Spec", "Mean ASN", "Floor", "Fixed sample", "design --direct, s"
    )
    for path in sorted((ROOT / "examples").glob("*.toml")):
        made = design(example(path.stem))
        record, floor = made.json["design"], made.json["floor"]
        row(
            path.stem,
            record["objective"],
            float(floor) if floor else "–",
            f"{sum(record['fixed_sample']):,}",
            made.seconds,
        )


def optimal():
    header("Optimal plans", "Request", "Objective", "Floor", "Others", "Seconds")

    def show(request, spec, others):
        made = design({**spec, "method": "optimal"})
        row(request, made.json["design"]["objective"], float(made.json["floor"]), others, made.seconds)

    for name, largest in (("phase-2", 53), ("lot-acceptance", 172)):
        show(f"{name}, max_n {largest}", example(name, max_n=largest), "")
    for low, high, beta, largest, theirs in ((0.2, 0.4, 0.2, 40, 21.41), (0.01, 0.05, 0.1, 150, 98.63)):
        spec = {**MINIMAX, "theta0": low, "theta1": high, "alpha": 0.05, "beta": beta, "max_n": largest}
        show(f"minimax, {low} against {high}, max_n {largest}", spec, f"sequential-analysis {theirs}")
    for case in _data("published")["cases"]:
        if (given := case["input"]).get("criterion") == "optimal":
            keys = {
                "theta0": given["p0"],
                "theta1": given["p1"],
                "alpha": given["alpha"],
                "beta": given["beta"],
            }
            request = "two looks, {theta0} against {theta1}, α {alpha}, β {beta}".format(**keys)
            show(
                request,
                example("phase-2", **keys, stages=2, objective="null"),
                f"Simon {float(case['expected']['EN']):.2f}",
            )
    for plan in _data("kiefer-weiss")["rows"]:
        for risk in (risk for risk in (0.05, 0.01) if abs(plan["alpha"] / risk - 1) < 0.1):
            keys = {
                "theta0": plan["th0"],
                "theta1": plan["th1"],
                "alpha": risk,
                "beta": risk,
                "max_n": plan["maxN"],
            }
            request = "minimax, {theta0} against {theta1}, α = β = {alpha}, max_n {max_n}".format(**keys)
            show(request, MINIMAX | keys, f"Kiefer-Weiss {plan['ASNKW']:.2f}")


def trials():
    rates = (0.1, 0.15, 0.3, 0.4, 0.6)
    header(
        "Two-arm plans beside rpact's",
        "Plan",
        "Last look",
        "Mean ASN",
        "α",
        *(f"Power at {py}" for py in rates),
    )

    def show(name, made):
        at = [word for py in rates for word in ("--at", f"{py + 0.2:g},{py}")]
        powers = timed(STAGECERT, "oc", made["path"], *at, "--json").json
        last = json.loads(Path(made["path"]).read_text())["plan"]["stages"][-1]["n"][0]
        alpha = f"{float(made['risks'][0]['upper']):.4f}"
        row(
            name, last, made["design"]["objective"], alpha, *(f"{point['accept'][1]:.3f}" for point in powers)
        )

    table = ROOT / "tests" / "data" / "outside" / "two-arm-spending.csv"
    theirs = stagecert.certify_plan(example("two-arm"), table, statistic="z-pooled", direct=True)
    show("rpact, spending", theirs.to_json())
    for name, changes in (
        ("spending", {"method": "spending"}),
        ("optimal, max_n 129", {"method": "optimal", "max_n": 129}),
        ("optimal, max_n 150", {"method": "optimal", "max_n": 150}),
        ("default", {}),
        ("optimal, max_n 129, not ordered", {"method": "optimal", "max_n": 129, "ordered": False}),
    ):
        show(name, design(example("two-arm", **changes)).json)


def sides():
    shapes = {"obrien-fleming": "asOF", "pocock": "asP", "haybittle-peto": "HP"}
    header("Two sides, ours / rpact's", "Control and treatment rates", *shapes)
    has_rpact = installed("Rscript", "-e", "library(rpact)")

    def last_looks(control, treatment, shape):
        changes = {"theta1": f"{treatment - control:.2f}", "power_baseline": control, "spending": shape}
        ours = stagecert.load_plan(design(example("two-sided-trial", **changes)).json["path"]).sizes[-1][0]
        plan = f"getDesignGroupSequential(3, alpha=0.05, beta=0.2, sided=2, typeOfDesign='{shapes[shape]}')"
        size = f"getSampleSizeRates({plan}, pi1={treatment}, pi2={control})$maxNumberOfSubjects1"
        command = ["Rscript", "-e", f"library(rpact); cat(ceiling({size}))"]
        theirs = subprocess.run(command, capture_output=True, text=True).stdout if has_rpact else "–"
        return f"{ours} / {theirs}"

    for control, treatment in ((0.15, 0.05), (0.1, 0.3), (0.3, 0.5), (0.2, 0.1)):
        row(f"{control}, {treatment}", *(last_looks(control, treatment, shape) for shape in shapes))


def sprt():
    header("This plan / the SPRT", "Spec", "ASN at θ0", "ASN at θ1", "Largest ASN", "Largest size")
    for name in ("sequential", "phase-2", "lot-acceptance", "fill-weight"):
        spec = example(name)
        found = timed(STAGECERT, "compare", design(spec).json["path"], "--json").json
        ends = [list(map(float, found["thetas"])).index(spec[key]) for key in ("theta0", "theta1")]
        ours, walds = found["plan"]["asn"], found["sprt"]["asn"]
        pairs = [*((ours[end], walds[end]) for end in ends), (max(ours), max(walds))]
        sizes = f"{found['plan']['largest']:,} / {found['sprt']['size_999']:,}"
        row(name, *(f"{mine:.1f} / {theirs:.1f}" for mine, theirs in pairs), sizes)


def _data(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())
