import numpy as np
import pytest
from pytest import approx

STILL = (
    "flight.start=safe",
    "environment.torques=[]",
    "separation.rate.value=[0, 0, 0]",
    "duration=62 min",
)
FIRE = "at: 0 s, command: fire_rod, target: rod_x, for: 10 s, run_at: 61 min"


def rates(result):
    return np.array([result.telemetry[f"w{c}_rad_s"][-1] for c in "xyz"])


def heard(result, name):
    return [e.values[name] for e in result.events if e.event == "contact"]


@pytest.mark.parametrize(
    ("fault", "factor"),
    [
        ("dead", 0),
        ("reversed", -1),
        ("weak, value: 25 %", 0.25),
        ("stuck, value: -0.5, for: 10 s", -0.5),
    ],
)
def test_a_faulty_rod_gives_its_share_of_the_impulse(play, fault, factor):
    good = rates(play(FIRE, settings=STILL))
    bad = rates(play(FIRE, f"at: 61 min, target: rod_x, fault: {fault}", settings=STILL))
    assert bad == approx(factor * good, abs=0.02 * np.abs(good).max())


@pytest.mark.slow
def test_a_faulty_magnetometer_and_its_recovery(play):
    def field(fault):
        entry = f"at: 90 min, for: 2 h, target: magnetometer, fault: {fault}"
        quiet = ["flight.start=safe", "spacecraft.sensors.magnetometer.noise=0 nT"]
        return np.array(heard(play(*[entry] * bool(fault), settings=quiet), "measured_field"))

    good, stuck = field(""), field("stuck")
    assert field("dead") == approx(good * [1, 0, 0, 1, 1])
    assert stuck[1] == stuck[2] and stuck[3] == good[3]
    assert field("biased, value: 1 T")[1:3] == approx(3**0.5, rel=1e-3)
    assert (field("noisy, value: 1 T") > 1e-3).tolist() == [False, True, True, False, False]


def test_a_weak_array_and_battery(play):
    dark = ["power.loads={}", "power.shedding=null", "flight.start=safe", "flight.protection={}"]
    result = play(
        "at: 0 s, fault: weak, target: array, value: 1e-9",
        "at: 0 s, fault: weak, target: battery, value: 50 %",
        settings=[*dark, "power.battery.cells=null", "thermal=null"],
    )
    assert result.telemetry["state_of_charge"][-1] == approx(0.8 - 1.3 * 5.5 / 20, abs=1e-4)


def test_a_fast_clock_runs_tags_early_until_it_is_set(play, when):
    drift, tagged = "at: 0 s, fault: clock_drift, value: 1 %", "command: clear_queue, run_at"
    result = play(
        drift,
        f"at: 0 s, {tagged}: 101 min",
        "at: 3 h, command: set_clock",
        f"at: 3 h, {tagged}: 281 min",
    )
    assert when(result, "command_run", "clear_queue") == approx([6000, 16800], abs=0.01)


def test_a_storm_speeds_the_decay_in_proportion(play):
    def energy(*entries, air="4e-13"):
        t = play(
            *entries,
            settings=["orbit.gravity=point_mass", f"environment.atmosphere.density={air} kg/m^3"],
        ).telemetry
        r, v = (np.linalg.norm([t[p.format(c)][-1] for c in "xyz"]) for p in ("{}_m", "v{}_m_s"))
        return v * v / 2 - 3.986004418e14 / r

    none = energy(air="0")
    storm = energy("at: 1 h, fault: density_storm, value: 5, for: 3 h")
    assert (storm - none) / (energy() - none) == approx((3 + 5 * 3) / 6, rel=0.02)


def test_an_outage_cuts_a_pass_and_a_lost_upload_is_not_noticed(play, when):
    result = play(
        "at: 62 min, fault: outage, target: cadence, for: 2 h",
        "at: 210 min, fault: lost_upload",
        "at: 210 min, every: 1 h, times: 2, command: set_clock",
    )
    assert when(result, "contact") == [3600, 10920, 14400, 18000]
    assert when(result, "contact_end")[0] == 3720
    assert when(result, "contact_missed") == [7500]
    assert (len(when(result, "command_sent")), when(result, "command_run")) == (
        2,
        approx([18000], abs=1),
    )


def test_protection_needs_persistence_and_recovers_by_rule_or_command(play, when):
    rule = (
        "flight.protection={blind: {when: measured_field < 1 uT, persistence: 1 min, to: safe%s}}"
    )
    faults = [
        f"at: {t}, fault: dead, target: magnetometer, for: {span}"
        for t, span in (("40 min", "59 s"), ("50 min", "5 min"))
    ]
    by_rule = play(
        *faults, settings=[rule % ", recover: {when: measured_field > 1 uT, persistence: 2 min}"]
    )
    assert when(by_rule, "protection") == approx([3060], abs=0.2)
    assert when(by_rule, "mode", "spinup") == approx([1800, 3420], abs=0.2)
    by_command = play(*faults, "at: 2 h, command: set_mode, target: spinup", settings=[rule % ""])
    assert when(by_command, "mode", "spinup") == approx([1800, 7200], abs=0.2)


def test_a_mode_can_end_on_time(play, when):
    result = play(settings=["flight.modes.spinup.next=[{to: safe, when: time_in_mode >= 10 min}]"])
    assert when(result, "mode", "safe") == approx([2400])


def test_a_fault_that_never_happened_is_not_taken_for_survived(play):
    (warning,) = play("at: when safe starts, fault: dead, target: rod_y").warnings
    assert "dead rod_y" in warning


def test_a_missed_pass_counts_as_no_data(play):
    rule = "requirements=[{id: A, always: pass_volume >= 1 kB}]"
    outage = "at: 110 min, fault: outage, target: cadence, for: 30 min"
    assert [play(*e, settings=[rule]).verdict for e in ([], [outage])] == ["pass", "fail"]


def test_a_dead_magnetometer_gives_no_spin_rate(play):
    result = play("at: 50 min, fault: dead, target: magnetometer", settings=["duration=15 h"])
    assert np.isnan(heard(result, "estimated_spin_rate")).all()
    assert set(heard(result, "rate_known")) == {0}
