"""Schedules as the commands and the files have them. test_serve.py has them on a server."""

import json
import shutil
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from stagecert.flows.server import mirror, timing
from stagecert.flows.store.folders import Store
from stagecert.verify.data.errors import BadInput

from support import DATA, write

FOLDER = Path("artifacts/.state/schedules")
RELEASED_KEYS = {"id", "job", "target", "cron", "interval", "timezone", "since", "next_run"}
FORMAT_1 = json.loads((DATA / "records-1" / "schedule.json").read_text())


@pytest.fixture
def next_run():
    with timing.without_a_server(Path("state")):
        yield timing.next_run


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--cron", "0 6 * * 5L", "write L5"),
        ("--cron", "0 6 1 * 1#2", "finds no date"),
        ("--cron", "0 6 30 2 *", "finds no date"),
        ("--cron", "0 0 6 * * 1", "five fields"),
        ("--cron", "", "five fields"),
        ("--timeout", "0", "above 0"),
        ("--timeout", "nan", "above 0"),
        ("--timeout", "inf", "above 0"),
    ],
)
def test_what_prefect_cannot_fire_is_refused(option, value, words, cli):
    answer = cli("schedule", "add", "audit", "--cron", "0 6 * * 1", option, value)
    assert answer.code == 2
    assert words in answer.err
    assert not FOLDER.exists()


@pytest.mark.parametrize(("days", "weekdays"), [("SAT-SUN", (5, 6)), ("L5", (4,)), ("1#2", (0,))])
def test_what_prefect_can_fire_is_taken(days, weekdays, cli):
    due = datetime.fromisoformat(
        cli("schedule", "add", "audit", "--cron", f"0 6 * * {days}", "--json").json["next_run"]
    )
    assert due.hour == 6
    assert due.weekday() in weekdays


# Paris goes from 02:00 to 03:00 on 28 March 2027, and from 03:00 back to 02:00 on 31 October.
@pytest.mark.parametrize(
    ("rule", "start", "due"),
    [
        ({"cron": "30 2 * * *"}, "2027-03-27T12:00Z", "2027-03-28T03:30:00+02:00"),
        ({"cron": "30 2 * * *"}, "2027-10-30T12:00Z", "2027-10-31T02:30:00+02:00"),
        (
            {"interval": 86400, "anchor_date": "2027-03-01T08:00Z"},
            "2027-03-27T12:00Z",
            "2027-03-28T09:00:00+02:00",
        ),
        (
            {"interval": 43200, "anchor_date": "2027-03-01T08:00Z"},
            "2027-03-27T21:00Z",
            "2027-03-28T10:00:00+02:00",
        ),
        ({"rrule": "FREQ=HOURLY;BYHOUR=9"}, "2027-03-27T12:00Z", "2027-03-28T09:00:00+02:00"),
    ],
)
def test_next_runs_across_a_clock_change(rule, start, due, next_run):
    assert next_run(rule | {"timezone": "Europe/Paris"}, datetime.fromisoformat(start)).isoformat() == due


def test_an_rrule_may_finish_but_may_not_search_for_ever(next_run):
    assert next_run({"rrule": "DTSTART:20200101T000000\nFREQ=DAILY;COUNT=2"}) is None
    with pytest.raises(BadInput, match="finds no date"):
        next_run({"rrule": "FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=30"})


def test_adding_again_keeps_the_id_and_the_beat_and_sets_the_timeout(cli):
    first = cli("schedule", "add", "audit", "--interval", "6h", "--json").json
    again = cli("schedule", "add", "audit", "--interval", "360m", "--timeout", 90, "--json").json
    assert (again["id"], again["since"], again["timeout"]) == (first["id"], first["since"], 90)
    assert cli("schedule", "list", "--json").json == [again]
    assert "90 s" in cli("schedule", "list").out


def test_a_format_1_file_keeps_its_id_and_its_keys(cli):
    write(FOLDER / "any.json", FORMAT_1)
    (entry,) = cli("schedule", "list", "--json").json
    assert entry.keys() >= RELEASED_KEYS
    # The id that version 0.1.0 lists for this file.
    assert entry.items() >= ({**FORMAT_1, "id": "0d149664"}.items() - {("format", 1)})
    assert cli("schedule", "add", "audit", "--cron", "0 6 * * 1", "--json").json["id"] == entry["id"]
    assert [path.stem for path in FOLDER.iterdir()] == [entry["id"]]


def test_format_2_files_open_whole(cli):
    shutil.copytree(DATA / "records-2", FOLDER.parent)
    entries = cli("schedule", "list", "--json").json
    stored = [json.loads(path.read_text()) for path in sorted(FOLDER.iterdir())]
    assert len(stored) == 2
    for entry, record in zip(entries, stored, strict=True):
        # The audit's whole deployment is paused there.
        active = record["job"] != "audit"
        assert (bool(entry["next_run"]), entry["fault"]) == (active, None)
        assert {key: entry.get(key, 2) for key in record} == record | {"active": active}


def test_bad_stored_schedules_are_named_and_can_be_removed(cli):
    for name, cron in (("good", "0 6 * * 1"), ("unread", "0 6 * * 5L"), ("never", "0 6 1 * 1#2")):
        write(FOLDER / f"{name}.json", FORMAT_1 | {"cron": cron})
    write(FOLDER / "zone.json", FORMAT_1 | {"timezone": "Mars/Base"})
    write(FOLDER / "cut.json", "{")
    write(FOLDER / "typed.json", FORMAT_1 | {"cron": 5})
    write(FOLDER / "later.json", FORMAT_1 | {"format": 3})
    shown, entries = cli("schedule", "list"), cli("schedule", "list", "--json").json
    bad = [entry for entry in entries if entry["fault"]]
    assert (shown.code, len(entries), len(bad)) == (0, 7, 6)
    assert "no time zone 'Mars/Base'" in shown.out
    for entry in bad:
        assert f"{entry['id']} is bad" in shown.out
        assert entry.keys() >= RELEASED_KEYS
        assert entry["next_run"] is None
        assert cli("schedule", "remove", entry["id"], "--json").json == entry
    assert [path.stem for path in FOLDER.iterdir()] == ["good"]


def test_a_busy_server_leaves_the_round_unfinished_and_loses_nothing(cli):
    added = cli("schedule", "add", "audit", "--interval", "6h", "--json").json
    codes = [503, 201]

    def request(method, route, **options):
        code, body = (
            (200, {"paused": False, "schedules": []}) if method == "GET" else (codes.pop(0), [{"id": "a"}])
        )
        return httpx.Response(code, json=body, request=httpx.Request(method, route)).raise_for_status()

    arguments = SimpleNamespace(request=request), Store(Path("artifacts")), {"audit": "deployment"}
    with pytest.raises(httpx.HTTPStatusError):
        mirror.keep_in_step(*arguments)
    assert (mirror.keep_in_step(*arguments), codes) == ([], [])
    assert cli("schedule", "list", "--json").json == [added]
