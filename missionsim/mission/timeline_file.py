"""Timeline files, in YAML or as a table with the same keys for columns."""

from pathlib import Path
from typing import Any

from missionsim.mission.document import Table, read_tree
from missionsim.mission.files import InputFile
from missionsim.mission.problems import InputError, Problem, suggest
from missionsim.mission.tables import as_key, read_sheets

_KEYS = ("format", "name", "events")
_NUMERIC = ("at", "every", "value", "for", "run_at")


def read_timeline(path: Path, faults: list[Problem]) -> list[Any]:
    """Return the entries as under a mission's `timeline`. What can be read past joins `faults`."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        return _from_table(InputFile.read(path), faults)
    tree = read_tree(path, "timelines", faults)

    def fault(name: str, message: str) -> Problem:
        return Problem(message, *tree.places.get(name, (str(path), 1)), name)

    for name in tree:
        if name not in _KEYS:
            message = f"this key is not known in a timeline. {suggest(name, _KEYS)}"
            faults.append(fault(name, message))
    if tree.get("format", "1") != "1":
        message = f"this version reads format 1, not {tree['format'] or ''!r}"
        raise InputError(fault("format", message))
    events = tree.get("events") or []
    if (
        "events" not in tree
        or not isinstance(events, list)
        or not all(isinstance(e, Table) for e in events)
    ):
        message = "expected a list of entries like {at: 2 h, note: Shift handover}"
        raise InputError(fault("events", message))
    return events


def _from_table(file: InputFile, faults: list[Problem]) -> list[Any]:
    entries, found = [], False
    for sheet in read_sheets(file):
        if (header := sheet.header(lambda cells: "at" in map(str.casefold, cells))) is None:
            continue
        found, (line, cells) = True, sheet.rows[header]
        names = [as_key(cell).lower() for cell in cells]
        for name in {name for name in names if name and names.count(name) > 1}:
            raise InputError(Problem("this column is repeated", sheet.place, line, name))
        for line, cells in sheet.rows[header + 1 :]:
            if any(cell for i, cell in enumerate(cells) if i >= len(names) or not names[i]):
                message = "a cell has no heading. Put text that has a comma in quotation marks."
                faults.append(Problem(message, sheet.place, line))
        for line, record in sheet.records(header, names):
            if next(iter(record.values()), "#").startswith("#"):
                continue
            entry = Table()
            for name, cell in record.items():
                cell = cell if name == "note" else cell.removeprefix("'")
                entry.put(
                    name, sheet.number(cell) if name in _NUMERIC else cell, (sheet.place, line)
                )
            entries.append(entry)
    if not found:
        raise file.error("found no header with the column 'at'", 1)
    return entries
