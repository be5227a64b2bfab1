"""Requirements from the CSV files and workbooks in which teams keep them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import model_validator

from missionsim.mission.document import Table
from missionsim.mission.problems import InputError, Problem, suggest
from missionsim.mission.section import Section, key
from missionsim.mission.tables import Sheet, read_sheets
from missionsim.mission.values import File

#: How each column is known from its heading, the surest sign first. A column is taken once.
_HEADINGS = {
    "parent": (
        r"^(?!.*(text|descr|title|statem)).*"
        r"\b(parents?|(derived|flows?) from|traces? (to|from|up))\b",
    ),
    "rationale": (r"\b(rationale|justification|reason)\b",),
    "method": (r"\b(method|verified by)\b", r"^(verif\w*|v v|vm)( type| approach)?$"),
    "id": (
        r"\b(req\w*|rqmt) ?(id|no|num\w*|ref|#)(\b|$)",
        r"^(id|identifier|uid|ref|reference|key|issue key|tag|code)$",
        r"\b(id|identifier)$",
        r"^(no|num|number|#|req|rqmt|item)$",
    ),
    "text": (
        r"^(requirements?|req\w* (text|statement|description))$",
        r"\b(text|statement|shall|wording)\b",
        r"\bdescription\b",
        r"^(title|summary|name)$",
    ),
}
_HISTORY = re.compile(
    r"((rev|revision|history|change|log|changelog|version|document|record|of|control)s? ?)+"
)
#: A column with one of these words is about something else than the requirement itself.
_ABOUT_OTHERS = re.compile(r"\b(parents?|child\w*|verif\w*|test|source|trace\w*)\b")
_METHODS = {
    "simulation": r"sim\w*|s",
    "test": r"test\w*|t",
    "demonstration": r"demo\w*|d",
    "inspection": r"inspect\w*|review|rod|i|r",
    "analysis": r"analy\w*|a",
}
_NOTHING = ("-", "–", "—", "n/a", "na", "no", "none", "tbd", "false")


class RequirementSheet(Section):
    """A CSV file or a workbook of requirements. A bare file name will do."""

    file: File = key("The file.")
    sheets: tuple[str, ...] = key("The sheets to read. Left out, all with requirements.", [])
    columns: dict[Literal["id", "text", "parent", "rationale", "method"], str] = key(
        "The headings of any columns that are not recognised.", {}
    )

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data

    def rows(self, doubts: list[Problem]) -> list[Table]:
        """Return the requirements as they would be written in the mission."""
        book = read_sheets(self.file)
        titles = [sheet.title for sheet in book]
        rows: list[Table] = []
        for title in set(self.sheets) - set(titles):
            raise self.file.error(f"it has no sheet {title!r}. {suggest(title, titles)}")
        for sheet in book:
            if self.sheets and sheet.title not in self.sheets:
                continue
            header = sheet.header(lambda cells: {"id", "text"} <= set(self._names(cells)))
            if not self.sheets and _HISTORY.fullmatch(_plain(sheet.title)):
                continue
            if header is not None:
                rows += self._rows(sheet, header, doubts)
            elif sheet.rows:
                doubts.append(Problem("no header with an id and a text: skipped", sheet.place))
        if not rows:
            raise self.file.error(
                "found no requirements under a header with an id and a text."
                " Name the headings, as in columns: {id: Number, text: Statement}.",
                1,
            )
        return rows

    def _names(self, cells: list[str]) -> list[str]:
        """Return what each column holds, if the row is a header."""
        headings, names = [_plain(cell) for cell in cells], [""] * len(cells)
        given = {str(n): (f"^{re.escape(_plain(h))}$",) for n, h in self.columns.items()}
        for name, signs in (given | {n: s for n, s in _HEADINGS.items() if n not in given}).items():
            free = [i for i, heading in enumerate(headings) if not names[i] and len(heading) < 60]
            if name in ("id", "text") and name not in given:
                free = [i for i in free if not _ABOUT_OTHERS.search(headings[i])]
            found = (i for sign in signs for i in free if re.search(sign, headings[i]))
            if (column := next(found, None)) is not None:
                names[column] = name
        return names

    def _rows(self, sheet: Sheet, header: int, doubts: list[Problem]) -> Iterator[Table]:
        line, cells = sheet.rows[header]
        names, filled = self._names(cells), {line: sum(map(bool, c)) for line, c in sheet.rows}
        for name in set(self.columns) - set(names):
            message = (
                f"no column is headed {self.columns[name]!r}. {suggest(self.columns[name], cells)}"
            )
            raise InputError(Problem(message, sheet.place, line))
        # A matrix may have a column for each method, ticked.
        ticked = [
            n or "".join(f"*{m}" for m in _methods(c) if " " not in c)
            for n, c in zip(names, cells, strict=True)
        ]
        last = None
        for line, record in sheet.records(
            header, ticked if len(set(ticked) - set(names)) > 2 else names
        ):
            if record == last:  # Cells merged over two rows.
                continue
            last, ticks = (
                record,
                [n[1:] for n, v in record.items() if n[0] == "*" and v.lower() not in _NOTHING],
            )
            record = {n: v for n, v in record.items() if n[0] != "*"}
            record |= {"method": " ".join(ticks)} if ticks else {}
            if "id" not in record or (
                filled[line] == 1 and not re.fullmatch(r"\S*\d\S*", record["id"])
            ):
                if "text" in record and (filled[line] > 1 or "shall" in record["text"]):
                    raise InputError(Problem("this requirement has no id", sheet.place, line, "id"))
                continue  # The heading of a section.
            record = {n: v for n, v in record.items() if n == "id" or v.lower() not in _NOTHING}
            if "method" in record:
                if known := _methods(written := record.pop("method")):
                    record["method"] = known[0]
                else:
                    doubts.append(Problem(f"{written!r} is no method", sheet.place, line, "method"))
            record["source"] = f"{Path(sheet.place).name}:{line}"
            row = Table()
            for label in sorted(record, key=lambda label: label != "id"):
                row.put(label, record[label], (sheet.place, line))
            yield row


def _methods(text: str) -> list[str]:
    words = _plain(text).split()
    return [name for name, sign in _METHODS.items() if any(re.fullmatch(sign, w) for w in words)]


def _plain(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|#", heading.casefold()))


def attach(rows: list[Table], written: list[Any], doubts: list[Problem]) -> list[Any]:
    """Return the rows of the sheets, with the mission's own keys laid over them by id."""
    by_id: dict[str, Table] = {}
    extra = []
    for row in rows:
        if (first := by_id.setdefault(row["id"], row)) is not row:
            message = f"two requirements have the id {row['id']!r}; see {first['source']}"
            raise InputError(Problem(message, *row.places["id"]))
    listed = list(by_id)
    for item in written:
        name = item.get("id") if isinstance(item, Table) else None
        if isinstance(name, str) and name in by_id:
            row = by_id.pop(name)
            row.update(item)
            row.places, row.notes = row.places | item.places, item.notes
        else:
            extra.append(item)
            if isinstance(name, str) and name not in listed and "text" not in item:
                message = f"no sheet has the id {name!r}. {suggest(name, listed)}"
                file, line = item.places["id"]
                doubts.append(Problem(message, file, line, "id"))
    ids = [str(item.get("id")) for item in [*rows, *extra] if isinstance(item, Table)]
    spelt = {name.casefold(): name for name in ids} | dict(zip(ids, ids, strict=True))
    strangers: dict[str, Table] = {}
    for row in rows:
        # A sheet may trace to several parents, or to a document that is not here.
        if type(cell := row.get("parent")) is str:
            parts = (
                [cell]
                if cell.casefold() in spelt
                else re.split(r"\s*(?:[,;/&\n]|\band\b)\s*", cell)
            )
            parts = [w for p in parts for w in ([p] if p.casefold() in spelt else p.split())]
            found = [spelt.get(part) or spelt.get(part.casefold()) for part in parts]
            known = [name for name in found if name]
            row["parent"] = known[0] if known else None
            row.put("other_parents", known[1:], row.places["parent"])
            if None in found:
                row["source"] += f", from {cell}"
                strangers.setdefault(parts[found.index(None)], row)
    if strangers:
        file, line = next(iter(strangers.values())).places["parent"]
        message = (
            f"no requirement here has the id {', '.join(list(strangers)[:8])}: left out of the tree"
        )
        doubts.append(Problem(message, file, line, "parent"))
    return [*rows, *extra]
