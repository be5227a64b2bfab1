"""Each error of each sensor, against a closed form, a quadrature or SciPy's rotations."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import missionsim
from missionsim.plant.sensors.albedo import cell_view_factor, earth_in_cone

DEG = np.pi / 180
TURN = "[3 deg, -2 deg, 5 deg]"
MOUNT = Rotation.from_rotvec(np.array([3, -2, 5]) * DEG)
SCALES = "[2 %, -3 %, 1 %]"
GAINS = np.array([1.02, 0.97, 1.01])
SPIN = "separation.rate=[0 rad/s, 0 rad/s, 0.3 rad/s]"
TUMBLE = "separation.rate=[0.1 rad/s, -0.2 rad/s, 0.15 rad/s]"
FACES = np.vstack([np.eye(3), -np.eye(3)])
CELLS = "type: sun_cells, normals: [x, y, z, -x, -y, -z]"


@pytest.fixture
def read(bench, at_each_tick):
    """Fly with one sensor, read once a second, and return its readings and the truth."""

    def flown(sensor, field, *settings, seconds=40):
        mission = bench(
            f"spacecraft.sensors={{it: {{{sensor}}}}}",
            "flight={period: 1 s, estimation: [{law: navigation}]}",
            f"duration={seconds} s",
            *settings,
        )
        truth = at_each_tick(mission, field)
        return getattr(truth.io, field), truth

    return flown


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def earlier_axes(truth, latency_s):
    """The body spins steadily about z, from the attitude of GCRS."""
    return Rotation.from_rotvec(np.outer(0.3 * (truth.t - latency_s), [0, 0, 1])).inv()


def test_the_magnetometer_is_turned_scaled_biased_rounded_and_clipped(read):
    keys = f"misalignment: {TURN}, scale_error: {SCALES}, bias: [1 uT, 2 uT, -3 uT]"
    field, truth = read(f"type: magnetometer, {keys}", "field", TUMBLE)
    expected = GAINS * MOUNT.inv().apply(truth.to_body.apply(truth.field)) + [1e-6, 2e-6, -3e-6]
    assert field == approx(expected, abs=1e-13)
    coarse, _ = read(f"type: magnetometer, {keys}, resolution: 1 uT, range: 15 uT", "field", TUMBLE)
    assert np.abs(expected).max() > 16e-6
    assert coarse == approx(np.clip(np.round(expected, 6), -15e-6, 15e-6), abs=1e-13)


def test_the_white_noise_of_each_sensor_has_its_variance(read):
    field, truth = read("type: magnetometer, noise: 100 nT", "field", seconds=1500)
    assert np.std(field - truth.field) == approx(100e-9, rel=0.04)
    velocity, truth = read("type: gps, velocity_noise: 0.2 m/s", "velocity", seconds=1500)
    assert np.std(velocity - truth.velocity) == approx(0.2, rel=0.04)
    sun, truth = read("type: sun_sensor, noise: 1 deg", "sun", seconds=1500)
    angles = np.linalg.norm(sun - truth.sun, axis=1)
    assert np.sqrt(np.mean(angles**2)) == approx(np.sqrt(2) * DEG, rel=0.04)
    cells, truth = read(f"{CELLS}, noise: 2 %", "cells", seconds=1500)
    assert np.std(cells[:, :6] - np.maximum(truth.sun @ FACES.T, 0)) == approx(0.02, rel=0.04)


@pytest.mark.parametrize("latency_s", [0.3, 2, 3.7])
def test_a_late_reading_is_of_the_state_that_long_ago(read, latency_s):
    late = f"latency: {latency_s} s"
    settled = slice(5, None)

    field, truth = read(f"type: magnetometer, {late}", "field", SPIN)
    axes = earlier_axes(truth, latency_s)
    earlier = {
        name: truth.world.sample(name, truth.t - latency_s)
        for name in ("field", "sun", "position", "velocity")
    }
    assert field[settled] == approx(axes.apply(earlier["field"])[settled], abs=1e-10)
    sun, _ = read(f"type: sun_sensor, {late}", "sun", SPIN)
    assert sun[settled] == approx(axes.apply(earlier["sun"])[settled], abs=1e-7)
    cells, _ = read(f"{CELLS}, {late}", "cells", SPIN)
    assert cells[settled, :6] == approx(np.maximum(sun @ FACES.T, 0)[settled], abs=1e-7)
    stars, _ = read(f"type: star_tracker, max_rate: 9 rpm, {late}", "stars", SPIN)
    assert stars[settled, 0] == approx(axes.apply([1, 0, 0])[settled], abs=1e-7)
    for name in ("position", "velocity"):
        state, _ = read(f"type: gps, {late}", name, SPIN)
        assert state[settled] == approx(earlier[name][settled], abs=0.01)

    # A wheel's steady torque makes the rate a ramp.
    ramp = "timeline=[{at: 0 s, fault: stuck, target: c, value: 0.1}]"
    rate, truth = read(f"type: gyro, {late}", "gyro", ramp)
    slope = truth.rate[-1, 2] / truth.t[-1]
    assert rate[settled, 2] == approx(slope * (truth.t - latency_s)[settled], rel=1e-6)


def test_no_reading_outlasts_a_reset_in_the_history(read):
    reset = "timeline=[{at: 10 s, fault: reset, for: 9.5 s}]"
    field, truth = read("type: magnetometer, latency: 3 s", "field", SPIN, reset)
    assert field[20] == approx(truth.to_body.apply(truth.field)[20], abs=1e-12)


def test_a_latency_that_the_history_cannot_hold_is_refused(bench):
    with pytest.raises(missionsim.InputError, match="more than 127 times"):
        bench("spacecraft.sensors.gyro.latency=13 s")


def test_the_gyro_is_turned_scaled_and_clipped(read):
    keys = f"misalignment: {TURN}, scale_error: {SCALES}, range: 0.18 rad/s"
    rate, truth = read(f"type: gyro, {keys}", "gyro", TUMBLE)
    expected = GAINS * MOUNT.inv().apply(truth.rate)
    assert np.abs(expected).max() > 0.19
    assert rate == approx(np.clip(expected, -0.18, 0.18), abs=1e-12)


def test_the_allan_deviation_levels_off_at_the_bias_instability(read):
    gyro = "type: gyro, bias_instability: 10 deg/h, bias_correlation_time: 10 s"
    rate, _ = read(gyro, "gyro", seconds=20000)
    angle = np.cumsum(rate, axis=0) / (DEG / 3600)

    def allan(span):
        change = angle[2 * span :] - 2 * angle[span:-span] + angle[: -2 * span]
        return np.sqrt(np.mean(change**2) / 2) / span

    def shape(x):
        return np.sqrt(2 / x * (1 - (3 - 4 * np.exp(-x) + np.exp(-2 * x)) / (2 * x)))

    peak = shape(np.linspace(0.5, 5, 1000)).max()
    assert allan(19) == approx(10, rel=0.04)
    for span in (5, 60):
        assert allan(span) == approx(10 * shape(span / 10) / peak, rel=0.06)


def test_the_bias_instability_leaves_the_white_noise_as_it_was(read):
    white = "angle_walk: 0.1 deg/s^0.5"
    unstable = "bias_instability: 10 deg/h"
    both, _ = read(f"type: gyro, {white}, {unstable}", "gyro")
    each = [read(f"type: gyro, {keys}", "gyro")[0] for keys in (white, unstable)]
    assert both == approx(sum(each), abs=1e-15)
    assert np.abs(each[1][0]).max() > DEG / 3600  # It starts in its steady state.


def test_the_sun_sensor_is_turned_scaled_and_rounded(read):
    sun, truth = read(f"type: sun_sensor, misalignment: {TURN}", "sun", TUMBLE)
    true = truth.to_body.apply(truth.sun)
    assert sun == approx(MOUNT.inv().apply(true), abs=1e-7)
    scaled, _ = read("type: sun_sensor, scale_error: -2 %", "sun", TUMBLE)
    assert np.arccos(scaled[:, 2]) == approx(0.98 * np.arccos(true[:, 2]), abs=1e-6)
    assert unit(scaled[:, :2]) == approx(unit(true[:, :2]), abs=1e-6)
    coarse, _ = read("type: sun_sensor, resolution: 0.1 rad", "sun", TUMBLE)
    assert coarse == approx(unit(np.round(true, 1)), abs=1e-9)


def test_sun_cells_follow_the_cosine_law_within_their_view(read):
    keys = f"half_angle: 60 deg, misalignment: {TURN}"
    cells, truth = read(f"{CELLS}, {keys}", "cells", TUMBLE)
    cosines = truth.to_body.apply(truth.sun) @ MOUNT.apply(FACES).T
    assert cells[:, :6] == approx(np.where(cosines > 0.5, cosines, 0), abs=1e-7)


def test_each_cells_gain_is_drawn_once(read):
    sensor = f"type: sun_cells, normals: [{', '.join('x' * 16)}], gain_error: 5 %"
    gains = []
    for seed in range(15):
        cells, truth = read(sensor, "cells", f"seed={seed}", seconds=3)
        first, _, last = cells / truth.sun[:, :1]
        assert first == approx(last)
        gains.append(first)
    assert (np.mean(gains), np.std(gains)) == (approx(1, abs=0.01), approx(0.05, rel=0.15))


def earth_by_quadrature(axis, min_cosine, nadir, sin_radius, count=400_000):
    """Return the integral of the direction over the Earth in view, divided by pi."""
    z = (2 * np.arange(count) + 1) / count - 1
    longitude = np.arange(count) * np.pi * (3 - np.sqrt(5))
    across = np.sqrt(1 - z * z)
    points = np.column_stack([across * np.cos(longitude), across * np.sin(longitude), z])
    seen = (points @ axis > min_cosine) & (points @ nadir > np.sqrt(1 - sin_radius**2))
    return points[seen].sum(axis=0) * 4 / count


@pytest.mark.parametrize("half_angle", [20, 60, 90, 140, 180])
def test_the_earths_light_in_a_cone_matches_a_quadrature(half_angle):
    axis = (0.0, 0.0, 1.0)
    min_cosine = np.cos(half_angle * DEG)
    for tilt in np.radians([0, 30, 70, 100, 150, 180]):
        nadir = (np.sin(tilt), 0.0, np.cos(tilt))
        expected = earth_by_quadrature(axis, min_cosine, nadir, 0.91)
        assert earth_in_cone(axis, min_cosine, nadir, 0.91) == approx(expected, abs=3e-4)
        if half_angle <= 90:
            assert cell_view_factor(axis, min_cosine, nadir, 0.91) == approx(expected[2], abs=3e-4)


def test_albedo_lights_the_cells_and_draws_a_sun_sensor_toward_the_earth(read):
    start = "orbit.elements.true_anomaly=50 deg"
    cells, truth = read(f"{CELLS}, albedo: 0.3", "cells", TUMBLE, start)
    sun, _ = read("type: sun_sensor, albedo: 0.3", "sun", TUMBLE, start)
    sin_radius = 6371 / 7000
    for i in (0, 13, 27):
        up = unit(truth.position[i])
        reflected = 0.3 * up @ truth.sun[i]
        nadir = truth.to_body[i].apply(-up)
        true_sun = truth.to_body[i].apply(truth.sun[i])
        factors = [face @ earth_by_quadrature(face, 0, nadir, sin_radius) for face in FACES]
        direct = np.maximum(FACES @ true_sun, 0)
        assert cells[i, :6] == approx(direct + reflected * np.array(factors), abs=1e-4)
        assert sun[i] == approx(unit(true_sun + reflected * sin_radius**2 * nadir), abs=1e-6)
    at_night, _ = read(f"{CELLS}, albedo: 0.3", "cells", "orbit.elements.true_anomaly=180 deg")
    assert not at_night.any()


def test_a_tachometer_is_scaled_biased_noisy_and_rounded(read):
    def speeds(keys, *more):
        settings = [f"spacecraft.wheels.{name}.tachometer={{{keys}}}" for name in "ab"]
        spinning = "spacecraft.wheels.a.initial=0.5 N m s"
        momentum, _ = read("type: gyro", "wheel_momentum", spinning, *settings, *more, seconds=2000)
        return momentum * 6000

    assert speeds("scale_error: 1 %, bias: 7 rpm")[-1] == approx([3037, 7, 0])
    assert speeds("bias: 7 rpm, resolution: 20 rpm")[-1] == approx([3000, 0, 0])
    fault = "timeline=[{at: 1 s, fault: biased, target: b.tachometer, value: 5 rpm}]"
    assert speeds("bias: 7 rpm", fault)[-1] == approx([3007, 12, 0])
    a, b, _ = (speeds("noise: 5 rpm") - [3000, 0, 0]).T
    assert (a.std(), b.std()) == approx((5, 5), rel=0.05)
    assert abs(a.mean()) < 0.4
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.08 and abs(np.corrcoef(a[1:], a[:-1])[0, 1]) < 0.08


def test_a_horizon_sensors_crossings_are_late_turned_and_noisy(bench):
    def crossings(keys):
        sensor = f"spacecraft.sensors.eye={{type: horizon, axis: y, limb: [30 km, 30 km], {keys}}}"
        settings = ("separation.rate=[0 rad/s, 0 rad/s, 2 rad/s]", "flight={}", "duration=1000 s")
        run = missionsim.api.JudgedRun(bench(sensor, *settings))
        run.simulation.engine.plant.start_logging()
        run.simulation.advance(990)
        return run.simulation.engine.plant.stop_logging()["eye"][:, 0]

    exact = crossings("noise: 0 s")
    assert crossings("latency: 40 ms") - exact == approx(0.04)
    assert np.std(crossings("noise: 5 ms") - exact) == approx(0.005, rel=0.1)
    # Turned ahead about the spin axis, it meets each edge sooner.
    ahead = crossings("misalignment: [0 rad, 0 rad, 0.02 rad]")
    assert np.median(ahead - exact) == approx(-0.01, rel=0.02)


@pytest.mark.parametrize(
    ("key", "limit"),
    [
        ("magnetometer.misalignment=[2 deg, 0 deg, 0 deg]", "attitude_estimate_error < 0.2 deg"),
        ("magnetometer.latency=0.25 s", "field_estimate_error < 0.2 deg"),
        ("sun.albedo=0.3", "attitude_estimate_error < 0.2 deg"),
        ("gyro.scale_error=[0 %, 0 %, 1 %]", "rate_estimate_error < 0.1 deg/s"),
    ],
)
def test_an_error_fails_a_requirement_that_perfect_sensors_pass(bench, key, limit):
    sensors = "{magnetometer: {type: magnetometer}, gyro: {type: gyro}, sun: {type: sun_sensor}}"
    settings = (f"spacecraft.sensors={sensors}", SPIN, f"requirements=[{{id: A, always: {limit}}}]")
    assert missionsim.run(bench(*settings)).verdict == "pass"
    assert missionsim.run(bench(*settings, f"spacecraft.sensors.{key}")).verdict == "fail"
