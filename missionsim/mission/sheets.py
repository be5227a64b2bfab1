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
    "parent": (r"\b(parents?|derived from|flows? from|traces? (to|from)|trace up)\b",),
    "rationale": (r"\b(rationale|justification|reason)\b",),
    "method": (r"\b(method|verified by)\b", r"^(verif\w*|v v|vm)( type| approach)?$"),
    "id": (
        r"\b(req\w*|rqmt) ?(id|no|num\w*|ref|#)(\b|$)",
        r"^(id|identifier|uid|ref|reference|key|issue key|tag|code)$",
        r"\b(id|identifier)$",
        r"^(no|num|number|#|req|rqmt|item)$",
    ),
    "text": (
        r"\b(text|statement|shall|wording)\b",
        r"^(requirements?|req\w* description)$",
        r"\bdescription\b",
        r"^(title|summary|name)$",
    ),
}
_NOT_REQUIREMENTS = re.compile(r"(?i)\b(rev|revisions?|history|changes?|changelog|versions?)\b")
_METHODS = {
    "simulation": r"sim\w*|s",
    "test": r"test\w*|t",
    "demonstration": r"demo\w*|d",
    "inspection": r"inspect\w*|review|rod|i|r",
    "analysis": r"analy\w*|a",
}
_NOTHING = ("-", "–", "—", "n/a", "na", "none", "tbd")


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
            if header is None or (not self.sheets and self._is_history(sheet, header)):
                if sheet.rows and not _NOT_REQUIREMENTS.search(sheet.title):
                    doubts.append(Problem("no header with an id and a text: skipped", sheet.place))
                continue
            rows += self._rows(sheet, header, doubts)
        if not rows:
            raise self.file.error(
                "found no requirements under a header with an id and a text."
                " Name the headings, as in columns: {id: Number, text: Statement}.",
                1,
            )
        return rows

    def _is_history(self, sheet: Sheet, header: int) -> bool:
        headings = " ".join(sheet.rows[header][1])
        return (
            bool(_NOT_REQUIREMENTS.search(sheet.title))
            and "req" not in sheet.title.lower()
            and (bool(re.search(r"(?i)\b(date|author|rev|change)", headings)))
        )

    def _names(self, cells: list[str]) -> list[str]:
        """Return what each column holds, if the row is a header."""
        headings, names = [_plain(cell) for cell in cells], [""] * len(cells)
        given = {str(n): (f"^{re.escape(_plain(h))}$",) for n, h in self.columns.items()}
        for name, signs in (given | {n: s for n, s in _HEADINGS.items() if n not in given}).items():
            free = [i for i, heading in enumerate(headings) if not names[i] and len(heading) < 60]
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
        for line, record in sheet.records(header, names):
            if "id" not in record or (filled[line] == 1 and " " in record["id"]):
                if "text" in record and (filled[line] > 1 or "shall" in record["text"]):
                    raise InputError(Problem("this requirement has no id", sheet.place, line, "id"))
                continue  # The heading of a section.
            record = {n: v for n, v in record.items() if n == "id" or v.lower() not in _NOTHING}
            if "method" in record:
                words = _plain(written := record.pop("method")).split()
                known = [m for m, p in _METHODS.items() if any(re.fullmatch(p, w) for w in words)]
                if known:
                    record["method"] = known[0]
                else:
                    doubts.append(Problem(f"{written!r} is no method", sheet.place, line, "method"))
            record["source"] = f"{Path(sheet.place).name}:{line}"
            row = Table()
            for label in sorted(record, key=lambda label: label != "id"):
                row.put(label, record[label], (sheet.place, line))
            yield row


def _plain(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|#", heading.casefold()))


def attach(rows: list[Table], written: list[Any], doubts: list[Problem]) -> list[Any]:
    """Return the rows of the sheets, with the mission's own keys laid over them by id."""
    by_id, extra = {row["id"]: row for row in rows}, []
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
    ids = {str(item.get("id")) for item in [*rows, *extra] if isinstance(item, Table)}
    for row in rows:
        # A sheet may trace to several parents, or to a document that is not here.
        parent = row.get("parent")
        if type(parent) is str and parent not in ids:
            row["parent"] = next((p for p in re.split(r"[,;/\s]+", parent) if p in ids), None)
            if not row["parent"]:
                row["source"] += f", from {parent}"
    return [*rows, *extra]
