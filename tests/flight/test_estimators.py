import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.spatial.transform import Rotation

import missionsim

ATTITUDES = [
    *Rotation.random(20, rng=1),
    *Rotation.from_rotvec(np.pi * np.eye(3)),
    Rotation.identity(),
]


def measured(mission, statistic, during="elapsed > 5 min"):
    rule = f"requirements=[{{id: A, statistic: '{statistic}', during: {during}}}]"
    return missionsim.run(mission(rule)).requirements[0].measured


@pytest.mark.parametrize(
    ("name", "weights"), [("q_method", [1, 4]), ("quest", [1, 4]), ("triad", [1, np.inf])]
)
def test_fixes_match_scipys_solution_of_wahbas_problem(bench, one_step, name, weights):
    mission = bench(f"flight.estimation=[{{law: {name}, field_error: 0.5 deg, separation: 0 deg}}]")
    random = np.random.default_rng(0)
    for attitude in ATTITUDES:
        inertial = Rotation.random(2, rng=random).apply([1, 0, 0])
        body = attitude.inv().apply(inertial) + random.normal(0, 0.02, (2, 3))
        body /= np.linalg.norm(body, axis=1, keepdims=True)
        seen = {
            "sun": body[0],
            "field": body[1],
            "sun_model": inertial[0],
            "field_model": inertial[1],
        }
        io = one_step(
            mission, mission.flight.estimation[0], sun_valid=1, field_valid=1, field_size=1, **seen
        )
        best, _ = Rotation.align_vectors(inertial, body, weights)
        assert (Rotation.from_quat(io["fix"]) * best.inv()).magnitude() < 1e-8


@pytest.mark.parametrize("sun", [[0.6, 0.64, 0.48], [0.72, 0.69, 0.05], [-1, 0.02, 0]])
def test_the_sun_from_cells_is_numpys_least_squares_or_least_norm(bench, one_step, sun):
    normals = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [0.6, 0.8, 0]])
    cells = f"spacecraft.sensors.sun={{type: sun_cells, normals: {normals.tolist()}}}"
    mission = bench(cells, "flight.estimation=[{law: sun_from_cells}]")
    outputs = np.maximum(normals @ sun, 0) * [1.02, 0.99, 1, 1, 0.97]
    io = one_step(mission, mission.flight.estimation[0], cells=np.pad(outputs, (0, 11)))
    best = np.linalg.lstsq(normals[outputs > 0.1], outputs[outputs > 0.1])[0]
    assert io["sun"] == pytest.approx(best / np.linalg.norm(best), abs=1e-5)


def test_the_mekf_reaches_the_riccati_equations_steady_state(bench):
    star, walk, drift, dt = np.radians([0.05, 0.02, 0.002, np.degrees(0.1)])

    def mission(rule):
        return bench(
            "duration=2 h",
            "spacecraft.sensors={gyro: {type: gyro, angle_walk: 0.02 deg/s^0.5,"
            " bias_walk: 0.002 deg/s^1.5, bias: [0.1 deg/s, 0 deg/s, -0.1 deg/s]},"
            " stars: {type: star_tracker, noise: 0.05 deg}}",
            "flight.estimation=[{law: quest}, {law: mekf, star_error: 0.05 deg,"
            " angle_walk: 0.02 deg/s^0.5, bias_walk: 0.002 deg/s^1.5}]",
            rule,
        )

    # Two of the three stars see each axis.
    noise, process = star**2 / 2, np.diag([walk**2 * dt, drift**2 * dt])
    before = solve_discrete_are(np.array([[1, -dt], [0, 1]]).T, [[1], [0]], process, noise)[0, 0]
    expected = np.degrees(np.sqrt(3 * before * noise / (before + noise)))
    assert measured(mission, "rms(attitude_estimate_error) < 1 deg") == pytest.approx(
        expected, rel=0.06
    )


@pytest.mark.parametrize("gyro", ["true", "false"])
def test_the_fixed_gain_filter_learns_a_bias_or_the_rate(bench, gyro):
    def mission(rule):
        return bench(
            "spacecraft.sensors.gyro.bias=[0.2 deg/s, 0 deg/s, 0 deg/s]",
            "separation.rate=[0.3 deg/s, 0.2 deg/s, 0 deg/s]",
            f"flight.estimation=[{{law: triad}}, {{law: attitude_filter, time_constant: 10 s, gyro: {gyro}}}]",
            rule,
        )

    assert measured(mission, "mean(rate_estimate_error) < 1 deg/s") < 1e-3


def test_the_magnetometer_alone_gives_a_spinners_rate_to_the_fields_own_turning(bench):
    def mission(rule):
        spinning = "separation.rate=[2 deg/s, -1 deg/s, 60 deg/s]"
        return bench(spinning, "flight.estimation=[{law: field_rate_filter}]", rule)

    # A dipole's field turns at up to three times the orbit's 0.062 deg/s, faster about the axis.
    assert measured(mission, "mean(rate_estimate_error) < 1 deg/s", "elapsed > 50 s") < 0.3


def test_navigation_finds_the_apsides_of_an_ellipse(bench):
    def mission(rule):
        return bench(
            "duration=4 h",
            "orbit.elements.eccentricity=0.02",
            "flight.estimation=[{law: navigation}]",
            rule,
        )

    later = "elapsed > 2 h"
    assert measured(mission, "mean(estimated_perigee) < 1 km", later) == pytest.approx(
        6860 - 6378.137, abs=0.01
    )
    assert measured(mission, "mean(estimated_apogee) < 1 km", later) == pytest.approx(
        7140 - 6378.137, abs=0.01
    )
    assert measured(mission, "mean(altitude) < 1 km", f"{later} and from_perigee < 1 deg") < 482


def test_an_estimate_that_does_not_exist_yet_passes_nothing(bench):
    mission = bench(
        "separation={rate: [5 deg/s, 0 deg/s, 0 deg/s], activation_delay: 1 min}",
        "requirements=[{id: A, eventually: estimated_rate < 1 deg/s or fix_age < 1 s or rate_estimate_error < 9 deg/s, within: 30 s},"
        " {id: B, always: estimated_rate > 1 deg/s, during: rate_known}]",
    )
    early, later = missionsim.run(mission).requirements
    assert (early.verdict, later.verdict, later.measured) == ("fail", "pass", pytest.approx(5))
