"""The on-board orbit, field and Sun, and the ground's orbit."""

from datetime import datetime, timedelta

import numpy as np
import ppigrf
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from skyfield.framelib import itrs

import missionsim
from missionsim.environment.world import Environment
from missionsim.subsystems.knowledge.ephemeris import on_board_error
from missionsim.subsystems.knowledge.ground_view import GroundView, ground_world_at
from missionsim.subsystems.knowledge.orbit_error import displaced, ground_error_at

DEG = np.pi / 180
DAY_S = 86400
EPOCH = datetime(2026, 3, 20, 12)
SLOW = ("flight.period=10 s", "output.sample_period=10 s", "duration=100 min")
FAR_OFF = "flight.ephemeris={along_track: 500 km, cross_track: 20 km, radial: 10 km}"
AGEING = "flight.ephemeris={along_track_growth: 2000 km/d}"
CONTACTS = "ground={cadence: {every: 1 h, length: 1 min}}"


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def igrf_at(world, t_s, positions, date, degree=13):
    """Return ppigrf's field in GCRS, by Skyfield's rotation of the Earth."""
    to_fixed = np.moveaxis(itrs.rotation_at(world.clock.time(t_s)), -1, 0)
    x, y, z = np.einsum("nij,nj->in", to_fixed, positions)
    radius = np.sqrt(x * x + y * y + z * z)
    colatitude = np.degrees(np.arccos(z / radius))
    longitude = np.degrees(np.arctan2(y, x))
    parts = ppigrf.igrf_gc(radius / 1e3, colatitude, longitude, date, max_degree=degree)
    up = np.column_stack([x, y, z]) / radius[:, None]
    east = unit(np.cross([0, 0, 1], up))
    fixed = sum(
        part[0][:, None] * e for part, e in zip(parts, (up, np.cross(east, up), east), strict=True)
    )
    return np.einsum("nij,ni->nj", to_fixed, fixed) * 1e-9


@pytest.mark.parametrize(
    ("keys", "date", "degree"),
    [
        ("degree: 1", EPOCH, 1),
        ("degree: 4, date: 2015-01-01T00:00:00Z", datetime(2015, 1, 1), 4),
        ("age: 10 yr", EPOCH - timedelta(days=3652.5), 13),
    ],
)
def test_the_field_model_is_ppigrfs_at_the_on_board_position(
    bench, at_each_tick, keys, date, degree
):
    polar = "orbit.elements.inclination=90 deg"
    mission = bench(*SLOW, polar, FAR_OFF, f"flight.field_model={{{keys}}}")
    flown = at_each_tick(mission, "position", "field_model", "sin_latitude")
    believed = flown.io.position
    assert np.linalg.norm(believed - flown.position, axis=1).min() > 50e3
    expected = igrf_at(flown.world, flown.t, believed, date, degree)
    assert flown.io.field_model == approx(expected, abs=0.5e-9)
    assert flown.io.sin_latitude == approx(unit(believed)[:, 2])


@pytest.mark.parametrize("field", ["igrf", "wmm", "{model: dipole, g10: -30 uT, h11: 5 uT}"])
def test_with_no_error_the_models_are_the_truth(bench, at_each_tick, field):
    settings = ("flight.ephemeris={radial: 0 km}", f"environment.magnetic_field={field}")
    mission = bench(*SLOW, *settings, "flight.period=7 s", "output.sample_period=7 s")
    flown = at_each_tick(mission, "position", "velocity", "field_model", "sun_model")
    assert flown.io.position == approx(flown.position, abs=1e-3)
    assert flown.io.velocity == approx(flown.velocity, abs=1e-6)
    assert flown.io.field_model == approx(flown.field, abs=0.2e-9)
    assert flown.io.sun_model == approx(flown.sun, abs=1e-9)


def test_the_sun_model_leads_along_the_ecliptic(bench, at_each_tick):
    flown = at_each_tick(bench(*SLOW, "flight.sun_model.error=1 deg"), "sun_model")
    pole = Rotation.from_rotvec([23.439 * DEG, 0, 0]).apply([0, 0, 1])
    expected = Rotation.from_rotvec(DEG * pole).apply(flown.sun)
    assert flown.io.sun_model == approx(expected, abs=1e-6)


def track_errors(error, age_s):
    """Return the radial, along-track and cross-track errors at one place of a circular orbit."""
    position = (7e6, 0.0, 0.0)
    believed, _ = displaced(error.terms, age_s, position, (0.0, 7546.0, 0.0))
    return np.linalg.norm(believed) - 7e6, 7e6 * np.arctan2(believed[1], believed[0]), believed[2]


def test_the_errors_have_their_sigmas_at_each_age_and_the_upload_inherits_the_grounds(bench):
    orbit = (
        "{radial: 0.2 km, along_track: 1 km, cross_track: 0.5 km, radial_growth: 0.1 km/d,"
        " along_track_growth: 3 km/d, cross_track_growth: 0.4 km/d, drag_growth: 2 km/d^2}"
    )
    mission = bench(f"ground.ephemeris={orbit}", "flight.ephemeris={along_track_growth: 5 km/d}")

    def sigmas_km(days):
        return np.sqrt(
            [
                0.2**2 + (0.1 * days) ** 2,
                1 + (3 * days) ** 2 + (2 * days**2) ** 2,
                0.5**2 + (0.4 * days) ** 2,
            ]
        )

    updates = range(1, 1500)
    of_ground = [ground_error_at(mission, n * DAY_S) for n in updates]
    # Each is sent when the ground's orbit is a quarter of a day old.
    on_board = [on_board_error(mission, n, (n + 0.25) * DAY_S) for n in updates]
    for days in (0, 1, 3):
        found = np.std([track_errors(error, days * DAY_S) for error in of_ground], axis=0)
        assert found / 1e3 == approx(sigmas_km(days), rel=0.06)
        found = np.std([track_errors(error, days * DAY_S) for error in on_board], axis=0)
        assert found / 1e3 == approx(np.hypot(sigmas_km(days + 0.25), [0, 5 * days, 0]), rel=0.06)


def test_the_believed_velocity_is_the_rate_of_the_believed_position(bench, at_each_tick):
    growing = ("along_track_growth", "cross_track_growth", "radial_growth")
    settings = [f"flight.ephemeris.{name}=300 km/d" for name in growing]
    flown = at_each_tick(bench(FAR_OFF, *settings, "flight.period=1 s"), "position", "velocity")
    slope = np.gradient(flown.io.position, axis=0)[1:-1]
    assert np.abs(flown.io.velocity - flown.velocity).max() > 10
    assert flown.io.velocity[1:-1] == approx(slope, abs=0.2)


def ages_h(bench, *settings):
    """Return the on-board orbit's age at 30 min past each hour, with a contact on each hour."""
    signals = "output.signals=[ephemeris_age, position_estimate_error]"
    mission = bench(*SLOW, "duration=4 h", AGEING, CONTACTS, signals, *settings)
    result = missionsim.run(mission)
    return result.signals["ephemeris_age"][180::360] / 3600, result


@pytest.mark.parametrize(
    ("setting", "expected_h"),
    [
        ("seed=0", [0.5, 0.5, 0.5, 0.5]),
        ("flight.ephemeris.initial_age=2 h", [2.5, 0.5, 0.5, 0.5]),
        ("flight.ephemeris.update=by_command", [0.5, 1.5, 2.5, 3.5]),
        ("ground={}", [0.5, 1.5, 2.5, 3.5]),
        ("timeline=[{at: 90 min, fault: lost_upload, for: 1 h}]", [0.5, 0.5, 1.5, 0.5]),
        ("timeline=[{at: 90 min, fault: outage, target: cadence, for: 2 h}]", [0.5, 0.5, 1.5, 2.5]),
        ("timeline=[{at: 110 min, fault: reset, for: 20 min}]", [0.5, 0.5, 1.5, 0.5]),
        (
            "timeline=[{at: 110 min, fault: stuck, target: ephemeris, for: 20 min}]",
            [0.5, 0.5, 1.5, 0.5],
        ),
    ],
)
def test_only_a_command_that_arrives_refreshes_the_orbit(bench, setting, expected_h):
    assert ages_h(bench, setting)[0] == approx(expected_h, abs=1e-3)


def test_a_time_tagged_upload_is_as_old_as_its_sending(bench):
    command = "timeline=[{at: 0 s, command: update_ephemeris, run_at: 2 h}]"
    found, result = ages_h(bench, "flight.ephemeris.update=by_command", command)
    assert found == approx([0.5, 1.5, 1.5, 2.5], abs=1e-3)
    # The error is a draw times the age, and the upload brings a new draw.
    first, second, third, fourth = result.signals["position_estimate_error"][180::360] / found
    assert (second, fourth) == approx((first, third), rel=1e-3)
    assert third != approx(first, rel=0.01)


def test_lost_uploads_fail_a_pointing_requirement(bench):
    def verdict(*settings):
        control = "{law: point, axis: z, toward: nadir}, {law: wheel_pd, stiffness: 0.2 Nm, damping: 0.5 Nms}"
        rule = "requirements=[{id: A, always: pointing_error < 3 deg, grace: 10 min}]"
        orbit = "flight.ephemeris={drag_growth: 40000 km/d^2}"
        mission = bench(
            "duration=12 h",
            "flight.period=0.5 s",
            orbit,
            CONTACTS,
            rule,
            *settings,
            control=control,
        )
        return missionsim.run(mission).verdict

    assert verdict() == "pass"
    assert verdict("timeline=[{at: 0 s, fault: lost_upload, for: 12 h}]") == "fail"


def test_gps_overrides_the_ephemeris_until_it_dies(bench, at_each_tick):
    settings = (
        "spacecraft.sensors.gps={type: gps}",
        "timeline=[{at: 1 h, fault: dead, target: gps}]",
    )
    fields = ("position", "velocity", "field_model", "sin_latitude")
    flown = at_each_tick(bench(*SLOW, FAR_OFF, *settings), *fields)
    without = at_each_tick(bench(*SLOW, FAR_OFF), *fields)
    assert flown.io.position[:360] == approx(flown.position[:360], abs=1e-3)
    assert flown.io.field_model[:360] == approx(flown.field[:360], abs=0.2e-9)
    assert flown.io.sin_latitude[:360] == approx(unit(flown.position)[:360, 2])
    for name in fields:
        assert np.array_equal(getattr(flown.io, name)[360:], getattr(without.io, name)[360:])


@pytest.mark.parametrize("setting", ["seed=0", "flight.ephemeris={along_track: 1 km}"])
@pytest.mark.parametrize(
    "fault", ["dead, target: ephemeris", "stuck, target: ephemeris", "reset, for: 1 min"]
)
def test_a_position_that_nothing_updates_passes_nothing(bench, setting, fault):
    settings = (setting, "requirements=[{id: A, always: position_estimate_error < 10 km}]")
    assert missionsim.run(bench(*settings)).verdict == "pass"
    timeline = f"timeline=[{{at: 1 min, fault: {fault}}}]"
    assert missionsim.run(bench(*settings, timeline)).verdict != "pass"


@pytest.mark.parametrize(("flag", "event"), [("eclipse", "umbra_entry"), ("in_view", "aos")])
def test_flight_software_expects_shadows_and_passes_where_its_orbit_has_them(
    bench, at_each_tick, flag, event
):
    def lead_s(*settings):
        mission = bench(
            *SLOW,
            "orbit.elements.inclination=90 deg",
            "flight.ephemeris={along_track: 500 km, update: by_command}",
            "ground.stations.pole={latitude: 90 deg, longitude: 0 deg}",
            f"flight.modes={{a: {{next: [{{to: b, when: {flag}}}]}}, b: {{}}}}",
            *settings,
        )
        flown = at_each_tick(mission, "position")
        ahead_m = (flown.io.position[0] - flown.position[0]) @ unit(flown.velocity[0])
        events = flown.result.events
        true_s = next(e.t_s for e in events if e.event == event)
        believed_s = next(e.t_s for e in events if (e.event, e.subject) == ("mode", "b"))
        return true_s - believed_s, ahead_m / 7546

    found_s, expected_s = lead_s()
    assert abs(expected_s) > 5
    assert found_s == approx(expected_s, abs=0.1)
    assert lead_s("spacecraft.sensors.gps={type: gps}")[0] == approx(0, abs=0.01)


def test_the_ground_has_its_own_orbit_and_field_and_their_signals(bench):
    mission = bench(
        *SLOW,
        "ground.ephemeris={every: 1 h, initial_age: 2 h, along_track_growth: 2000 km/d, radial: 5 km}",
        "output.signals=[ground_ephemeris_age, ground_position_error]",
    )
    world = Environment(mission)
    now = [0.0]
    view = GroundView(mission, world, None, clock=lambda: now[0])
    signals = missionsim.run(mission).signals
    assert signals["ground_ephemeris_age"][[0, 359, 360, 400]] == approx([7200, 10790, 0, 400])
    for now[0] in (1000.0, 3590.0, 3600.0, 5000.0):
        t_s = np.array(now)
        position = view.sample("position", t_s)
        error_m = np.linalg.norm(position - world.sample("position", t_s))
        assert error_m > 100
        assert signals["ground_position_error"][round(now[0] / 10)] == approx(error_m)
        assert view.sample("field", t_s) == approx(igrf_at(world, t_s, position, EPOCH), abs=0.5e-9)
    # It has only the orbit of the present, even for a time after the next update.
    now[0] = 3000.0
    later_s = np.array([5000.0])
    first = ground_world_at(mission, world, None, 0.0)
    assert np.array_equal(view.sample("position", later_s), first.sample("position", later_s))


@pytest.mark.slow
def test_the_errors_can_be_dispersed(bench, tmp_path):
    dispersions = {
        "flight.ephemeris.drag_growth": "{uniform: [1 km/d^2, 9 km/d^2]}",
        "flight.field_model.degree": "{choice: [1, 4]}",
        "flight.field_model.age": "{uniform: [1 yr, 9 yr]}",
        "flight.sun_model.error": "{normal: {sigma: 0.1 deg}}",
        "ground.ephemeris.along_track": "{uniform: [1 km, 9 km]}",
        "spacecraft.sensors.magnetometer.misalignment": "{direction: {uniform: [0 deg, 1 deg]}}",
        "spacecraft.sensors.magnetometer.scale_error": "{normal: {sigma: 1 %}}",
        "spacecraft.sensors.gyro.latency": "{uniform: [0 s, 0.5 s]}",
        "spacecraft.sensors.gyro.bias_instability": "{uniform: [1 deg/h, 9 deg/h]}",
        "spacecraft.sensors.sun.albedo": "{uniform: [0.2, 0.4]}",
        "spacecraft.wheels.a.tachometer.noise": "{uniform: [1 rpm, 9 rpm]}",
    }
    mission = bench(
        "duration=10 s",
        CONTACTS,
        "flight.ephemeris.drag_growth=2 km/d^2",
        "flight.field_model={degree: 4, age: 2 yr}",
        "flight.sun_model.error=0.01 deg",
        "ground.ephemeris.along_track=2 km",
        "requirements=[{id: A, always: field_model_error < 3 deg}]",
        f"campaign.dispersions={{{', '.join(f'{k}: {v}' for k, v in dispersions.items())}}}",
    )
    campaign = missionsim.run_campaign(mission, 8, tmp_path / "campaign", workers=1)
    assert not campaign.warnings
    (case,) = campaign.cases
    assert case.runs["pass"] and case.runs["fail"] and not case.unflown


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["flight={field_model: {degree: 4}}"], "no law reads the on-board model of the field"),
        (["flight={sun_model: {error: 1 deg}}"], "no law reads the on-board model of the Sun"),
        (["flight.field_model={degree: 13}"], "this is the true field"),
        (["flight.field_model={date: 2040-01-01T00:00:00Z}"], "covers 1900 to 2030"),
        (
            [
                "flight.field_model={degree: 4}",
                "environment.magnetic_field={model: dipole, g10: -30 uT}",
            ],
            "the true field is a dipole",
        ),
        (["ground.ephemeris={radial: 1 km}"], "There is none"),
        (["timeline=[{at: 0 s, command: update_ephemeris}]", CONTACTS], "does nothing"),
        (["spacecraft.sensors.gyro.bias_correlation_time=9 s"], "without 'bias_instability'"),
    ],
)
def test_a_key_that_does_nothing_is_told(bench, settings, words):
    (warning,) = bench(*settings).warnings
    assert words in str(warning)


def test_an_orbit_loaded_long_before_launch_has_the_grounds_errors_of_that_age(bench):
    mission = bench("flight.ephemeris={initial_age: 10 d}", "ground.ephemeris.drag_growth=8 km/d^2")
    errors = [on_board_error(mission.model_copy(update={"seed": n}), 0, 0.0) for n in range(400)]
    along_m = [error.terms[0] @ (10.0 * DAY_S) ** np.arange(3) for error in errors]
    assert np.std(along_m) == approx(800e3, rel=0.1)


def test_a_storm_that_the_orbit_would_follow_is_warned_of():
    storm = "timeline=[{at: 1 h, fault: density_storm, value: 5}]"
    (warning,) = missionsim.load("cubesat", settings=[storm]).warnings
    assert "follows a density_storm exactly" in warning.message


def test_nothing_on_board_can_refresh_the_orbit(bench, tmp_path):
    (tmp_path / "own.py").write_text(
        "def own(sim):\n    sim.command('update_ephemeris')\n    yield\n"
    )
    actor = f"actors=[{{file: {tmp_path / 'own.py'}, function: own, side: onboard}}]"
    with pytest.raises(missionsim.InputError, match="only the ground can send"):
        missionsim.run(bench(AGEING, actor))
