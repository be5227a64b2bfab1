"""The `lifetime` check: judged at the unfavourable end, and never passed against the run."""

import re

import pytest
from pytest import approx

import missionsim

SAIL = "spacecraft.deployables={sail: {after: 5 min, added_orbit_area: 2 m^2}}"
THRUSTER = (
    "spacecraft.thrusters={main: {axis: x, thrust: 1 mN, specific_impulse: 60 s, propellant: 10 g}}"
)
BURN = ["separation.activation_delay=0 s", "flight.modes.detumble.burn={thrusters: [main]}"]
YEAR = 365.25


@pytest.fixture
def judged(ball):
    def outcome(limit, *settings):
        rules = f"requirements=[{{id: LIFE, lifetime: {limit}}}]"
        return missionsim.run(ball(rules, *settings)).requirements[0]

    return outcome


def test_an_upper_limit_is_judged_at_the_long_end(judged, closed_form_days):
    assert closed_form_days() < 5 * YEAR < closed_form_days(drag_factor=0.55) < 7 * YEAR
    outcome = judged("{at_most: 5 years}")
    assert (outcome.verdict, outcome.limit, outcome.unit) == ("fail", 5, "years")
    assert outcome.measured == approx(closed_form_days(drag_factor=0.55) / YEAR, rel=0.005)
    assert outcome.margin == approx(5 - outcome.measured)
    assert "long end" in outcome.note
    assert (
        "0.55 to 1.3 times the drag (the default, chosen from the decay of spheres" in outcome.note
    )
    assert judged("{at_most: 7 years}").verdict == "pass"


def test_a_band_of_ones_own_is_used_and_stated(judged):
    outcome = judged("{at_most: 5 years}", "environment.lifetime.least_drag=0.9")
    assert outcome.verdict == "pass"
    assert "0.9 to 1.3" in outcome.note
    assert "spheres" not in outcome.note


def test_a_lower_limit_is_judged_at_the_short_end(judged, closed_form_days):
    short_months = 12 * closed_form_days(drag_factor=1.3, stop_km=480) / YEAR
    assert 6 < short_months < 10 < 1.3 * short_months
    outcome = judged("{at_least: 6 months, above: 480 km}")
    assert (outcome.verdict, outcome.unit) == ("pass", "months")
    assert outcome.measured == approx(short_months, rel=0.005)
    assert outcome.check == "lifetime: at least 6 months above 480 km"
    assert judged("{at_least: 10 months, above: 480 km}").verdict == "fail"


def test_the_band_spans_the_suns_activity_and_the_missions_own(judged):
    msis = "environment.atmosphere={model: nrlmsise00, f107: 250}"
    assert "with low solar activity" in judged("{at_most: 5 years}", msis).note
    assert "with the mission's own solar activity" in judged("{at_least: 1 year}", msis).note
    narrow = "environment.lifetime.solar_activity=[own]"
    assert judged("{at_most: 5 years}", msis).verdict == "fail"
    assert judged("{at_most: 5 years}", msis, narrow).verdict == "pass"


def test_an_orbit_that_outlives_a_century(judged):
    heavy = "spacecraft.mass=400 kg"
    outcome = judged("{at_most: 25 years}", heavy)
    assert (outcome.verdict, outcome.measured) == ("fail", None)
    assert "outlives 100 years" in outcome.note
    assert judged("{at_least: 25 years}", heavy).verdict == "pass"


@pytest.mark.parametrize("setting", ["environment.atmosphere=none", "spacecraft.shape=null"])
def test_with_no_drag_a_lower_limit_does_not_pass(judged, setting):
    assert judged("{at_least: 1 year}", setting).verdict == "inconclusive"


def test_a_sail_counts_only_if_it_came_out(judged, closed_form_days):
    outcome = judged("{at_most: 90 d}", SAIL)
    assert outcome.verdict == "pass"
    assert outcome.measured == approx(closed_form_days(2.02, 0.55), rel=0.01)
    stuck = judged("{at_most: 90 d}", SAIL, "timeline=[{at: 0 s, fault: stuck, target: sail}]")
    assert stuck.verdict == "fail"
    assert "sail stays stowed" in stuck.note


def test_a_sail_can_be_taken_as_stowed(judged):
    assert judged("{at_least: 6 months, above: 400 km}", SAIL).verdict == "fail"
    assert judged("{at_least: 6 months, above: 400 km, stowed: [sail]}", SAIL).verdict == "pass"


def test_a_sail_that_may_yet_deploy_counts_against_either_limit(judged):
    on_command = "spacecraft.deployables={sail: {added_orbit_area: 2 m^2}}"
    assert judged("{at_most: 90 d}", on_command).verdict == "fail"
    assert judged("{at_least: 90 d}", on_command).verdict == "fail"


def test_a_run_that_re_entered_can_fail_a_limit_but_only_the_band_passes_one(ball):
    rules = """requirements=[
        {id: DOWN, lifetime: {at_most: 5 years}},
        {id: UP, lifetime: {at_least: 6 months}},
        {id: STOWED, lifetime: {at_least: 6 months, stowed: [sail]}}]"""
    result = missionsim.run(ball(rules, "duration=1 d", SAIL.replace("2 m^2", "100 m^2")))
    down, up, stowed = result.requirements
    assert result.end_s < 86400
    assert (down.verdict, up.verdict, stowed.verdict) == ("pass", "fail", "pass")
    assert up.measured == approx(12 * result.end_s / 86400 / YEAR)
    assert down.measured > 1.5 * result.end_s / 86400 / YEAR
    assert not result.reservations


def test_a_lower_limit_does_not_ask_for_a_re_entry(ball):
    rules = "requirements=[{id: UP, lifetime: {at_least: 1 min}}]"
    result = missionsim.run(ball(rules, "duration=1 d", "spacecraft.shape.orbit_area=100 m^2"))
    assert (result.requirements[0].verdict, result.verdict) == ("pass", "inconclusive")


def test_a_run_with_less_drag_than_the_prediction_withholds_the_pass(judged):
    limit = "{at_most: 7 years}"
    thin = "timeline=[{at: 0 s, fault: density_storm, value: 0.3}]"
    assert judged(limit, "duration=6 h").verdict == "pass"
    outcome = judged(limit, "duration=6 h", thin)
    assert outcome.verdict == "inconclusive"
    assert "the run had 0.3 times the density" in outcome.note
    assert judged("{at_most: 25 years}", "duration=6 h", thin).verdict == "pass"


def test_a_run_with_more_drag_withholds_the_pass_of_a_lower_limit(judged):
    storm = "timeline=[{at: 0 s, fault: density_storm, value: 5}]"
    assert judged("{at_least: 1 year}", "duration=6 h", storm).verdict == "inconclusive"


def test_thrusters_are_mentioned_and_a_burn_leaves_it_open():
    settings = ["duration=10 min", "requirements=[{id: L, lifetime: {at_least: 1 d}}]"]
    idle = missionsim.run(missionsim.load("cubesat", settings=[*settings, THRUSTER]))
    assert idle.requirements[0].verdict == "pass"
    assert "burns are no part" in idle.requirements[0].note
    fired = missionsim.run(missionsim.load("cubesat", settings=[*settings, THRUSTER, *BURN]))
    assert fired.requirements[0].verdict == "inconclusive"


@pytest.mark.parametrize(
    ("limit", "key", "words"),
    [
        ("{}", "lifetime", "either 'at_most' or 'at_least'"),
        ("{at_most: 5 years, at_least: 1 year}", "lifetime", "either 'at_most' or 'at_least'"),
        ("{at_most: 101 years}", "lifetime", "100 years at most"),
        ("{at_most: 5}", "lifetime.at_most", "needs a unit"),
        ("{at_least: 1 year, above: 50 km}", "lifetime.above", "below the altitude of re-entry"),
        ("{at_least: 1 year, stowed: [sial]}", "lifetime.stowed.0", "sail"),
        ("{at_most: 1 year, deployed_after: {sial: 1 d}}", "lifetime.deployed_after.sial", "sail"),
    ],
)
def test_a_bad_limit_is_refused_at_its_line(ball_file, limit, key, words):
    path = ball_file(f"requirements:\n  - id: LIFE\n    lifetime: {limit}\n")
    with pytest.raises(missionsim.InputError) as caught:
        missionsim.load(path, settings=[SAIL])
    (problem,) = caught.value.problems
    assert (problem.line, problem.key) == (4, f"requirements.0.{key}")
    assert words in problem.message


def pointing(axis):
    law = f"{{law: point, axis: {axis}, toward: ram}}"
    return f"flight={{attitude: ideal, modes: {{fly: {{control: [{law}]}}}}}}"


def film(after):
    plates = "{film: {normal: z, size: [2 m, 2 m]}}"
    return f"spacecraft.deployables={{sail: {{after: {after}, plates: {plates}}}}}"


@pytest.mark.slow
@pytest.mark.parametrize("follows", ["true", "false"])
@pytest.mark.parametrize(("axis", "verdict"), [("z", "pass"), ("x", "inconclusive")])
def test_a_sail_flown_edge_on_does_not_pass_on_its_mean_area(judged, axis, verdict, follows):
    """Its two minutes at the end of the run are not lost among the rest."""
    follow = f"spacecraft.shape.drag_follows_attitude={follows}"
    assert judged("{at_most: 90 d}", follow, film("18 min"), pointing(axis)).verdict == verdict


def test_a_box_is_held_to_the_face_that_it_flies_with(judged, closed_form_days):
    """It has 0.035 m^2 as it tumbles, 0.03 m^2 sideways and 0.01 m^2 end on."""
    assert closed_form_days(0.03, 0.55) < 5 * YEAR < closed_form_days(0.01, 0.55)
    box = "spacecraft.shape.orbit_area=null"
    assert judged("{at_most: 5 years}", box, pointing("x")).verdict == "pass"
    end_on = judged("{at_most: 5 years}", box, pointing("z"))
    assert end_on.verdict == "inconclusive"
    assert float(re.search(r"in the run was (\S+) m", end_on.note)[1]) == approx(0.01, abs=0.002)
    # An area that the mission states is believed.
    assert judged("{at_most: 7 years}", pointing("z")).verdict == "pass"


def test_the_hours_before_a_sail_count_for_the_stowed_spacecraft(judged, closed_form_days):
    wing = "spacecraft.shape={plates: {wing: {normal: z, size: [1 m, 1 m]}}}"
    assert closed_form_days(1.0, 1.3) < 25 < closed_form_days(0.5, 1.3)
    limit = "{at_least: 25 d, stowed: [sail]}"
    assert judged(limit, wing, film("15 min"), pointing("x")).verdict == "pass"
    assert judged(limit, wing, film("15 min"), pointing("z")).verdict == "inconclusive"


def test_a_sail_that_is_yet_to_fly_may_face_the_flow(judged, closed_form_days):
    assert closed_form_days(4.0, 1.3) < 6 < closed_form_days(2.0, 1.3)
    outcome = judged("{at_least: 6 d}", film("null"))
    assert (outcome.verdict, "may be 4 m^2" in outcome.note) == ("inconclusive", True)


@pytest.mark.parametrize("limit", ["{at_most: 2 years}", "{at_least: 6 months}"])
def test_no_pass_rests_on_a_deployment_after_the_run(judged, limit):
    """Power, a command, a mode or a fault may yet hold it back, or bring it on."""
    outcome = judged(limit, SAIL.replace("5 min", "1 year"))
    assert outcome.verdict == "inconclusive"
    assert re.match("the limit is met only with sail after .* the run did not show", outcome.note)


def test_the_less_favourable_of_the_stated_time_and_the_runs_counts(judged, closed_form_days):
    late = SAIL.replace("5 min", "1 year")
    upper = "{at_most: 2 years, deployed_after: {sail: 1 year}}"
    outcome = judged(upper, SAIL)
    assert outcome.verdict == "pass"
    assert 1 < outcome.measured < 1 + closed_form_days(2.02, 0.55) / YEAR
    assert judged(upper, late).verdict == "inconclusive"
    assert judged(upper, SAIL, "timeline=[{at: 0 s, fault: stuck, target: sail}]").verdict == "fail"

    lower = "{at_least: 6 months, deployed_after: {sail: 1 year}}"
    assert judged(lower, late).verdict == "pass"
    early = "timeline=[{at: 1 min, fault: premature, target: sail}]"
    assert judged(lower, late, early).verdict == "fail"
