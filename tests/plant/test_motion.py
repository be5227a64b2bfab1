import numpy as np
import pytest
from scipy.spatial.transform import Rotation

FREE = ("flight={}", "ground={}", "power={}", "requirements=[]", "environment.torques=[]")
INERTIA = np.array([1.14, 0.99, 0.99])


def column(result, pattern, names="xyz"):
    return np.transpose([result.telemetry[pattern.format(c)] for c in names])


def momentum(result):
    attitude = Rotation.from_quat(column(result, "q{}", "xyzw"))
    return attitude.apply(column(result, "w{}_rad_s") * INERTIA)


@pytest.mark.parametrize("rate", ["[1, 0.2, 0.1]", "[6, 5, 4]"])
def test_momentum_is_conserved_with_no_torque(fly, rate):
    h = momentum(
        fly(*FREE, "duration=1 h", "spacecraft.dampers={}", f"separation.rate.value={rate}")
    )
    assert np.abs(h - h[0]).max() < 1e-6 * np.linalg.norm(h[0])


@pytest.mark.parametrize("branch", ["thin", "thick"])
def test_nutation_decays_with_the_time_constant_given(fly, branch):
    ring = f"spacecraft.dampers.ring.branch={branch}"
    result = fly(*FREE, ring, "duration=9 h", "separation.rate.value=[1.0472, 0.02, 0]")
    across = np.linalg.norm(column(result, "w{}_rad_s", "yz"), axis=1)
    slope = np.polyfit(result.telemetry["t_s"], np.log(across), 1)[0]
    assert -1 / slope == pytest.approx(8.6 * 3600, rel=0.02)


def test_about_the_minor_axis_nutation_grows_with_that_time_constant(fly):
    slender = "spacecraft.inertia={value: [0.8, 0.99, 0.99], unit: kg m^2}"
    result = fly(*FREE, slender, "duration=9 h", "separation.rate.value=[1.0472, 0.002, 0]")
    across = np.linalg.norm(column(result, "w{}_rad_s", "yz"), axis=1)
    slope = np.polyfit(result.telemetry["t_s"], np.log(across), 1)[0]
    assert 1 / slope == pytest.approx(8.6 * 3600, rel=0.02)
    assert any("not the major axis" in str(warning) for warning in result.mission.warnings)


def test_drag_torque_is_the_force_on_the_sphere_times_its_offset(fly):
    at_rest = ("separation.rate.value=[0, 0, 0]", "separation.attitude=[0, 0, 0, 1]")
    result = fly(
        *FREE, *at_rest, "environment.torques=[drag]", "duration=1 s", "output.sample_period=1 s"
    )
    r, v = column(result, "{}_m")[0], column(result, "v{}_m_s")[0]
    wind = v - np.cross([0, 0, 7.292e-5], r)
    density = 4e-13 * np.exp((7298145 - 6728140) / 200e3)
    force = -0.5 * density * 2 * np.pi * 0.229**2 * np.linalg.norm(wind) * wind
    assert momentum(result)[1] == pytest.approx(np.cross([-0.0058] * 3, force), rel=0.01)


def test_sample_period_and_an_unused_sensor_change_nothing(fly):
    plain = fly("duration=2 h")
    spare = "spacecraft.sensors.spare={type: magnetometer, noise: 1000 nT}"
    other = fly("duration=2 h", "output.sample_period=0.25 s", spare)
    assert plain.requirements == other.requirements
    assert plain.telemetry["wx_rad_s"].tolist() == other.telemetry["wx_rad_s"][::240].tolist()
