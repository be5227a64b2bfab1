"""Brown-outs, resets and a transmitter that is off. Times and energies are worked by hand."""

import numpy as np
import pytest
from pytest import approx

from tests.whole_missions.reading import heard, measured, times, verdicts

#: The bus, three idle wheels and the magnetometer.
IDLE_W = 5.0
CONTACTS = "ground.cadence={every: 100 s, length: 20 s}"
USED = "statistic: integral(power) >= 0 J"


@pytest.mark.parametrize("period", ["0.1 s", "0.7 s", "10 s"])
def test_the_battery_runs_flat_when_its_energy_is_used(satellite, period):
    result = satellite("power.battery.capacity=1234.5 J", f"flight.period={period}", A=USED)
    assert (
        times(result, "brownout") == times(result, "reset") == approx([1234.5 / IDLE_W], abs=2e-6)
    )
    assert 1234.5 - 1e-4 < measured(result)[0] <= 1234.5
    assert "ran flat" in result.warnings[0]


def test_a_flat_battery_stops_everything(satellite):
    result = satellite(
        "flight.start=work",
        "power.battery.capacity=2000 J",
        CONTACTS,
        timeline=["at: 0 s, fault: stuck, target: wy, value: 0.01"],
        QUIET="always: power <= 0 W and mode == off and not (rod_on or thrusting or in_contact or"
        " rate_known or attitude_known), during: state_of_charge <= 0 % and not powered",
        READINGS="eventually: measured_field > 0 T or estimated_rate > 0 deg/s, after: brownout, within: 1 min",
    )
    (flat_s,) = times(result, "brownout")
    assert verdicts(result) == ["pass", "fail"]
    assert times(result, "burn_end") == [flat_s]
    assert all(t < flat_s for t in times(result, "contact"))
    assert len(times(result, "contact_missed")) == 5 - len(times(result, "contact"))
    # With no motor, friction or outside torque, the body keeps its own kinetic energy.
    rates = np.array([result.telemetry[f"w{c}_rad_s"][int(flat_s) + 1 :] for c in "xyz"])
    platform = np.array([1, 1.2, 1.4]) - 1 / (200 * np.pi)
    assert platform @ rates**2 == approx((platform @ rates**2)[0], rel=1e-7)


def test_it_restarts_at_the_stated_charge_on_the_next_tick(satellite):
    result = satellite(
        "power.array.power=2 W",
        "power.battery={capacity: 300 J, initial: 50 %, efficiency: 80 %, restart: 40 %}",
        "flight.after_reset=idle",
        MADE="statistic: mean(generated_power) > 0 W",
    )
    (array_w,) = measured(result)
    flat_s = 150 / (IDLE_W - array_w)
    back_s = np.ceil(flat_s + 120 / (0.8 * array_w))
    assert times(result, "brownout")[0] == approx(flat_s, rel=1e-3)
    assert times(result, "brownout_end")[0] == times(result, "boot")[0] == back_s
    assert times(result, "mode", "idle")[:2] == [0, back_s]
    assert len(times(result, "brownout")) >= 5


def test_a_battery_that_regains_its_capacity_gains_no_energy(satellite):
    weak = ["at: 10 s, fault: weak, target: battery, value: 10 %, for: 10 s"]
    result = satellite("power.battery.capacity=1050 J", timeline=weak, A=USED)
    assert measured(result) == approx([50 + 100], abs=1e-3)


@pytest.mark.parametrize("period", ["0.1 s", "10 s"])
def test_a_wheels_motor_pays_for_all_of_its_kinetic_energy(satellite, period):
    result = satellite(
        f"flight.period={period}",
        "duration=20 s",
        "separation.rate=[0 deg/s, 0 deg/s, 0 deg/s]",
        timeline=["at: 0 s, fault: stuck, target: wx, value: 1"],
        A="statistic: integral(wheel_power) >= 0 J",
    )
    rotor = 1 / (200 * np.pi)
    kinetic_j = 0.5 * 0.2**2 * (1 / rotor + 1 / (1 - rotor))
    assert measured(result)[0] - 3 * 20 == approx(kinetic_j, rel=1e-4)


@pytest.mark.parametrize("period", ["0.1 s", "10 s"])
def test_a_wheel_at_its_power_limit_brakes_and_reverses_at_that_power(satellite, period):
    result = satellite(
        f"flight.period={period}",
        "duration=60 s",
        "separation.rate=[0 deg/s, 0 deg/s, 0 deg/s]",
        "spacecraft.inertia.value=[100, 120, 140]",
        "spacecraft.wheels.wx={axis: x, torque: 1 N m, momentum: 1 N m s, initial: -0.2 N m s, max_power: 0.5 W}",
        timeline=["at: 0 s, fault: stuck, target: wx, value: 1"],
    )
    # Of 30 J, the first 0.2^2 / 2 J stop the rotor, and the rest spin it the other way.
    rotor = 1 / (200 * np.pi)
    momentum = np.sqrt(2 * rotor * 30 - 0.2**2)
    assert -100 * result.telemetry["wx_rad_s"][-1] == approx(0.2 + momentum, rel=1e-4)


def test_a_load_switches_at_its_own_instant_and_leaves_the_motion_alone(satellite):
    contact = "ground.cadence={every: 333.3 s, length: 0.25 s}"
    result = satellite("flight.period=10 s", contact, A=USED)
    assert measured(result) == approx([600 * IDLE_W + 0.25 * 10])
    plain = satellite("flight.period=10 s").telemetry
    assert result.telemetry["wx_rad_s"][::10].tolist() == plain["wx_rad_s"][::10].tolist()


def test_a_reset_between_ticks_stops_the_actuators_at_once(satellite):
    result = satellite(
        "flight.start=work",
        "flight.period=10 s",
        "flight.modes.work.control=[{law: fixed_dipole, rod: rod}]",
        timeline=["at: 103.5 s, fault: reset"],
        ROD="statistic: time(not rod_on) >= 0 s",
        JET="statistic: time(not thrusting) >= 0 s",
        OFF="statistic: time(mode == off) >= 0 s",
    )
    assert measured(result) == approx([6.5] * 3)


def test_nothing_on_board_acts_while_the_computer_is_down(satellite, tmp_path):
    (tmp_path / "actor.py").write_text(
        "def tick(sim):\n    while True:\n        sim.note('tick')\n        yield sim.after(30)\n"
    )
    result = satellite(
        f"actors=[{{file: {tmp_path / 'actor.py'}, function: tick, side: onboard}}]",
        "power.battery.capacity=10000 J",
        "power.shedding={below: 90 %, resume: 95 %}",
        "flight.protection={low: {when: state_of_charge < 88 %, to: work}}",
        timeline=["at: 50 s, fault: reset, for: 500 s"],
        DATA="always: data_stored < 1 bit",
    )
    assert times(result, "note") == [0, 30, 550, 580]
    assert 550 < times(result, "shed")[0] < times(result, "protection")[0] + 1 < 554
    assert measured(result) == approx([1000 * 100])


def test_nothing_acts_before_activation_even_if_stuck(satellite):
    stuck = [f"at: 0 s, fault: stuck, target: {part}, value: 1" for part in ("rod", "wx", "jet")]
    result = satellite(
        "separation.activation_delay=5 min",
        timeline=stuck,
        BEFORE="always: power <= 0 W and delta_v <= 0 m/s and wheel_load < 1 %, during: elapsed < 5 min",
        AFTER="always: rod_on and thrusting, during: elapsed >= 5 min",
    )
    assert verdicts(result) == ["pass", "pass"]


def test_a_transmitter_that_is_off_sends_nothing_until_a_blind_command_mends_it(satellite):
    switch = "command: switch_load, target: radio, value"
    result = satellite(
        CONTACTS, timeline=[f"at: 110 s, {switch}: 'off'", f"at: 350 s, {switch}: auto"]
    )
    sending_s = 128 / 1200
    assert times(result, "contact") == approx([100, 400 + sending_s, 500])
    assert times(result, "contact_end")[0] == approx(110 + sending_s)
    assert times(result, "contact_missed") == [220, 320]
    volumes = [e.values["pass_volume"] for e in result.events if e.event == "pass_end"]
    assert volumes[:3] == approx([9600 * 10, 0, 0])


@pytest.mark.parametrize(
    ("loads", "contacts"),
    [
        ("{radio: {power: 1 W, in_contact: true, modes: [work]}}", 0),
        ("{radio: {power: 1 W, transmitter: true, modes: [work]}}", 0),
        (
            "{radio: {power: 1 W, in_contact: true}, fast: {power: 9 W, in_contact: true, modes: [work]}}",
            5,
        ),
        ("{camera: {power: 1 W, in_contact: true, modes: [work], transmitter: false}}", 5),
    ],
)
def test_a_mode_may_have_no_transmitter(satellite, loads, contacts):
    assert len(times(satellite(CONTACTS, f"power.loads={loads}"), "contact")) == contacts


def test_estimates_go_when_their_laws_do_and_come_back_afresh(satellite):
    laws = "[{law: gyro_rate}, {law: quest}, {law: propagate_attitude}, {law: navigation}]"
    result = satellite(
        "flight.estimation=[]",
        f"flight.modes={{a: {{control: {laws}, next: [{{to: b, when: time_in_mode > 150 s}}]}},"
        " b: {next: [{to: a, when: fix_age > 100 s}]}}",
        CONTACTS,
        ERROR="always: attitude_estimate_error < 0.01 deg, during: attitude_known",
    )
    assert verdicts(result) == ["pass"]
    assert heard(result, "rate_known")[:3] == heard(result, "attitude_known")[:3] == [1, 0, 1]
    assert np.isnan(
        [heard(result, name)[1] for name in ("estimated_rate", "estimated_altitude")]
    ).all()
    assert heard(result, "fix_age")[:3] == [0, 49, 0]


def test_a_flag_alone_can_end_a_mode(satellite):
    result = satellite(
        "flight.modes.idle.next=[{to: work, when: attitude_known}]",
        timeline=["at: 0 s, fault: dead, target: stars, for: 100 s"],
    )
    assert times(result, "mode", "work") == [101]


def test_a_burn_stops_when_its_condition_loses_its_value(satellite):
    result = satellite(
        "flight.estimation=[{law: navigation}]",
        "flight.modes={up: {burn: {thrusters: [jet], when: estimated_altitude < 2000 km}}}",
        timeline=["at: 30 s, fault: dead, target: ephemeris"],
    )
    assert times(result, "burn_end") == [31]


@pytest.mark.parametrize(
    "check",
    [
        "every: 150 s, event: contact",
        "statistic: count(contact) >= 1, over: 150 s, whole_windows: true",
        "always: data_latency < 150 s, grace: 100 s",
    ],
)
def test_resets_do_not_hide_a_silence(satellite, check):
    faults = ["at: 250 s, fault: outage, target: cadence", "at: 290 s, every: 90 s, fault: reset"]
    result = satellite(CONTACTS, timeline=faults, A=f"{check}, during: mode == idle")
    assert verdicts(result) == ["fail"]


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        ("every: 150 s, event: contact, during: mode == idle", "fail"),
        ("always: rate < 9 deg/s, during: mode == idle", "inconclusive"),
        ("statistic: mean(power) > 1 W, during: mode == idle", "inconclusive"),
        ("always: rate < 9 deg/s, during: mode == idle and elapsed < 100 s", "pass"),
        ("always: rate < 9 deg/s, during: mode == idle and rate_known", "inconclusive"),
        (
            "always: rate < 9 deg/s, during: mode == idle and (elapsed < 9 s or elapsed > 9 min)",
            "inconclusive",
        ),
        ("always: rate < 9 deg/s, during: mode == idle and computer_on", "pass"),
        ("every: 150 s, event: contact, during: mode == idle and elapsed > 400 s", "fail"),
        ("every: 150 s, event: contact, during: mode == idle and elapsed < 350 s", "inconclusive"),
    ],
)
def test_a_spacecraft_that_dies_in_a_mode_has_not_passed_it(satellite, check, verdict):
    assert verdicts(satellite(CONTACTS, "power.battery.capacity=2000 J", A=check)) == [verdict]


def test_a_whole_window_is_judged_whole_through_an_outage(satellite):
    window = "over: 100 s, whole_windows: true, during: mode == idle"
    result = satellite(
        timeline=["at: 200 s, fault: reset, for: 150 s"],
        UP=f"statistic: fraction(computer_on) >= 99 %, {window}",
        POWER=f"statistic: mean(power) >= 1 W, {window}",
    )
    assert measured(result) == approx([0, IDLE_W])


def test_a_pass_has_one_contact_however_often_its_link_returns(satellite):
    result = satellite(CONTACTS, timeline=["at: 5 s after each contact, fault: reset"])
    assert times(result, "contact") == [100, 200, 300, 400, 500]
    assert times(result, "contact_resumed") == [106, 206, 306, 406, 506]


def test_a_brownout_does_not_free_a_stuck_valve(satellite):
    result = satellite(
        *("flight.start=work", "flight.after_reset=idle"),
        *("power.array.power=8 W", "power.battery.capacity=500 J"),
        timeline=["at: 1 s, fault: stuck, target: jet"],
        A="always: thrusting, during: powered",
    )
    assert times(result, "brownout_end") and verdicts(result) == ["pass"]
