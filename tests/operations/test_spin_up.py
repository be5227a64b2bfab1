import numpy as np
import pytest

ALONE = ("ground={}", "duration=24 h")
# With these, only a rod can change the size of the angular momentum.
RODS_ONLY = ("environment.torques=[]", "spacecraft.dampers={}", "output.sample_period=5 s")


def times(result, kind, subject=None):
    return [e.t_s for e in result.events if e.event == kind and subject in (None, e.subject)]


def rate_at(result, t_s):
    return abs(np.interp(t_s, result.telemetry["t_s"], result.telemetry["wx_rad_s"]))


def momentum(result):
    rates = np.transpose([result.telemetry[f"w{c}_rad_s"] for c in "xyz"])
    return np.linalg.norm(rates * [1.14, 0.99, 0.99], axis=1)


def test_spin_up_stops_itself_at_ten_rpm(fly):
    result = fly(*ALONE)
    (stop_s,) = times(result, "mode", "alignment")
    assert rate_at(result, stop_s) == pytest.approx(1.0472, rel=0.03)


def test_a_slow_start_trips_mit6_and_a_good_one_does_not(fly):
    weak = ("spacecraft.rods.rod_y.dipole=1.5 A m^2", "separation.rate.value=[0.02, 0.1, 0]")
    slow = fly(*ALONE, *RODS_ONLY, *weak, "duration=6 h")
    (trip_s,) = times(slow, "watchdog", "mit6")
    assert trip_s == pytest.approx(1800 + 2 * 5492.3, abs=1)
    t, polar = slow.telemetry["t_s"], np.abs(slow.telemetry["z_m"]) / 6.72e6
    pushed = np.abs(np.gradient(momentum(slow))) > 1e-8
    assert 0 < polar[pushed & (t < trip_s - 10)].max() < np.sin(np.radians(41))
    assert polar[pushed & (t > trip_s + 10)].min() > np.sin(np.radians(49))
    assert not times(fly(*ALONE, "duration=6 h", "separation.rate.value=[0.1, 0, 0]"), "watchdog")


@pytest.mark.slow
def test_mit2_trips_only_without_gain_and_mit3_every_third_orbit(fly):
    mit2 = (*ALONE, "duration=6 h", "flight.watchdog.mitigation=mit2")
    assert not times(fly(*mit2), "watchdog")
    assert times(fly(*mit2, "spacecraft.rods.rod_y.dipole=0.01 A m^2"), "watchdog") == [19800]
    first, second = times(
        fly(*ALONE, "duration=9 h", "flight.watchdog.mitigation=mit3"), "watchdog"
    )
    assert second - first == pytest.approx(3 * 5492.3, abs=1)


@pytest.mark.slow
def test_a_small_battery_sheds_the_rods_and_delays_spin_up(fly):
    weak = fly(*ALONE, "power.battery.capacity=4 Wh")
    assert len(times(weak, "shed")) > 3
    assert times(weak, "mode", "alignment")[0] > times(fly(*ALONE), "mode", "alignment")[0] + 1800
    bare = fly(*ALONE, *RODS_ONLY, "power.battery.capacity=4 Wh")
    t, charge = bare.telemetry["t_s"], bare.telemetry["state_of_charge"]
    spans = list(zip(times(bare, "shed"), times(bare, "restore"), strict=False))
    assert spans
    for shed_s, restore_s in spans:
        assert np.interp([shed_s, restore_s], t, charge) == pytest.approx([0.4, 0.6], abs=1e-3)
        assert np.ptp(momentum(bare)[(t > shed_s) & (t < restore_s)]) < 1e-7


@pytest.mark.parametrize(
    ("setting", "part"),
    [
        ("power.rod_duty.limit=25 %", 0.25),
        ("flight.modes.spinup.alternate={sense: 1 s, torque: 1 s}", 0.5),
    ],
)
def test_rod_energy_follows_the_duty_limit_and_alternation(fly, setting, part):
    rod_alone = ("power={battery: {capacity: 10 Wh}}", "power.rod_duty={limit: 1, window: 1 h}")
    always = "flight.modes.spinup.control.0.latitude_below=90 deg"
    result = fly(
        *ALONE, "duration=150 min", *rod_alone, "thermal.nodes.pack.heater=null", always, setting
    )
    used_wh = 10 * (1 - result.telemetry["state_of_charge"][-1])
    assert used_wh == pytest.approx(2 * (1.3 + part * 1.096), rel=0.002)


@pytest.mark.slow
def test_reentry_ends_the_run_and_passes_nothing_that_was_to_hold_throughout(fly):
    result = fly("environment.atmosphere.density=2e-10 kg/m^3")
    assert result.events[-1].event == "reentry"
    assert result.telemetry["t_s"][-1] <= result.end_s < 2 * 86400
    assert {o.id: o.verdict for o in result.requirements}["2.ADC10"] == "inconclusive"
