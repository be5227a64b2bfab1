"""The console on a screen of 80 by 24."""

import asyncio

import numpy as np
import pytest
from textual import events
from textual.widgets import RichLog

import missionsim
from missionsim.cli.console import Console
from missionsim.cli.console.chart import History, chart
from missionsim.rehearsal import Rehearsal
from missionsim.reports.debrief import debrief

SHORT = ["flight.ephemeris.update=by_command", "duration=44 h"]
LAMP = "timeline=[{at: 70.5 min, fault: stuck, target: lamp, value: 1, for: 10 min}]"


class Seat:
    def __init__(self, app, pilot):
        self.app = app
        self.pilot = pilot

    async def press(self, *keys):
        """Send keys all at once, as a terminal does that has been kept waiting. Return the screen."""
        for key in keys:
            if isinstance(key, str):
                character = key if len(key) == 1 else None
                key = events.Key("space" if key == " " else key, character)
            self.app.post_message(key)
        await self.pilot.pause()
        while self.app.desk.pace.is_skipping:
            await self.pilot.pause(0.05)
        await self.pilot.pause()
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def log(self):
        return "\n".join(line.text for line in self.app.query_one(RichLog).lines)

    async def enter(self, line):
        return await self.press(*line, "enter")


def sit(rehearsal, work):
    async def run():
        app = Console(rehearsal, speed=60)
        app.desk.pace.is_paused = True
        async with app.run_test(size=(80, 24)) as pilot:
            await work(Seat(app, pilot))

    asyncio.run(run())


def test_keys_that_come_in_a_burst_and_pasted_lines_are_each_taken_once(rehearsal_of):
    async def work(seat):
        burst = ["f5", *"note one", "enter", *"note twx", "backspace", "o", "enter"]
        await seat.press(*burst, "up", "up", "!", "enter")
        await seat.press(events.Paste("note three\r\nnote [/]four\nnote fi"), *"ve", "enter")

    rehearsal = rehearsal_of()
    sit(rehearsal, work)
    notes = [text.removeprefix("note ") for _, text in rehearsal.actions]
    assert notes == ["one", "two", "one!", "three", "[/]four", "five"]


@pytest.mark.slow
def test_stale_values_alarms_plots_and_a_log_that_scrolls(rehearsal_of):
    async def work(seat):
        screen = await seat.press()
        assert "STALE: 0:52:00 old" in screen and "[1 W]" in screen and "ALARM" not in screen
        seat.app.rehearsal.advance(7260)
        await seat.pilot.pause(0.4)
        screen = await seat.press()
        assert "LIVE" in screen and "[1 W]" not in screen and " 1 ALARM" in screen
        assert ">power" in screen and "7│" in screen and "2│╌" in screen
        assert " 1 ALARM" not in await seat.press("f9")
        assert "out of view, between 1:11:00 and 1:20:00" in await seat.enter("page alarms")
        for _ in range(4):
            screen = await seat.enter("help")
        assert "separation" not in screen
        assert "separation" in await seat.press(*["pageup"] * 6)
        seat.app.desk.log.say("Later news")
        await seat.pilot.pause(0.4)
        assert "separation" in await seat.press()
        assert "Later news" in await seat.press(*["pagedown"] * 7)

    rehearsal = rehearsal_of(LAMP)
    rehearsal.advance(7000)
    sit(rehearsal, work)


def test_a_chart_keeps_one_readings_peak_and_leaves_a_gap_open():
    t_s = np.r_[0:4000, 6000:10_001].astype(float)
    values = np.where(t_s == 2000, 9.0, 1.0)
    top, *_, bottom, _ = (
        line.plain[9:] for line in chart(History(t_s, values, 2), 0, 10_000, 59, 6)
    )
    assert [i for i, cell in enumerate(top) if cell != " "] == [10]
    assert [i for i, cell in enumerate(bottom) if cell == " "] == list(range(21, 29))


def test_a_limit_is_labelled_with_its_own_value():
    history = History(np.arange(3.0), np.array([90, 60, 39.0]), 2, limits=[(40, "red")])
    assert [line.plain[:8].strip() for line in chart(history, 0, 2, 40, 5)[:4]] == [
        "90",
        "",
        "",
        "40",
    ]


@pytest.mark.slow
def test_a_rehearsal_hides_the_faults_and_its_file_repeats_it_exactly(tmp_path):
    async def work(seat):
        await seat.press("f5")
        screen = await seat.enter("page commands")
        assert (
            "PAUSED AOS in 0:02:00 boulder" in screen and "(approved, F7 holds): axis 3" in screen
        )
        assert "Not taken" in await seat.press(*"swi", "tab", *"ins", "tab", *"onn", "enter")
        screen = await seat.press("up", "backspace", "enter", "f7")
        assert "waiting  #1 switch_load instruments on" in screen and "HELD" in screen
        await seat.press("f5")
        seat.app.rehearsal.advance(seat.app.rehearsal.now_s + 45)
        assert "IN CONTACT" in await seat.enter("page spin")
        assert "command run #1" in seat.log() and "upload boulder" not in seat.log()
        await seat.press("f6")
        await seat.enter("fire_rod rod_y -50 % for 1 min at +2 h")
        await seat.enter("note at last [/], for once")
        await seat.enter("next")
        assert "upload boulder" in seat.log()
        for _ in seat.app.desk.selection.pages:
            shown = await seat.press("f8") + seat.log()
            assert "reversed" not in shown and "fault" not in shown

    mission = missionsim.load("drm", settings=SHORT, timelines=["reversed-rod"])
    rehearsal = Rehearsal(mission, tmp_path / "actions.yaml", inherited=1)
    rehearsal.advance(30 * 3600)
    sit(rehearsal, work)
    # The file is whole before the rehearsal is finished, as it must be after a kill.
    again = missionsim.run(missionsim.load("drm", settings=SHORT, timelines=[rehearsal.path]))
    live = rehearsal.finish()
    assert repr(live.events) == repr(again.events) and live.requirements == again.requirements
    assert all(np.array_equal(live.telemetry[n], again.telemetry[n]) for n in live.telemetry)
    assert live.mission.timeline == again.mission.timeline
    hidden, seen, done, _ = debrief(rehearsal, live).chapters
    assert (hidden.parts[0].rows[0][0], len(done.parts[0].rows)) == ("reversed rod_x", 5)
    assert [row[2] for row in seen.parts[-1].rows[:3]] == ["rate", "state_of_charge", "axis_error"]
