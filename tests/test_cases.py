"""The three reference missions, against Basilisk, with the tolerances in their headers."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import missionsim


@pytest.mark.parametrize(
    ("name", "angle", "rate"), [("tumble", 1e-3, 1e-4), ("damper", 5e-3, 1e-6)]
)
def test_motion_matches_basilisk(shared, name, angle, rate):
    ours = missionsim.run(missionsim.load(shared / f"cases/{name}.yaml")).telemetry
    theirs = np.loadtxt(shared / f"cases/{name}.csv", delimiter=",", skiprows=1)[: len(ours["t_s"])]
    assert ours["t_s"].tolist() == theirs[:, 0].tolist()
    attitude = Rotation.from_quat(np.transpose([ours[f"q{c}"] for c in "xyzw"]))
    assert (attitude.inv() * Rotation.from_quat(theirs[:, 1:5])).magnitude().max() < angle
    assert np.abs(np.transpose([ours[f"w{c}_rad_s"] for c in "xyz"]) - theirs[:, 5:]).max() < rate


def test_spin_up_time_matches_basilisk(shared):
    (spin,) = missionsim.run(missionsim.load(shared / "cases/spinup.yaml")).requirements
    assert spin.verdict == "pass"
    assert spin.time_s == pytest.approx(30321, rel=0.003)
