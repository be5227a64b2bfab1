"""The reading of a file whose sheets may each hold several tables of one kind."""

from missionsim.formats.reading import Reading
from missionsim.formats.rows import Sheet
from missionsim.formats.sheets import read_sheets
from missionsim.formats.tables import Layout, SheetTable, TableKind, find_tables, no_header
from missionsim.inputs.files import InputFile
from missionsim.inputs.problems import InputError, Problem


class TableFile:
    """A file's sheets, with the account of what has been read from them.

    `header` says in words what a header must have, as "a name and a position".
    """

    def __init__(self, file: InputFile, kind: TableKind, layout: Layout, header: str) -> None:
        self._file = file
        self._kind = kind
        self._layout = layout
        self._header = header
        self._tables: list[SheetTable] = []
        self.sheets = layout.chosen(read_sheets(file), str(file.path))
        self.details = list(file.account())
        self.warnings: list[Problem] = []

    def tables_in(self, sheet: Sheet) -> list[SheetTable]:
        """Return the tables of a sheet, and warn if it has rows but no table."""
        tables = find_tables(sheet, self._kind, self._layout)
        if sheet.rows and not tables:
            self.warnings.append(Problem(f"no header with {self._header}: skipped", sheet.place))
        self._tables += tables
        return tables

    def nothing_found(self, things: str, example_columns: str) -> InputError:
        """Return the error for a file that has none of these things."""
        line, lack = no_header(self.sheets, self._kind, self._layout)
        if self._tables:
            message = f"found no {things}. It has no rows, or each is marked to be left out."
            return self._file.error(message, line)
        return self._file.error(
            f"found no {things} under a header with {self._header}. {lack}"
            f" Name the headings, as in columns: {example_columns}.",
            line,
        )

    def reading(self, summary: str) -> Reading:
        """Return the account, once every table has been read."""
        path = str(self._file.path)
        warnings = (*self.warnings, *self._layout.unmatched(self._tables, path))
        return Reading(path, summary, tuple(self.details), warnings)
