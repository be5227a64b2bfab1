"""The search for the next pass skips stations that cannot have it, and changes no contact."""

import pytest

import missionsim
from missionsim.operations import schedule


def contacts(work, timeline="[]"):
    stations = ", ".join(
        f"s{i}: {{latitude: {7 * i - 70} deg, longitude: {137 * i % 360 - 180} deg}}"
        for i in range(20)
    )
    settings = [
        "flight.ephemeris=null",
        "requirements=[]",
        f"ground={{stations: {{{stations}}}, work: {work}, work_every: 1 h}}",
        f"timeline={timeline}",
    ]
    return missionsim.run(missionsim.load("cubesat", settings=settings)).contacts


@pytest.mark.slow
@pytest.mark.parametrize("work", ["all", "highest"])
def test_the_contacts_are_those_of_a_search_of_every_station(work, monkeypatch):
    storm = "[{at: 2 h, fault: density_storm, value: 1000}]"
    found = contacts(work, storm)
    monkeypatch.setattr(schedule.PassSearch, "earliest_s", lambda self, name, from_s: from_s)
    assert len(found) > 8
    assert found == contacts(work, storm)


def test_a_contact_does_not_search_every_station(monkeypatch):
    searches = []
    passes = schedule.passes
    monkeypatch.setattr(schedule, "passes", lambda *given: searches.append(1) or passes(*given))
    worked = len(contacts("all"))
    assert worked < len(searches) < 6 * worked
