"""Solar flux and geomagnetic activity from CelesTrak's files, as CSV or as text."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from missionsim.mission.files import InputFile
from missionsim.mission.tables import as_key, read_sheets
from missionsim.mission.values import parse_instant

_COLUMNS = ("DATE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")


@dataclass(frozen=True)
class SpaceWeather:
    days: tuple[date, ...]
    #: The observed flux, its 81-day centred mean, and the day's Ap or, in a monthly forecast, None.
    rows: tuple[tuple[float, float, float | None], ...]

    def on(self, day: date) -> tuple[float, float, float | None]:
        """Return the last row up to a day, or the first."""
        return self.rows[max(0, bisect_right(self.days, day) - 1)]


@lru_cache(maxsize=4)
def read_space_weather(file: InputFile) -> SpaceWeather:
    records: list[tuple[int, list[str]]] = []
    if not file.is_workbook and "BEGIN OBSERVED" in file.text:
        for line, text in enumerate(file.text.split("\n"), 1):
            if re.match(r"\d{4} \d\d \d\d ", text := text.strip()):
                if len(text) < 124:
                    message = f"a row has 130 characters, and this has {len(text)}. Fetch it again."
                    raise file.error(message, line)
                records.append(
                    (line, [text[:10].replace(" ", "-"), text[112:118], text[118:124], text[78:82]])
                )
    else:
        for sheet in read_sheets(file):
            if (
                header := sheet.header(lambda cells: set(_COLUMNS) <= set(map(as_key, cells)))
            ) is not None:
                rows = sheet.records(header, [as_key(cell) for cell in sheet.rows[header][1]])
                records += [
                    (n, [sheet.number(row.get(c, "")) for c in _COLUMNS])
                    for n, row in rows
                    if len(row) > 1
                ]
    if not records:
        raise file.error(f"expected CelesTrak's space weather, with {', '.join(_COLUMNS)}", 1)
    found = {}
    for line, (day, flux, mean, ap) in records:
        try:
            row = float(flux), float(mean), float(ap) if ap.strip() else None
            found[parse_instant(day).date()] = row
            if not (0 < row[0] < math.inf and 0 < row[1] < 1000 and 0 <= (row[2] or 0) <= 400):
                raise ValueError
        except ValueError:
            message = (
                f"expected a date like 2024-05-11, two fluxes and Ap; found {day, flux, mean, ap}"
            )
            raise file.error(message, line) from None
    return SpaceWeather(tuple(sorted(found)), tuple(found[day] for day in sorted(found)))
