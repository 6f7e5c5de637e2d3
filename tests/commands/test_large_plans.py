"""A plan past the matrix's limits, through the readers, the text and the report."""

from pathlib import Path

from support import write

RARE = {
    "family": "ratio",
    "theta0": 0.7,
    "theta1": 0.2,
    "alpha": 0.025,
    "beta": 0.3,
    "baseline": [0.01, 0.011],
}


def test_a_large_table_is_certified_shown_exported_and_applied(cli):
    spec = write("spec.json", RARE)
    bounds = write("z.csv", "nx,ny,accept,reject\n2100,2100,0.1,3\n4200,4200,2.1,2.1\n")
    made = cli("certify", spec, "--plan", bounds, "--statistic", "z", "--direct", "--json").json
    assert made["verdict"] == "certified"
    rule = made["looks"][0]["efficacy"][0]["rule"]
    assert rule["statistic"] == "z" and abs(float(rule["value"]) - 3) < 0.01
    pointer = f"Every row: stagecert export {made['id']}"
    page, shown = Path(made["path"]).with_name("report.html").read_text(), cli("show", made["id"]).out
    assert pointer in page and f"In every row: reject H0 if z ≥ {rule['value']}; accept H0 if z ≤ 0." in page
    assert pointer in shown and len(shown.splitlines()) < 250 and len(page) < 200_000
    table = write("table.csv", cli("export", made["id"]).out)
    assert cli("certify", spec, "--plan", table, "--direct", "--json").json["id"] == made["id"]
    decided = cli("decide", made["id"], "8,21", "15,44", "--json").json
    assert decided["hypothesis"] == 1 and decided["inference"]["interval"][1] < 0.7
