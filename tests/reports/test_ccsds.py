"""The OEM and the AEM, read back by the ccsds-ndm library."""

import numpy as np
import pytest
from ccsds_ndm.ndm_io import NdmIo
from scipy.interpolate import BarycentricInterpolator
from scipy.spatial.transform import Rotation, Slerp
from skyfield.api import load

import missionsim


@pytest.fixture(scope="module")
def flown(fly, tmp_path_factory):
    nutating = (
        "separation.rate.value=[1, 0.1, 0]",
        "epoch=2016-12-31T23:50:00Z",
        "duration=20 min",
    )
    missionsim.save(
        fly(*nutating, "output.sample_period=10 min"), folder := tmp_path_factory.mktemp("ccsds")
    )
    return folder, fly(*nutating, "output.sample_period=0.7 s").telemetry


def seconds(stamps):
    def parts(text):
        return [float(x) for x in text.replace("T", "-").replace(":", "-").split("-")]

    times = load.timescale().utc(*np.transpose([parts(stamp) for stamp in stamps]))
    return ((times.whole - times.whole[0]) + (times.tt_fraction - times.tt_fraction[0])) * 86400


def test_the_orbit_interpolates_to_a_centimetre_across_a_leap_second(flown):
    folder, truth = flown
    (segment,) = NdmIo().from_path(folder / "orbit.oem").body.segment
    rows = segment.data.state_vector
    t, places = seconds([r.epoch for r in rows]), [[r.x.value, r.y.value, r.z.value] for r in rows]
    assert (segment.metadata.ref_frame, t[-1]) == ("GCRF", pytest.approx(1200))
    near = np.abs(truth["t_s"] - 630) < 30
    expected = np.transpose([truth[f"{c}_m"][near] for c in "xyz"])
    assert 1e3 * BarycentricInterpolator(t[7:15], places[7:15])(
        truth["t_s"][near]
    ) == pytest.approx(expected, abs=0.01)


def test_the_attitude_interpolates_to_a_tenth_of_a_degree(flown):
    folder, truth = flown
    (segment,) = NdmIo().from_path(folder / "attitude.aem").body.segment
    states = [row.quaternion_state for row in segment.data.attitude_state]
    turns = Rotation(
        [[s.quaternion.q1, s.quaternion.q2, s.quaternion.q3, s.quaternion.qc] for s in states]
    )
    between = Slerp(seconds([s.epoch for s in states]), turns)(truth["t_s"])
    error = between.inv() * Rotation(np.transpose([truth[f"q{c}"] for c in "xyzw"]))
    assert np.degrees(error.magnitude().max()) < 0.1
