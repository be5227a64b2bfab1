"""Each reader gives the same for a file however it was saved, or says why it cannot."""

from datetime import UTC, datetime

import pytest

import missionsim
from missionsim.mission.contact_report import read_contacts
from missionsim.mission.files import InputFile
from missionsim.mission.orbit import Orbit
from missionsim.mission.space_weather import read_space_weather

TLE = """CAFÉ-1
1 99901U 27001A   27060.50000000  .00005000  00000-0  25000-3 0  999{}
2 99901  97.5000 135.0000 0012000  90.0000 270.0000 15.12000000   10{}
"""
OMM = """OBJECT_NAME,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR
CAFÉ-1,2027-03-01T12:00:00,15.12,0.0012,97.5,135,90,270,0.00025
"""
PASSES = "Access,Start Time (UTCG),Stop Time (UTCG),Duration (sec)\n1,1 Mar 2027 12:00:00.5,1 Mar 2027 12:10:00,599.5\n"
WEATHER = "DATE,AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81\n2027-03-01,7,150.5,140.25\n"
NOON = datetime(2027, 3, 1, 12, tzinfo=UTC)


def with_checksums(text):
    sums = (
        sum(int(c) if c.isdigit() else c == "-" for c in line) % 10
        for line in text.splitlines()[1:]
    )
    return text.format(*sums)


def elements(path):
    found = Orbit(file=InputFile.read(path), object="café-1").contents(None)
    return found.epoch, found.propagator().no_kozai * 1440 / 6.283185307179586


def entries(path):
    return [
        (entry.note, entry.every) for entry in missionsim.load("cubesat", timelines=[path]).timeline
    ]


READERS = {
    "m.yaml": ("extends: cubesat\nname: Café\nseparation: {max_rate: 180 °/s}\n", lambda p: ((m := missionsim.load(p)).name, m.separation.max_rate), ("Café", pytest.approx(3.14159265))),
    "t.yaml": ("events:\n  - {at: 1 h, every: 1.5 h, note: Café}\n", entries, [("Café", 5400)]),
    "t.csv": ("at,every,note\n1 h,1.5 h,Café\n", entries, [("Café", 5400)]),
    "o.tle": (with_checksums(TLE), elements, (NOON, pytest.approx(15.12))),
    "o.csv": (OMM, elements, (NOON, pytest.approx(15.12))),
    "p.csv": (PASSES, lambda p: [(t - NOON).total_seconds() for t in read_contacts(InputFile.read(p), None)[0]], [0.5, 600]),
    "w.csv": (WEATHER, lambda p: read_space_weather(InputFile.read(p)).on(NOON.date()), (150.5, 140.25, 7)),
}  # fmt: skip


def european(text):
    header, _, rows = text.replace(",", ";").partition("\n")
    return f"{header}\n{rows.replace('.', ',')}"


ANY_FILE = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "blank rows": lambda text: f"\n{text}\n".replace("\n", "\n\n").encode(),
    "pasted": lambda text: text.replace(" ", "\xa0").encode(),
}
TABLES = {
    "semicolons": lambda text: european(text).encode(),
    "title": lambda text: f"Exported for the review,,\n,,\n{text}".encode(),
    "case": lambda text: (text[: (n := text.index("\n"))].swapcase() + text[n:]).encode(),
}


@pytest.mark.parametrize(
    ("name", "form"),
    [
        (name, form)
        for name in READERS
        for form in (*ANY_FILE, *(TABLES if name.endswith("csv") else ()))
    ],
)
def test_every_form_reads_alike(tmp_path, name, form):
    text, read, expected = READERS[name]
    (tmp_path / name).write_bytes((ANY_FILE | TABLES)[form](text))
    assert read(tmp_path / name) == expected


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "m.yaml").write_bytes("extends: cubesat\nname: Спутник\n".encode("cp1251"))
    with pytest.raises(missionsim.InputError, match=r"m\.yaml:2: .*Save the file as UTF-8"):
        missionsim.load(tmp_path / "m.yaml")


@pytest.mark.parametrize(("old", "new"), [("UTCG", "LCLG"), ("12:10:00", "12:10:00 EST")])
def test_passes_in_another_clock_are_refused(tmp_path, old, new):
    (tmp_path / "p.csv").write_text(PASSES.replace(old, new))
    with pytest.raises(missionsim.InputError, match="in UTC"):
        read_contacts(InputFile.read(tmp_path / "p.csv"), None)
