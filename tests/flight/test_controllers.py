import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import missionsim
from missionsim.environment.world import Environment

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


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.parametrize(
    ("law", "dipole"),
    [
        ("{law: bdot, gain: 3e6 A m^2 s/T, smoothing: 1 s}", 1),
        ("{law: bdot}", 0.25),
        ("{law: bdot}", 1),
    ],
)
def test_b_dot_only_ever_takes_energy_and_ends_turning_with_the_field(bench, columns, law, dipole):
    mission = bench(
        "duration=12 h",
        *(f"spacecraft.rods.{c}.dipole={dipole} A m^2" for c in "xyz"),
        "separation.rate=[3 deg/s, 3 deg/s, 3 deg/s]",
        control=law,
    )
    result = missionsim.run(mission)
    rates = columns(result, "w{}_rad_s")
    t_s = result.telemetry["t_s"]
    environment = Environment(mission)
    field = environment.sample("field", t_s)
    strength = np.linalg.norm(field, axis=1)
    field_rate = np.linalg.norm(np.gradient(unit(field), t_s, axis=0), axis=1)
    body_field = Rotation(columns(result, "q{}", "xyzw")).inv().apply(unit(field))
    rate_across = np.linalg.norm(np.cross(rates, body_field), axis=1)

    # The field's own change can add energy. Even with three rods switched by sign, it cannot once
    # the body's rate across the field is 1 + sqrt(3) times as great.
    field_change = np.linalg.norm(np.gradient(field, t_s, axis=0), axis=1) / strength
    fast = (rate_across > (1 + np.sqrt(3)) * field_change)[1:]
    assert fast.any()
    assert np.all(np.diff(rates**2 @ INERTIA)[fast] < 0)

    # B-dot drives the body to turn with the field, whose rate peaks at 0.18 deg/s in this orbit.
    last_orbit = t_s > t_s[-1] - environment.period_s
    peak_field_rate = field_rate[last_orbit].max()
    assert rate_across[last_orbit].mean() < peak_field_rate

    # It cannot see a spin about the field, which decays only while the body lags the field. The
    # proportional law must lag to give any torque. Bang-bang need not: it carries a momentum H
    # round with the field while H * field_rate < m * B, where m, the dipole that three rods have in
    # every direction across the field, is at most sqrt(2) times one rod's. So the spin that can be
    # left goes with the dipole, and not with the flight period: the bound is 0.22 deg/s for the
    # weak rods, and 0.5 deg/s for the strong.
    kept_spin = 0.0
    if "gain" not in law:
        kept_momentum = np.sqrt(2) * np.min((dipole * strength / field_rate)[last_orbit])
        kept_spin = kept_momentum / np.mean(body_field[last_orbit] ** 2 @ INERTIA)
    assert np.linalg.norm(rates[last_orbit], axis=1).max() < np.hypot(peak_field_rate, kept_spin)


@pytest.mark.slow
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


def fly_shigehara(bench, columns, *settings):
    """Turn a spinner by 60 deg. Return the mission, its goal and its inertial momentum."""
    mission = bench(
        "separation.rate=[0 deg/s, 0 deg/s, 10 deg/s]",
        "spacecraft.wheels={}",
        *settings,
        control="{law: shigehara, rod: z, spin_rod: x, rate: 12 deg/s,"
        " axis_deadband: 1 deg, rate_deadband: 1 deg/s}",
    )
    result = missionsim.run(mission)
    normal = unit(np.cross(columns(result, "{}_m")[0], columns(result, "v{}_m_s")[0]))
    attitude = Rotation(columns(result, "q{}", "xyzw"))
    momentum = attitude.apply(columns(result, "w{}_rad_s") * INERTIA)
    return mission, INERTIA[2] * np.radians(12) * normal, momentum


def test_shigeharas_law_only_ever_shrinks_the_error_down_to_its_deadbands(bench, columns):
    _, goal, momentum = fly_shigehara(
        bench, columns, "duration=6 h", "spacecraft.rods.z.dipole=1 A m^2"
    )
    error = np.linalg.norm(goal - momentum, axis=1)
    assert np.diff(error).max() < 2e-6
    # Together the deadbands are 0.092 of the initial error.
    rate_deadband = INERTIA[2] * np.radians(1)
    axis_deadband = np.linalg.norm(goal) * np.radians(1)
    assert error[-1] < np.hypot(rate_deadband, axis_deadband)


@pytest.mark.slow
def test_shigeharas_law_stalls_with_a_strong_rod_where_its_spin_average_does(bench, columns):
    """The axial rod removes the error across the field, and then holds the rest along the field.

    Its torque is then at right angles to the error, which here stays at 0.15 of the initial one.
    """
    mission, goal, momentum = fly_shigehara(bench, columns, "duration=2 h")
    error = np.linalg.norm(goal - momentum, axis=1)
    assert np.diff(error).max() < 2e-6

    dipole = 10
    step_s = 0.5
    fields = Environment(mission).sample("field", np.arange(0, mission.duration, step_s))
    averaged = momentum[0]
    for field in fields:
        axis = unit(averaged)
        best = np.cross(field, goal - averaged)
        mean_dipole = dipole * np.sign(best @ axis) * axis
        if np.linalg.norm(averaged) < INERTIA[2] * np.radians(12 - 1):
            # A rod that reverses twice in each turn gives 2 / pi of its dipole.
            mean_dipole += 2 / np.pi * dipole * unit(best - (best @ axis) * axis)
        averaged = averaged + step_s * np.cross(mean_dipole, field)
    # The average leaves out the momentum that a rod gives within a radian of spin.
    ripple = dipole * np.linalg.norm(fields, axis=1).max() / np.radians(10)
    assert error[-1] == approx(np.linalg.norm(goal - averaged), abs=ripple)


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
