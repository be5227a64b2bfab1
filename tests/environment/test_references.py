"""The environment against the IGRF-14 program and GMAT."""

import re
from datetime import UTC, datetime

import numpy as np
import pytest

import missionsim
from missionsim.environment.field import coefficients_of, field_at
from missionsim.environment.geometry import site
from missionsim.environment.sky import Clock
from missionsim.environment.windows import passes, shadows
from missionsim.environment.world import Environment
from missionsim.mission.ground import Station

EPOCH = datetime(2025, 10, 31, 15, 4, 39, 427000, UTC)
NOAA20 = (
    "orbit.elements={semi_major_axis: 7205.152 km, eccentricity: 0.0000981,"
    " inclination: 98.7527 deg, raan: 241.4 deg, argument_of_perigee: 146.8615 deg,"
    " true_anomaly: 213.2622 deg}"
)


def local_field(year, latitude, longitude, height_km, degree=13):
    """North, east and down, in nT."""
    latitude, longitude = np.radians([latitude, longitude])
    place, up = site(Station(latitude=latitude, longitude=longitude, altitude=height_km * 1e3))
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    field = field_at(coefficients_of("igrf", year)[:, : degree + 1], place[None])[0] * 1e9
    return np.array([np.cross(up, east), east, -up]) @ field


def test_field_is_within_a_nanotesla_of_the_igrf_program(shared):
    lines = (shared / "data/igrf/IGRF14_test_geodetic.txt").read_text().splitlines()
    rows = np.array([line.split() for line in lines if re.match(r"\s*\d{4}\.", line)], float)
    rows = rows[rows[:, 0] <= 2030]
    assert len(rows) > 100
    for year, height, colatitude, longitude, *expected, _ in rows:
        assert local_field(year, 90 - colatitude, longitude, height) == pytest.approx(
            expected, abs=1
        )


@pytest.fixture(scope="module")
def noaa20():
    settings = [NOAA20, f"epoch={EPOCH.isoformat()}", "environment.atmosphere=none"]
    return Environment(missionsim.load("drm.yaml", settings=settings))


def spans(path, word=""):
    stamp = r"(\d\d \w{3} \d{4} [\d:.]+)"
    return [
        [
            (datetime.strptime(s + "Z", "%d %b %Y %H:%M:%S.%f%z") - EPOCH).total_seconds()
            for s in pair
        ]
        for pair in re.findall(rf"{stamp} +{stamp}.*{word}", path.read_text())
    ]


def test_umbra_is_within_a_second_of_gmat(shared, noaa20):
    expected = spans(shared / "data/passes/gmat_noaa20/EclipseLocator1.txt", " Umbra")
    ours = [[w.start_s, min(w.stop_s, 43200)] for w in shadows(noaa20, "umbra", 0, 43200)]
    assert len(expected) > 5
    assert np.array(ours) == pytest.approx(np.array(expected), abs=1)


def test_passes_are_within_three_seconds_of_gmat(shared, noaa20):
    station = Station(latitude="-45.1921 deg", longitude="45 deg", altitude="11.719 km")
    expected = spans(shared / "data/passes/gmat_noaa20/ContactLocator4.txt")
    ours = [[w.start_s, w.stop_s] for w in passes(noaa20, station, 0, 43200)]
    assert expected
    assert np.array(ours) == pytest.approx(np.array(expected), abs=3)


def test_clock_counts_the_leap_second_of_2016():
    clock = Clock(datetime(2016, 12, 31, 23, 59, 59, tzinfo=UTC))
    assert clock.utc([1, 2]) == ["2016-12-31T23:59:60.000Z", "2017-01-01T00:00:00.000Z"]


def test_field_is_within_a_nanotesla_of_the_noaa_calculator(shared):
    lines = (shared / "data/igrf/noaa_calculator_700km.csv").read_text().splitlines()
    rows = np.array([line.split(",") for line in lines if line[:1].isdigit()], float)
    assert len(rows) > 20
    for year, *_, north, east, down in rows:
        # Unlike the official program, the calculator has no terms above degree 10 before 2000.
        degree = 10 if year < 2000 else 13
        assert local_field(year, -23.5, -43.7, 700, degree) == pytest.approx(
            [north, east, down], abs=1
        )
