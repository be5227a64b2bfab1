import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import missionsim
from missionsim.mission.units import in_si, parse_quantity


@pytest.mark.parametrize(
    ("text", "like", "value"),
    [
        ("10 RPM", "rad/s", math.pi / 3),
        ("60 °/s", "rad/s", math.pi / 3),
        ("5 Am2", "A m^2", 5),
        ("5 A·m²", "A m^2", 5),
        ("0.05 Nms", "N m s", 0.05),
        ("2d 6h", "s", 194400),
        ("40 Wh", "J", 144000),
    ],
)
def test_units_as_engineers_spell_them(text, like, value):
    assert in_si(text, like) == pytest.approx(value)


@given(st.text("0123456789.e-+ */^()degsmhAW%°²"))
def test_a_quantity_is_finite_or_refused(text):
    with suppress(ValueError):
        assert math.isfinite(parse_quantity(text).value)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("duration: 5", "duration: '5' needs a unit"),
        ("duraton: 5 h", "duraton: this key is not known"),
        ("extends: drm.yaml", "extends: this key is repeated"),
        ("separation: {max_rate: 1 Hz}", "separation.max_rate: expected a unit like"),
        ("flight: {start: spinnup}", "flight.start: there is no mode named 'spinnup'"),
        ("requirements: [{id: 1, always: powr < 1 W}]", "requirements.0.always: no signal"),
        ("spacecraft: {inertia: {value: [1, 1, 3]}}", "spacecraft.inertia: no body has"),
    ],
)
def test_errors_name_file_line_and_key(tmp_path, line, expected):
    path = tmp_path / "bad.yaml"
    path.write_text(f"extends: drm.yaml\n{line}\n")
    with pytest.raises(missionsim.InputError) as caught:
        missionsim.load(path)
    assert f"{path}:2: {expected}" in str(caught.value)


def test_flight_software_cannot_act_on_the_truth():
    with pytest.raises(missionsim.InputError, match="cannot see spin_rate"):
        missionsim.load("drm", settings=["flight.modes.spinup.next.0.when=spin_rate > 1 rpm"])
