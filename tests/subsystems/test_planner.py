"""Plans as they are made, uploaded and flown, and each way that an activity can fail."""

import numpy as np
import pytest
from pytest import approx

import missionsim
from missionsim.inputs.problems import InputError

#: The spacecraft goes along the equator. It passes the station after 5 min, and then each target.
IMAGER = """
duration: 80 min
spacecraft: {boresights: {camera: z}}
flight:
  attitude: ideal
  period: 1 s
  slew_rate: 1 deg/s
  modes:
    idle: {control: [{law: point, axis: z, toward: nadir}]}
    image: {control: [{law: point, axis: z, toward: target}]}
    safe: {}
ground: {stations: {home: {latitude: 0 deg, longitude: -20 deg, mask: 20 deg}}, work: all}
targets:
  a: {latitude: 2 deg, longitude: 20 deg}
  b: {latitude: -2 deg, longitude: 20.2 deg, priority: 2}
  c: {latitude: 0 deg, longitude: 100 deg}
  d: {latitude: 0 deg, longitude: 140 deg, priority: 3}
  north: {latitude: 12 deg, longitude: 60 deg}
  pole: {latitude: 80 deg, longitude: 60 deg}
plan:
  idle_mode: idle
  settle: 5 s
  activities:
    image:
      mode: image
      targets: places
      when: target.off_nadir < 28 deg
      lasts: 10 s
      power: 36 W
      data: 10 MB
      times: 1
power: {battery: {capacity: 10 Wh}}
requirements: [{id: ALL, always: activity_succeeded}]
"""


def details(result, kind):
    return [event.detail for event in result.events if event.event == kind]


def test_it_takes_the_better_of_two_and_says_why_it_leaves_each_other_out(fly):
    result = fly(IMAGER)
    assert details(result, "activity_end") == ["b: succeeded", "c: succeeded", "d: succeeded"]
    assert sorted(details(result, "activity_left_out")) == [
        "a: there is no time to slew on to image b; it overlaps image b; there is no time to slew from image b",
        "north: target.off_nadir < 28 deg never holds while it is in sight",
        "pole: it is never in sight",
    ]
    assert (result.verdict, result.warnings) == ("pass", ())
    assert result.signals["data_stored"][-1] == approx(30 * 8e6)
    assert result.signals["state_of_charge"][-1] == approx(1 - 3 * 0.01)
    assert result.signals["mode"][-1] == "idle"


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("recorder.capacity=25 MB", "c: the recorder would overflow"),
        ("power.battery.initial=52.5 %", "c: the battery would fall below 50%"),
        ("flight.queue=2", "c: the queue on board, or the uplink, has room for 2 commands"),
    ],
)
def test_it_drops_the_least_worth_when_something_runs_short(fly, setting, reason):
    result = fly(IMAGER, setting)
    assert details(result, "activity_end") == ["b: succeeded", "d: succeeded"]
    assert reason in details(result, "activity_left_out")
    assert result.signals["data_lost"][-1] == 0


def test_it_goes_by_the_gauge_and_not_by_the_true_charge(fly):
    gauge = "timeline=[{at: 0 s, fault: biased, target: battery.gauge, value: 40 %}]"
    result = fly(IMAGER, "power.battery.initial=50 %", gauge)
    assert len(details(result, "activity_end")) == 3


@pytest.mark.parametrize(
    ("setting", "outcome"),
    [
        ("timeline=[{at: 0 s, fault: lost_upload}]", "c: its command never ran"),
        ("timeline=[{at: 30 min, fault: reset}]", "c: its command never ran"),
        (
            "timeline=[{at: 0 s, command: set_mode, target: safe, run_at: 30 min}]",
            "c: its command never ran",
        ),
        ("timeline=[{at: 30 min, fault: dead, target: image}]", "c: it had no power"),
        ("timeline=[{at: 20 min, fault: clock_drift, value: 10 %}]", "c: camera.target_angle was"),
        (
            "spacecraft.boresights.camera=[0, 0.01, 1]",
            "c: camera.target_angle was 0.573 deg, and not < 0.1 deg",
        ),
    ],
)
def test_what_was_planned_can_still_fail(fly, setting, outcome):
    result = fly(IMAGER, setting, "plan.activities.image.succeeds=camera.target_angle < 0.1 deg")
    assert any(detail.startswith(outcome) for detail in details(result, "activity_end"))


def test_a_failed_activity_fails_its_requirement(fly):
    assert fly(IMAGER, "timeline=[{at: 30 min, fault: dead, target: image}]").verdict == "fail"


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [
        (
            [
                "flight.modes.image.control.0.keep_out={camera: {limb: 10 deg}}",
            ],
            "pointing_error was",
        ),
        (
            ["recorder.capacity=25 MB", "as_designed={recorder.capacity: 1 GB}"],
            "the recorder lost data",
        ),
        (
            [
                "duration=3 h",
                "plan.activities.download={mode: image, targets: stations, downloads: true}",
                "timeline=[{at: 1 h, fault: outage, target: home}]",
            ],
            "home: the ground never heard it",
        ),
    ],
)
def test_an_activity_that_achieved_nothing_has_not_succeeded(fly, settings, outcome):
    result = fly(IMAGER, "output.signals=[]", *settings)
    assert any(outcome in detail for detail in details(result, "activity_end"))


def test_a_reset_does_not_leave_it_in_the_activitys_mode(fly):
    reset = "timeline=[{at: 2 s after first activity_start, fault: reset}]"
    result = fly(IMAGER, reset)
    assert details(result, "activity_end")[0] == "b: the computer stopped"
    assert result.signals["mode"][-1] == "idle"


@pytest.mark.parametrize(
    "dispersion",
    [
        "power.battery.capacity: {uniform: [0.15 Wh, 0.16 Wh]}",
        "plan.activities.image.power: {uniform: [2500 W, 2600 W]}",
    ],
)
def test_it_plans_by_the_design_and_not_by_what_a_campaign_draws(bare, dispersion):
    """Either draw takes over 60 % of the battery for one image, which no plan would allow."""
    mission = bare(IMAGER, f"campaign.dispersions={{{dispersion}}}")
    result = missionsim.run(missionsim.drawn_mission(mission, 0))
    assert details(result, "activity_start")[0] == "b"
    assert result.signals["state_of_charge"].min() < 0.4


@pytest.mark.slow
def test_a_campaign_does_not_say_that_nothing_was_planned(bare, tmp_path):
    region = "regions={all: {field_below: 1 T}}"
    drawn = "campaign.dispersions={spacecraft.inertia: {normal: {sigma: 1 %}, relative: true}}"
    result = missionsim.run_campaign(bare(IMAGER, region, drawn), 1, tmp_path / "out", workers=1)
    assert result.warnings == ()


def test_an_ideal_attitude_cannot_show_that_the_pointing_was_good_enough(fly):
    accurate = "plan.activities.image.succeeds=camera.target_angle < 1 arcsec"
    assert fly(IMAGER, accurate).requirements[0].verdict == "not_simulated"


def test_it_plans_by_the_grounds_orbit_and_not_by_the_true_one(fly):
    def start_s(result):
        (start,) = (e for e in result.events if (e.event, e.detail) == ("activity_start", "d"))
        return start.t_s

    wrong = fly(IMAGER, "ground.ephemeris={along_track: 2000 km}")
    error_m = wrong.signals["ground_position_error"][0]
    assert error_m > 200e3
    shift_s = abs(start_s(wrong) - start_s(fly(IMAGER)))
    assert shift_s == approx(error_m / (7612.6 - 501.6), abs=12)


def test_with_no_pass_there_is_no_plan(fly):
    result = fly(IMAGER, "timeline=[{at: 0 s, fault: outage, target: home}]")
    assert details(result, "activity_end") == []
    assert result.verdict == "inconclusive"
    assert "the activity image was never planned" in result.warnings[0]


def test_a_new_plan_does_not_repeat_what_has_been_done(fly):
    result = fly(IMAGER, "duration=5 h", "plan.renew_after=0 s", "output.signals=[]")
    assert len(details(result, "upload")) == 3
    assert sorted(details(result, "activity_end")) == [f"{name}: succeeded" for name in "abcd"]

    again = ("plan.activities.image.times=null", "plan.activities.image.at_most_every=2 h")
    result = fly(IMAGER, "duration=7 h", "plan.renew_after=0 s", "output.signals=[]", *again)
    starts_s = [e.t_s for e in result.events if e.event == "activity_start" and e.detail == "d"]
    assert len(starts_s) == 2
    assert np.diff(starts_s) > 7200


def test_a_download_fills_each_worked_pass_and_makes_room_for_more(fly):
    settings = (
        "duration=3 h",
        "ground.downlink=1 Mbps",
        "recorder.capacity=15 MB",
        "plan.activities.download={mode: image, targets: stations, downloads: true}",
    )
    result = fly(IMAGER, *settings)
    first, download, second = details(result, "activity_end")
    assert ({first, second}, download) == ({"b: succeeded", "d: succeeded"}, "home: succeeded")
    active = result.signals["download.active"] > 0
    assert active.sum() == approx(result.signals["in_view"][3600:].sum(), abs=17)
    assert result.signals["data_lost"][-1] == 0


@pytest.mark.slow
def test_the_plan_is_in_the_report_and_the_operations_document(fly, tmp_path, open_page):
    region = "regions={weak: {field_below: 24000 nT}, box: {polygon: {value: [[-5, 170], [-5, 200], [20, 180]], unit: deg}}}"
    missionsim.save(fly(IMAGER, region, "output.signals=[]"), tmp_path / "out")
    document = (tmp_path / "out" / "operations.md").read_text()
    page = open_page(tmp_path / "out" / "report.html")
    for text in (document, page.inner_text("body")):
        assert "3 of 3 succeeded" in text
        assert "pole: it is never in sight" in text
    traces = page.evaluate(
        "document.getElementById('map').data.map((t) => [t.name, t.x ? t.x.length : 0])"
    )
    assert {"weak", "box", "targets"} <= {name for name, _ in traces}
    assert traces[0][1] > 5000  # The coastlines.


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (
            "plan.activities.image.when=camera.sun_angle > 30 deg",
            "the ground cannot predict camera.sun_angle",
        ),
        ("plan.activities.image.targets=[e]", "no target named 'e'"),
        ("plan.activities.image.targets=sky", "no such targets"),
        ("plan.activities.image.targets=null", "image points at a target"),
        ("plan.activities.image.lasts=null", "this needs 'lasts'"),
        ("flight.modes.image.control.0.toward=a", "image points at a, whatever these are"),
        ("ground.stations={}", "a plan goes up at a pass"),
        ("power.loads.image={power: 1 W}", "a load or a stream has this name"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(bare, setting, words):
    with pytest.raises(InputError, match=words):
        bare(IMAGER, setting)
