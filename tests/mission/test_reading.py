import pytest

import missionsim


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


def test_an_id_stays_as_typed():
    rules = "requirements=[{id: 3.10, always: eclipse}, {id: 3.1}, {id: 1e3}, {id: no}]"
    mission = missionsim.load("cubesat", settings=[rules])
    assert [rule.id for rule in mission.requirements] == ["3.10", "3.1", "1e3", "no"]


def test_a_date_past_the_field_and_the_ephemeris_is_flown(fly):
    assert fly("epoch=2060-01-01", "duration=10 min").end_s == 600


def test_a_comment_in_another_code_page_does_no_harm(tmp_path):
    (tmp_path / "m.yaml").write_bytes("extends: cubesat  # Спутник\nseed: 7\n".encode("cp1251"))
    assert missionsim.load(tmp_path / "m.yaml").seed == 7
