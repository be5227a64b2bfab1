"""What the ground knows in a rehearsal, and when: housekeeping, alarms and the state of commands."""

import numpy as np
import pytest
from pytest import approx

import missionsim
from missionsim.engine.catalogue import scope_of
from missionsim.rehearsal import Rehearsal
from missionsim.reports.ground_words import alarm_words
from missionsim.subsystems.recorder.section import frame_bits

LAMP = "timeline=[{at: 70.5 min, fault: stuck, target: lamp, value: 1, for: 10 min}]"


def recorded_s(rehearsal):
    return [each.frame.t_s for each in rehearsal.ground.archive.arrivals if each.was_recorded]


def states(rehearsal):
    return [status.state for status in rehearsal.ground.commands.statuses.values()]


def test_recorded_frames_come_down_only_at_a_pass_and_are_the_readings_of_their_time(rehearsal_of):
    rehearsal = rehearsal_of()
    rehearsal.advance(3599)
    assert not rehearsal.ground.archive.arrivals
    rehearsal.advance(7199)
    assert recorded_s(rehearsal) == approx(np.arange(60, 3900, 60))
    t_s, charge = rehearsal.ground.archive.history("state_of_charge")
    assert charge == approx(1 - t_s / 36_000, abs=5 / 36_000 + 1e-9)


def test_frames_take_link_time(rehearsal_of):
    # At 300 bps, the 300 s of a pass carry the first 900 s of a stream of 100 bps.
    rehearsal = rehearsal_of("ground.downlink=300 bps")
    rehearsal.advance(7000)
    assert recorded_s(rehearsal) == approx(np.arange(60, 900, 60))


def test_frames_take_room_and_a_full_recorder_loses_them(rehearsal_of):
    # 15 kB holds 1200 s of the stream.
    rehearsal = rehearsal_of("recorder.capacity=15 kB")
    rehearsal.advance(7000)
    assert [t_s for t_s in recorded_s(rehearsal) if t_s <= 3600] == approx(np.arange(60, 1200, 60))
    assert [alarm.name for alarm in rehearsal.ground.alarms.raised] == ["overflow"]


def test_a_slow_stream_holds_fewer_frames_and_refuses_more(rehearsal_of, rundown):
    rehearsal = rehearsal_of("recorder.streams.housekeeping.rate=2 bps")
    rehearsal.advance(4000)
    assert np.diff(recorded_s(rehearsal)) == approx(frame_bits(rehearsal.scope) / 2)
    with pytest.raises(missionsim.InputError, match=r"housekeeping.every: frames of \d+ bytes"):
        rundown("recorder.streams.housekeeping.rate=2 bps", "recorder.housekeeping.every=60 s")
    with pytest.raises(missionsim.InputError, match="no stream is named 'housekeeping'"):
        rundown("recorder={housekeeping: {every: 60 s}}", "recorder.streams=null")


def test_a_computer_that_is_down_records_nothing_and_its_reset_is_news_only_later(rehearsal_of):
    rehearsal = rehearsal_of("timeline=[{at: 62 min, fault: reset, for: 30 min}]")
    rehearsal.advance(7199)
    assert not rehearsal.ground.alarms.raised
    assert "reset" not in [event.event for event in rehearsal.news()]
    rehearsal.advance(7500)
    (alarm,) = rehearsal.ground.alarms.raised
    assert (alarm.name, alarm.first_s, alarm.raised_s) == ("reset", 3720, 7200)
    assert not [t_s for t_s in recorded_s(rehearsal) if 3720 <= t_s < 5520]
    assert 3660 in recorded_s(rehearsal) and 5580 in recorded_s(rehearsal)


def test_what_came_and_went_out_of_view_raises_an_alarm_at_the_next_pass(rehearsal_of):
    rehearsal = rehearsal_of(LAMP)
    rehearsal.advance(7199)
    assert not rehearsal.ground.alarms.raised
    rehearsal.advance(7500)
    (alarm,) = rehearsal.ground.alarms.raised
    assert rehearsal.view().heard.values["power"] == 1
    words = "load NO-GO, out of view, between 1:11:00 and 1:20:00: power 7 W"
    assert alarm_words(alarm, rehearsal.scope) == words
    # The 4260 s of the stream since the last LOS at 3900 s come down at 9600 bps, in frames of 5 s.
    assert 7200 < alarm.raised_s <= 7200 + 360 * 100 / 9600 + 5 + 1e-3


def test_with_no_recorded_housekeeping_or_in_another_mode_it_raises_none(rehearsal_of):
    for change in ("recorder.streams=null", "flight.start=safe"):
        rehearsal = rehearsal_of(LAMP, change)
        rehearsal.advance(7500)
        assert not rehearsal.ground.alarms.raised


def test_a_caution_that_becomes_a_no_go_is_a_new_alarm(rehearsal_of):
    rehearsal = rehearsal_of("power.battery.initial=50.5 %")
    rehearsal.advance(3700)
    rehearsal.acknowledge()
    rehearsal.advance(3900)
    alarms = rehearsal.ground.alarms
    assert [(alarm.call, alarm.is_acknowledged) for alarm in alarms.raised] == [
        ("caution", True),
        ("no-go", False),
    ]


def test_the_ground_is_not_told_why_a_pass_was_silent(rehearsal_of):
    rehearsal = rehearsal_of("timeline=[{at: 50 min, fault: reset, for: 30 min}]")
    rehearsal.advance(4000)
    (alarm,) = rehearsal.ground.alarms.raised
    assert (alarm.name, alarm.detail) == ("contact missed cadence", "nothing was heard")


def test_a_command_goes_from_waiting_to_run_and_is_run_on_the_ground_only_once_heard(rehearsal_of):
    rehearsal = rehearsal_of()
    rehearsal.act("set_mode safe at +90 min")
    seen = []
    for t_s in (3599, 3605, 3630, 7199, 7201):
        rehearsal.advance(t_s)
        seen += states(rehearsal)
    assert seen == ["waiting", "sent", "on board", "on board", "run"]
    assert rehearsal.ground.commands.statuses[1].since_s == approx(5400)


def test_a_command_that_is_rejected_was_sent_first(rehearsal_of):
    rehearsal = rehearsal_of()
    rehearsal.act("set_mode safe at +10 min")
    rehearsal.advance(3601)
    kinds = [event.event for event in rehearsal.news() if event.event.startswith("command")]
    assert kinds == ["command_queued", "command_sent", "command_rejected"]
    assert "after its time tag" in rehearsal.ground.commands.statuses[1].reason


def test_a_lost_upload_is_found_from_the_next_frame_alone(rehearsal_of):
    rehearsal = rehearsal_of("timeline=[{at: 0 s, fault: lost_upload}]")
    rehearsal.act("set_mode safe")
    rehearsal.advance(3610)
    assert states(rehearsal) == ["sent"]
    rehearsal.advance(3621)
    assert states(rehearsal) == ["lost"]
    rehearsal.acknowledge()
    rehearsal.act("set_clock")
    rehearsal.advance(3650)
    assert [alarm.detail[:2] for alarm in rehearsal.ground.alarms.raised] == ["#1", "#2"]
    assert len(rehearsal.ground.alarms.unacknowledged) == 1


def test_each_reset_in_a_pass_raises_its_own_alarm(rehearsal_of):
    rehearsal = rehearsal_of("timeline=[{at: 61 min, every: 1 min, times: 2, fault: reset}]")
    rehearsal.advance(3900)
    assert [alarm.first_s for alarm in rehearsal.ground.alarms.raised] == [3660, 3720]


def test_every_frame_of_a_contact_has_its_transmitter_on(rehearsal_of):
    rehearsal = rehearsal_of("power.loads.radio={power: 2 W, in_contact: true}")
    rehearsal.advance(3900)
    live = [
        each.frame.values for each in rehearsal.ground.archive.arrivals if not each.was_recorded
    ]
    assert {(values["radio.on"], values["power"]) for values in live} == {(1, 3)}


def test_a_check_may_read_what_flight_software_cannot(rundown):
    with pytest.raises(missionsim.InputError, match=r"flight software cannot see lamp\.on"):
        rundown("power.loads.lamp.when=not lamp.on")
    with pytest.raises(missionsim.InputError, match="the ground cannot see rate"):
        rundown("ground.checks.load.go=rate < 1 deg/s")
    assert "lamp.on" in scope_of(rundown("ground.checks.load.go=not lamp.on")).housekeeping


@pytest.mark.slow
def test_a_dead_wheel_between_passes_raises_an_alarm_and_shows_in_its_tachometer(tmp_path):
    mission = missionsim.load("sds4", settings=["duration=27 h"], timelines=["sds4-dead-wheel"])
    rehearsal = Rehearsal(mission, tmp_path / "actions.yaml")
    rehearsal.advance(mission.duration)
    (alarm,) = rehearsal.ground.alarms.raised
    assert (alarm.name, alarm.was_seen_live) == ("pointing", False)
    assert 10 * 3600 < alarm.first_s < alarm.last_s < 13.2 * 3600 and alarm.worst > 3
    spreads = {}
    for wheel in ("wheel_x", "wheel_z"):
        t_s, speed = rehearsal.ground.archive.history(f"{wheel}.speed")
        spreads[wheel] = np.ptp(speed[(t_s > 10.1 * 3600) & (t_s < 12.9 * 3600)])
    assert spreads["wheel_z"] < 0.01 * spreads["wheel_x"]
