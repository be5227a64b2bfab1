import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

import missionsim
from missionsim.campaign.design import Design
from missionsim.mission.sections.requirements import Requirement
from missionsim.verification.probability import demand_met, interval

DIPOLE = "spacecraft.rods.rod_y.dipole"


def design(path):
    return Design.checked(missionsim.load(path))


def draws(path, count=400):
    found = design(path)
    rows = [found.draw(run, "")[1] for run in range(count)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spread", "law"),
    [
        ("uniform: [4 A m^2, 6 A m^2]", stats.uniform(4, 2)),
        ("uniform: [-10 %, 10 %], relative: true", stats.uniform(4.5, 1)),
        ("normal: {sigma: 0.1 A m^2}", stats.norm(5, 0.1)),
        (
            "normal: {mean: 4 A m^2, sigma: 1 A m^2, min: 3 A m^2, max: 4.5 A m^2}",
            stats.truncnorm(-1, 0.5, 4, 1),
        ),
    ],
)
def test_scalars_follow_their_distributions(quick, spread, law):
    drawn = draws(quick(f"campaign: {{dispersions: {{{DIPOLE}: {{{spread}}}}}}}"))
    assert stats.kstest(drawn[f"{DIPOLE} [A m^2]"], law.cdf).pvalue > 0.001


@pytest.mark.slow
def test_directions_and_attitudes_are_uniform_and_faults_have_their_chance(quick):
    fault = "{probability: 25 %, at: {uniform: [0 s, 90 s]}, fault: dead,"
    fault += " target: {choice: [rod_x, rod_y]}}"
    drawn = draws(quick(f"campaign: {{faults: [{fault}]}}"))
    height = drawn["separation.rate.z [rad/s]"] / drawn["separation.rate.size [rad/s]"]
    assert stats.kstest(height, stats.uniform(-1, 2).cdf).pvalue > 0.001
    angle = Rotation(np.transpose([drawn[f"separation.attitude.{c}"] for c in "xyzw"])).magnitude()
    assert stats.kstest(angle, lambda x: (x - np.sin(x)) / np.pi).pvalue > 0.001
    assert stats.binomtest(int(drawn["faults.0"].sum()), 400, 0.25).pvalue > 0.001
    assert set(drawn["faults.0.target"]) == {"", "rod_x", "rod_y"}


def test_every_case_has_the_same_draws_and_a_new_dispersion_changes_no_other(quick):
    plain = design(quick()).mission(7)
    more = "dispersions: {spacecraft.inertia.1: {uniform: [-3 %, 3 %], relative: true}}"
    swept = design(quick(f"campaign: {{{more}, sweep: {{{DIPOLE}: [3 A m^2, 7 A m^2]}}}}"))
    weak, strong = (swept.mission(7, case) for case in swept.cases)
    assert (weak.spacecraft.rods["rod_y"].dipole, strong.spacecraft.rods["rod_y"].dipole) == (3, 7)
    assert weak.separation == strong.separation == plain.separation
    assert weak.spacecraft.inertia == strong.spacecraft.inertia != plain.spacecraft.inertia


@pytest.mark.slow
def test_a_date_can_be_drawn_and_a_swept_value_spread(quick):
    spreads = f"epoch: {{uniform: [2027-01-01, 2027-01-11]}}, {DIPOLE}: {{uniform: [-1 %, 1 %], relative: true}}"
    swept = design(
        quick(f"campaign: {{dispersions: {{{spreads}}}, sweep: {{{DIPOLE}: [3 A m^2, 7 A m^2]}}}}")
    )
    dipoles = [swept.mission(0, case).spacecraft.rods["rod_y"].dipole for case in swept.cases]
    assert dipoles == pytest.approx([3, 7], rel=0.01) and dipoles[0] != 3
    assert {f"{swept.mission(run).epoch:%Y-%m-%d}" for run in range(60)} == {
        f"2027-01-{d:02}" for d in range(1, 11)
    }


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (
            "dispersions: {spacecraft.rods.rod_z.dipole: {uniform: [1 Am2, 2 Am2]}}",
            "has no spacecraft.rods.rod_z",
        ),
        ("dispersions: {spacecraft.mas: {uniform: [1 kg, 2 kg]}}", "Did you mean 'mass'"),
        ("dispersions: {spacecraft.mass: {uniform: [1 m, 2 m]}}", "a unit like 'kg'"),
        ("dispersions: {spacecraft.mass: {uniform: [2 kg, 1 kg]}}", "is not below"),
        ("dispersions: {spacecraft.residual_dipole: {direction: 1 Am2}}", "its torque is off"),
        ("dispersions: {separation.max_rate: {uniform: [1 rpm, 2 rpm]}}", "reaches nothing"),
        (
            "dispersions: {spacecraft.eddy_coefficient: {normal: {sigma: 3 %}, relative: true}}",
            "changes nothing",
        ),
        ("sweep: {separation.rate: [[0 rpm, 0 rpm, 1 rpm], null]}", "also swept"),
        ("sweep: {spacecraft.mass: [50 kg, 50000 g]}", "are the same"),
        ("sweep: {nominal: {}, held: {separation.rate: [0 rpm, 0 rpm, 1 rpm]}}", "also swept"),
        ("sweep: {separation.max_rate: [1 rpm, 9 rpm]}", "separation.rate is dispersed"),
        ("sweep: {a: {}, strict: {requirements.0.always: rate < 0 rpm}}", "no part of the flight"),
        ("sweep: {light: {spacecraft.mass: 1 kg}, spacecraft.mass: [2 kg, 3 kg]}", "would undo"),
        ("dispersions: {spacecraft.mass: {choice: [50 kg, 51 kg, 52 kgg]}}", "kgg"),
        ("sweep: {odd: {flight.strat: x}}", "Did you mean 'start'"),
        ("faults: [{at: {uniform: [1 h, 2 h]}, fault: reset}]", "after the end"),
        (
            "faults: [{at: 1 s, fault: dead, target: {choice: [rod_x, rod_q]}}]",
            "no part named 'rod_q'",
        ),
    ],
)
def test_what_reaches_nothing_is_refused(quick, section, message):
    with pytest.raises(missionsim.InputError, match=rf"\.yaml:\d+: campaign\..*{message}"):
        design(quick(f"campaign: {{{section}}}"))


@pytest.mark.parametrize(("passes", "runs"), [(0, 10), (90, 100), (3000, 3000)])
def test_intervals_are_clopper_and_pearsons(passes, runs):
    assert interval(passes, runs, 0.95) == pytest.approx(
        stats.binomtest(passes, runs).proportion_ci()
    )


def test_a_demanded_probability_is_inconclusive_until_it_is_shown():
    rule = Requirement.model_validate({"id": "A", "always": "eclipse", "probability": "99.9 %"})
    # With no failure, n runs show (1 - confidence)^(1/n).
    needed = int(np.ceil(np.log(0.05) / np.log(0.999)))
    assert demand_met(rule, 100, 0, 100)[::2] == ("inconclusive", needed)
    assert [demand_met(rule, n, 0, n)[0] for n in (needed - 1, needed)] == ["inconclusive", "pass"]
    assert demand_met(rule, 95, 5, 100)[0] == "fail"
    assert demand_met(rule, needed, 0, needed + 1)[0] == "inconclusive"


@pytest.mark.parametrize(
    ("campaign", "message"),
    [
        ("sweep: {separation.rate.value.2: [2, 20]}, dispersions: {separation.rate.2: {uniform: [1 deg/s, 2 deg/s]}}", "also swept"),
        ("sweep: {spacecraft.mass: [4 kg, 400 kg]}, dispersions: {spacecraft.mass.value: {uniform: [3, 5]}}", "also swept"),
        ("dispersions: {separation.rate.-1: {uniform: [10 deg/s, 20 deg/s]}, separation.rate.2: {uniform: [1 deg/s, 2 deg/s]}}", "also dispersed"),
        ("dispersions: {spacecraft.inertia.1.1: {normal: {sigma: 1e-4 kg m^2}}, spacecraft.inertia.2: {normal: {sigma: 1e-4 kg m^2}}}", "together they give no mission"),
        ('dispersions: {orbit.sun_synchronous.local_time: {normal: {mean: "10:30", sigma: 1 h, min: "23:00", max: "23:30"}}}', "leave almost none"),
    ],
)  # fmt: skip
def test_no_spelling_lets_a_draw_or_a_limit_be_lost(campaign, message):
    settings = ["separation={rate: [1 deg/s, 0 deg/s, 2 deg/s]}", f"campaign={{{campaign}}}"]
    with pytest.raises(missionsim.InputError, match=message):
        missionsim.drawn_mission(missionsim.load("cubesat", settings=settings), 0)


def test_limits_on_a_time_of_day_hold_across_midnight_from_its_mean():
    spread = '{normal: {mean: "23:00", sigma: 1 h, min: "01:00", max: "03:00"}}'
    setting = f"campaign.dispersions={{orbit.sun_synchronous.local_time: {spread}}}"
    mission = missionsim.load("cubesat", settings=[setting])
    for run in range(3):
        assert 1 <= missionsim.drawn_mission(mission, run).orbit.sun_synchronous.local_time <= 3
