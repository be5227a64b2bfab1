"""Each template of a typical CubeSat meets its requirements, and does so because of its parts."""

import pytest

import missionsim

ATTITUDE_ONLY = (
    "power={}",
    "thermal=null",
    "radio=null",
    "recorder={}",
    "ground={}",
    "duration=3 d",
    "separation.rate=[3 deg/s, 3 deg/s, 3 deg/s]",
    "requirements=[{id: A, always: bar.field_angle <= 15 deg, during: elapsed > 2.5 d},"
    " {id: B, always: rate <= 1 deg/s, during: elapsed > 2.5 d}]",
)


def verdicts(*settings):
    result = missionsim.run(missionsim.load("amateur.yaml", settings=settings))
    assert not result.warnings
    return {outcome.verdict for outcome in result.requirements}


def test_it_settles_with_its_rods_and_tumbles_on_without_them():
    assert missionsim.load("amateur.yaml").warnings == ()
    assert verdicts(*ATTITUDE_ONLY) == {"pass"}
    assert verdicts(*ATTITUDE_ONLY, "spacecraft.hysteresis_rods={}") == {"fail"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["amateur", "imager", "astronomy", "drag-sail"])
def test_every_requirement_is_met(name):
    result = missionsim.run(missionsim.load(name))
    assert (result.mission.warnings, result.warnings) == ((), ())
    not_passed = {each.id: each.verdict for each in result.requirements if each.verdict != "pass"}
    assert not_passed == ({"BOOMS": "not_simulated"} if name == "drag-sail" else {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "failed"),
    [
        (
            "amateur",
            ["duration=1 d", "timeline=[{at: 0 s, fault: stuck, target: antenna}]"],
            {"LINK"},
        ),
        ("amateur", ["duration=1 d", "orbit.elements.altitude=450 km"], {"DEORBIT"}),
        (
            "imager",
            ["duration=8 h", "spacecraft.boresights.camera=[0, 0.003, 1]"],
            {"POINTING", "SLEW"},
        ),
        ("amateur", ["duration=1 d", "power.converters.loads=45 %"], {"ENERGY"}),
        (
            "astronomy",
            ["duration=8 h", "power.loads.detectors.when=null", "regions.saa.field_below=30 uT"],
            {"SAA"},
        ),
        (
            "drag-sail",
            [
                "duration=1 d",
                "orbit.sun_synchronous.altitude=600 km",
                "timeline=[{at: 0 s, fault: stuck, target: sail}, {at: 0 s, command: deploy, target: sail}]",
            ],
            {"DEORBIT"},
        ),
    ],
)
def test_a_template_fails_where_it_should(name, settings, failed):
    result = missionsim.run(missionsim.load(name, settings=settings))
    assert failed <= {each.id for each in result.requirements if each.verdict == "fail"}
