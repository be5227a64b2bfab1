"""The link, against OreSat's sheet, and against Skyfield's geometry with SciPy's rotations."""

import csv
import math

import numpy as np
import pytest
from pytest import approx
from scipy.constants import Boltzmann, c
from scipy.spatial.transform import Rotation
from skyfield.api import load, wgs84

import missionsim
from benchmarks import worked_examples

ORESAT = worked_examples.ORESAT + "recorder: {streams: {science: {rate: 10 Mbps}}}\n"
TUMBLING = ("separation.rate=[3 deg/s, -5 deg/s, 4 deg/s]", "ground.stations.home.latitude=4 deg")
DIPOLE = "radio.downlink.antenna={pattern: dipole, axis: y, gain: null}"
COMMAND = "timeline=[{at: 0 s, command: set_mode, target: work}]"
MODES = "flight.modes.work={}"


def events_of(result, *kinds):
    return [event for event in result.events if event.event in kinds]


def geometry(result):
    """Return the range, the elevation and the line of sight in body axes, at each sample."""
    table = result.telemetry
    station = result.mission.ground.stations["home"]
    site = wgs84.latlon(math.degrees(station.latitude), math.degrees(station.longitude))
    times = load.timescale().utc(2026, 3, 20, 14, 46, table["t_s"])
    sight = site.at(times).position.m.T - np.column_stack([table[f"{x}_m"] for x in "xyz"])
    range_m = np.linalg.norm(sight, axis=1)
    north, east, up = -np.einsum("ijn,nj->in", site.rotation_at(times), sight) / range_m
    to_body = Rotation(np.column_stack([table[f"q{x}"] for x in "xyzw"])).inv()
    body = to_body.apply(sight / range_m[:, None])
    return range_m, np.arcsin(up), body, np.arctan2(east, north) % math.tau


def isotropic_margin(range_m, elevation):
    received_w = (c / 436.5e6 / (4 * math.pi * range_m)) ** 2
    eb_n0 = 10 * np.log10(received_w / Boltzmann / 96000) - 11.8926 - 2.995
    return eb_n0 - 0.191 / np.sin(elevation) - 10.9


def test_oresats_margins_at_ten_degrees(bare, fly):
    checks = [
        f"{{id: {way}, always: {way}_margin >= 5 dB, during: in_contact}}"
        for way in ("downlink", "uplink")
    ]
    down, up = fly(ORESAT, f"requirements=[{', '.join(checks)}]").requirements
    assert (down.verdict, up.verdict) == ("fail", "pass")
    assert (down.measured, up.measured) == approx((4.7728, 6.1976), abs=0.02)
    lines = missionsim.budget(bare(ORESAT))["Link margins"]
    assert [line.value for line in lines] == approx([4.7728, 6.1976], abs=0.02)


@pytest.mark.parametrize(
    ("antenna", "gain_db"),
    [
        (
            "pattern: dipole, gain: null",
            lambda t: 2.15 + 20 * np.log10(np.cos(np.pi / 2 * np.cos(t)) / np.sin(t)),
        ),
        (
            "pattern: patch, gain: 5 dB, beamwidth: 120 deg, front_to_back: 15 dB",
            lambda t: 5 + 10 * np.log10(np.maximum(np.cos(t), 10**-1.5)),
        ),
        (
            "pattern: table, gain: null, angles: [0 deg, 60 deg, 180 deg], gains: [0 dB, 2 dB, -9 dB]",
            lambda t: np.interp(np.degrees(t), [0, 60, 180], [0, 2, -9]),
        ),
    ],
)
def test_the_margin_follows_the_pattern_at_the_true_attitude(fly, antenna, gain_db):
    result = fly(ORESAT, *TUMBLING, f"radio.downlink.antenna={{{antenna}, axis: y}}")
    range_m, elevation, sight, _ = geometry(result)
    seen = elevation > math.radians(10)
    expected = isotropic_margin(range_m, elevation) + gain_db(np.arccos(sight[:, 1]))
    error_db = (result.signals["downlink_margin"] - expected)[seen]
    assert np.isnan(result.signals["downlink_margin"][~seen]).all()
    assert seen.sum() > 250
    # In the step in which the gain is least, that least value is held.
    assert error_db.max() < 0.01
    assert np.mean(error_db > -0.01) > 0.97


def test_a_null_between_two_steps_is_not_missed(fly):
    # The pass is overhead, and the wire sweeps through the station twice in each turn.
    check = "requirements=[{id: A, always: downlink_margin > 0 dB, during: in_view}]"
    result = fly(ORESAT, DIPOLE, check, "separation.rate.2=14 deg/s")
    range_m, elevation, sight, _ = geometry(result)
    # It passes the station at the angle of that out of the spin plane.
    null_db = 2.15 + 20 * np.log10(np.pi / 4 * np.abs(sight[:, 2]))
    seen = elevation > math.radians(10)
    deepest_db = (isotropic_margin(range_m, elevation) + null_db)[seen].min()
    # A null comes only every 13 s, and so not quite at the worst moment of the pass.
    assert deepest_db < result.requirements[0].measured < deepest_db + 1


def test_a_tumbling_spacecraft_fades_and_data_flows_only_between_the_fades(fly):
    fine = "output.sample_period=0.05 s"
    result = fly(ORESAT, *TUMBLING, DIPOLE, fine, "radio.downlink.losses=10 dB")
    closes = result.signals["downlink_margin"] > 0
    assert len(events_of(result, "contact_resumed")) > 3
    assert np.array_equal(result.signals["in_contact"], closes)
    downlinked = result.signals["data_downlinked"]
    assert downlinked[-1] == approx(96000 * 0.05 * closes.sum(), rel=2e-3)
    assert not np.diff(downlinked)[~closes[1:] & ~closes[:-1]].any()


def test_a_pass_is_lost_if_the_downlink_never_closes_but_commands_go_up_blind(fly):
    result = fly(ORESAT, MODES, COMMAND, "radio.downlink.losses=30 dB")
    assert [e.detail for e in events_of(result, "contact", "contact_missed")] == [
        "the downlink never closed"
    ]
    assert result.signals["data_downlinked"][-1] == 0
    assert result.telemetry["mode"][-1] == "work"


def test_a_command_waits_for_the_uplink_to_close(fly):
    result = fly(ORESAT, MODES, COMMAND, "radio.uplink.losses=15 dB")
    closes_s = (result.signals["uplink_margin"] > 0).argmax()
    (contact, run) = events_of(result, "contact", "command_run")
    assert run.t_s == approx(closes_s, abs=1)
    assert run.t_s > contact.t_s + 60


@pytest.mark.parametrize(
    "setting",
    [
        "timeline=[{at: 0 s, fault: dead, target: radio.downlink}]",
        "timeline=[{at: 0 s, fault: weak, target: radio.downlink, value: 1 %}]",
        "timeline=[{at: 0 s, fault: reset, for: 1 h}]",
        "timeline=[{at: 0 s, fault: outage, target: home}]",
        "power={battery: {capacity: 1 Wh, initial: 0 %}}",
    ],
)
def test_with_no_radio_no_margin_passes_and_nothing_comes_down(fly, setting):
    check = "requirements=[{id: A, always: downlink_margin > 0 dB, during: in_view}]"
    result = fly(ORESAT, setting, check)
    assert result.verdict != "pass"
    assert result.signals["data_downlinked"][-1] == 0


def test_a_dead_receiver_takes_no_command(fly):
    dead = "{at: 0 s, fault: dead, target: radio.uplink}"
    result = fly(ORESAT, MODES, COMMAND.replace("[", f"[{dead}, "))
    assert result.telemetry["mode"][-1] == "idle"
    assert result.signals["data_downlinked"][-1] > 0


def test_the_link_takes_the_fastest_rate_that_closes(fly):
    others = "[{rate: 960 kbps}, {rate: 384 kbps, required_eb_n0: 9.9 dB}]"
    settings = (f"radio.downlink.other_rates={others}", "radio.downlink.switch_margin=1 dB")
    result = fly(ORESAT, *settings, "output.sample_period=0.5 s")
    range_m, elevation, _, _ = geometry(result)
    margin_db = isotropic_margin(range_m, np.maximum(elevation, 0.01)) + 1.4
    closes = [margin_db > 11, margin_db > 6.0206, elevation > math.radians(10)]
    expected = np.select(closes, [960e3, 384e3, 96e3])
    assert set(expected) == {0, 96e3, 384e3, 960e3}
    assert np.count_nonzero(result.signals["downlink_rate"] != expected) <= 1
    assert result.signals["data_downlinked"][-1] == approx(0.5 * expected.sum(), rel=2e-3)


def test_the_transmitter_stays_on_through_fades_and_heats_less_what_it_radiates(fly):
    result = fly(
        ORESAT
        + "thermal: {nodes: {box: {capacity: 100 J/K, initial: 300 K, heat_from: [others]}}}",
        *TUMBLING,
        DIPOLE,
        "radio.downlink.losses=10 dB",
        "power={battery: {capacity: 10 Wh}, loads: {transmitter: {power: 4 W, in_contact: true}}}",
    )
    aos, los = events_of(result, "aos", "los")
    heat_j = 100 * (result.signals["box.temperature"][-1] - 300)
    assert heat_j == approx(3 * (los.t_s - aos.t_s), rel=1e-4)


@pytest.mark.slow
def test_the_pass_plan_has_azimuths_doppler_and_margins(fly, tmp_path):
    result = fly(ORESAT, *TUMBLING, "output.sample_period=0.1 s")
    missionsim.save(result, tmp_path / "out")
    with (tmp_path / "out/passes.csv").open(encoding="utf-8-sig") as stream:
        (row,) = csv.DictReader(stream)
    range_m, elevation, _, azimuth = geometry(result)
    for moment in ("aos", "los"):
        i = round(float(row[f"{moment}_s"]) * 10)
        shift_khz = -436.5e3 * (range_m[i + 1] - range_m[i - 1]) / 0.2 / c
        margin_db = isotropic_margin(range_m[i], elevation[i]) + 1.4
        assert float(row[f"{moment}_azimuth_deg"]) == approx(math.degrees(azimuth[i]), abs=0.03)
        assert float(row[f"{moment}_downlink_doppler_kHz"]) == approx(shift_khz, abs=0.01)
        assert float(row[f"{moment}_downlink_margin_dB"]) == approx(margin_db, abs=0.02)


def test_a_contact_with_no_geometry_is_warned_of_and_has_no_margin(fly):
    check = "requirements=[{id: A, always: downlink_margin > 0 dB, during: in_contact}]"
    result = fly(ORESAT, "ground.cadence={every: 1 min, length: 10 s}", check)
    assert "there is no link budget" in result.mission.warnings[0].message
    assert result.verdict == "fail"
    assert result.signals["data_downlinked"][-1] > 0


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("ground.stations.home.g_over_t=null", "or the station home its own"),
        ("radio.downlink.antenna.pattern=patch", "needs 'axis' and 'beamwidth'"),
        ("radio.downlink.antenna.beamwidth=60 deg", "does not go with"),
        ("radio.downlink.losses=-3 dB", "at least 0"),
        ("radio.downlink.losses=3", "needs a unit"),
        ("radio.uplink.noise_temperature=300 K", "give either"),
    ],
)
def test_what_makes_no_sense_is_refused(bare, setting, words):
    with pytest.raises(missionsim.InputError, match=words):
        bare(ORESAT, setting)


def test_the_link_does_not_close_through_the_earth(fly, tmp_path):
    (tmp_path / "passes.csv").write_text("start,stop\n2026-03-20T14:47:00Z,2026-03-20T14:55:00Z\n")
    far_side = ("ground.stations.home.longitude=180 deg", "radio.downlink.power=1 kW")
    result = fly(ORESAT, *far_side, f"ground.stations.home.passes={tmp_path / 'passes.csv'}")
    assert result.signals["data_downlinked"][-1] == 0
    assert any("below the horizon" in warning for warning in result.warnings)


POWERED = "power: {battery: {capacity: 10 Wh}, loads: {main: {power: 4 W, in_contact: true}}}"


@pytest.mark.parametrize(
    ("settings", "lost_db"),
    [
        (["timeline=[{at: 0 s, fault: weak, target: main, value: 10 %}]"], 10),
        (
            [
                MODES,
                "power.loads.main.modes=[work]",
                "power.loads.b={power: 10 mW, transmitter: true}",
            ],
            20,
        ),
        (["power.loads.b={power: 1 W, transmitter: true, every: 1 min, for: 5 s}"], 0),
        (["power.loads.b={power: 1 W, transmitter: true, when: not in_contact}"], 0),
    ],
)
def test_it_radiates_only_what_the_transmitters_that_are_on_can_give(fly, settings, lost_db):
    healthy = fly(ORESAT + POWERED).signals["downlink_margin"]
    margin = fly(ORESAT + POWERED, *settings).signals["downlink_margin"]
    assert margin == approx(healthy - lost_db, nan_ok=True)


def test_a_transmitter_that_its_own_contact_switches_off_does_not_hang_the_run(fly):
    result = fly(
        ORESAT + POWERED, "power.loads.main={power: 4 W, transmitter: true, when: not in_contact}"
    )
    assert result.end_s == 1200
    assert not result.signals["in_contact"].all()


def test_a_check_that_cannot_see_the_fades_is_warned_of(fly):
    check = "requirements=[{id: A, always: downlink_margin > 0 dB, during: in_contact}]"
    result = fly(ORESAT, *TUMBLING, DIPOLE, check, "radio.downlink.losses=10 dB")
    assert any("which A cannot see" in warning for warning in result.warnings)
