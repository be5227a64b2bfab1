"""The ground against the simulated plant, on spinners that differ from the reference mission."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import missionsim
from missionsim.environment.world import Environment
from missionsim.mission.sections.timeline import Entry
from missionsim.subsystems.spinner.ground.design import design_of
from missionsim.subsystems.spinner.ground.dynamics import FlightDynamics
from missionsim.subsystems.spinner.ground.precession import STEP_S, Precession
from missionsim.subsystems.spinner.section import TRIM_SAMPLES

# Already spinning, with the axis 60 deg from the orbit normal.
SPINNING = (
    "separation.rate.value=[1.06, 0, 0]",
    "separation.attitude=[0, 0, 0.5736, 0.8192]",
    "ground.cadence={every: 8 h}",
    "duration=2 d",
    "requirements=[]",
)
INCLINATION, NODE = np.radians([96.86, 99.91])
NORMAL = Rotation.from_euler("xz", [INCLINATION, NODE]).apply([0, 0, 1])
ALIGNED = f"separation.attitude={Rotation.align_vectors(NORMAL, [1, 0, 0])[0].as_quat().tolist()}"
SMOOTHING = "spacecraft.sensors.magnetometer.smoothing"
# The sensors are mounted as drawn, and the magnetometer is as late as the ground is told.
AS_DRAWN = (
    *(
        f"spacecraft.sensors.{name}.misalignment=[0 deg, 0 deg, 0 deg]"
        for name in ("magnetometer", "hci_a", "hci_b")
    ),
    "spacecraft.sensors.magnetometer.latency=20 ms",
)
EXACT = (
    "spacecraft.sensors.magnetometer={type: magnetometer, noise: 100 nT}",
    *AS_DRAWN[1:3],
    "ground.ephemeris=null",
    "ground.determination={modes: [alignment, science]}",
)


@pytest.fixture
def flown(monkeypatch, tmp_path):
    """Fly with some keys changed. Return the result, and error over sigma of each state."""
    sigmas = []
    receive = FlightDynamics.receive

    def noting_sigmas(self, downlink):
        fixes = receive(self, downlink)
        sigmas.extend(fix.sigma for fix in fixes)
        return fixes

    monkeypatch.setattr(FlightDynamics, "receive", noting_sigmas)

    def fly(*settings, events=()):
        sigmas.clear()
        timeline = tmp_path / "timeline.yaml"
        timeline.write_text(f"format: 1\nevents: [{', '.join(events)}]\n")
        mission = missionsim.load(
            "drm.yaml", settings=[*SPINNING, *settings], timelines=[timeline] if events else []
        )
        result = missionsim.run(mission)
        states = [event for event in result.events if event.event == "determination"]
        errors = np.array([state.values["axis_knowledge_error"] for state in states])
        return result, errors / sigmas

    return fly


def final_degrees(result, signal):
    return np.degrees(result.envelopes[signal].high[-1])


OTHER_SPINNERS = {
    "backwards and slow": ["separation.rate.value=[-0.95, 0, 0]", "flight.start=alignment"],
    "rod along -x": ["spacecraft.rods.rod_x.axis=-x"],
    "about z, with other sensors": [
        "spacecraft.spin_axis=z",
        "spacecraft.inertia.value=[0.99, 0.99, 1.14]",
        "separation.rate.value=[0, 0, 1.06]",
        "spacecraft.rods.rod_x.axis=z",
        "spacecraft.dampers.ring.axis=x",
        "spacecraft.sensors.hci_a.axis=[1, 0, 0.5]",
        "spacecraft.sensors.hci_b.axis=[0, -1, -0.2]",
    ],
    "eccentric": [
        "orbit.elements.semi_major_axis=9000 km",
        "orbit.elements.eccentricity=0.24",
        "orbit.elements.inclination=50 deg",
    ],
    "filtered magnetometer": [f"{SMOOTHING}=0.5 s"],
    "magnetometer near the rods": ["spacecraft.sensors.magnetometer.stray=0.2 uT/(A m^2)"],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHER_SPINNERS)
def test_other_spinners_are_aligned_on_states_that_their_covariance_covers(flown, name):
    result, scores = flown(*OTHER_SPINNERS[name])
    assert len(scores) > 10
    assert scores.max() < 3
    assert final_degrees(result, "axis_error") < 2


@pytest.mark.slow
def test_a_light_spinner_with_no_alignment_learns_its_own_dipole(flown):
    _, scores = flown(
        "spacecraft.inertia.value=[0.02, 0.015, 0.015]",
        "spacecraft.dampers={}",
        "spacecraft.shape=null",
        "spacecraft.residual_dipole.value=[0.01, 0.01, 0.01]",
        "flight.start=alignment",
        "ground.alignment=null",
    )
    assert len(scores) > 20
    assert scores.max() < 3


@pytest.mark.slow
@pytest.mark.parametrize("strength", [0.2, 1])
@pytest.mark.parametrize(("settings", "limit"), [(EXACT, 3), ((), 4)])
def test_a_rod_that_sticks_on_gives_no_state_that_is_sure_and_wrong(
    flown, strength, settings, limit
):
    fault = f"{{at: 10 h, fault: stuck, target: rod_x, value: {strength}}}"
    _, scores = flown(*settings, events=[fault])
    assert scores.max() < limit


@pytest.mark.slow
@pytest.mark.parametrize("design", ["{}", "{spacecraft.inertia.value: [1.14, 0.99, 0.99]}"])
@pytest.mark.parametrize(("settings", "limit"), [(EXACT, 1.5), ((), 3)])
def test_a_product_of_inertia_is_seen_as_nutation_whether_designed_or_not(
    flown, design, settings, limit
):
    # The principal axis is atan(2 * 0.005 / (1.14 - 0.99)) / 2 = 1.91 deg from x.
    result, scores = flown(
        *settings,
        ALIGNED,
        "spacecraft.inertia.value=[[1.14, 0.005, 0], [0.005, 0.99, 0], [0, 0, 0.99]]",
        "separation.rate.value=[1.06, 0.0353, 0]",
        f"as_designed={design}",
        "duration=30 h",
    )
    assert final_degrees(result, "nutation") == pytest.approx(1.91, abs=0.1)
    assert len(scores) > 10
    assert scores.max() < limit
    assert "science" not in result.telemetry["mode"]


@pytest.mark.parametrize(
    ("rate", "settings"),
    [
        (1.06, []),
        (-1.06, ["flight.period=0.2 s"]),
        (2.0, ["flight.protection={}"]),
        (1.06, [f"{SMOOTHING}=0.5 s"]),
        (1.06, ["spacecraft.rods.rod_y.axis=[0.48, 0.88, 0]"]),
    ],
)
def test_a_trim_changes_the_rate_by_what_the_ground_predicts(flown, rate, settings):
    result, _ = flown(
        *AS_DRAWN,
        *settings,
        f"separation.rate.value=[{rate}, 0, 0]",
        "flight.start=safe",
        "ground.cadence={every: 1 h}",
        "duration=2 h",
        events=["{at: 1 min, command: trim_spin, target: rod_y, for: 1200 s, run_at: 4200 s}"],
    )
    telemetry = result.telemetry
    # The trim also turns the axis, so take that from the middle of it.
    row = np.searchsorted(telemetry["t_s"], 4800)
    axis = Rotation.from_quat([telemetry[f"q{c}"][row] for c in "xyzw"]).apply([1, 0, 0])
    gained = abs(telemetry["wx_rad_s"][-1]) - abs(rate)

    world = Environment(result.mission)
    model = Precession(design_of(result.mission, {}), world)
    field = world.sample("field", np.arange(4200 + STEP_S / 2, 5400, STEP_S))
    _, faster = model.trimming(field, 1.0, axis, rate + np.sign(rate) * gained / 2)
    assert faster.sum() == pytest.approx(gained, rel=0.02)


def test_the_ground_takes_the_samples_that_the_command_uses():
    entry = {"at": "0 s", "command": "trim_spin", "target": "rod_y", "for": "1 s"}
    assert Entry.model_validate(entry).law().samples == TRIM_SAMPLES


@pytest.mark.slow
def test_a_trim_that_would_act_backwards_is_warned_of_and_not_planned(flown):
    # Ten readings 0.5 s apart switch the rod 165 deg of spin late, so "slower" spins it up.
    result, _ = flown("flight.period=0.5 s", "separation.rate.value=[1.15, 0, 0]")
    assert any("the ground will plan none" in str(w) for w in result.mission.warnings)
    assert final_degrees(result, "rate") == pytest.approx(np.degrees(1.15), abs=0.2)
    assert final_degrees(result, "axis_error") < 2
    assert "science" not in result.telemetry["mode"]


@pytest.mark.slow
def test_the_ground_does_not_foresee_a_storm(flown):
    def early_work(*events):
        result, _ = flown("duration=30 h", events=events)
        kinds = ("upload", "determination")
        return [e for e in result.events if e.event in kinds and e.t_s < 20 * 3600]

    calm = early_work()
    assert {event.event for event in calm} == {"upload", "determination"}
    assert early_work("{at: 20 h, fault: density_storm, value: 100}") == calm
