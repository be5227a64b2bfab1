import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from skyfield.api import EarthSatellite, load

import missionsim
from missionsim.environment.windows import passes
from missionsim.environment.world import Environment

CRAFT = "duration: 1 d\nspacecraft: {mass: 1 kg, inertia: {value: [1, 1, 1], unit: kg m^2}}\n"


@pytest.fixture
def orbiting(tmp_path):
    def loaded(orbit, more=""):
        (tmp_path / "m.yaml").write_text(f"{CRAFT}orbit: {{{orbit}}}\n{more}")
        return missionsim.load(tmp_path / "m.yaml")

    return loaded


def apart(a, b):
    return np.linalg.norm(a - b, axis=-1).max()


def skyfields(lines, mission, t):
    scale = load.timescale()
    times = scale.from_datetimes([mission.epoch + timedelta(seconds=s) for s in t])
    return EarthSatellite(*lines, ts=scale).at(times).position.m.T


@pytest.mark.parametrize(
    "name",
    [
        "celestrak_stations_2024.tle",
        "spacetrack_3le_2022_cut.txt",
        "catalog_2line_bom_2022_cut.txt",
        "dande_39267_2022.3le",
        "pratham_41783_2022.3le",
    ],
)
def test_every_tle_loads_and_is_where_skyfield_puts_it(shared, orbiting, name):
    path, t = shared / "data/orbits" / name, [0.0, 4321.0]
    lines = [line for line in path.read_text("utf-8-sig").splitlines() if line[:2] in ("1 ", "2 ")]
    for pair in zip(lines[::2], lines[1::2], strict=True):
        mission = orbiting(f"file: {path}, object: {pair[0][2:7]}")
        assert apart(Environment(mission).sample("position", t), skyfields(pair, mission, t)) < 10


@pytest.mark.parametrize(("form", "label"), [("csv", "iss (zarya)"), ("json", "1998-067A")])
def test_an_omm_is_the_same_as_its_tle(shared, orbiting, form, label):
    stem, t = shared / "data/orbits/celestrak_stations_2024", [0.0, 80000.0]
    a, b = (
        Environment(orbiting(f"file: {stem}.{f}, object: {o}"))
        for f, o in (("tle", 25544), (form, label))
    )
    assert apart(a.sample("position", t), b.sample("position", t)) < 1


@pytest.mark.parametrize(
    ("name", "turns"), [("orbits/omm_sgp4_sample.xml", 10.8487), ("ccsds/OMMExample1.txt", 1.00273)]
)
def test_omm_as_xml_and_kvn(shared, orbiting, name, turns):
    assert Environment(orbiting(f"file: {shared}/data/{name}")).period_s == approx(
        86400 / turns, rel=1e-5
    )


def test_a_history_gives_the_nearest_set_and_warns_when_that_is_stale(shared, orbiting):
    path = shared / "data/orbits/omm_spacetrack_landsat8_list.json"
    (record,) = (r for r in json.loads(path.read_text()) if r["EPOCH"].startswith("2013-02-13"))
    mission = orbiting(f"file: {path}", "epoch: 2013-044T12:00")
    lines = record["TLE_LINE1"], record["TLE_LINE2"]
    assert apart(Environment(mission).sample("position", [0]), skyfields(lines, mission, [0])) < 10
    assert not mission.warnings
    assert "stale by up to 45 days" in str(
        orbiting(f"file: {path}", "epoch: 2013-03-31").warnings[0]
    )


def test_a_sparse_oem_is_filled_in_by_gravity_in_any_frame(shared, orbiting, tmp_path):
    path = shared / "data/ccsds/OEMExample5.txt"
    lines = path.read_text().splitlines()
    rows = [line for line in lines if line[:2] == "20"]
    (tmp_path / "thin.oem").write_text("\n".join(line for line in lines if line not in rows[1::2]))
    left_out, t = (
        1e3 * np.array([row.split()[1:4] for row in rows[1::2]], float),
        1800.0 + 3600 * np.arange(24),
    )
    # The samples are an hour apart. They came from SGP4, which is itself no closer to gravity.
    assert apart(Environment(orbiting("file: thin.oem")).sample("position", t), left_out) < 100
    fixed = Environment(orbiting(f"file: {shared}/data/ccsds/OEMExample5ITRF.txt"))
    # That file takes UT1 for UTC. They were 0.46 s apart, in which the Earth turns 225 m here.
    assert apart(fixed.sample("position", t), left_out) < 240
    assert orbiting(f"file: {shared}/data/ccsds/ISS.resampled.truncated.txt").epoch.year == 2022


def test_an_opm_in_gps_time_and_a_state_vector(shared, orbiting):
    mission = orbiting(f"file: {shared}/data/ccsds/OPMExample5.txt", "epoch: 2006-06-02T23:59:46Z")
    position, velocity = [6655.9942, -40218.5751, -82.9177], [3.11548208, 0.47042605, -0.00101495]
    assert Environment(mission).sample("position", [0])[0] / 1e3 == approx(position, abs=1e-5)
    assert "manoeuvres" in str(mission.warnings[0])
    state = f"state: {{position: {{value: {position}, unit: km}}, velocity: {{value: {velocity}, unit: km/s}}}}"
    same = orbiting(state, "epoch: 2006-06-02T23:59:46Z")
    assert apart(*(Environment(m).sample("position", [8e4]) for m in (mission, same))) < 1
    fixed = Environment(orbiting(f"file: {shared}/data/ccsds/OPMExample1.txt")).sample("fixed", [0])
    assert fixed[0] / 1e3 == approx([6503.514, 1239.647, -717.49], abs=1e-3)


def test_a_sun_synchronous_orbit_keeps_its_height_and_its_local_time(orbiting):
    world = Environment(
        orbiting(
            "sun_synchronous: {altitude: 600 km, local_time: 10:30, node: descending}",
            "epoch: 2027-01-01T05:00",
        )
    )
    for day in (0, 30):
        t = day * 86400 + np.arange(0, 5800, 0.5)
        x, y, z = world.sample("fixed", t).T
        i = np.flatnonzero((z[:-1] > 0) & (z[1:] <= 0))[0]
        assert (5 + t[i] / 3600 + np.degrees(np.arctan2(y[i], x[i])) / 15) % 24 == approx(
            10.5, abs=0.02
        )
        assert np.sqrt(x * x + y * y + z * z).mean() - 6378137 == approx(600e3, abs=100)


def test_passes_at_the_ends_and_grazing_ones_are_kept(orbiting):
    def mission(mask):
        station = f"ground: {{stations: {{s: {{latitude: 89.9 deg, longitude: 0 deg, mask: {mask} rad}}}}}}"
        return orbiting(
            "elements: {semi_major_axis: 7000 km, inclination: 85 deg, true_anomaly: 80 deg}",
            f"epoch: 2027-01-01\n{station}",
        )

    wide = mission(0)
    world, t = Environment(wide), np.arange(0, 600, 0.01)
    assert [(w.start_s, w.stop_s) for w in passes(world, wide.ground.stations["s"], 0, 300)] == [
        (0, np.inf)
    ]
    grazing = mission(world.elevation(wide.ground.stations["s"], t).max() - 1e-6).ground.stations[
        "s"
    ]
    (seen,) = passes(world, grazing, 0, 600)
    assert 0 < seen.stop_s - seen.start_s < 1


@pytest.mark.parametrize(
    ("name", "epoch", "first", "count"),
    [
        ("stk_access_report.csv", "2018-01-01", 14002.327, 6),
        ("gmat_noaa20/ContactLocator1.txt", "2025-11-01", 1144.096, 2),
    ],
)
def test_a_contact_report_stands_in_for_computed_passes(
    shared, orbiting, tmp_path, name, epoch, first, count
):
    ground = f"epoch: {epoch}\nground: {{work: all, stations: {{s: {{passes: {shared}/data/passes/{name}}}}}}}"
    result = missionsim.run(
        orbiting("elements: {semi_major_axis: 7000 km, inclination: 1 deg}", ground)
    )
    worked = [e.t_s for e in result.events if e.event == "contact"]
    assert (worked[0], len(worked)) == (approx(first, abs=1e-3), count)
    missionsim.save(result, tmp_path / "out")


ONE = "1 25544U 98067A   24130.36689744  .00016024  00000+0  27777-3 0  9992"
TWO = "2 25544  51.6381 147.8590 0003466 150.4670 338.5502 15.51043222452521"
OPM = "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = %s\nREF_FRAME = %s\nTIME_SYSTEM = %s\nEPOCH = 2024-130T00:00:00\n"
OPM += "X = 7000\nY = 0\nZ = 0\nX_DOT = 0\nY_DOT = 7.5\nZ_DOT = 0\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{ONE}\n{TWO.replace('51.6', '52.6')}",
            "o.txt:2: the checksum is 1, but the line adds up to 2",
        ),
        (f"{' '.join(ONE.split())}\n{TWO}", "o.txt:1: a TLE line has 69 characters"),
        (f"ISS\n{ONE}", "o.txt:2: expected lines 1 and 2"),
        ("hello", "found no TLE"),
        (OPM % ("MARS", "GCRF", "UTC"), "o.txt:2: CENTER_NAME: 'MARS' cannot be read"),
        (OPM % ("EARTH", "RTN", "UTC"), "o.txt:3: REF_FRAME: 'RTN' cannot be read"),
        (OPM % ("EARTH", "GCRF", "UT1"), "o.txt:4: TIME_SYSTEM: 'UT1' cannot be read"),
        ('<!DOCTYPE a [<!ENTITY x "y">]><omm><MEAN_MOTION>1</MEAN_MOTION></omm>', "DOCTYPE"),
    ],
)
def test_a_bad_orbit_file_is_refused_with_its_cause(orbiting, tmp_path, text, message):
    (tmp_path / "o.txt").write_text(text)
    with pytest.raises(missionsim.InputError, match=message):
        orbiting("file: o.txt")


def test_a_run_counts_a_leap_second(orbiting):
    mission = orbiting(
        "elements: {semi_major_axis: 7000 km, inclination: 1 deg}", "epoch: 2016-12-31T23:59:00Z"
    )
    assert mission.epoch == datetime(2016, 12, 31, 23, 59, tzinfo=UTC)
    assert missionsim.run(mission).telemetry["utc"][1:3].tolist() == [
        "2016-12-31T23:59:60.000Z",
        "2017-01-01T00:00:59.000Z",
    ]
