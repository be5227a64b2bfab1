"""The estimators of a spinner with no gyro, against SciPy, the true state and their covariance."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

import missionsim
from missionsim.compiled.calls import call
from missionsim.compiled.jit import kernel, routine
from missionsim.compiled.records import record_of
from missionsim.flight.io import IO, MAX_CELLS

#: No two are equal, so that every gyroscopic term acts.
MOMENTS = np.array([0.52, 0.56, 0.65])
FIELD_T = np.array([20e-6, 10e-6, 15e-6])
SUN = np.array([-0.6, 0.8, 0.0])
#: What LionSat's two magnetorquers give at a command of 1.
DIPOLE = np.array([10.0, 0.0, 10.0])
PERIOD_S = 0.1
OCTAGON = np.array(
    [[np.cos(a), np.sin(a), 0] for a in np.radians(np.arange(0, 360, 45))] + [[0, 0, 1], [0, 0, -1]]
)


@kernel
def run_ticks(address, ticks, own):
    for i in range(len(ticks)):
        call(address, (ticks[i], own[0]))


class Running:
    """A compiled law that keeps its memory, and is given a record of readings for each tick."""

    def __init__(self, mission, law):
        self.own = record_of(law.record(mission))
        self._address = routine(type(law).step, IO, self.own.dtype)

    def over(self, ticks):
        run_ticks(self._address, np.ascontiguousarray(ticks), self.own)


def filter_mission(keys):
    estimation = f"[{{law: sun_from_panels}}, {{law: triad}}, {{law: spinner_filter, {keys}}}]"
    settings = [f"spacecraft.inertia.value={MOMENTS.tolist()}", f"flight.estimation={estimation}"]
    return missionsim.load("lionsat", settings=settings)


def euler(state, dipole):
    """Return the rate of change of each row's quaternion and body rate."""
    vector, scalar, rate = state[..., :3], state[..., 3:4], state[..., 4:]
    twist = 2 * np.cross(FIELD_T, vector)
    field_body = FIELD_T + scalar * twist + np.cross(twist, vector)
    torque = np.cross(dipole, field_body) - np.cross(rate, MOMENTS * rate)
    vector_rate = 0.5 * (scalar * rate + np.cross(vector, rate))
    scalar_rate = -0.5 * np.sum(vector * rate, axis=-1, keepdims=True)
    return np.concatenate([vector_rate, scalar_rate, torque / MOMENTS], axis=-1)


def state_of(attitude, momentum_gcrs):
    rate = attitude.inv().apply(momentum_gcrs) / MOMENTS
    return np.concatenate([attitude.as_quat(), rate], axis=-1)


def attitude_and_momentum(state):
    attitude = Rotation.from_quat(state[..., :4])
    return attitude, attitude.apply(MOMENTS * state[..., 4:])


def error_state(own, attitude, momentum_gcrs):
    turn = Rotation.from_quat(own["attitude"][0]).inv() * attitude
    return np.concatenate([turn.as_rotvec(), momentum_gcrs - own["momentum_gcrs"][0]])


@pytest.mark.slow
@pytest.mark.parametrize("period_s", [0.1, 1.0])
def test_the_spinner_filter_predicts_the_state_and_covariance_that_scipy_integrates(period_s):
    """It has no readings for 20 s, over three turns of the body with both magnetorquers on."""
    mission = filter_mission(
        "angle_walk: 1e-9 deg/s^0.5, rate_walk: 1e-9 deg/s^1.5, dipole_error: 0"
    )
    attitude = Rotation.from_rotvec([0.3, -0.5, 1.0])
    momentum = attitude.apply(MOMENTS * np.radians([3, -2, 60]))
    sigmas = np.array([1e-3, 2e-3, 3e-3, 3e-4, 2e-4, 1e-4])

    def integrated(error):
        start = state_of(attitude * Rotation.from_rotvec(error[:3]), momentum + error[3:])
        path = solve_ivp(
            lambda _, y: euler(y, DIPOLE), (0, 20), start, "DOP853", rtol=1e-9, atol=1e-9
        )
        return attitude_and_momentum(path.y[:, -1])

    law = Running(mission, mission.flight.estimation[-1])
    law.own["started"] = True
    law.own["attitude"] = attitude.as_quat()
    law.own["momentum_gcrs"] = momentum
    law.own["covariance"] = np.diag(sigmas**2)
    ticks = np.zeros(round(20 / period_s), IO)
    ticks["period"] = period_s
    ticks["field_model"] = FIELD_T
    ticks["rod_sent"][:, :2] = 1
    law.over(ticks)

    # The method is of second order. The body's transverse turn of about 1 rad errs by a part of
    # about (0.15 rad)^2 / 12 at the longest step.
    error = error_state(law.own, *integrated(np.zeros(6)))
    assert np.linalg.norm(error[:3]) < 3e-3
    assert np.linalg.norm(error[3:]) < 0.01 * np.linalg.norm(law.own["momentum_gcrs"] - momentum)
    spread = np.transpose([error_state(law.own, *integrated(e)) - error for e in np.diag(sigmas)])
    expected = spread @ spread.T
    scales = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert law.own["covariance"][0] / scales == pytest.approx(expected / scales, abs=0.03)


RUNS = 40
#: The ticks at which sunlight, then an eclipse, and then a blind turn of the magnetorquers end.
PHASE_ENDS = (600, 900, 1200)


def normalised_errors(assumed_scale, dipole_error):
    """Return the mean of e' P^-1 e over the runs, at the end of each phase.

    The truth is Euler's equation by Runge-Kutta steps, with the filter's default process noise.
    The filter assumes sensor errors of `assumed_scale` times the true ones.
    """
    random = np.random.default_rng(1)
    attitude = Rotation.random(RUNS, random)
    rate = np.radians(random.normal([0, 0, 60], 2, (RUNS, 3)))
    state = state_of(attitude, attitude.apply(MOMENTS * rate))
    dipoles = DIPOLE * random.normal(1, dipole_error, (RUNS, 3))
    ticks = np.zeros((RUNS, PHASE_ENDS[-1]), IO)
    ticks["period"] = PERIOD_S
    ticks["field_model"] = FIELD_T
    ticks["field_size"] = np.linalg.norm(FIELD_T)
    ticks["sun_model"] = SUN
    ticks["sun_valid"][:, : PHASE_ENDS[0]] = 1
    ticks["field_valid"][:, : PHASE_ENDS[1]] = 1
    ticks["rod_sent"][:, PHASE_ENDS[1] :, :2] = 1
    ticks["fix_valid"][:, 0] = 1

    def noise(sigma_deg):
        return random.normal(0, np.radians(sigma_deg), (RUNS, 3))

    truths = []
    for tick in range(PHASE_ENDS[-1]):
        dipole = dipoles * (tick >= PHASE_ENDS[1])
        k1 = euler(state, dipole)
        k2 = euler(state + 0.5 * PERIOD_S * k1, dipole)
        k3 = euler(state + 0.5 * PERIOD_S * k2, dipole)
        k4 = euler(state + PERIOD_S * k3, dipole)
        state += PERIOD_S / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        attitude, momentum = attitude_and_momentum(state)
        attitude *= Rotation.from_rotvec(noise(0.1 * PERIOD_S**0.5))
        momentum += MOMENTS.max() * noise(0.005 * PERIOD_S**0.5)
        state = state_of(attitude, momentum)
        truths.append((attitude, momentum))
        ticks["sun"][:, tick] = (Rotation.from_rotvec(noise(1.7)) * attitude.inv()).apply(SUN)
        ticks["field"][:, tick] = (Rotation.from_rotvec(noise(0.3)) * attitude.inv()).apply(FIELD_T)
    ticks["fix"][:, 0] = (truths[0][0] * Rotation.from_rotvec(noise(2))).as_quat()

    mission = filter_mission(
        f"sun_error: {1.7 * assumed_scale} deg, field_error: {0.3 * assumed_scale} deg,"
        f" dipole_error: {dipole_error}, torque_time: 30 s"
    )
    squares = np.zeros((RUNS, len(PHASE_ENDS)))
    for run in range(RUNS):
        law = Running(mission, mission.flight.estimation[-1])
        for phase, readings in enumerate(np.split(ticks[run], PHASE_ENDS[:-1])):
            law.over(readings)
            attitude, momentum = truths[PHASE_ENDS[phase] - 1]
            error = error_state(law.own, attitude[run], momentum[run])
            squares[run, phase] = error @ np.linalg.solve(law.own["covariance"][0], error)
    return squares.mean(axis=0)


#: The mean of RUNS chi-squared values of 6 degrees of freedom leaves this band one time in 500.
LOW, HIGH = chi2.ppf([1e-3, 1 - 1e-3], 6 * RUNS) / RUNS


@pytest.mark.slow
def test_the_spinner_filters_errors_are_those_of_its_covariance():
    means = normalised_errors(assumed_scale=1, dipole_error=0)
    assert np.all((means > LOW) & (means < HIGH)), means


@pytest.mark.slow
def test_the_spinner_filters_covariance_covers_a_wrong_dipole_but_not_understated_noise():
    assert np.all(normalised_errors(assumed_scale=1, dipole_error=0.1) < HIGH)
    assert normalised_errors(assumed_scale=0.3, dipole_error=0)[0] > HIGH


def spinning(name, *settings, **checks):
    """Fly LionSat at 10 rpm about its orbit normal, with no control, and return these checks."""
    rules = ", ".join(f"{{id: {label}, {check}}}" for label, check in checks.items())
    spin = "separation={attitude: [0.43837, 0, 0, 0.89879], rate: [1 deg/s, 0 deg/s, 60 deg/s]}"
    settings = [spin, "flight.modes.settle.next=[]", *settings, f"requirements=[{rules}]"]
    result = missionsim.run(missionsim.load(name, settings=["verification={}", *settings]))
    return {outcome.id: outcome for outcome in result.requirements}


def test_the_spinner_filter_holds_the_azimuth_that_the_integrated_rate_loses_in_eclipse():
    check = "always: azimuth_estimate_error < 2 deg, during: eclipse"
    assert spinning("lionsat-improved", "duration=70 min", A=check)["A"].verdict == "pass"
    # The field turns once in half an orbit, and the rate from it alone takes that for spin.
    assert spinning("lionsat", "duration=70 min", A=check)["A"].measured > 90


def test_the_spinner_filter_withdraws_an_estimate_that_a_stuck_sensor_contradicts():
    found = spinning(
        "lionsat-improved",
        "duration=15 min",
        "timeline=[{at: 3 min, fault: stuck, target: magnetometer, for: 4 min}]",
        starting="always: not attitude_known and not rate_known, during: elapsed < 0.5 s",
        withdrawn="eventually: elapsed > 3 min and not attitude_known, within: 5 min",
        back="always: attitude_estimate_error < 3 deg, during: elapsed > 10 min",
    )
    assert {outcome.verdict for outcome in found.values()} == {"pass"}


def test_the_spinner_filter_gives_no_estimate_once_it_has_coasted_too_long():
    """The angle's variance is q t^3 / 3, which reaches (0.5 rad)^2 after 214 s."""
    found = spinning(
        "lionsat-improved",
        "duration=10 min",
        "flight.estimation.2.rate_walk=0.016 deg/s^1.5",
        "timeline=[{at: 3 min, fault: dead, target: magnetometer},"
        " {at: 3 min, fault: dead, target: panels}]",
        lost="eventually: elapsed > 1 min and not attitude_known and not rate_known, within: 1 h",
    )
    # The uncertainty that it had at the start of that takes a little off.
    assert 0.9 * 214 < found["lost"].time_s - 180 < 214


def test_the_spinner_filter_allows_for_a_reaction_wheel(bench):
    """Left out, the wheel's momentum would be taken for a rate of 5.7 deg/s."""
    mission = bench(
        "duration=3 min",
        "separation.rate=[2 deg/s, -1 deg/s, 30 deg/s]",
        "spacecraft.wheels.a.initial=0.1 N m s",
        "flight.estimation=[{law: quest}, {law: spinner_filter}]",
        "requirements=[{id: A, always: rate_estimate_error < 0.05 deg/s, during: elapsed > 1 min}]",
    )
    assert missionsim.run(mission).verdict == "pass"


@pytest.mark.parametrize(("command", "resets"), [(1, True), (0, False)])
def test_the_rate_filter_resets_only_after_a_magnetorquer_was_driven(command, resets):
    mission = missionsim.load("lionsat")
    law = Running(mission, mission.flight.estimation[0])
    ticks = np.zeros(3, IO)
    ticks["period"] = PERIOD_S
    ticks["field"] = FIELD_T
    ticks["field_size"] = np.linalg.norm(FIELD_T)
    ticks["field_valid"] = [1, 0, 1]
    ticks["rod_sent"][1, 0] = command
    law.over(ticks)
    # One reading says nothing of the rate along the field, so that keeps its first uncertainty.
    largest_sigma = np.sqrt(np.linalg.eigvalsh(law.own["covariance"][0][3:, 3:]).max())
    assert np.degrees(largest_sigma) == pytest.approx(1.5 if resets else 60, rel=0.01)


def with_cells(normals):
    return missionsim.load(
        "lionsat", settings=[f"spacecraft.sensors.panels.normals={normals.tolist()}"]
    )


def padded(outputs):
    return np.pad(outputs, (0, MAX_CELLS - len(outputs)))


def direction(azimuth, elevation):
    return np.array([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)]) * np.cos(elevation)


def test_the_sun_from_panels_is_scipys_nonlinear_least_squares(one_step):
    random = np.random.default_rng(2)
    order = random.permutation(len(OCTAGON))
    mission = with_cells(OCTAGON[order])
    for _ in range(20):
        angles = random.uniform([-np.pi, -1.2], [np.pi, 1.2])
        outputs = np.maximum(OCTAGON @ direction(*angles), 0) + random.normal(0, 0.02, 10)
        side = np.argmax(outputs[:8])
        used = [(side - 1) % 8, side, (side + 1) % 8, 8 + np.argmax(outputs[8:])]
        fit = least_squares(
            lambda x, normals, read: normals @ direction(*x) - read,
            angles,
            args=(OCTAGON[used], outputs[used]),
            ftol=1e-14,
            gtol=1e-14,
        )
        io = one_step(mission, mission.flight.estimation[1], cells=padded(outputs[order]))
        assert io["sun_valid"]
        assert io["sun"] == pytest.approx(direction(*fit.x), abs=1e-6)


@pytest.mark.parametrize(("light", "seen"), [(1, True), (0.8, False), (0, False)])
def test_the_panels_see_a_sun_near_the_spin_plane_and_none_in_shadow(one_step, light, seen):
    mission = missionsim.load("lionsat")
    sun = direction(1.0, np.radians(-3))
    outputs = light * np.maximum(OCTAGON @ sun, 0)
    io = one_step(mission, mission.flight.estimation[1], cells=padded(outputs))
    assert io["sun_valid"] == seen
    assert io["sun"] == pytest.approx(sun * seen, abs=1e-12)


@pytest.mark.parametrize("kept", [[0, 2, 4, 6, 8, 9], range(9), range(1, 10), [8, 9]])
def test_panels_that_are_no_regular_prism_are_refused(kept):
    with pytest.raises(missionsim.InputError, match="evenly spaced round the spin axis"):
        with_cells(OCTAGON[list(kept)])


def test_panels_with_a_narrow_view_are_warned_of():
    mission = missionsim.load("lionsat", settings=["spacecraft.sensors.panels.half_angle=60 deg"])
    assert [warning.key for warning in mission.warnings] == ["flight.estimation.1.law"]
