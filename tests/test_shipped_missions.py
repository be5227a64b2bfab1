"""Each shipped mission, and its timeline, comes out as its header says."""

import numpy as np
import pytest

import missionsim


def missed(result):
    return {o.id for o in result.requirements if o.verdict != "pass"}


@pytest.mark.parametrize(
    ("name", "misses", "plot"),
    [
        ("lionsat", {"AXIS", "AZIMUTH"}, "Axis error"),
        ("wpi-6u", {"WIND", "HOLD"}, "Altitude"),
        ("pratham", {"NADIR", "YAW"}, "Pointing error"),
        ("sds4", set(), "Wheel momentum"),
        ("cubesat", set(), "Rate"),
    ],
)
def test_missions(name, misses, plot, tmp_path, open_page):
    result = missionsim.run(missionsim.load(name))
    marginal = {"AZIMUTH-LIT", "RAM"}  # These turn on the noise, and so on the last bit.
    assert (missed(result) - marginal, result.mission.warnings) == (misses, ())
    missionsim.save(result, tmp_path)
    assert plot in open_page(tmp_path / "report.html").locator("#timeline").text_content()


def highest(result, signal, from_h, to_h):
    series = result.envelopes[signal]
    return np.degrees(series.high[(series.t_s > from_h * 3600) & (series.t_s < to_h * 3600)].max())


def flown(name, timeline):
    return missionsim.run(missionsim.load(name, timelines=[f"{name}-{timeline}"]))


def test_lionsat_rests_its_rods_with_no_sun():
    result = flown("lionsat", "blind-panels")
    assert highest(result, "rod_on", 10.1, 20) == 0 < highest(result, "rod_on", 20, 22)


def test_wpi_is_late_without_its_thruster():
    assert "ORBIT" in missed(flown("wpi-6u", "thruster-outage"))


def test_pratham_settles_with_lower_gains():
    assert 3 < highest(flown("pratham", "retune"), "pointing_error", 40, 72) < 15


def test_sds4_loses_and_regains_its_pointing():
    result = flown("sds4", "dead-wheel")
    assert highest(result, "pointing_error", 10, 13) > 10
    assert highest(result, "pointing_error", 13.2, 48) < 0.5
