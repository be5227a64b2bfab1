"""Timeline files, in YAML or as a table with the same keys for columns."""

from pathlib import Path
from typing import Any

from missionsim.mission.document import Table, read_tree
from missionsim.mission.files import InputFile
from missionsim.mission.problems import InputError, Problem, suggest
from missionsim.mission.tables import read_sheets

_KEYS = ("format", "name", "events")
_NUMERIC = ("at", "every", "value", "for", "run_at")


def read_timeline(path: Path) -> list[Any]:
    """Return the entries as they would be written under a mission's `timeline`."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        return _from_table(InputFile.read(path))
    tree = read_tree(path, "timelines")

    def refuse(name: str, message: str) -> InputError:
        file, line = tree.places.get(name, (str(path), 1))
        return InputError(Problem(message, file, line, name))

    for name in tree:
        if name not in _KEYS:
            raise refuse(name, f"this key is not known in a timeline. {suggest(name, _KEYS)}")
    if tree.get("format", "1") != "1":
        raise refuse("format", f"this version reads format 1, not {tree['format']!r}")
    events = tree.get("events") or []
    if (
        "events" not in tree
        or not isinstance(events, list)
        or not all(isinstance(e, Table) for e in events)
    ):
        raise refuse("events", "expected a list of entries like {at: 2 h, note: Shift handover}")
    return events


def _from_table(file: InputFile) -> list[Any]:
    entries, found = [], False
    for sheet in read_sheets(file):
        if (header := sheet.header(lambda cells: "at" in map(str.casefold, cells))) is None:
            continue
        found, (line, cells) = True, sheet.rows[header]
        names = ["_".join(cell.casefold().split()) for cell in cells]
        for name in {name for name in names if name and names.count(name) > 1}:
            raise InputError(Problem("this column is repeated", sheet.place, line, name))
        for line, cells in sheet.rows[header + 1 :]:
            if any(cell for i, cell in enumerate(cells) if i >= len(names) or not names[i]):
                message = "a cell has no heading. Put text that has a comma in quotation marks."
                raise InputError(Problem(message, sheet.place, line))
        for line, record in sheet.records(header, names):
            if next(iter(record.values())).startswith("#"):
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
