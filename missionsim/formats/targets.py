"""Targets from a CSV file or a workbook: places by latitude, or directions by right ascension."""

import re
from dataclasses import dataclass

from missionsim.formats import headings
from missionsim.formats.headings import Column, Heading
from missionsim.formats.reading import Reading, counted
from missionsim.formats.table_file import TableFile
from missionsim.formats.tables import STATUS, Layout, Record, SheetTable, TableKind
from missionsim.inputs.files import InputFile

_FRAME = "{|j2000|icrs|2000}"
TARGETS = TableKind(
    columns=(
        Column(
            "name",
            (
                "{|target|site|source|object|place|star} name",
                "target, site, source, object, place, location, city, star",
                "{|target|main|source} id",
            ),
        ),
        Column("latitude", ("{|geodetic} {latitude|lat}",), measured=True),
        Column("longitude", ("{|geodetic|east} {longitude|lon|long|lng}",), measured=True),
        Column("altitude", ("altitude, alt, height, elevation",), measured=True),
        Column("right_ascension", (f"{{right ascension|ra|r a}} {_FRAME}",), measured=True),
        Column("declination", (f"{{declination|dec|decl|de}} {_FRAME}",), measured=True),
        Column("priority", ("priority, weight",)),
        Column(STATUS, ("status",)),
    ),
    required=(("name", "latitude", "longitude"), ("name", "right_ascension", "declination")),
    ignored="{note|notes|comment|comments|description|country|region}",
)
_ANGLES = ("latitude", "longitude", "right_ascension", "declination")
#: The letters for the positive side and the negative.
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_NUMBER = r"\d+(?:\.\d*)?"
_SEXAGESIMAL = re.compile(
    rf"(?P<whole>\d+) ?(?P<mark>[hd°: ]) ?(?P<minutes>{_NUMBER})"
    rf"(?: ?[m'′: ] ?(?P<seconds>{_NUMBER}))? ?(?:[ms'′\"″]|'')?"
)
_DECIMAL = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?(?P<unit>°|deg|rad|h|)")
_DEGREES_IN = {"°": 1.0, "deg": 1.0, "rad": 57.29577951308232, "h": 15.0}
#: What a heading may say beside the name of an angle, other than its unit.
_PLAIN_NOTES = re.compile(
    r"(?i)j ?2000(\.0)?|icrs|wgs[ -]?84|[dh]{1,2}:?m{1,2}:?s{1,2}(\.s+)?|°? ?[ne]"
)
_QUALIFIERS = re.compile(
    r"(?i)n ?/? ?s|[ew] ?/? ?[ew]|((lat|lon|long|dec)\w*[ _])?(hemisphere|hem|sign)"
    r"|equinox|epoch|frame|datum"
)
_UNITS_IN_NOTES = {
    "deg": r"(decimal )?(deg|degs|degree|degrees|dd|°)( ?(n|e|north|east))?",
    "rad": r"rad|radians?",
    "h": r"h|hr|hrs|hours?",
}


@dataclass(frozen=True)
class SheetTarget:
    """One target, as a row of a table gives it."""

    #: Its file and line.
    place: tuple[str, int]
    name: str
    #: Its keys, as they would be written in a mission.
    keys: dict[str, str]


def read_targets(file: InputFile, layout: Layout) -> tuple[list[SheetTarget], Reading]:
    """Return the targets of every table in a file, and an account. Raises InputError."""
    source = TableFile(file, TARGETS, layout, header="a name and a position")
    found: list[SheetTarget] = []
    for sheet in source.sheets:
        for table in source.tables_in(sheet):
            found += _targets(table)
            table.warn_of_skipped(
                "Name what is needed in 'columns', and the rest in 'skip_columns'."
            )
            source.details += table.account()
            source.warnings += table.warnings
    if not found:
        raise source.nothing_found("targets", "{name: Site, latitude: Y, longitude: X}")
    return found, source.reading(counted(len(found), "target"))


def _targets(table: SheetTable) -> list[SheetTarget]:
    records = list(table.records(comments=True))
    roles = [role for role in _ANGLES if role in table.columns]
    _refuse_qualifiers(table)
    units = {role: _unit_of(table, role) for role in roles}
    bare_units = {role: units[role] or _likely_unit(role, records) for role in roles}
    found = []
    for record in records:
        name = " ".join(record["name"].split())
        if not name:
            raise record.error("this target has no name", "name")
        if re.fullmatch(r"(?i)(grand |sub)?totals?|sum|mean|average", name):
            raise record.error(
                f"{name!r} looks like no target. Delete its row, or rename it.", "name"
            )
        keys = {
            role: f"{_degrees(record, role, units[role], bare_units[role]):.12g} deg"
            for role in roles
            if record[role]
        }
        if record["altitude"]:
            keys["altitude"] = _length(record, table.columns["altitude"])
        if record["priority"]:
            keys["priority"] = record.number("priority")
        found.append(SheetTarget(record.place, name, keys))
    return found


def _refuse_qualifiers(table: SheetTable) -> None:
    """Raise InputError for a column that would change what the angles mean."""
    for heading in table.unexplained:
        if _QUALIFIERS.fullmatch(heading.text.strip()):
            raise table.error(
                f"the column {heading.text!r} changes what the angles mean. Give them with their"
                " signs, in J2000 or WGS-84, and name it in 'skip_columns'."
            )


def _likely_unit(role: str, records: list[Record]) -> str:
    """Return the unit of bare numbers under a heading with none, or "" if it could be either."""
    if role != "right_ascension":
        return "deg"
    numbers = (_DECIMAL.fullmatch(record.number(role)) for record in records)
    return "deg" if any(each and float(each["number"]) > 24 for each in numbers) else ""


def _unit_of(table: SheetTable, role: str) -> str:
    """Return the unit that a column's heading gives, if any."""
    unit = ""
    for note in table.columns[role].notes:
        words = note.lower().removeprefix("in ")
        named = [name for name, form in _UNITS_IN_NOTES.items() if re.fullmatch(form, words)]
        if named and (named != ["h"] or role == "right_ascension"):
            unit = named[0]
        elif not _PLAIN_NOTES.fullmatch(note):
            raise table.error(
                f"{note!r} is not understood. Give degrees, in J2000 or WGS-84.", role
            )
    return unit


def _degrees(record: Record, role: str, heading_unit: str, bare_unit: str) -> float:
    """Read `-33.9`, `33.9 S`, `-33 54 00`, `33°54'S` or `05h34m31.9s`."""
    sign, text = _sign_and_size(record, role)
    if decimal := _DECIMAL.fullmatch(text):
        unit = decimal["unit"] or bare_unit
        if not unit:
            message = "this could be in hours or in degrees. Head it 'RA (deg)' or 'RA (h)'."
            raise record.error(message, role)
        if unit != "h" or role == "right_ascension":
            return sign * float(decimal["number"]) * _DEGREES_IN[unit]
    elif parts := _SEXAGESIMAL.fullmatch(text):
        minutes = float(parts["minutes"])
        seconds = float(parts["seconds"] or 0)
        is_in_hours = role == "right_ascension" and parts["mark"] not in "d°"
        if is_in_hours and parts["mark"] != "h" and heading_unit not in ("", "h"):
            message = "this form is in hours, but its heading says otherwise. Write it like 83.63."
            raise record.error(message, role)
        if minutes < 60 and seconds < 60 and (is_in_hours or parts["mark"] != "h"):
            size = int(parts["whole"]) + minutes / 60 + seconds / 3600
            return sign * size * (15.0 if is_in_hours else 1.0)
    raise record.error(f"expected an angle like 59.9 or 59 54 00, found {record[role]!r}", role)


def _sign_and_size(record: Record, role: str) -> tuple[float, str]:
    text = " ".join(record.number(role).replace("−", "-").replace("–", "-").split())
    for letter, sign in zip(_HEMISPHERES.get(role, ""), (1.0, -1.0), strict=False):
        if text.endswith(letter) or text.startswith(letter):
            return sign, text.strip(f"{letter} ")
    if text.startswith(("-", "+")):
        return (-1.0 if text[0] == "-" else 1.0), text[1:].strip()
    return 1.0, text


def _length(record: Record, heading: Heading) -> str:
    text = record.number("altitude")
    if re.search(r"[^\W\d]$", text):
        return text
    unit = headings.unit_in(heading, "m")
    if not unit:
        raise record.error(f"this has no unit. Head it '{heading.text} (m)'.", "altitude")
    return f"{text} {unit}"
