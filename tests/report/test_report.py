"""The HTML report, the notebook view and the operator's table."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import stagecert
from stagecert.report import presenter
from stagecert.verify.check import verify
from stagecert.verify.data.artifact import Artifact

from support import FROZEN, OUTSIDE, PHASE_2, SMALL, forged, frozen, write

HOSTILE = "../<script>alert(1)</script> =1+1 [x](http://x) {0} | **b**"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_the_report_is_whole_and_self_contained(path, cli):
    written = cli("report", path, "--json").json
    html = Path(written["path"]).read_text("utf-8")
    page = Page(html)
    assert not {"src", "href"} & page.attributes and "script" not in page.tags and "url(" not in html
    assert not re.search(r"\b(nan|inf)\b", html)
    for words in (
        *("Certified.", "For a protocol", "Operating characteristic"),
        *("Fixed sample,", "Probability of stopping at each look", f"stagecert verify {written['id']}"),
    ):
        assert words in page.text
    if "zones" in frozen(path.stem)["spec"]:
        assert "The probability of a wrong decision is at most" in page.text and "Accept H2" in page.text
    else:
        assert "one-sided test of H0" in page.text and "Boundaries on the z scale" in page.text
        assert "Accept H" not in page.text
    two_arms = "baseline" in frozen(path.stem)["spec"]
    assert ("Control rate py" in page.text) == ("Events on x" in page.text) == two_arms


def test_a_refuted_plan_gets_a_report_of_where_it_breaks():
    result = stagecert.certify_plan(PHASE_2, OUTSIDE / "rounded-spending.csv", direct=True)
    for html in (result.path.with_name("report.html").read_text("utf-8"), result.plan.report()):
        text = Page(html).text
        assert "Refuted: do not use this plan" in text and "Breaks it at θ = 0.4" in text
        assert "Certified" not in text
    assert "REFUTED" in str(stagecert.load_plan(result.id))


def test_the_report_repeats_no_stored_figure_unchecked(cli):
    data = frozen("bernoulli")
    data["design"]["asn"][0]["asn"] = 1.23
    assert "8.39 at θ = 0.2" in cli("report", write("plan.json", forged(data).decode()), "-o", "-").out
    data["certificate"]["risks"][0]["cells"][0][2] = "0.01"
    assert cli("report", write("plan.json", forged(data).decode())).code == 1


def test_a_name_stays_text_everywhere(cli):
    result = stagecert.design_plan({**SMALL, "name": HOSTILE}, direct=True)
    assert result.path == Path("artifacts", result.id, "plan.json")
    for html in (result.plan.report(), result._repr_html_()):
        assert HOSTILE in Page(html).text and "script" not in Page(html).tags
    assert "alert" not in cli("export", HOSTILE).out
    content = result.path.read_bytes()
    heading = presenter.summary(Artifact.from_bytes(content), verify(content))[0].split("\n")[0]
    shown = Page(MarkdownIt().render(heading).strip())
    assert (shown.tags, shown.text.replace("\ufeff", "")) == (["h1"], f"{HOSTILE}: certified")


def test_a_stored_name_cannot_steer_the_terminal(cli, stock):
    (path,) = stock("bernoulli")
    path.write_text(path.read_text().replace('"name": "bernoulli"', r'"name": "a\u001b[2J\ud800"'))
    for command in (
        ["list"],
        ["show", path],
        ["verify", path],
        ["audit", "--direct"],
        ["report", path, "-o", "-"],
    ):
        answer = cli(*command)
        assert "\x1b" not in answer.out and r"a\x1b[2J" in answer.out


def test_a_notebook_gets_a_fragment():
    html = stagecert.load_plan(FROZEN / "bernoulli.json")._repr_html_()
    assert "body" not in Page(html).tags and "svg" in Page(html).tags


def test_the_operators_table(cli):
    table = cli("show", FROZEN / "bernoulli.json").out.splitlines()[-4:]
    assert [re.split(" {2,}", line.strip()) for line in table] == [
        ["Look", "Take", "Total", "Do not reject H0", "Reject H0", "Continue"],
        ["1", "5", "5", "0", "≥ 3", "1–2"],
        ["2", "5", "10", "≤ 3", "≥ 5", "4"],
        ["3", "5", "15", "≤ 5", "≥ 6", "–"],
    ]
    assert re.search(
        r"< [\d.]+ \(sum 9\.891\) +≥ [\d.]+ \(sum 9\.891\)", cli("show", FROZEN / "normal.json").out
    )


def test_an_output_never_replaces_a_plan(cli, stock):
    (path,) = stock("bernoulli")
    assert cli("export", "bernoulli", "-o", path).code == 2
    assert cli("verify", path).code == 0
