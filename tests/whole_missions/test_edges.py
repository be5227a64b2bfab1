"""Readings that are older than an event, ramps between steps, and runs that re-entry cuts short."""

import numpy as np
import pymsis
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from tests.whole_missions.reading import measured, times, verdicts

FALLING = (
    "duration=1 d",
    "orbit.sun_synchronous.altitude=170 km",
    "environment.atmosphere=nrlmsise00",
    "spacecraft.shape={radius: 0.3 m}",
    "power.array.power=50 W",
)


@pytest.mark.parametrize("at", ["100 s", "100.4 s"])
def test_a_reading_from_before_a_fault_does_not_answer_it(satellite, at):
    result = satellite(
        timeline=[f"at: {at}, fault: dead, target: mag"],
        W="whenever: fault, then: measured_field > 1 uT, within: 1 min",
        E="eventually: measured_field > 1 uT, after: fault, within: 1 min",
        STILL="whenever: fault, then: rate_known, within: 0.1 s",
        STILL_E="eventually: rate_known, after: fault, within: 0.1 s",
    )
    assert verdicts(result) == ["fail", "fail", "pass", "pass"]


def test_a_mode_that_starts_between_ticks_has_its_own_goal_and_commands_at_once(satellite):
    def pointing(toward):
        return f"{{law: point, axis: z, toward: {toward}}}, {{law: wheel_pd, stiffness: 0.02 N m, damping: 0.2 N m s}}"

    result = satellite(
        f"flight.modes={{down: {{control: [{pointing('nadir')}, {{law: fixed_dipole, rod: rod}}],"
        f" next: [{{to: up, when: elapsed > 300.3 s}}]}}, up: {{control: [{pointing('zenith')}]}}}}",
        GOAL="whenever: up starts, then: pointing_error < 5 deg, within: 5 s",
        KNOWN="always: pointing_error < 181 deg and estimated_pointing_error < 181 deg",
        ROD="always: not rod_on, during: mode == up",
    )
    assert verdicts(result) == ["fail", "pass", "pass"]


def test_a_ramp_is_judged_up_to_the_instant_at_which_it_drops(satellite):
    result = satellite(
        "flight.period=10 s",
        "flight.modes={a: {next: [{to: b, when: time_in_mode >= 100.3 s}]}, b: {next: [{to: a, when: time_in_mode >= 50 s}]}}",
        PEAK="always: time_in_mode <= 100.2 s",
        WHEN="eventually: data_stored >= 1234 bit",
        SPAN="statistic: time(10.01 s <= elapsed <= 10.02 s) > 0 s",
    )
    assert measured(result)[0] == approx(100.3)
    assert (result.requirements[1].time_s, measured(result)[2]) == approx((1.234, 0.01), abs=2e-6)


def test_what_ends_a_mode_was_true_in_it(satellite):
    result = satellite(
        "power.battery.capacity=1000 J",
        CHARGE="always: state_of_charge > 0 %, during: mode == idle",
        CAUSE="whenever: state_of_charge <= 0 %, then: brownout, within: 1 s, during: mode == idle",
    )
    assert (verdicts(result)[0], measured(result)[1]) == ("fail", approx(0, abs=2e-6))


def test_a_pass_rises_before_its_contact_starts(satellite):
    result = satellite(
        "duration=4 h",
        "ground={work: all, stations: {home: {latitude: 89 deg, longitude: 0 deg}}}",
        A="whenever: aos, then: contact, within: 1 s",
        B="whenever: in_view, then: contact, within: 1 s",
        C="whenever: los, then: pass_end, within: 1 s",
        D="always: in_view, during: in_contact",
    )
    assert verdicts(result) == ["pass"] * 4


def test_a_violation_starts_no_sooner_than_the_grace_ends(satellite):
    result = satellite(A="always: rate < 0.1 deg/s, during: elapsed >= 10 s, grace: 0.2 s")
    assert [(v.start_s, v.stop_s) for v in result.requirements[0].violations] == [(10.2, 600)]


@pytest.mark.parametrize(
    ("check", "verdict", "mission"),
    [
        ("always: rate < 9 deg/s", "inconclusive", "inconclusive"),
        ("always: rate < 9 deg/s, during: mode == idle and elapsed < 1 h", "pass", "inconclusive"),
        (
            "always: rate < 9 deg/s, during: mode == idle or elapsed < 1 h",
            "inconclusive",
            "inconclusive",
        ),
        ("always: rate < 9 deg/s, during: elapsed < 23 h", "inconclusive", "inconclusive"),
        ("always: rate < 1 deg/s", "fail", "fail"),
        ("statistic: mean(power) < 9 W, during: elapsed < 1 h", "pass", "inconclusive"),
        ("statistic: time(mode == idle) > 1 h", "pass", "inconclusive"),
        ("statistic: time(mode == work) < 1 h", "inconclusive", "inconclusive"),
        ("whenever: activation, then: rate_known, within: 1 min", "pass", "inconclusive"),
        ("whenever: idle starts, then: rate_known, within: 1 min", "inconclusive", "inconclusive"),
        ("eventually: altitude < 400 km", "pass", "inconclusive"),
        ("eventually: altitude < 125 km", "pass", "pass"),
        ("statistic: count(reentry) >= 1", "pass", "pass"),
        ("statistic: count(reentry) == 1", "pass", "pass"),
        ("statistic: count(reentry) >= 0", "pass", "inconclusive"),
        ("statistic: count(reentry) == 0", "fail", "fail"),
        ("whenever: separation, then: reentry, within: 1 h", "fail", "fail"),
        (
            "whenever: separation, then: reentry, within: 1 h, waiver: {by: A, reason: B}",
            "waived",
            "inconclusive",
        ),
    ],
)
def test_what_a_reentry_leaves_decided(satellite, check, verdict, mission):
    result = satellite(*FALLING, A=check)
    assert times(result, "reentry") == [result.end_s]
    assert (verdicts(result), result.verdict) == ([verdict], mission)


def test_a_reentry_is_no_pass_with_no_requirements_either(satellite):
    assert satellite(*FALLING).verdict == "inconclusive"


@pytest.mark.parametrize("lowest_km", [120, 60])
def test_a_sail_comes_down_when_scipy_says(satellite, lowest_km):
    result = satellite(
        "duration=1 d",
        "orbit={elements: {semi_major_axis: 6608 km, inclination: 0 deg}, gravity: point_mass}",
        f"environment={{atmosphere: nrlmsise00, torques: [], reentry_altitude: {lowest_km} km}}",
        "spacecraft.shape={radius: 1.5 m}",
    )
    radius, earth_rate, ballistic = 6378137.0, 7.292115e-5, 2.2 * np.pi * 1.5**2 / 10
    sidereal_deg = 357.7  # Greenwich's angle from the x axis at the epoch.

    def slope(t, state):
        r, v = state[:2], state[2:]
        wind = v - earth_rate * np.array([-r[1], r[0]])
        east = np.degrees(np.arctan2(r[1], r[0]) - earth_rate * t) - sidereal_deg
        date = np.datetime64("2027-03-20T12:00") + np.timedelta64(int(t), "s")
        height_km = max((np.hypot(*r) - radius) / 1e3, 0)
        density = pymsis.calculate(date, east, 0, height_km, 150, 150, [[15] * 7], version=0).flat[
            0
        ]
        drag = 0.5 * ballistic * density * np.hypot(*wind) * wind
        return [*v, *(-3.986004418e14 * r / np.hypot(*r) ** 3 - drag)]

    def down(t, state):
        return np.hypot(*state[:2]) - radius - 1e3 * lowest_km

    down.terminal = True
    start = [6608e3, 0, 0, np.sqrt(3.986004418e14 / 6608e3)]
    expected = solve_ivp(slope, (0, 86400), start, events=down, rtol=1e-8, atol=1e-3).t[-1]
    assert result.end_s == approx(expected, rel=0.01)


@pytest.mark.parametrize("altitude_km", [166, 168, 170, 172])
def test_a_run_that_re_enters_has_reached_that_altitude(satellite, altitude_km):
    start = f"orbit.sun_synchronous.altitude={altitude_km} km"
    result = satellite(
        *FALLING, start, A="eventually: altitude < 120 km", B="always: altitude > 119.99 km"
    )
    assert [(o.verdict, o.violations) for o in result.requirements] == [
        ("pass", ()),
        ("inconclusive", ()),
    ]


def test_a_reading_from_before_a_condition_does_not_answer_it(satellite):
    result = satellite(
        timeline=["at: 100.4 s, fault: dead, target: mag"],
        A="whenever: elapsed >= 100.4 s, then: measured_field > 1 uT, within: 1 min",
    )
    assert verdicts(result) == ["fail"]


#: The body turns steadily about x, in the plane of an equatorial orbit, and faster than that.
SWEEPING = (
    "duration=10 min",
    "orbit={elements: {semi_major_axis: 42164 km, inclination: 0 deg}, gravity: point_mass}",
    "separation={attitude: [0, -0.7071067811865476, 0, 0.7071067811865476], rate: [12 deg/s, 0 deg/s, 0 deg/s]}",
    "flight.modes={look: {control: [{law: point, axis: z, toward: nadir}]}}",
)


@pytest.mark.parametrize(
    ("condition", "width_deg"),
    [
        ("pointing_error < 0.5 deg", 1),
        ("92 deg <= camera.nadir_angle <= 94 deg", 4),
        ("abs(camera.nadir_angle - 93 deg) <= 1 deg", 4),
        ("(camera.nadir_angle - 93 deg)^2 <= 1 deg^2", 4),
        ("(camera.nadir_angle - 92 deg) * (camera.nadir_angle - 94 deg) <= 0 deg^2", 4),
        ("1 deg / (camera.nadir_angle - 93 deg) >= 1", 2),
        ("max(92 deg - pointing_error, pointing_error - 94 deg) <= 0 deg", 4),
    ],
)
def test_a_band_narrower_than_a_step_is_found_however_it_is_written(
    satellite, condition, width_deg
):
    # It starts on the nadir, and makes 20 turns against it less the orbit's 2.5 deg.
    during = "during: 15 s <= elapsed < 585.2 s"
    result = satellite(*SWEEPING, A=f"statistic: 'time({condition}) < 0 s', {during}")
    assert measured(result) == approx([19 * width_deg / (12 - 360 / 86164)], rel=1e-3)


@pytest.mark.slow
def test_a_burn_may_stop_and_start_with_an_eclipse(satellite):
    result = satellite(
        "duration=4 h",
        "orbit.sun_synchronous.local_time='12:00'",
        "power={}",
        "spacecraft.thrusters.jet={axis: x, thrust: 1 N, specific_impulse: 1e5 s, propellant: 1 kg}",
        "flight.modes={up: {burn: {thrusters: [jet], when: not eclipse}}}",
    )
    assert times(result, "burn_end") == times(result, "umbra_entry")
    assert np.diff(times(result, "umbra_entry")).min() > 3600


def test_a_missed_pass_was_missed_while_in_view(satellite):
    result = satellite(
        "duration=4 h",
        "ground={work: all, stations: {home: {latitude: 89 deg, longitude: 0 deg}}}",
        timeline=["at: 0 s, fault: outage, target: home"],
        A="statistic: count(contact_missed) == 0, during: in_view",
    )
    assert measured(result) == [len(times(result, "los"))] != [0]


def test_a_mode_that_a_reset_ends_at_once_is_still_seen(satellite):
    result = satellite(
        "flight.modes.idle.next=[{to: work, when: 100 s < elapsed < 100.5 s}]",
        "flight.after_reset=idle",
        timeline=["at: when work starts, fault: reset"],
        A="always: mode != work",
    )
    assert verdicts(result) == ["fail"]


def test_an_event_between_steps_finds_the_target_where_it_then_is(satellite):
    laws = "{law: point, axis: z, toward: nadir}, {law: wheel_pd, stiffness: 0.05 N m, damping: 0.3 N m s}"
    settings = ("duration=20 min", f"flight.modes={{look: {{control: [{laws}]}}}}")
    checks = {
        name: f"always: {name} < 1 deg, grace: 10 min"
        for name in ("pointing_error", "attitude_error")
    }
    plain = satellite(*settings, **checks)
    busy = satellite(*settings, "ground.cadence={every: 60.45 s, length: 9 s}", **checks)
    # In the 0.45 s since a step began, the nadir has moved by 0.026 deg.
    assert measured(busy) == approx(measured(plain), abs=1e-4)


def test_the_mean_of_a_ramp_is_its_middle(satellite):
    assert measured(satellite(A="statistic: mean(elapsed) < 1 s")) == approx([300], rel=1e-12)
