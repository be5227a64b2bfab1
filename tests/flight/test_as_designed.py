import numpy as np
import pytest

import missionsim
from missionsim.campaign.design import Design

SPREAD = "campaign.dispersions={spacecraft.rods.z.dipole: {uniform: [4 Am2, 5 Am2]}, spacecraft.inertia.1: {uniform: [1 %, 2 %], relative: true}}"


def test_a_law_commands_for_the_design_and_a_weak_rod_gives_less(bench, tmp_path):
    def change_of_rate(mission):
        rates = missionsim.run(mission).telemetry
        return np.array([rates[f"w{c}_rad_s"][-1] - rates[f"w{c}_rad_s"][0] for c in "xyz"])

    def flown(*settings):
        start = ("separation.rate=[0.001 rad/s, 0 rad/s, 0 rad/s]", "duration=1 s")
        return bench(*start, *settings, control="{law: rate_damping, gain: 1e-2 N m s}")

    weak = [f"spacecraft.rods.{c}.dipole=5 A m^2" for c in "xyz"]
    belief = ", ".join(f"spacecraft.rods.{c}.dipole: 10 A m^2" for c in "xyz")
    full, misled = change_of_rate(flown()), flown(*weak, f"as_designed={{{belief}}}")
    assert change_of_rate(flown(*weak)) == pytest.approx(full, rel=1e-6)
    assert change_of_rate(misled) == pytest.approx(full / 2, rel=0.02)
    (tmp_path / "again.yaml").write_text(misled.text)
    assert missionsim.load(tmp_path / "again.yaml").designed.spacecraft == flown().spacecraft


def test_a_campaign_hides_its_draws_from_the_craft_but_not_its_sweep(bench):
    design = Design.checked(
        bench(SPREAD, "campaign.sweep={spacecraft.rods.x.dipole: [8 Am2, 9 Am2]}")
    )
    drawn = design.mission(3, list(design.cases)[1])
    assert drawn.spacecraft.rods["z"].dipole < 5 and drawn.spacecraft.inertia[1][1] > 1.21
    assert drawn.designed.spacecraft == bench("spacecraft.rods.x.dipole=9 Am2").spacecraft


@pytest.mark.slow
def test_the_ground_does_not_know_of_a_sensor_that_was_built_askew():
    def doubt(*settings):
        askew = [
            f"spacecraft.sensors.hci_{c}.axis=[{x}, 1, 0]" for c, x in (("a", 1.5), ("b", -0.7))
        ]
        mission = missionsim.load("drm", settings=["duration=36 h", *askew, *settings])
        events = missionsim.run(mission).events
        return [e.values["two_cone_offset"] for e in events if e.event == "determination"]

    unknown = doubt(
        "as_designed={spacecraft.sensors.hci_a.axis: [1, 1, 0], spacecraft.sensors.hci_b.axis: [-1, 1, 0]}"
    )
    # Each cone is some 10 deg from where it is taken to be, and the two-cone method has no more.
    assert np.degrees(np.median(unknown)) > 5 > np.degrees(np.median(doubt()))


@pytest.mark.parametrize(
    ("belief", "message"),
    [
        ("orbit.gravity: j2", "expected a key such as"),
        ("spacecraft.mas: 1 kg", "Did you mean 'mass'"),
        ("spacecraft.mass: 1 m", "spacecraft.mass: .*kg"),
        ("spacecraft.rods.w: {axis: x, dipole: 1 Am2}", "the same parts"),
    ],
)
def test_a_bad_belief_is_refused(bench, belief, message):
    with pytest.raises(missionsim.InputError, match=f"as_designed: .*{message}"):
        bench(f"as_designed={{{belief}}}")
