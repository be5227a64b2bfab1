"""From the command to the debrief: exercises, resuming, and what is said of the response."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

import missionsim
from missionsim.cli import rehearse
from missionsim.cli.main import app
from missionsim.rehearsal import Rehearsal
from missionsim.rehearsal.actions import read_actions
from missionsim.rehearsal.timelines import hidden_setting

RELEASED = Path(__file__).parents[1] / "compatibility/v0_1/rehearsal"


@pytest.fixture
def command(rundown, monkeypatch):
    """Run `missionsim rehearse`, with an operator who types each line at its time."""

    def ran(options, *script):
        def sit(console):
            for t_s, line in script:
                console.rehearsal.advance(t_s)
                console.desk.enter(line)
            logs.append("\n".join(line.text for line in console.desk.log.take()))

        logs = []
        monkeypatch.setattr(rehearse.Console, "run", sit)
        monkeypatch.setattr(rehearse, "has_terminal", lambda: True)
        result = CliRunner().invoke(
            app, ["rehearse", *shlex.split(options)], catch_exceptions=False
        )
        return result.exit_code, result.output, "".join(logs)

    return ran


def row_of(start, folder="out"):
    lines = Path(folder, "debrief.md").read_text().splitlines()
    return [
        cell.strip()
        for cell in next(x for x in lines if x.startswith(f"| {start}")).split("|")[2:-1]
    ]


@pytest.mark.slow
def test_the_debrief_times_the_response_and_sets_it_beside_the_alternatives(command, open_page):
    # From 70 min the battery loses 1 W / 3.5 Wh an hour. It is at 64.5 % at 2 h and 36 % at 3 h.
    script = [(10_830, "ack"), (10_980, "switch_load bus off")]
    status, _, log = command("m.yaml --exercise a --out out", *script)
    assert status == 0 and "weak" not in log and "shrank" not in log
    assert row_of("First symptom")[:2] == ["3:00:00", "1:50:00 after the fault"]
    assert row_of("Time to notice")[1] == "0:00:30 after the symptom"
    assert row_of("Time to act")[1] == "0:03:00 after the symptom"
    assert row_of("Mission")[::2] == ["PASS", "FAIL", "PASS"]
    table = Path("out/debrief.md").read_text().split("Beside the alternatives")[1]
    margins = [float(cell.split()[0]) for cell in table.splitlines()[-1].split("|")[3:-1:2]]
    left = [100 - 70 / 6 - (minutes - 70) / 60 / 3.5 * 100 - 30 for minutes in (183, 270, 181)]
    assert margins == approx([left[0], max(left[1], -30), left[2]], abs=0.05)
    page = open_page(Path("out/debrief.html").resolve())
    legend = page.locator(".chart").first.locator(".legendtext").all_text_contents()
    assert legend == ["seen by you", "doing nothing", "model answer", "true"]
    assert "The battery <b>shrank</b>." in page.inner_text("main")


def test_an_alarm_that_comes_with_no_fault_too_is_no_symptom(command):
    # From 55 %, the battery's caution and no-go come anyway. The lamp's second falls between frames.
    Path("t.yaml").write_text(
        "events: [{at: 4210 s, fault: stuck, target: lamp, value: 1, for: 1 s}]"
    )
    command("m.yaml --set 'power.battery.initial=55 %' --timeline t.yaml --out out --debrief")
    assert row_of("First symptom")[0] == "never"


def test_an_alarm_of_the_operators_own_making_is_no_symptom(command):
    script = [
        (7210, "switch_load lamp on"),
        (7215, "switch_load lamp off"),
        (10_900, "hold_upload"),
    ]
    command("m.yaml --exercise a --out out", *script, (10_910, "switch_load bus off"))
    assert row_of("First symptom")[0] == "3:00:00" and row_of("Time to act")[2] == "hold_upload"
    assert row_of("First to run on board")[2].endswith("#3 switch_load bus off")


def test_an_operator_who_acts_before_the_alarm_gets_the_credit(command):
    assert command("m.yaml --exercise a --out out", (7300, "switch_load bus off"))[0] == 0
    assert row_of("Your first command")[1] == "0:58:20 before the symptom"
    assert "after yours, it did not come" in row_of("First symptom")[2]


def test_time_before_the_operator_took_over_is_not_counted(command):
    command("m.yaml --exercise a --from 3.5h --out out", (12_610, "ack"))
    assert row_of("Time to notice")[1] == "0:00:10 after you took over"


def test_leaving_reveals_nothing_and_a_second_console_is_refused(command):
    status, output, _ = command("m.yaml --exercise a --out out", (0, "set_mode safe"), (9, "leave"))
    assert status == 130 and "weak" not in output and not Path("out/debrief.md").exists()
    assert "Not taken, since you left first: set_mode safe" in output
    with rehearse._alone_in(Path("out")), pytest.raises(missionsim.InputError, match="another"):
        command("--resume out")


@pytest.mark.slow
def test_a_second_interrupt_loses_nothing_and_a_resumed_rehearsal_is_the_same(command, monkeypatch):
    first = [(7300, "note wait"), (10_830, "ack")]
    second = [(10_980, "switch_load bus off")]
    lamp = "{at: 0 s, command: switch_load, target: lamp, value: %s, run_at: %d min}"
    Path("plan.yaml").write_text(f"events: [{lamp % ('on', 90)}, {lamp % ('off', 92)}]")
    command("m.yaml --timeline plan.yaml --hidden 5 --exercise a --out whole", *first, *second)

    with monkeypatch.context() as patch:
        patch.setattr(Rehearsal, "finish", lambda _: (_ for _ in ()).throw(KeyboardInterrupt))
        status, output, _ = command(
            "m.yaml --timeline plan.yaml --hidden 5 --exercise a --out out",
            *first,
            (10_900, "pause"),
        )
    assert status == 130 and "missionsim rehearse --resume out --debrief" in output
    assert read_actions(Path("out/actions.yaml")).reached_s == 10_900
    Path("m.yaml").unlink()
    assert command("--resume out --debrief")[0] == 1
    assert row_of("Time to act")[0] == "never"
    _, _, log = command("--resume out/actions.yaml", (0, "ack"), *second)
    assert "there is no alarm to acknowledge" in log
    for name in ("events.csv", "telemetry.csv", "debrief.md", "procedures.md"):
        assert Path("out", name).read_bytes() == Path("whole", name).read_bytes()


def test_a_rehearsal_of_release_0_1_is_resumed_with_its_mission(command):
    shutil.copytree(RELEASED, "old")
    Path("old/mission.yaml").rename("console.yaml")
    with pytest.raises(missionsim.InputError, match="Give the mission too"):
        command("--resume old --debrief")
    command("console.yaml --resume old --debrief")
    assert row_of("0:55:00", "old") == ["fire_rod rod_x -1 for 300 s at +20 min"]


def test_a_hidden_exercise_follows_from_its_seed_and_is_named_nowhere_on_screen(command, rundown):
    mission = rundown()
    settings = {hidden_setting(mission, seed) for seed in range(300)}
    assert {(each.name, each.delay_s / 60) for each in settings} == {
        ("b", 0),
        *(("a", minutes) for minutes in range(11)),
    }
    drawn = hidden_setting(mission, 5, "a")
    _, output, log = command("m.yaml --hidden 5 --exercise a --out out")
    assert "weak" not in output.partition("What was hidden")[0] + log
    assert read_actions(Path("out/actions.yaml")).setting == drawn
    assert row_of("weak battery")[0] == f"1:{10 + drawn.delay_s / 60:.0f}:00"
    assert "weak" not in Path("out/handout/procedures.md").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "name a mission"),
        ("m.yaml --exercise c", "no exercise 'c'"),
        ("cubesat --hidden 1", "no training.exercises"),
        ("m.yaml --port 1", "go with --serve"),
        ("m.yaml --serve --debrief", "nothing to --serve"),
        ("--resume nowhere", "cannot read this file"),
        ("--resume m.yaml", "expected a list of entries"),
        ("--resume out --from 1h", "has this already"),
        ("m.yaml --set 'training.exercises.a.delay_up_to=4 h'", "may be after the end"),
        ("m.yaml --set 'training.exercises.a.timeline.0.at=when idle ends'", "give a span"),
        ("m.yaml --set 'training.exercises.a.answer=[{at: 1 s, fault: reset}]'", "not faults"),
        ("m.yaml --set 'training.exercises.a.timeline=[{at: 1 s, note: hi}]'", "needs a fault"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(command, options, message):
    with pytest.raises(missionsim.InputError, match=message):
        command(options)
    assert [path.name for path in Path().iterdir()] == ["m.yaml"]


def test_serving_without_its_extra_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "spacepackets.ccsds.spacepacket", None)
    for name in ("station", "packets"):
        monkeypatch.delitem(sys.modules, f"missionsim.rehearsal.serve.{name}", raising=False)
    with pytest.raises(missionsim.InputError, match=r"\[serve\]"):
        command("m.yaml --serve --port 0")
