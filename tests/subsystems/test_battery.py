"""A battery of cells, against `thevenin` and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import missionsim
from benchmarks import worked_examples

#: A Panasonic NCR 18650 at each tenth of its charge.
OCV = [3.244, 3.392, 3.508, 3.572, 3.620, 3.685, 3.791, 3.874, 3.955, 4.060, 4.200]
PACK = """
power:
  battery:
    initial: 90 %
    efficiency: 100 %
    cells: {series: 2, parallel: 3, capacity: 1000 mAh, resistance: 62 mohm}
  loads: {bus: {power: 12 W}}
"""
FLAT_CURVE = "power.battery.cells.open_circuit={voltage: [4 V, 4 V]}"
#: Dawn to dusk, so there is no eclipse.
SUNLIT = ("orbit.elements.inclination=90 deg", "orbit.elements.raan=90 deg")


def times_of(result, kind):
    return [event.t_s for event in result.events if event.event == kind]


def thevenin_cell(polarization):
    pytest.importorskip("thevenin")
    return worked_examples.thevenin_cell(OCV, polarization)


@pytest.mark.parametrize("polarization", [False, True])
def test_a_discharge_and_a_rest_match_thevenin_to_a_millivolt(fly, polarization):
    settings = ["duration=4200 s", "power.loads.bus.for=3600 s"]
    if polarization:
        settings.append(
            "power.battery.cells.polarization={resistance: 40 mohm, time_constant: 30 s}"
        )
    signals = fly(PACK, *settings).signals
    cell, experiment = thevenin_cell(polarization)
    experiment.add_step("power_W", 2.0, (3600.0, 1.0))
    experiment.add_step("current_A", 0.0, (600.0, 1.0))
    solution = cell.run(experiment)
    for step, samples in ((0, slice(0, 3600)), (1, slice(3600, 4200))):
        expected = solution.get_steps(step).vars
        assert signals["battery_voltage"][samples] == approx(
            2 * expected["voltage_V"][:-1], abs=1e-4
        )
        assert signals["battery_current"][samples] == approx(
            3 * expected["current_A"][:-1], abs=1e-4
        )
        assert signals["state_of_charge"][samples] == approx(expected["soc"][:-1], abs=1e-5)


def test_a_constant_current_and_then_voltage_match_thevenin(fly):
    charger = ("power.array={power: 100 W}", "power.battery.cells.charge_current=500 mA")
    signals = fly(PACK, *SUNLIT, *charger, "duration=1500 s").signals
    cell, experiment = thevenin_cell(polarization=False)
    experiment.add_step("current_A", -0.5, (1500.0, 1.0), limits=("voltage_V", 4.2))
    experiment.add_step("voltage_V", 4.2, (1500.0, 1.0))
    expected = cell.run(experiment).vars

    def at_samples(name):
        return np.interp(np.arange(1501), expected["time_s"], expected[name])

    assert signals["battery_voltage"] == approx(2 * at_samples("voltage_V"), abs=1e-3)
    assert signals["battery_current"] == approx(3 * at_samples("current_A"), abs=3e-3)
    assert -0.01 < signals["battery_current"][-1] < 0


def test_the_cutoff_browns_out_with_charge_left_and_nothing_passes_through_it(fly):
    # At the cut-off V, a cell that gives P has an open-circuit voltage of V + P R / V.
    check = "requirements=[{id: UP, always: powered}]"
    result = fly(PACK, "power.battery.cells.cutoff=3.6 V", "duration=1 h", check)
    first_s, again_s = times_of(result, "brownout")[:2]
    expected = np.interp(3.6 + 2 * 0.062 / 3.6, OCV, np.linspace(0, 1, 11))
    assert result.signals["state_of_charge"][int(first_s)] == approx(expected, abs=3e-4)
    assert "cut off by under-voltage" in result.warnings[0]
    assert again_s - first_s == approx(60, abs=1)
    assert result.verdict == "fail"


def test_more_than_the_most_power_browns_out_at_once(fly):
    # The most is E^2 / 4 R = 387 W. The load is switched on between two ticks.
    big = "power.loads.big={power: 400 W, when: elapsed > 10.2 s}"
    result = fly(PACK, FLAT_CURVE, "power.battery.cells.cutoff=0.1 V", big, "duration=30 s")
    assert times_of(result, "brownout") == approx([10.2], abs=1e-5)


def test_it_is_empty_when_its_charge_has_gone(fly):
    result = fly(PACK, FLAT_CURVE, "duration=2 h")
    current = (4 - math.sqrt(16 - 4 * 0.062 * 2)) / (2 * 0.062)
    assert times_of(result, "brownout") == approx([0.9 * 3600 / current], abs=1e-3)


def test_a_capacity_in_watt_hours_is_the_area_under_the_curve(fly):
    watt_hours = 6 * np.trapezoid(OCV, dx=0.1)
    in_wh = fly(
        PACK, "power.battery.cells.capacity=null", f"power.battery.capacity={watt_hours} Wh"
    )
    assert in_wh.signals["battery_voltage"] == approx(fly(PACK).signals["battery_voltage"])


@pytest.mark.parametrize(("celsius", "charges"), [(-1, False), (1, True), (46, False)])
def test_it_charges_only_between_its_temperatures(fly, celsius, charges):
    result = fly(
        PACK + f"thermal: {{nodes: {{pack: {{capacity: 1e9 J/K, initial: {celsius} degC}}}}}}",
        "thermal.nodes.pack.heat_from=[others]",
        "power.array={power: 20 W}",
        "power.battery.cells.charge_above=0 degC",
        "power.battery.cells.charge_below=318.15 K",
    )
    assert (result.signals["state_of_charge"][-1] > 0.9) == charges
    assert result.signals["charging_blocked"].all() != charges


def test_cold_and_a_fault_raise_the_resistance(fly):
    signals = fly(
        PACK + "thermal: {nodes: {pack: {capacity: 1e9 J/K, initial: -15 degC}}}",
        FLAT_CURVE,
        "thermal.nodes.pack.heat_from=[others]",
        "power.battery.cells.resistance_doubles_every=20 degC",
        "power.battery.cells.cutoff=2 V",
        "timeline=[{at: 100.2 s, fault: high_resistance, value: 1.5}]",
    ).signals
    resistance = (8 - signals["battery_voltage"]) / signals["battery_current"]
    assert resistance[[100, 101]] == approx(0.062 * 2 / 3 * 4 * np.array([1, 1.5]), rel=1e-5)


def test_a_weak_battery_keeps_its_balance_and_flight_software_has_only_the_gauge(fly):
    faults = [
        "{at: 100 s, fault: weak, target: battery, value: 50 %, for: 100 s}",
        "{at: 300 s, fault: dead, target: battery.gauge}",
    ]
    modes = "flight.modes={idle: {next: [{to: safe, when: battery_voltage < 5 V}]}, safe: {}}"
    result = fly(PACK, f"timeline=[{', '.join(faults)}]", modes)
    assert result.signals["battery_voltage"].min() > 6.5
    assert times_of(result, "mode")[1] == approx(300, abs=0.51)


def test_converters_lose_power_each_way(fly):
    result = fly(
        "power: {array: {power: 10 W}, battery: {capacity: 10 Wh, initial: 50 %}}",
        *SUNLIT,
        "power.loads={bus: {power: 4 W}}",
        "power.converters={array: 90 %, loads: 80 %}",
    )
    flux = result.signals["generated_power"].mean() / 9
    assert flux == approx(1.008, abs=1e-3)  # The Sun is 0.996 au away.
    stored_j = 0.9 * (9 * flux - 5) * 600
    assert result.signals["state_of_charge"][-1] == approx(0.5 + stored_j / 36000, abs=1e-6)


def test_a_panel_loses_power_with_heat_and_age_and_can_die(fly):
    text = "power: {array: {panels: {a: {normal: x, power: 10 W}}}}\n"
    new_w = fly(text).signals["generated_power"]
    node = "{capacity: 1e9 J/K, initial: 68 degC, heat_from: [array]}"
    worn_w = fly(
        text + f"thermal: {{nodes: {{wing: {node}}}}}",
        "power.array.temperature_coefficient=-0.25 %/K",
        "power.array.degradation=10 %/year",
        "power.array.age=2 year",
        "timeline=[{at: 5 min, fault: dead, target: array.a}]",
    ).signals["generated_power"]
    assert worn_w[:300] == approx(new_w[:300] * 0.9 * 0.81, rel=1e-5)
    assert new_w[300:].all() and not worn_w[300:].any()


def test_a_panel_that_faces_the_earth_at_noon_gets_the_albedo(fly):
    text = "power: {array: {albedo: 0.3, panels: {a: {normal: -x, power: 10 W}}}}"
    expected_w = 10 * 1.008 * 0.3 * (6371 / 6878.137) ** 2
    assert fly(text).signals["generated_power"][0] == approx(expected_w, rel=1e-3)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("power.battery.capacity=10 Wh", "give either"),
        ("power.battery.cells.charge_voltage=8.4 V", "for one cell"),
        ("power.battery.cells.cutoff=6 V", "no lower than"),
        ("power.battery.cells.open_circuit={voltage: [4 V, 3 V]}", "cannot fall"),
        ("power.battery.cells.open_circuit={voltage: [3 V, 4 V], charge: [0, 0.5]}", "from 0 to 1"),
        ("power.loads.bus.every=10 s", "needs 'for'"),
        ("power.loads.bus.when=altitude > 1 km", "cannot see"),
    ],
)
def test_what_makes_no_sense_is_refused(bare, setting, words):
    with pytest.raises(missionsim.InputError, match=words):
        bare(PACK, setting)


def test_a_temperature_limit_with_no_node_is_warned_of(bare):
    (warning,) = bare(PACK, "power.battery.cells.charge_above=0 degC").warnings
    assert "no thermal node" in warning.message
