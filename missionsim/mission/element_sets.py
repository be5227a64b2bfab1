"""Mean elements for SGP4, from TLEs and from OMM as JSON, CSV, XML or KVN."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from missionsim.mission.ccsds import Keys, pairs
from missionsim.mission.files import InputFile
from missionsim.mission.problems import InputError, suggest
from missionsim.mission.tables import as_key, read_sheets

_ALPHA5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_ANGLES = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")


@dataclass(frozen=True)
class ElementSet:
    epoch: datetime
    #: Turns a day.
    mean_motion: float
    eccentricity: float
    bstar: float
    #: In degrees: the argument of perigee, the inclination, the mean anomaly and the node.
    angles: tuple[float, ...]

    def propagator(self) -> Any:
        from sgp4.api import WGS72, Satrec

        perigee, inclination, anomaly, node = map(math.radians, self.angles)
        days = (self.epoch - datetime(1949, 12, 31, tzinfo=UTC)) / timedelta(1)
        orbit = (
            self.eccentricity,
            perigee,
            inclination,
            anomaly,
            self.mean_motion * math.tau / 1440,
            node,
        )
        (model := Satrec()).sgp4init(WGS72, "i", 0, days, self.bstar, 0.0, 0.0, *orbit)
        return model


@dataclass(frozen=True)
class Listing:
    """One entry of a file. A damaged one matters only if it is the one that is asked for."""

    number: str
    name: str
    designator: str
    elements: ElementSet | InputError


def sets_of(file: InputFile, wanted: str | None) -> list[ElementSet]:
    """Return every set of one object, named by number, name or designator. Raises ValueError."""
    found = listed = _listings(file)
    if wanted is not None:
        label = " ".join(wanted.upper().split())
        found = [x for x in listed if x.number == _catalogue_number(label)]
        found = found or [
            x for x in listed if label in (" ".join(x.name.upper().split()), x.designator)
        ]
    names = list(dict.fromkeys(x.name or x.number for x in listed))
    if not found:
        raise ValueError(
            f"{file.path.name} has no object {wanted!r}. {suggest(str(wanted), names)}"
        )
    if len(objects := {x.number or x.name: x for x in found}) > 1:
        some = ", ".join(f"{x.number} {x.name}".strip() for x in list(objects.values())[:6])
        raise ValueError(
            f"{len(objects)} objects fit: give the number of one as 'object'. They start: {some}."
        )
    sets = []
    for listing in found:
        if isinstance(listing.elements, InputError):
            raise listing.elements
        sets.append(listing.elements)
    return sets


def _catalogue_number(text: str) -> str:
    if re.fullmatch(rf"[{_ALPHA5}]\d{{4}}", text):
        return f"{10 + _ALPHA5.index(text[0])}{text[1:]}"
    return text.strip().removesuffix(".0").lstrip("0")


@lru_cache(maxsize=8)
def _listings(file: InputFile) -> list[Listing]:
    found = []
    if file.is_workbook or re.search("(?i)MEAN[_ ]MOTION", file.text):
        found = [_from_omm(keys) for keys in _omm_records(file)]
    if not found and not file.is_workbook:
        found = list(_from_lines(file))
    if not found:
        raise file.error("found no TLE, OMM, OPM or OEM in this file", 1)
    return found


def _from_lines(file: InputFile) -> Iterator[Listing]:
    lines = [(n, text.strip()) for n, text in enumerate(file.text.split("\n"), 1)]
    lines, name = [(n, text) for n, text in lines if text and not text.startswith("#")], ""
    for i, (line, text) in enumerate(lines):
        if not (len(text) > 40 and text[:2] in ("1 ", "2 ")):
            name = text.removeprefix("0 ")
        elif text[0] == "1" or not (i and lines[i - 1][1].startswith("1 ")):
            elements: ElementSet | InputError
            try:
                elements = _two_lines(file, lines[i : i + 2])
            except InputError as error:
                elements = error
            launch = f"{'19' if text[9:11] > '56' else '20'}{text[9:11]}-{text[11:17].strip()}"
            yield Listing(
                _catalogue_number(text[2:7].strip().upper()) or str(line), name, launch, elements
            )
            name = ""


def _two_lines(file: InputFile, lines: list[tuple[int, str]]) -> ElementSet:
    if [text[:2] for _, text in lines] != ["1 ", "2 "] or lines[0][1][2:7] != lines[1][1][2:7]:
        raise file.error("expected lines 1 and 2 of one object, together", lines[0][0])
    for line, text in lines:
        if len(text) != 69:
            raise file.error(
                f"a TLE line has 69 characters, and this has {len(text)}. Keep its spaces.", line
            )
        total = sum(int(c) if c in "0123456789" else c == "-" for c in text[:68]) % 10
        if text[68] != str(total):
            raise file.error(
                f"the checksum is {text[68]}, but the line adds up to {total}. Copy it again.", line
            )
    (line, one), (_, two) = lines
    if one[62] == "4":
        raise file.error("these elements are for SGP4-XP (type 4). Fetch a set for SGP4.", line)
    try:
        year = int(one[18:20]) + (1900 if one[18:20] > "56" else 2000)
        epoch = datetime(year, 1, 1, tzinfo=UTC) + timedelta(float(one[20:32]) - 1)
        bstar = float(f"{one[53].strip()}0.{one[54:59].replace(' ', '0')}e{one[59:61].strip()}")
        angles = tuple(float(two[at : at + 8]) for at in (34, 8, 43, 17))
        return ElementSet(
            epoch, float(two[52:63]), float("0." + two[26:33].replace(" ", "0")), bstar, angles
        )
    except (ValueError, OverflowError) as error:
        raise file.error(f"a field of this TLE is no number: {error}", line) from None


def _omm_records(file: InputFile) -> Iterator[Keys]:
    text = "" if file.is_workbook else file.text.lstrip()
    if text.startswith(("[", "{")):
        yield from _json_records(file)
    elif text.startswith("<") or re.search(r"(?im)^[ \t]*MEAN_MOTION\s*=", text):
        keys = Keys(file, 1)
        for name, value, line in pairs(file):
            if name in keys.values and name != "COMMENT" and "MEAN_MOTION" in keys.values:
                yield keys
                keys = Keys(file, line)
            keys.values[name] = value, line
        yield keys
    else:
        for sheet in read_sheets(file):
            if (
                header := sheet.header(lambda cells: "MEAN_MOTION" in map(as_key, cells))
            ) is not None:
                for line, cells in sheet.records(
                    header, [as_key(c) for c in sheet.rows[header][1]]
                ):
                    if len(cells) > 1:
                        yield Keys(
                            file, line, {n: (sheet.number(c), line) for n, c in cells.items()}
                        )


def _json_records(file: InputFile) -> Iterator[Keys]:
    try:
        data = json.loads(file.text)
    except (ValueError, RecursionError) as error:
        raise file.error(
            f"bad JSON: {getattr(error, 'msg', 'too deep')}", getattr(error, "lineno", 1)
        ) from None
    marks, line, at = re.finditer(r'(?i)"MEAN_MOTION"', text := file.text), 1, 0
    for item in (
        item for item in (data if isinstance(data, list) else [data]) if isinstance(item, dict)
    ):
        if mark := next(marks, None):
            line, at = line + text.count("\n", at, mark.start()), mark.start()
        yield Keys(
            file, line, {n.upper(): (str(v), line) for n, v in item.items() if v is not None}
        )


def _from_omm(keys: Keys) -> Listing:
    elements: ElementSet | InputError
    try:
        for name, known in {
            "CENTER_NAME": ("EARTH",),
            "REF_FRAME": ("TEME",),
            "TIME_SYSTEM": ("UTC",),
            "MEAN_ELEMENT_THEORY": ("SGP4", "SGP"),
            "EPHEMERIS_TYPE": ("0", "2"),
        }.items():
            keys.one_of(name, known, known[0])
        motion, eccentricity, bstar = map(keys.number, ("MEAN_MOTION", "ECCENTRICITY", "BSTAR"))
        if not 0 < motion < 100:
            raise keys.refuse("MEAN_MOTION", f"no orbit has {motion:g} turns a day")
        if not 0 <= eccentricity < 1:
            raise keys.refuse("ECCENTRICITY", f"expected 0 to below 1, found {eccentricity:g}")
        elements = ElementSet(
            keys.instant("EPOCH"), motion, eccentricity, bstar, tuple(map(keys.number, _ANGLES))
        )
    except InputError as error:
        elements = error
    number = _catalogue_number(keys.text("NORAD_CAT_ID", ""))
    return Listing(number, keys.text("OBJECT_NAME", ""), keys.text("OBJECT_ID", ""), elements)
