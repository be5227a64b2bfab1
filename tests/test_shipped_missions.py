"""Each shipped mission, and its timeline, comes out as its header says."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import norm

import missionsim
from missionsim.environment.astronomy import Clock
from missionsim.environment.field import coefficients_of, field_at

#: The verdicts that differ between seeds. Each has a test of its own below.
SEED_DEPENDENT = {"lionsat": {"AXIS"}}
#: These are not simulated in its own run, which ends long before the science orbit.
WPI_ONLY_IN_CASES = ("ORBIT", "KEEP", "SCIENCE", "RAM", "WIND")
#: The chance that noise alone takes a figure past one side of its band.
FALSE_ALARM = 1e-3


@pytest.fixture(scope="module")
def shipped():
    """Run a shipped mission as it is, once for all the tests here."""
    return cache(lambda name: missionsim.run(missionsim.load(name)))


def missed(result):
    return {o.id for o in result.requirements if o.verdict != "pass"}


def outcome_of(result, requirement):
    return next(o for o in result.requirements if o.id == requirement)


def attitudes(result):
    return Rotation(np.transpose([result.telemetry[f"q{c}"] for c in "xyzw"]))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "misses", "plot"),
    [
        ("lionsat", {"AZIMUTH"}, "Axis error"),
        ("wpi-6u", {"THRUST", "HOLD", "BATTERY", "DOWNLINK", *WPI_ONLY_IN_CASES}, "Altitude"),
        ("pratham", {"NADIR", "YAW"}, "Pointing error"),
        ("sds4", set(), "Wheel momentum"),
        ("cubesat", set(), "Rate"),
    ],
)
def test_missions(name, misses, plot, shipped, tmp_path, open_page):
    result = shipped(name)
    assert missed(result) - SEED_DEPENDENT.get(name, set()) == misses
    assert result.mission.warnings == ()
    missionsim.save(result, tmp_path)
    assert plot in open_page(tmp_path / "report.html").locator("#timeline").text_content()


def ram_sigma_deg(result):
    """Return the uncertainty of the x axis at each telemetry row, from the gyro and the field alone.

    This is a Kalman filter's covariance along the attitude flown, for the attitude error in
    inertial axes and the gyro's bias in body axes. The figures are those of wpi-6u.yaml.
    """
    t_s = result.telemetry["t_s"]
    step_s = t_s[1] - t_s[0]
    angle_walk = 0.015  # deg/s^0.5
    bias_walk = 1e-4  # deg/s^1.5
    field_variance = 1.0**2 * 0.5 / step_s  # A reading good to 1 deg every 0.5 s.
    process = np.diag(np.repeat([angle_walk**2, bias_walk**2], 3)) * step_s
    covariance = np.diag(np.repeat([20.0**2, 0.1**2], 3))
    transition = np.eye(6)
    jacobian = np.zeros((3, 6))
    fields = field_along(result)
    variances = []
    for to_inertial, field in zip(attitudes(result).as_matrix(), unit(fields), strict=True):
        transition[:3, 3:] = -step_s * to_inertial
        covariance = transition @ covariance @ transition.T + process
        jacobian[:, :3] = np.eye(3) - np.outer(field, field)
        innovation = jacobian @ covariance @ jacobian.T + field_variance * np.eye(3)
        covariance -= covariance @ jacobian.T @ np.linalg.solve(innovation, jacobian @ covariance)
        covariance = (covariance + covariance.T) / 2
        across = to_inertial[:, 1:]
        variances.append(np.trace(across.T @ covariance[:3, :3] @ across))
    return np.sqrt(variances)


def field_along(result):
    """Return the inertial field at each recorded position, since thrust changes the orbit."""
    mission = result.mission
    clock = Clock(mission.epoch)
    t_s = result.telemetry["t_s"]
    to_fixed = Rotation.from_matrix(clock.frame("itrs", t_s))
    position = np.transpose([result.telemetry[f"{c}_m"] for c in "xyz"])
    model = coefficients_of(mission.environment.magnetic_field, clock.time(t_s.mean()).J)
    return to_fixed.inv().apply(field_at(model, to_fixed.apply(position)))


@pytest.mark.slow
def test_wpis_ram_angle_is_the_worst_drift_of_its_gyro_about_the_field():
    """Every science pass is in eclipse, where only the gyro knows the turn about the field."""
    result = missionsim.run(missionsim.drawn_mission("wpi-6u", 0, "science"))
    ram = outcome_of(result, "RAM")
    t_s = result.telemetry["t_s"]
    sigma_deg = ram_sigma_deg(result)
    passes = [sigma_deg[(start <= t_s) & (t_s <= stop)] for start, stop in ram.evidence.applies]

    # The error is nearly all about one axis and changes little within a pass, while passes are an
    # orbit apart. So the figure is the largest of as many independent Gaussian errors as there are
    # passes, and the limit is inside its band. The controller's own error, under 0.7 deg, adds
    # little in quadrature.
    angles_deg = np.arange(0, 20, 0.01)
    chance_below = np.prod([2 * norm.cdf(angles_deg / s.max()) - 1 for s in passes], axis=0)
    low_deg, high_deg = angles_deg[np.searchsorted(chance_below, [FALSE_ALARM, 1 - FALSE_ALARM])]
    assert low_deg < ram.measured < high_deg
    assert ram.verdict == ("pass" if ram.measured <= 5 else "fail")


@pytest.mark.slow
def test_lionsats_axis_wanders_between_its_deadband_and_the_papers_bound(shipped):
    """The node's drift carries the axis out to the deadband, and the estimate's errors further."""
    axis = outcome_of(shipped("lionsat"), "AXIS")
    assert 2.5 < axis.measured < 10
    assert axis.verdict == ("pass" if axis.measured <= 5 else "fail")


@pytest.mark.slow
def test_the_improved_lionsat_meets_the_same_requirements(shipped):
    result = shipped("lionsat-improved")
    assert result.mission.requirements == missionsim.load("lionsat").requirements
    assert missed(result) == set()


def highest(result, signal, from_h, to_h):
    series = result.envelopes[signal]
    return np.degrees(series.high[(series.t_s > from_h * 3600) & (series.t_s < to_h * 3600)].max())


def flown(name, timeline):
    return missionsim.run(missionsim.load(name, timelines=[f"{name}-{timeline}"]))


@pytest.mark.slow
def test_lionsat_rests_its_rods_with_no_sun():
    result = flown("lionsat", "blind-panels")
    assert highest(result, "rod_on", 10.1, 20) == 0 < highest(result, "rod_on", 20, 22)


@pytest.mark.slow
def test_wpi_falls_behind_without_its_thruster():
    mission = missionsim.load(
        "wpi-6u-improved", timelines=["wpi-6u-thruster-outage"], settings=["duration=2 d"]
    )
    result = missionsim.run(mission)
    assert missed(result) == {"THRUST", *WPI_ONLY_IN_CASES}
    assert outcome_of(result, "THRUST").measured == pytest.approx(0, abs=1e-3)


def test_pratham_settles_with_lower_gains():
    assert 3 < highest(flown("pratham", "retune"), "pointing_error", 40, 72) < 15


@pytest.mark.slow
def test_sds4_loses_and_regains_its_pointing():
    result = flown("sds4", "dead-wheel")
    assert highest(result, "pointing_error", 10, 13) > 10
    assert highest(result, "pointing_error", 13.2, 48) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_drm_passes_whatever_the_seed(fly, seed):
    result = fly(seed=seed)
    assert (result.verdict, result.warnings) == ("pass", ())
