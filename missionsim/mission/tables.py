"""The one reader of CSV files and workbooks, in whatever way they were saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from missionsim.mission.files import MAX_FILE_BYTES, InputFile

#: The header is sought in this many rows that are not blank.
MAX_TITLE_ROWS = 30
MAX_COLUMNS = 256


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed text, each after its line number. Blank rows are left out."""

    #: The file, and for a workbook the sheet's title in brackets.
    place: str
    title: str
    rows: list[tuple[int, list[str]]]
    decimal_comma: bool = False

    def header(self, is_header: Callable[[list[str]], Any]) -> int | None:
        """Return the index in `rows` of the first header, below any title rows."""
        top = self.rows[:MAX_TITLE_ROWS]
        return next((i for i, (_, cells) in enumerate(top) if is_header(cells)), None)

    def records(self, header: int, names: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield the filled cells of each row below the header, under these column names."""
        for line, cells in self.rows[header + 1 :]:
            if cells != self.rows[header][1]:
                yield line, {n: cell for n, cell in zip(names, cells, strict=False) if n and cell}

    def number(self, cell: str) -> str:
        """Return a cell that holds numbers, with decimal points."""
        return re.sub(r"(?<=\d),(?=\d)", ".", cell) if self.decimal_comma else cell


def as_key(heading: str) -> str:
    """Return a heading such as `Mean motion` as the key `MEAN_MOTION`."""
    return "_".join(heading.upper().split())


def read_sheets(file: InputFile) -> list[Sheet]:
    if file.is_workbook:
        return _workbook(file)
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise file.error("this is an old or a locked Excel file. Save it as .xlsx or CSV.")
    return [_delimited(file)]


def _tidy(cells: list[str]) -> list[str]:
    cells = [cell.replace("\xa0", " ").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimited(file: InputFile) -> Sheet:
    text = file.text
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t|", key=lambda mark: _regularity(text[:65536], mark))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if cells := _tidy(cells):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise file.error(f"bad CSV: {error}", line) from None
    if rows and "\n" in rows[-1][1][-1] and text.count('"') % 2:
        raise file.error("a quotation mark opens here and never closes", rows[-1][0])
    # Between tabs, 1,500 may be fifteen hundred, unless another number settles it.
    settled = re.search(r"\b0,\d|\d,(\d\d?|\d{4,})(?!\d)", text)
    return Sheet(str(file.path), "", rows, delimiter == ";" or (delimiter != "," and bool(settled)))


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """Return how many rows share a width above one, and that width."""
    try:
        widths = [len(row) for row in csv.reader(io.StringIO(text), delimiter=delimiter)]
    except csv.Error:
        return 0, 0
    return max(((widths.count(width), width) for width in set(widths) if width > 1), default=(0, 0))


def _workbook(file: InputFile) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_FILE_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):  # Of styles that it cannot keep.
            book = openpyxl.load_workbook(io.BytesIO(file.data), data_only=True)
            return [_worksheet(file, page) for page in book.worksheets]
    except Exception as error:  # A damaged workbook raises whatever its parser met.
        raise file.error(f"cannot read this workbook: {error}") from None


def _worksheet(file: InputFile, page: Any) -> Sheet:
    # Only the cells that exist are visited: a stray format can make a sheet look huge.
    texts: dict[int, dict[int, str]] = {}
    for (line, column), cell in page._cells.items():
        if column <= MAX_COLUMNS and (text := _shown(cell)):
            texts.setdefault(line, {})[column] = text
    for merged in page.merged_cells.ranges:
        text = texts.get(merged.min_row, {}).get(merged.min_col, "")
        for line in (n for n in range(merged.min_row, merged.max_row + 1) if n in texts):
            texts[line][merged.min_col] = text
    rows = [
        (line, tidy)
        for line, cells in sorted(texts.items())
        if (tidy := _tidy([cells.get(column, "") for column in range(1, max(cells) + 1)]))
    ]
    return Sheet(f"{file.path}[{page.title}]", page.title, rows)


def _shown(cell: Any) -> str:
    """Return a cell as Excel shows it, so that an id of 3.10 is not taken for 3.1."""
    value = cell.value
    if isinstance(value, datetime):
        return value.isoformat()
    if type(value) in (int, float) and (
        form := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format)
    ):
        text = f"{value:0{len(form[0])}.{len(form[2] or '')}f}"
        return text if float(text) == value else str(value)
    return "" if value is None else str(value)
