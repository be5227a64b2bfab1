"""The ground is really in the loop: what it lacks or gets wrong shows in the true state."""

import numpy as np
import pytest

pytestmark = pytest.mark.slow

# Already spinning, with the axis 60 deg from the orbit normal.
SPINNING = (
    "separation.rate.value=[1.06, 0, 0]",
    "separation.attitude=[0, 0, 0.5736, 0.8192]",
    "duration=4 d",
)


def outcome(result, name):
    return next(o for o in result.requirements if o.id == name)


def times(result, kind):
    return np.array([e.t_s for e in result.events if e.event == kind])


@pytest.fixture(scope="module")
def nominal(fly):
    return fly(*SPINNING)


def test_with_no_station_the_craft_never_aligns(fly):
    result = fly("ground.stations={}")
    assert outcome(result, "3.ADC6").verdict == "fail"
    assert "science" not in result.telemetry["mode"]


def test_uploads_fall_in_passes_about_twelve_hours_apart(nominal):
    aos, los, uploads = (times(nominal, kind) for kind in ("aos", "los", "upload"))
    assert len(uploads) > 3
    assert all(((aos <= t) & (t <= los)).any() for t in uploads)
    assert np.diff(times(nominal, "contact")).mean() == pytest.approx(12 * 3600, rel=0.1)
    assert outcome(nominal, "3.ADC7").verdict == "pass"


def turned(degrees):
    """Return settings that turn both boresights about z, which changes only their cone angles."""
    return [f"spacecraft.sensors.hci_{n}.misalignment=[0 deg, 0 deg, {degrees} deg]" for n in "ab"]


def pointing_at_30_hours(result):
    envelope = result.envelopes["axis_error"]
    return np.degrees(np.interp(30 * 3600, envelope.t_s, envelope.high))


def test_wrong_cone_angles_spoil_the_two_cones_but_not_the_fit(fly):
    # A cone angle sets the width of a chord and not its middle. The middle gives the phase of the
    # spin, and with that the field gives the axis. The two cones have only the widths.
    result = fly(*SPINNING, "duration=2 d", *turned(7))
    states = [e.values for e in result.events if e.event == "determination"]
    assert np.degrees(np.median([state["two_cone_offset"] for state in states])) > 3.5
    assert np.degrees(max(state["axis_knowledge_error"] for state in states)) < 1
    assert pointing_at_30_hours(result) < 5


def test_badly_misaligned_horizon_sensors_worsen_the_true_pointing(fly, nominal, monkeypatch):
    # The field would still give the axis, so pointing suffers only once the chords are so far
    # from it that the fit is void. Then the turn comes late, and science never starts.
    result = fly(*SPINNING, "duration=2 d", *turned(15))
    assert pointing_at_30_hours(nominal) < 5 < pointing_at_30_hours(result)
    assert "science" not in result.telemetry["mode"]

    monkeypatch.setattr("missionsim.subsystems.spinner.ground.batch.RESIDUAL_LIMIT", np.inf)
    assert pointing_at_30_hours(fly(*SPINNING, "duration=2 d", *turned(15))) < 5


def test_one_horizon_sensor_is_enough(fly):
    result = fly(*SPINNING, "spacecraft.sensors.hci_b={type: magnetometer}")
    assert outcome(result, "3.ADC8").verdict == "pass"


def test_the_axis_is_found_when_it_points_at_the_nadir(fly):
    # Body x toward the ascending node, in the plane of the orbit.
    result = fly(*SPINNING, "separation.attitude=[0, 0, 0.7655, 0.6434]")
    assert [outcome(result, n).verdict for n in ("3.ADC14", "3.ADC6")] == ["pass", "pass"]


def test_nothing_goes_up_before_the_turnaround(fly):
    fixed = "ground.cadence={every: 6 h}"
    assert times(fly(*SPINNING, fixed, "duration=1 d"), "upload")[0] // 3600 == 12
    assert (
        times(fly(*SPINNING, fixed, "duration=1 d", "ground.turnaround=1 min"), "upload")[0] // 3600
        == 6
    )


def test_a_slow_link_leaves_the_states_late(fly):
    assert outcome(fly(*SPINNING, "ground.downlink=100 bps"), "3.ADC8").verdict != "pass"


def test_the_ground_makes_up_the_rate_that_eddy_currents_take(fly):
    braked = (*SPINNING, "spacecraft.eddy_coefficient=800 m^4/ohm", "duration=6 d")
    result = fly(*braked)
    assert outcome(result, "3.ADC2").verdict == "pass"
    # It loses 2.5 deg/s from pass to pass, and is still kept within the deadband of 3 deg/s.
    in_science = result.telemetry["mode"] == "science"
    assert np.degrees(result.telemetry["wx_rad_s"][in_science]) == pytest.approx(60, abs=3)
    assert outcome(fly(*braked, "ground.alignment.spin_rod=null"), "3.ADC2").verdict == "fail"
