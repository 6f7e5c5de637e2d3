"""Each guide is run as it is written: its files are made, and its commands must print what it shows."""

import json
import re
import shlex

import httpx
import pytest

from running import until
from support import ROOT, write

GUIDES = ROOT / "docs" / "guides"
_BLOCK = re.compile(r"(?s)(?:`([^`\n]+)`:\n\n)?```(\w+)\n(.*?)```")


def follow(guide, cli, serve=None):
    """Output may have more lines than are shown, `...` stands for any text, and spaces are not counted."""
    ran = 0
    for file, kind, body in _BLOCK.findall(guide.read_text("utf-8")):
        assert file or kind == "console", f"a block of {guide.name} is neither a file nor commands"
        if file:
            write(file, body)
        for step in () if file else body.removeprefix("$ ").split("\n$ "):
            command, *shown = step.strip().splitlines()
            program, *arguments = shlex.split(command, comments=True)
            assert program == "stagecert"
            ran += 1
            if arguments == ["serve"]:
                serve()
                continue
            answer, code = cli(*arguments), re.search(r"# exit code (\d)", command)
            assert answer.code == (int(code[1]) if code else 0), (command, answer)
            printed = (" ".join(line.split()) for line in answer.out.splitlines())
            for line in shown:
                pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
                assert any(re.fullmatch(pattern, each) for each in printed), (command, line, answer.out)
    assert ran


@pytest.mark.afresh
@pytest.mark.parametrize(
    "guide", sorted(set(GUIDES.glob("*.md")) - {GUIDES / "nightly.md"}), ids=lambda path: path.stem
)
def test_a_guide_runs_as_written(guide, cli):
    follow(guide, cli)


def test_the_nightly_guide_leaves_a_server_with_both_schedules(cli, processes):
    crons = []

    def serve():
        said = processes.start("serve", "--port", 0, "--json").output.with_suffix(".out")
        api = json.loads(until(lambda: said.read_text().endswith("\n") and said.read_text()))["api"]
        deployments = httpx.post(f"{api}/deployments/filter", json={}, trust_env=False).json()
        crons.extend(entry["schedule"]["cron"] for each in deployments for entry in each["schedules"])

    follow(GUIDES / "nightly.md", cli, serve)
    assert sorted(crons) == ["0 2 * * *", "0 6 * * MON"]


def test_every_link_in_the_docs_leads_somewhere():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8")) if anchor else []
            anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
            assert not anchor or anchor in anchors, (page.name, target, anchor)
