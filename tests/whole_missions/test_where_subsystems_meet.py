"""What one subsystem takes away, another must not go on counting."""

import pytest

import missionsim

ORBIT = """
epoch: 2027-06-10T08:00:00Z
orbit: {sun_synchronous: {altitude: 500 km, local_time: "10:30", node: descending}}
environment: {atmosphere: none}
"""
STATION = """
ground: {work: all, stations: {svalbard: {latitude: 78.2 deg, longitude: 15.4 deg, mask: 10 deg}}}
"""
WING = """
duration: 20 min
spacecraft:
  mass: 4.5 kg
  inertia: {value: [0.045, 0.045, 0.008], unit: kg m^2}
  shape: {box: [10 cm, 10 cm, 34 cm]}
  sensors: {gyro: {type: gyro}}
  deployables:
    wing: {after: 1 s, plates: {leaf: {center: [5 cm, 15 cm, 0 cm], normal: x, size: [20 cm, 34 cm]}}}
flight:
  attitude: ideal
  estimation: [{law: gyro_rate}]
  modes: {sun: {control: [{law: point, axis: x, toward: sun}]}}
power: {array: {panels: {wing: {normal: x, power: 16 W, plate: leaf}}}, battery: {capacity: 40 Wh}}
"""
COLD_CELL = """
duration: 3 h
spacecraft: {mass: 1.3 kg, inertia: {value: [0.002, 0.002, 0.002], unit: kg m^2}}
power:
  array: {power: 1.5 W}
  battery: {cells: {capacity: 2600 mAh, resistance: 150 mohm, resistance_doubles_every: 15 K, cutoff: 3 V}}
  loads: {bus: {power: 0.5 W}, tx: {power: 6 W, in_contact: true}}
thermal: {nodes: {body: {capacity: 1e6 J/K, initial: -15 degC, heat_from: [battery]}}}
requirements: [{id: HEARD, statistic: count(contact_missed) == 0, over: run}]
"""
PLANNED = """
duration: 2.5 h
spacecraft: {mass: 4.5 kg, inertia: {value: [0.045, 0.045, 0.008], unit: kg m^2}}
flight:
  attitude: ideal
  slew_rate: 2 deg/s
  modes:
    idle: {control: [{law: point, axis: x, toward: sun}]}
    down: {control: [{law: point, axis: z, toward: target}]}
power: {loads: {tx: {power: 4 W, in_contact: true}, modem: {power: 1 W, modes: [down]}}}
recorder: {streams: {science: {rate: 500 bps}}}
plan: {idle_mode: idle, activities: {download: {mode: down, targets: stations, downloads: true}}}
requirements: [{id: DONE, always: activity_succeeded}]
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, *settings):
        (tmp_path / "mission.yaml").write_text(ORBIT + text)
        return missionsim.load(tmp_path / "mission.yaml", settings=settings)

    return loaded


def events_of(result, kind):
    return [event for event in result.events if event.event == kind]


def test_a_wings_power_cannot_come_out_of_sunlight_on_the_body(load):
    node = "thermal.nodes.body={capacity: 2 kJ/K, heat_from: [others], surfaces: [%s]}"
    surface = "{normal: x, area: 680 cm^2, absorptivity: 0.9, emissivity: 0.8%s}"
    with pytest.raises(missionsim.InputError, match=r"array\.wing is on wing, and none of these"):
        load(WING, node % (surface % ""))
    assert load(WING, node % (surface % ", plate: leaf")).warnings == ()


def test_a_wing_that_folds_over_a_panel_is_warned_of(load):
    def warnings(stowed_normal):
        front = "power.array.panels.front={normal: x, power: 8 W}"
        mission = load(WING, front, f"power.array.panels.wing.stowed_normal={stowed_normal}")
        return [warning.message for warning in mission.warnings]

    assert "both give their full power" in warnings("x")[0]
    assert warnings("y") == []


@pytest.mark.parametrize(
    "check",
    [
        "eventually: wing.deployed",
        "whenever: activation, then: deployment wing, within: 5 min",
        "statistic: count(deployment) >= 1",
        "lifetime: {at_most: 25 years}",
    ],
)
def test_an_ideal_attitude_does_not_vouch_for_a_deployment_that_waits_on_detumbling(load, check):
    settings = [f"requirements=[{{id: A, {check}}}]", "environment.atmosphere=nrlmsise00"]
    waits = "spacecraft.deployables.wing.only_when=estimated_rate < 2 deg/s"
    (outcome,) = missionsim.run(load(WING, *settings, waits)).requirements
    assert outcome.verdict == "not_simulated"
    assert "the attitude is ideal" in outcome.note
    if "lifetime" not in check:
        assert missionsim.run(load(WING, *settings)).verdict == "pass"


def test_a_transmitter_that_trips_the_battery_at_once_is_never_heard(load):
    """The cell has 0.95 ohm at -15 degC, so its most power is 4.2^2 / (4 x 0.95) = 4.6 W."""
    result = missionsim.run(load(STATION + COLD_CELL))
    assert result.verdict == "fail"
    assert events_of(result, "brownout") and not events_of(result, "contact")
    weaker = missionsim.run(load(STATION + COLD_CELL, "power.loads.tx.power=1 W"))
    assert weaker.verdict == "pass" and not events_of(weaker, "brownout")


@pytest.mark.parametrize(
    ("load_name", "reason"),
    [("tx", "the ground heard it for only 2 s"), ("modem", "it had no power")],
)
def test_an_activity_fails_if_what_it_needs_dies_as_it_starts(load, load_name, reason):
    nominal = missionsim.run(load(STATION + PLANNED))
    assert nominal.verdict == "pass"
    at_s = events_of(nominal, "activity_start")[0].t_s + 2
    fault = f"timeline=[{{at: {at_s} s, fault: dead, target: {load_name}}}]"
    result = missionsim.run(load(STATION + PLANNED, fault))
    assert result.verdict == "fail"
    assert reason in events_of(result, "activity_end")[0].detail
