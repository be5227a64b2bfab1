"""Passes from a contact report of STK or GMAT, or from any table of starts and stops in UTC."""

import csv
import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from missionsim.mission.files import InputFile
from missionsim.mission.problems import suggest
from missionsim.mission.tables import read_sheets
from missionsim.mission.values import MONTHS, LeapSecondError, parse_instant

_DAY = (
    rf"(?:\d\d?[ -](?:{'|'.join(MONTHS)})[a-z]*[ -]\d{{4}}"
    r"|\d{4}[-/](?:\d\d?[-/]\d\d?|\d{3}))"
)
# A comma marks a fraction of a second only if no date follows it.
_TIME = re.compile(
    rf"(?i)(?<!\d){_DAY}(?:T| +)\d\d?:\d\d(?::\d\d(?:\.\d+|,(?!{_DAY})\d+(?![\d.]))?)?"
    r"(?: ?[AP]M\b)?(?:Z| ?[-+]\d\d:?\d\d(?![\d:.-])|[-+]\d\d(?![\d:.-]))?"
)
_OTHER_CLOCKS = re.compile(
    r"\b(LCL[GJ]|EpSec|TAIG?|TDTG|GPSG|A1|TT|TDB|[ECMP][SD]T|CES?T|[BIJ]ST)\b|ModJulian"
    r"|(?<![A-Za-z])(?i:local)(?![a-z])"
)
_ZONE = re.compile(r" ?([ECMP][SD]T|CES?T|[BIJ]ST|TAI|GPS|(?:UTC|GMT) ?[-+]\d)")
_START, _STOP = re.compile(r"(?i)start|\baos"), re.compile(r"(?i)stop|end|\blos")
_OBSERVER = re.compile(r"(?i:observer): *(.+)|([\w/]+-To-[\w/-]+)")
# A time of day, or two of a spreadsheet's serial dates.
_LIKE_A_ROW = re.compile(r"\d:\d\d|\b\d{5}[.,]\d+\W+\d{5}[.,]\d")
_EXPECTED = "expected a start and a later stop, like 1 Jan 2018 03:53:22 or ISO 8601"
MAX_LINE = 2000


@dataclass(frozen=True)
class _Header:
    text: str

    def cells(self, row: str) -> list[str]:
        mark = max("\t;|,", key=self.text.count)
        return next(csv.reader([row], delimiter=mark, skipinitialspace=True), [])

    def span(self, row: str) -> list[datetime]:
        """Return a row's start and stop: by column if it has this header's, or else by order."""
        headings, cells = self.cells(self.text), self.cells(row)
        if not 1 < len(headings) == len(cells) or any(
            _START.search(heading) and _STOP.search(heading) for heading in headings
        ):
            times = _times(row)
            return [times[0], max(times[1:])] if len(times) > 1 else times
        columns = (
            " ".join(c for heading, c in zip(headings, cells, strict=True) if sign.search(heading))
            for sign in (_START, _STOP)
        )
        return [time for column in columns for time in _times(column)[:1]]


@lru_cache(maxsize=16)
def read_contacts(file: InputFile, observer: str | None) -> tuple[tuple[datetime, datetime], ...]:
    """Return each pass's start and stop, in order. Raises ValueError for a bad observer."""
    found = _by_observer(file)
    if observer and observer not in found:
        observer = next((n for n in found if n.casefold() == observer.casefold()), observer)
    if observer not in found and (observer or len(found) > 1):
        raise ValueError(
            f"name an 'observer' of {file.path.name}. {suggest(observer or '', found)}"
        )
    merged: list[tuple[datetime, datetime]] = []
    for start, stop in sorted(found[observer] if observer else next(iter(found.values()), ())):
        if merged and start <= merged[-1][1]:
            start, stop = merged[-1][0], max(merged.pop()[1], stop)
        merged.append((start, stop))
    return tuple(merged)


def _by_observer(file: InputFile) -> dict[str, set[tuple[datetime, datetime]]]:
    if file.is_workbook:
        lines = [(n, "\t".join(cells)) for sheet in read_sheets(file) for n, cells in sheet.rows]
    else:
        lines = list(enumerate(file.text.split("\n"), 1))
    found: dict[str, set[tuple[datetime, datetime]]] = {}
    name, header, above = "", _Header(""), ""
    for line, text in lines:
        if len(text) > MAX_LINE:
            raise file.error(f"this line has over {MAX_LINE} characters", line)
        if not (bare := text.strip(" \t,;\"'")):
            continue
        if named := _OBSERVER.fullmatch(bare):
            found.setdefault(name := named[1] or named[2], set())
        elif _START.search(text) and _STOP.search(text) and not _TIME.search(text):
            header = _Header(text)
            if clock := _OTHER_CLOCKS.search(text):
                raise file.error(f"these times are in {clock[0]}. Export them in UTC.", line)
        elif bare[0].isdigit() or (header.text and not re.match(r"(Min|Max|Mean|Total)\b", bare)):
            try:
                span = header.span(text)
            except ValueError as error:
                raise file.error(str(error), line) from None
            if len(span) > 1 and not header.text and re.search(r"(?i)(start|stop) time", above):
                raise file.error(f"expected a start and a stop among {above[:80]!r}", line - 1)
            if len(span) > 1 and span[0] < span[1]:
                found.setdefault(name, set()).add((span[0], span[1]))
            elif (header.text or found.get(name)) and _LIKE_A_ROW.search(text):
                raise file.error(f"{_EXPECTED}; found {bare[:80]!r}", line)
        above = "" if _TIME.search(text) else bare
    if not any(found.values()) and not header.text:
        raise file.error("found no passes: expected rows with a start and a stop", 1)
    return found


def _times(text: str) -> list[datetime]:
    times = []
    for match in _TIME.finditer(text):
        if zone := _ZONE.match(text, match.end()):
            raise ValueError(f"this time is in {zone[1]}. Export it in UTC.")
        try:
            times.append(parse_instant(match[0]))
        except LeapSecondError as leap:
            times.append(leap.after)
    return times
