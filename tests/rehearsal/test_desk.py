"""Typed lines: time tags, confirmations, stacks, help, and the pace of the clock."""

from pathlib import Path

import pytest
from pytest import approx

import missionsim
from missionsim.cli.console.selection import Selection
from missionsim.engine.catalogue import scope_of
from missionsim.mission.sections.timeline import CommandEntry


def words(desk):
    return [text for _, text in desk.rehearsal.actions]


def test_lines_typed_during_a_skip_are_taken_once_each_when_it_ends(desk, typed):
    typed("next", "note one", "note two", "next", "note three")
    assert words(desk) == ["note one", "note two", "note three"]
    assert [t_s for t_s, _ in desk.rehearsal.actions] == approx([3480, 3480, 3600], abs=0.01)


def test_time_slows_exactly_at_aos_and_speeds_up_at_los(desk):
    real_s = 0.0
    marks = {}
    while desk.rehearsal.now_s < 4000:
        desk.tick(0.7)
        real_s += 0.7
        marks.setdefault((desk.rehearsal.in_pass, desk.rehearsal.now_s > 3700), real_s)
    assert marks[False, True] - marks[True, False] == approx(300 / 2, abs=1)
    assert desk.pace.speed == 600


@pytest.mark.parametrize(
    ("tag", "tag_s", "said"),
    [
        ("14:30Z", 9000, "T+2:30:00, which is 2026-03-20 14:30:00 UTC"),
        ("14:30:15 utc", 9015, "14:30:15 UTC"),
        ("T+2:30:00", 9000, "14:30:00 UTC"),
        ("+1 h", 10_600, "T+2:56:40"),
        ("2:30:00", 9000, "taken as an elapsed time. For the time of day in UTC, write 2:30:00Z"),
        ("+1 min", 7060, "before the next AOS"),
        ("13:00Z", 90_000, "after the end of the run"),
    ],
)
def test_a_time_tag_is_said_back(desk, typed, tag, tag_s, said):
    desk.rehearsal.advance(7000)
    assert said in typed(f"clear_queue at {tag}", "yes")
    assert desk.rehearsal.ground.commands.statuses[1].order.tag_s == approx(tag_s)


@pytest.mark.parametrize("tag", ["1:05:00", "1 h", "2026-03-20T13:00Z"])
def test_a_time_tag_in_the_past_is_refused(desk, typed, tag):
    desk.rehearsal.advance(7000)
    log = typed(f"set_clock at {tag}")
    assert "ago, so it would be rejected" in log and not words(desk)
    assert ("write 1:05:00Z" in log) == (tag == "1:05:00")


def test_a_timeline_warns_of_a_tag_before_its_own_time(rundown):
    (warning,) = rundown("timeline=[{at: 2 h, command: set_clock, run_at: 1:05:00}]").warnings
    assert warning.key == "timeline.0.run_at" and "will reject" in warning.message


def test_a_hazardous_command_goes_only_after_a_yes(desk, typed):
    assert "the payload stops" in typed("set_mode safe")
    assert "first answer yes or no" in typed("set_mode idle")
    typed("no", "clear_queue")
    assert not words(desk)
    typed("yes", "set_mode idle", "yes")
    assert words(desk) == ["clear_queue", "set_mode idle"]


@pytest.mark.parametrize("start", ["set_mod safe", "set_mode sfae", "switch_load bus fof"])
def test_a_hazard_that_could_never_match_is_refused(rundown, start):
    with pytest.raises(
        missionsim.InputError, match=r"there is no command|has no target|has no value"
    ):
        rundown(f"ground.hazardous={{{start}: no reason}}")


def test_a_hazard_with_an_activitys_target_that_does_not_exist_is_refused():
    (activity, *_) = CommandEntry.kinds["run_activity"].targets(missionsim.load("imager"))
    setting = f"ground.hazardous={{run_activity {activity} nowhere: no reason}}"
    with pytest.raises(missionsim.InputError, match="has no value 'nowhere'"):
        missionsim.load("imager", settings=[setting])


def test_a_stack_is_checked_whole_and_sent_in_order(desk, typed):
    Path("bad.txt").write_text("set_mode idle\n\nset_mode idel\nset_clock at 25 o'clock\n")
    log = typed("stack bad.txt")
    assert "bad.txt:3: target" in log and "bad.txt:4: run_at" in log and not desk.stack
    Path("good.txt").write_bytes(
        b"\xef\xbb\xbf# Safing\r\nset_clock  # first\r\nset_mode safe\r\nnote #3"
    )
    typed("stack good.txt", "send 1")
    assert words(desk) == ["set_clock"] and "note" in desk.stack[-1]
    assert "Hazardous" in typed("send")
    typed("no")
    assert len(desk.stack) == 2
    typed("send", "yes")
    assert words(desk) == ["set_clock", "set_mode safe", "note #3"] and not desk.stack


def test_help_gives_a_commands_form_and_only_what_the_mission_has(typed):
    assert "fire_rod" not in typed("help") and "fault" not in typed("help")
    log = typed("help switch_load")
    assert "switch_load TARGET VALUE [at TAG]" in log and "One of: bus, lamp" in log
    assert "Did you mean 'set_mode'?" in typed("help set_mod")


@pytest.mark.parametrize(
    "line",
    [
        "fault dead bus",
        "speed 0",
        "speed nan",
        "next week",
        "page thermal",
        "page truth",
        "plot rate",
        "plot for ever",
        "send",
        "stack",
        "stack none.txt",
        "ack",
        "note",
        "set_clock at +1e300 s",
        "set_parameter a [",
    ],
)
def test_a_bad_line_is_refused_and_does_nothing(desk, typed, line):
    assert f"Not taken: {line}: " in typed(line)
    assert not words(desk) and desk.rehearsal.now_s < 0.01


def test_a_list_can_be_typed_as_a_parameters_value(tmp_path):
    rehearsal = missionsim.rehearsal.Rehearsal(
        missionsim.load("sds4-training"), tmp_path / "a.yaml"
    )
    rehearsal.act("set_parameter earth.unload_wheels.rods [rod_x, rod_z]")
    (entry,) = missionsim.load("sds4-training", timelines=[rehearsal.path]).timeline
    assert entry.value == ["rod_x", "rod_z"]


@pytest.mark.parametrize(
    ("name", "has", "lacks"),
    [
        ("sds4", {"attitude", "wheels", "power"}, {"thermal", "radio", "spin", "propulsion"}),
        ("amateur", {"thermal", "radio", "deployables"}, {"attitude", "wheels", "magnetics"}),
        ("drm", {"spin", "magnetics", "thermal"}, {"wheels", "deployables"}),
    ],
)
def test_there_is_a_page_for_each_subsystem_that_the_mission_has(name, has, lacks):
    scope = scope_of(missionsim.load(name))
    selection = Selection(scope, is_trainer=False)
    assert has <= set(selection.pages) and lacks.isdisjoint(selection.pages)
    assert set(scope.housekeeping) - set(selection.plottable) == {"elapsed", "in_contact"}
