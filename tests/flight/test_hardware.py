"""Wheels, thrusters, panels and sensors, each against a closed form."""

import numpy as np
import pytest
from pytest import approx

import missionsim

INERTIA = np.array([1, 1.2, 1.4])
FLAT_OUT = "timeline=[{at: 0 s, fault: stuck, target: a, value: 1}]"


def statistics(bench, settings, *terms, **more):
    rules = ", ".join(f"{{id: {i}, statistic: '{term}'}}" for i, term in enumerate(terms))
    return [
        o.measured
        for o in missionsim.run(bench(*settings, f"requirements=[{rules}]", **more)).requirements
    ]


def test_wheels_trade_momentum_with_the_body_and_lose_none(bench, columns):
    settings = (
        "separation.rate=[0.1 rad/s, -0.2 rad/s, 0.15 rad/s]",
        "spacecraft.wheels.b.initial=0.5 Nms",
    )
    whole = np.linalg.norm(INERTIA * [0.1, -0.2, 0.15] + [0, 0.5, 0])
    last = "requirements=[{id: A, always: wheel_momentum < 9 N m s, grace: 9 min}]"
    result = missionsim.run(
        bench(*settings, last, control="{law: wheel_damping, damping: 0.1 N m s}")
    )
    assert result.requirements[0].measured == approx(whole, rel=1e-6)


def test_a_wheel_keeps_to_its_torque_momentum_and_power(bench):
    rotor = 1 / (6000 * np.pi / 30)
    rate = missionsim.run(bench(FLAT_OUT, "duration=30 s")).telemetry["wx_rad_s"]
    assert rate[5] == approx(-0.5 / (1 - rotor))
    assert rate[-1] == approx(-1, rel=1e-4)
    limited = (FLAT_OUT, "duration=100 s", "spacecraft.wheels.a.max_power=5 W")
    most, work = statistics(
        bench, limited, "percentile(wheel_power, 100) < 5 W", "integral(wheel_power) < 1 J"
    )
    assert (most, work) == approx((5, 0.5 / rotor), rel=0.01)


def test_a_dead_wheel_runs_down_by_its_friction(bench):
    wheel = "spacecraft.wheels.a={axis: x, torque: 1 Nm, momentum: 1 Nms, initial: 0.5 Nms, friction: 2 mNm}"
    rate = missionsim.run(bench(wheel, "timeline=[{at: 0 s, fault: dead, target: a}]")).telemetry[
        "wx_rad_s"
    ]
    assert rate[-1] == approx(0.5 * (1 - np.exp(-0.002 * 600)), rel=0.005)


def test_a_burn_follows_the_rocket_equation_and_spirals_out(bench, columns):
    control = (
        "{law: point, axis: x, toward: ram}, {law: wheel_pd, stiffness: 0.2 Nm, damping: 0.5 Nms}"
    )
    settings = (
        "duration=12 h",
        "spacecraft.thrusters={t: {axis: x, thrust: 10 mN, specific_impulse: 100 s, propellant: 0.3 kg}}",
        "flight.modes.only.burn={thrusters: [t], when: estimated_pointing_error < 1 deg}",
        "requirements=[{id: A, always: delta_v < 99 m/s}, {id: B, always: propellant >= 0 g}]",
    )
    result = missionsim.run(bench(*settings, control=control))
    change, mu = 980.665 * np.log(10 / 9.7), 3.986004418e14
    assert [o.measured for o in result.requirements] == approx([change, 0], rel=1e-4, abs=1e-4)
    r, v = (np.linalg.norm(columns(result, p)[-1]) for p in ("{}_m", "v{}_m_s"))
    # In a slow spiral the circular speed falls by the delta-v.
    assert np.sqrt(mu / 7e6) - np.sqrt(2 * mu / r - v * v) == approx(change, rel=0.02)


@pytest.mark.parametrize("turn_s", [1e9, 120, 47, 9])
def test_the_orbit_gets_only_the_thrust_that_a_turning_body_gives(bench, columns, turn_s):
    # From the very start, it thrusts for 100 s along x while it turns about z.
    def final_velocity(*settings):
        rate = f"separation.rate=[0 rad/s, 0 rad/s, {2 * np.pi / turn_s} rad/s]"
        result = missionsim.run(bench(rate, "duration=130 s", "spacecraft.wheels={}", *settings))
        return columns(result, "v{}_m_s")[-1]

    jet = "spacecraft.thrusters={t: {axis: x, thrust: 1 N, specific_impulse: 1e5 s, propellant: 1 kg}}"
    modes = (
        "flight.modes={a: {burn: {thrusters: [t]}, next: [{to: b, when: elapsed >= 100 s}]}, b: {}}"
    )
    angle = 2 * np.pi * 100 / turn_s
    expected = 10 * np.array([np.sin(angle), 1 - np.cos(angle), 0]) / angle
    # What is left is the orbit's own turning in that time, of the 10 m/s that it spent.
    assert final_velocity(jet, modes) - final_velocity() == approx(expected, abs=0.25)


def test_the_wind_is_off_the_velocity_by_the_earths_turning(bench):
    polar = "orbit.elements.inclination=90 deg", "duration=1 s", "spacecraft.boresights={nose: z}"
    ram, wind = statistics(
        bench, polar, *(f"mean(nose.{n}_angle) < 9 deg" for n in ("ram", "wind"))
    )
    assert (ram, wind) == approx((0, np.degrees(np.arctan(7.292e-5 * 7e6 / 7546))), abs=0.05)


def test_a_panel_follows_the_cosine(bench):
    panels = (
        "power.array.panels={lit: {normal: [1, 1, 0], power: 10 W}, dark: {normal: -x, power: 9 W}}"
    )
    (power,) = statistics(bench, (panels, "duration=1 min"), "mean(generated_power) > 1 W")
    assert power == approx(10 * np.cos(np.radians(45.43)) / 0.9958**2, rel=1e-3)


@pytest.mark.slow
def test_the_gyros_errors_have_their_variances(bench):
    def error(keys, *more):
        gyro = f"spacecraft.sensors.gyro={{type: gyro, {keys}}}"
        return statistics(bench, (gyro, *more), "rms(rate_estimate_error) < 1 deg/s")[0]

    assert error("angle_walk: 0.1 deg/s^0.5") == approx(0.1 * np.sqrt(3 / 0.1), rel=0.02)
    assert error("bias: [3 deg/s, 0 deg/s, 4.4 deg/s], resolution: 1 deg/s") == approx(5)
    walks = [
        error("bias_walk: 0.01 deg/s^1.5", "duration=100 s", f"seed={n}") ** 2 for n in range(40)
    ]
    assert np.mean(walks) == approx(3 * 0.01**2 * 100 / 2, rel=0.3)


def test_the_magnetometer_lags_and_feels_the_rods_unless_they_take_turns(bench):
    def size(keys, *more, **laws):
        sensor = f"spacecraft.sensors.magnetometer={{type: magnetometer, {keys}}}"
        return statistics(
            bench,
            (sensor, "duration=2 min", *more),
            "percentile(measured_field, 50) < 1 uT",
            **laws,
        )[0]

    held, stray = "{law: fixed_dipole, rod: x}", "stray: 1 mT/(A m^2)"
    assert size(stray, control=held) == approx(1e4, rel=0.01)
    turns = "flight.modes.only.alternate={sense: 2 s, torque: 1 s}"
    assert size(stray, turns, control=held) < 60
    # A field across the spin is cut by a first-order filter to 1 / sqrt(1 + (w T)^2).
    across = (
        "environment.magnetic_field={model: dipole, g10: -30000 nT}",
        "orbit.elements.inclination=0 deg",
    )
    spinning = (*across, "separation.rate=[1 rad/s, 0 rad/s, 0 rad/s]")
    assert size("smoothing: 2 s", *spinning) / size("noise: 0 nT", *spinning) == approx(
        5**-0.5, rel=0.01
    )


@pytest.mark.parametrize(
    ("keys", "known"), [("axis: y", "pass"), ("axis: x", "fail"), ("axis: -x", "fail")]
)
def test_the_sun_and_the_earth_blind_a_star_tracker(bench, keys, known):
    # The craft starts under the Sun, with x toward it and -x at the nadir.
    sensors = f"spacecraft.sensors={{gyro: {{type: gyro}}, stars: {{type: star_tracker, earth_exclusion: 0 deg, {keys}}}}}"
    mission = bench(sensors, "duration=1 min", "requirements=[{id: A, eventually: attitude_known}]")
    assert missionsim.run(mission).verdict == known


def test_gps_noise_reaches_the_laws(bench):
    settings = (
        "spacecraft.sensors.gps={type: gps, noise: 10 m}",
        "flight.estimation=[{law: navigation}]",
    )
    assert statistics(bench, settings, "rms(estimated_altitude - altitude) < 1 m") == approx(
        [10], rel=0.03
    )
