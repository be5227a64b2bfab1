import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import missionsim

INERTIA = np.array([1, 1.2, 1.4])
PD = "{law: wheel_pd, stiffness: 0.02 N m, damping: 0.1 N m s}"


def test_a_small_step_rings_down_as_a_second_order_system(bench, columns):
    goal = Rotation.from_rotvec([0.02, 0, 0]).as_quat().tolist()
    mission = bench(
        "duration=60 s", "flight.period=10 ms", control=f"{{law: point, attitude: {goal}}}, {PD}"
    )
    result = missionsim.run(mission)
    t, natural, ratio = result.telemetry["t_s"], 0.1, 0.5
    ringing = natural * np.sqrt(1 - ratio**2) * t
    left = np.exp(-ratio * natural * t) * (
        np.cos(ringing) + ratio / np.sqrt(1 - ratio**2) * np.sin(ringing)
    )
    assert 2 * columns(result, "q{}")[:, 0] == approx(0.02 * (1 - left), abs=4e-5)


@pytest.mark.parametrize("toward", ["nadir", "ram", "wake", "normal", "sun"])
def test_the_axis_ends_on_its_target(bench, columns, toward):
    result = missionsim.run(bench(control=f"{{law: point, axis: -y, toward: {toward}}}, {PD}"))
    r, v = columns(result, "{}_m")[-1], columns(result, "v{}_m_s")[-1]
    # At the equinox the Sun is at the equinox of date, 0.47 deg short of that of 2000.
    sun = Rotation.from_euler("zx", [-0.47, 23.44], degrees=True).apply([1, 0, 0])
    target = {"nadir": -r, "ram": v, "wake": -v, "normal": np.cross(r, v), "sun": sun}[toward]
    axis = Rotation(columns(result, "q{}", "xyzw")[-1]).apply([0, -1, 0])
    assert np.degrees(np.arccos(min(1, axis @ target / np.linalg.norm(target)))) < 0.03


def test_the_true_error_is_that_of_the_sensor_that_misleads_it(bench):
    mission = bench(
        "spacecraft.sensors.stars.misalignment=[0 deg, 0 deg, 2 deg]",
        "flight.estimation.1={law: triad}",
        "requirements=[{id: A, always: pointing_error < 1 deg, grace: 5 min},"
        " {id: B, always: estimated_pointing_error < 0.01 deg, grace: 5 min}]",
        control=f"{{law: point, axis: x, toward: nadir}}, {PD}",
    )
    true, believed = missionsim.run(mission).requirements
    assert (true.measured, believed.verdict) == (approx(2, abs=0.01), "pass")


def test_dipole_laws_give_the_torque_that_they_should(bench, one_step):
    field, w = np.array([2e-5, -1e-5, 3e-5]), np.array([0.01, 0.02, -0.005])
    across = w - field * (w @ field) / (field @ field)

    def torque(law, **readings):
        mission = bench(control=f"{{law: point, attitude: [0, 0, 0, 1]}}, {law}")
        io = one_step(
            mission, mission.flight.modes["only"].control[1], known_field=field, **readings
        )
        return np.cross(10 * io["rod"][:3], field)

    assert torque("{law: rate_damping, gain: 1e-3 N m s}", rate=w) == approx(-1e-3 * across)
    assert torque("{law: unload_wheels, time_constant: 500 s}", wheel_momentum=w) == approx(
        -across / 500
    )
    pd = "{law: magnetic_pd, stiffness: 100 A m^2/T, damping: 1e5 A m^2 s/T}"
    assert torque(pd, rate=w, miss=[*w / 2, 1]) == approx(-100100 * (field @ field) * across)


@pytest.mark.parametrize("law", ["{law: bdot}", "{law: bdot, gain: 3e6 A m^2 s/T, smoothing: 1 s}"])
def test_b_dot_only_ever_takes_energy_and_ends_near_the_fields_rate(bench, columns, law):
    result = missionsim.run(
        bench(
            "duration=12 h",
            *(f"spacecraft.rods.{c}.dipole=1 A m^2" for c in "xyz"),
            "separation.rate=[3 deg/s, 3 deg/s, 3 deg/s]",
            control=law,
        )
    )
    rates = columns(result, "w{}_rad_s")
    fast = np.linalg.norm(rates, axis=1)[1:] > np.radians(1)
    assert np.all(np.diff(rates**2 @ INERTIA)[fast] < 1e-9)
    # The field turns at twice the orbit's 0.062 deg/s, and bang-bang chatters above that.
    assert np.degrees(np.linalg.norm(rates[-1])) < 0.5


def test_coils_alone_find_the_nadir_with_low_gains_and_perfect_sensors():
    law = "flight.modes.nadir.control.1"
    soft = [f"{law}.stiffness=50 A m^2/T", f"{law}.damping=1e5 A m^2 s/T", "environment.torques=[]"]
    soft += [
        f"spacecraft.sensors.{n}"
        for n in (
            "sun.noise=0 deg",
            "magnetometer.noise=0 nT",
            "gyro={type: gyro, angle_walk: 0 deg/s^0.5, bias: [0 deg/s, 0 deg/s, 0 deg/s]}",
        )
    ]
    error = missionsim.run(missionsim.load("pratham", settings=soft)).envelopes["pointing_error"]
    assert np.degrees(error.high[error.t_s > 60 * 3600].max()) < 0.5


def test_shigeharas_law_only_ever_shrinks_the_error_in_momentum(bench, columns):
    law = "{law: shigehara, rod: z, spin_rod: x, rate: 12 deg/s}"
    spinning = (
        "duration=2 h",
        "separation.rate=[0 deg/s, 0 deg/s, 10 deg/s]",
        "spacecraft.wheels={}",
    )
    result = missionsim.run(bench(*spinning, control=law))
    normal = np.cross(columns(result, "{}_m")[0], columns(result, "v{}_m_s")[0])
    momentum = Rotation(columns(result, "q{}", "xyzw")).apply(
        columns(result, "w{}_rad_s") * INERTIA
    )
    error = np.linalg.norm(
        1.4 * np.radians(12) * normal / np.linalg.norm(normal) - momentum, axis=1
    )
    assert np.diff(error).max() < 2e-6 and error[-1] < 0.2 * error[0]


@pytest.mark.parametrize(("start", "end"), [(4, 0.3), (2, 2)])
def test_nutation_damping_has_hysteresis(bench, columns, start, end):
    wobbling = ("duration=1 h", "spacecraft.inertia.value=[1.2, 1.2, 1.4]", "spacecraft.wheels={}")
    rate = f"separation.rate=[{start} deg/s, 0 deg/s, 30 deg/s]"
    result = missionsim.run(bench(*wobbling, rate, control="{law: nutation_damping, rod: z}"))
    assert np.degrees(np.hypot(*columns(result, "w{}_rad_s")[-1, :2])) == approx(end, abs=0.01)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("flight.estimation=[{law: quest}]", "point needs the attitude, and nothing gives it"),
        (
            "flight.modes.only.control.0={law: wheel_pd, stiffness: 1 Nm, damping: 1 Nms}",
            "put point before",
        ),
        ("spacecraft.sensors={gyro: {type: gyro}}", "quest needs a star tracker"),
        ("spacecraft.wheels={}", "wheel_pd needs wheels"),
        ("flight.modes.only.control.0.second_toward=zenith", "lie on one line"),
    ],
)
def test_a_law_that_lacks_something_is_refused(bench, setting, message):
    point = "{law: point, axis: x, toward: nadir, second_axis: y, second_toward: ram}"
    with pytest.raises(missionsim.InputError, match=message):
        bench(setting, control=f"{point}, {PD}")
