"""Requirements from the CSV files and workbooks in which teams keep them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from missionsim.formats import headings
from missionsim.formats.headings import Column
from missionsim.formats.reading import Reading, counted, on_lines
from missionsim.formats.table_file import TableFile
from missionsim.formats.tables import STATUS, Layout, Record, SheetTable, TableKind
from missionsim.inputs.files import InputFile

#: The words and letters for each method. Of several in one row, the first here is taken.
_METHODS = {
    "simulation": "simulation, simulations, simulate, simulated, sim, s",
    "test": "test, tests, testing, tested, t",
    "demonstration": "demonstration, demonstrate, demonstrated, demo, d",
    "inspection": (
        "inspection, inspect, inspected, visual inspection, review, review of design,"
        " design review, rod, i, r"
    ),
    "analysis": "analysis, analyses, analyse, analyze, analysed, analyzed, analytical, a",
}
_METHOD_OF = {word: name for name, words in _METHODS.items() for word in words.split(", ")}
_NOTHING = ("", "-", "–", "—", "n/a", "na", "no", "none", "tbd", "false")
_TICKS = ("x", "×", "✓", "✔", "☑", "☒", "√", "•", "●", "*", "+", "y", "yes", "true", "1")
_LEVEL = "{|l0|l1|l2|l3|l4}"
_OF_A_REQUIREMENT = f"{_LEVEL} {{|system|subsystem|mission|functional}} requirement"

REQUIREMENTS = TableKind(
    columns=(
        Column(
            "id",
            (
                f"{_OF_A_REQUIREMENT} {{id|number|reference|key|code}}",
                "id, id number, unique id, uid",
                "reference {|number|id}, {object|item|srs|srd|spec} id, issue key",
                "key, tag, code",
                "number, item {|number}, req",
            ),
        ),
        Column(
            "text",
            (
                f"{_OF_A_REQUIREMENT} {{|text|statement|description|wording}}",
                "text, statement, wording, shall {|statement}, {object|primary|full} text",
                "{|detailed|full} description",
                "{|requirement} {title|summary|name}, req",
            ),
            prose=True,
        ),
        Column(
            "parent",
            (
                f"{_LEVEL} {{parent|parents}} {{|requirement}} {{|id|number|reference|key}}",
                "{derived|derives|flows|flow|flowed|flows down|flowdown} from {|id}",
                "{trace|traces|traced} {to|from|up}, upstream {|requirement} {|id}",
            ),
        ),
        Column("other_parents", ("other parents",)),
        Column(
            "rationale",
            ("{|requirement} {rationale|justification}", "reason, reasoning, reasons"),
            prose=True,
        ),
        Column(
            "method",
            (
                "{|primary} {verification|v v|verification validation|verification and validation}"
                " {method|methods|methodology|strategy|approach|type|technique}",
                "method of verification",
                "method, methods, verified by, vm",
                "verification, v v",
            ),
        ),
        Column(STATUS, ("{|requirement} {status|state}",)),
        # A matrix may have a column for each method, ticked.
        *(Column(name, (f"{name}, {name[0]}",)) for name in _METHODS),
    ),
    required=(("id", "text"),),
    standing=(
        "{|not|partially} {verified|met|compliant|started}, pass, passed, fail, failed, pending,"
        " tbd, tbc, tbr, to do, waived, implemented"
    ),
)
_HISTORY = re.compile(
    r"(?i)(?=.*(rev|history|change|version|document))"
    r"((rev|revision|history|change|log|changelog|version|document|record|of|control)s?\W*)+"
)


@dataclass(frozen=True)
class SheetRequirement:
    """One requirement, as a row of a table gives it."""

    #: Its file and line.
    place: tuple[str, int]
    #: The keys that it has, as they would be written in a mission, but with `parent` as typed.
    keys: dict[str, str]


def read_requirements(file: InputFile, layout: Layout) -> tuple[list[SheetRequirement], Reading]:
    """Return the requirements of every table in a file, and an account. Raises InputError."""
    source = TableFile(file, REQUIREMENTS, layout, header="an id and a text")
    found: list[SheetRequirement] = []
    for sheet in source.sheets:
        if not layout.sheets and _HISTORY.fullmatch(sheet.title):
            source.details.append(f"sheet {sheet.title!r}: skipped, as a revision history")
            continue
        for table in source.tables_in(sheet):
            found += _requirements(table, source.details)
            source.warnings += table.warnings
    if not found:
        raise source.nothing_found("requirements", "{id: Number, text: Statement}")
    return found, source.reading(counted(len(found), "requirement"))


def _requirements(table: SheetTable, details: list[str]) -> Iterator[SheetRequirement]:
    ticked = [name for name in _METHODS if name in table.columns]
    if len(ticked) == 1:  # Alone, a column headed "Test" names a test, and ticks nothing.
        del table.columns[ticked[0]]
    _refuse_to_lose_parents(table)
    titles = []
    last = None
    for record in table.records():
        cells = [record[role] for role in table.columns]
        # Cells may be merged over two rows. A matrix of ours has rows that are about the run.
        if cells == last or record["id"].startswith("(run) "):
            continue
        last = cells
        if _is_title(record):
            titles.append(record.row.line)
        else:
            yield SheetRequirement(record.place, _keys(record))
    table.warn_of_skipped("Name what is needed in 'columns', and the rest in 'skip_columns'.")
    details += table.account()
    if titles:
        details.append(f"taken for the titles of sections: {on_lines(titles)}")


def _refuse_to_lose_parents(table: SheetTable) -> None:
    """Refuse to skip a column that may hold parents: one could pass while its children fail."""
    if "parent" in table.columns:
        return
    for heading in table.unexplained:
        name = headings.plain(heading.text)
        if "parent" in name and not re.search("text|description|title|statement", name):
            example = f"columns: {{parent: {heading.text!r}}}"
            message = f"{heading.text!r} may hold parents. Say so, as in {example}, or skip it"
            raise table.error(f"{message} by 'skip_columns'.", "parent")


def _is_title(record: Record) -> bool:
    is_alone = len(record.row.filled) == 1
    if record["id"]:
        return is_alone and not re.fullmatch(r"\S*\d\S*", record["id"])
    if record["text"] and (not is_alone or "shall" in record["text"].lower()):
        raise record.error("this requirement has no id", "id")
    if re.search(r"(?i)\b(shall|must|should|will)\b", record.row.text):
        record.table.warn("this row has no id, and is skipped", record.row.line)
    return True


def _keys(record: Record) -> dict[str, str]:
    keys = {"id": record["id"]}
    for role in ("text", "rationale"):
        if record[role].lower() not in _NOTHING:
            keys[role] = record[role]
    parents = [record["parent"], record["other_parents"]]
    if named := [cell for cell in parents if cell.lower() not in _NOTHING]:
        keys["parent"] = "\n".join(named)
    methods = _written_methods(record) | _ticked_methods(record)
    if methods:
        keys["method"] = next(name for name in _METHODS if name in methods)
    return keys


def _written_methods(record: Record) -> set[str]:
    """Return the methods in a cell like `By test` or `A, T`. Any other wording is free text."""
    cell = record["method"].lower()
    if cell in _NOTHING:
        return set()
    # A remark in brackets says which test it is, unless it says that there may be none.
    if not re.search(r"\b(no|not|none|tb[cd]|maybe|if|n/a)\b|\?", cell):
        cell = re.sub(r"(?<=\w\w) *\([^()]{2,}\)", "", cell)
    methods = set()
    for part in re.split(r"[-–,;:/&+=\n()]|\band\b|\bor\b", cell):
        term = re.sub(r"^(verified |verify |verification )?by ", "", " ".join(part.split()))
        term = term.rstrip(".")
        letters = term.split() if re.fullmatch(r"[iadt]( [iadt])+", term) else [term]
        methods |= {_METHOD_OF.get(word, "") for word in letters if word}
    if methods and "" not in methods:
        return methods
    message = f"{record['method'][:80]!r} is no method. Write one of: {', '.join(_METHODS)}."
    record.table.warn(message, record.row.line, "method")
    return set()


def _ticked_methods(record: Record) -> set[str]:
    methods = set()
    for name in _METHODS:
        cell = record[name].lower()
        if cell in _TICKS or _METHOD_OF.get(headings.plain(cell)) == name:
            methods.add(name)
        elif cell not in (*_NOTHING, "n", "0"):
            message = f"{record[name][:80]!r} under {name!r} is not taken for a tick. Write x."
            record.table.warn(message, record.row.line, "method")
    return methods
