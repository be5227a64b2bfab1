"""All the errors at once, the doubts, and the limits."""

import pytest

import missionsim


@pytest.fixture
def drm_with(tmp_path):
    def loaded(text):
        (tmp_path / "m.yaml").write_text(f"extends: drm.yaml\n{text}\n", "utf-8")
        return missionsim.load(tmp_path / "m.yaml")

    return loaded


def test_every_error_is_listed_at_once_with_its_line_value_and_advice(drm_with):
    lines = {
        "duraton: 5 h": "Did you mean 'duration'",
        "seed: 1": None,
        "seed: 2": "repeated",
        "spacecraft: {mass: .nan}": "found '.nan'. It is written like '1.5 kg'",
        "separation: {max_rate: 1 Hz}": "found '1 Hz'. That could count turns or radians",
        "requirements: [{id: A, always: powr < 1 W}]": "'powr'. Did you mean 'power'",
        "orbit: {elements: {semi_major_axis: 500 km}}": "5878 km inside the Earth",
    }
    with pytest.raises(missionsim.InputError) as caught:
        drm_with("\n".join(lines))
    found = {problem.line: problem.message for problem in caught.value.problems}
    expected = {n: words for n, words in enumerate(lines.values(), 2) if words}
    assert found.keys() == expected.keys()
    assert [n for n, words in expected.items() if words not in found[n]] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spacecraft: {sensors: null}", "bdot_spinup needs a sensor of type 'magnetometer'"),
        ("epoch: 01/03/2027", "Put the year first"),
        ("epoch: 2016-12-31T23:59:60Z", "in a leap second"),
        ("ground: {downlink: 1 mbps}", "Write M for mega"),
        ("name: a\n---\nname: b", "m.yaml:4: a second document"),
        ("duration:2 d\nname: x", "m.yaml:2: .*a space after the colon"),
        ("duration: 400 d", "at most 366 d"),
        ("output: {sample_period: 1 ms}", "more than 10,000,000 rows"),
        ("flight: {period: 1 ms}\nduration: 30 d", "more than 2,000,000,000 periods"),
        ("a: " + "[" * 5000, "over 32 levels"),
        ("#" * 2**20, "larger than 1 MB"),
        ("a: &a [*a]", "with aliases expanded"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9)),
            "with aliases expanded",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_refused(drm_with, text, message):
    with pytest.raises(missionsim.InputError, match=message):
        drm_with(text)


def test_a_loop_of_extends_is_refused(tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.yaml").write_text(f"extends: {other}.yaml\n")
    with pytest.raises(missionsim.InputError, match=r"b\.yaml:1: extends: .*a loop"):
        missionsim.load(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("epoch: 2035-01-01", "igrf covers 1900 to 2030"),
        ("epoch: 2060-01-01", "the ephemeris ends in 2053"),
        ("flight: {period: 2 s}", "before a law acts"),
        ("orbit: {elements: {inclination: 5 deg}}", "never seen"),
        (
            "spacecraft: {inertia: {value: [0.9, 1, 1]}, dampers: {ring: {friction: 1e-5 Nms, time_constant: null}}}",
            "flat spin",
        ),
    ],
)
def test_what_is_doubtful_is_flown_with_a_warning(drm_with, text, warning):
    mission = drm_with(f"{text}\nduration: 10 min")
    assert any(warning in problem.message for problem in mission.warnings)
    assert missionsim.run(mission).end_s == 600


def test_an_id_stays_as_typed(drm_with):
    mission = drm_with(
        "requirements: [{id: 3.10, always: eclipse}, {id: 3.1, always: eclipse}, {id: 1e3}, {id: no}]"
    )
    assert [rule.id for rule in mission.requirements] == ["3.10", "3.1", "1e3", "no"]
