"""Each shipped DANDE timeline comes out as its header says."""

import pytest

import missionsim

pytestmark = pytest.mark.slow


def flown(name, *settings):
    result = missionsim.run(missionsim.load("drm", timelines=[name], settings=settings))
    return result, {o.id: o for o in result.requirements}


def failed(found):
    return {name for name, o in found.items() if o.check and o.verdict != "pass"}


def test_nominal_commissioning(when):
    result, found = flown("nominal-commissioning")
    assert not failed(found) and not when(result, "command_rejected")
    assert when(result, "command_run", "switch_load") == [24 * 3600, 25 * 3600]
    assert when(result, "upload")[0] > when(result, "contact")[2]


def test_slow_spin_up(when):
    result, found = flown("slow-spin-up", "duration=25 h")
    assert when(result, "watchdog", "mit6") and 12 < found["3.ADC5"].measured < 24
    _, unaided = flown("slow-spin-up", "duration=25 h", "flight.watchdog.mitigation=none")
    assert unaided["3.ADC5"].measured > found["3.ADC5"].measured


def test_two_missed_passes(when):
    result, found = flown("two-missed-passes")
    assert len(when(result, "contact_missed")) == 2
    assert failed(found) == {"3.ADC8", "3.ADC9", "4.ADC5.1", "LINK"}
    assert when(result, "command_rejected", "after its time tag")


def test_failed_horizon_sensor(when):
    result, found = flown("failed-horizon-sensor")
    assert not failed(found)
    assert when(result, "downlink", " 0 crossings from hci_b") == when(result, "downlink")[1:]


def test_failed_heater(when):
    result, found = flown("failed-heater", "duration=100 h", "output.signals=[charging_blocked]")
    (failed_s,) = when(result, "fault")
    (brownout_s,) = when(result, "brownout")
    blocked = result.signals["charging_blocked"]
    blocked_s = result.telemetry["t_s"][blocked.argmax()]
    assert 0 < blocked_s - failed_s < 3 * 3600 < brownout_s - failed_s < 15 * 3600
    assert when(result, "contact_missed")[0] > brownout_s > when(result, "contact")[-1]
    assert {"BATTERY", "THERMAL"} <= failed(found)


def test_weak_battery(when):
    result, found = flown("weak-battery")
    (switched_s,) = when(result, "command_run", "switch_load")

    def follows_a_night_pass(t_s):
        dusk_s = max(t for t in when(result, "umbra_entry") if t < t_s)
        return any(dusk_s < t < t_s for t in when(result, "contact_end"))

    assert sum(t < switched_s for t in when(result, "shed")) > 10
    assert all(follows_a_night_pass(t) for t in when(result, "shed") if t > switched_s)
    assert failed(found) == {"BATTERY"} and follows_a_night_pass(found["BATTERY"].time_s)


def test_reversed_rod(when):
    result, found = flown("reversed-rod")
    assert not failed(found) and found["3.ADC6"].measured > 48
    assert when(result, "upload", "rod at -")
