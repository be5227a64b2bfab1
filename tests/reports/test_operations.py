import csv
from datetime import datetime, timedelta

import icalendar
import pytest

import missionsim

NOTE = "<b>bold</b>; =1+1"


@pytest.fixture(scope="module")
def folder(fly, tmp_path_factory):
    entries = [
        "{at: 1 h, command: fire_rod, target: rod_x, for: 1 min, run_at: 7 h}",
        f"{{at: 8 h, note: '{NOTE}'}}",
        "{at: 12 h, fault: outage, target: boulder}",
    ]
    path = tmp_path_factory.mktemp("operations")
    missionsim.save(fly("duration=1 d", f"timeline=[{', '.join(entries)}]"), path)
    return path


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.slow
def test_the_list_the_calendar_and_the_load_agree_with_the_log(folder):
    passes = rows(folder / "passes.csv")
    rises = [e["utc"] for e in rows(folder / "events.csv") if e["event"] == "aos"]
    assert [p["aos_utc"] for p in passes] == rises
    assert [p["status"] for p in passes] == ["worked", "missed", "not worked"]
    assert datetime.fromisoformat(passes[0]["aos_local"]).utcoffset() == timedelta(hours=-6)
    calendar = icalendar.Calendar.from_ical((folder / "passes.ics").read_bytes())
    assert [f"{e.start:%FT%T}" for e in calendar.walk("VEVENT")] == [t[:19] for t in rises]
    command, routine = rows(folder / "commands/pass-001.csv")
    assert routine["command"] == "update_ephemeris"
    assert (command["command"], command["tag_utc"]) == ("fire_rod", "2007-07-01T19:00:00.000Z")


@pytest.mark.slow
def test_the_document_can_be_worked_from(folder, open_page):
    page = open_page(folder / "operations.html")
    first, second = page.locator(".chapter").all_inner_texts()[2:]
    for words in ("Highest", "MDT", "spinup", "state_of_charge >= 40 %", "19:00:00", NOTE):
        assert words in first
    assert "Pass 2: boulder, missed" in second
    text = (folder / "operations.md").read_text("utf-8")
    assert "## Pass 1: boulder" in text and "<b>" not in text
