"""Passes from a contact report of STK or GMAT, or from any table of starts and stops in UTC."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from missionsim.mission.files import InputFile
from missionsim.mission.problems import suggest
from missionsim.mission.tables import read_sheets
from missionsim.mission.values import parse_instant

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_TIME = re.compile(
    rf"(?i)\b(\d\d?)[ -]({'|'.join(_MONTHS)})[a-z]*[ -](\d{{4}})"
    r" +(\d\d?):(\d\d):(\d\d(?:[.,]\d+(?![ -][a-z]))?)"
    r"|\b(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+(?![\d-]))?(?:Z|[-+]\d\d:\d\d)?)"
)
_OTHER_CLOCKS = re.compile(r"\b(LCLG|EpSec|TAIG?|TDTG|GPSG|A1|TT|TDB)\b|ModJulian")


@lru_cache(maxsize=16)
def read_contacts(file: InputFile, observer: str | None) -> tuple[tuple[datetime, datetime], ...]:
    """Return each pass's start and stop, in order. Raises ValueError for a bad observer."""
    if file.data.startswith(b"PK"):
        lines = [(n, "  ".join(cells)) for sheet in read_sheets(file) for n, cells in sheet.rows]
    else:
        lines = list(enumerate(file.text.split("\n"), 1))
    found: dict[str, set[tuple[datetime, datetime]]] = {}
    name, headed = "", False
    for line, text in lines:
        if named := re.match(r"\s*Observer: *(.+?)\s*$|\s*([\w/]+-To-[\w/-]+)\s*$", text):
            found.setdefault(name := named[1] or named[2], set())
        elif (
            re.search(r"(?i)start|\baos", text)
            and re.search(r"(?i)stop|end|\blos", text)
            and not _TIME.search(text)
        ):
            headed = True
            if clock := _OTHER_CLOCKS.search(text):
                raise file.error(f"these times are in {clock[0]}. Export them in UTC.", line)
        elif re.match(r"[\s\"']*(\d|$)", text) or (
            headed and not re.match(r"\W*(Min|Max|Mean|Total)\b", text)
        ):
            try:
                times = [_instant(match) for match in _TIME.finditer(text)]
            except ValueError as error:
                raise file.error(f"this time cannot be: {error}", line) from None
            if len(times) > 1 and times[0] < times[-1]:
                found.setdefault(name, set()).add((times[0], max(times)))
            elif headed and re.search(r"\d:\d\d", text):
                raise file.error(
                    "expected a start and a later stop, like 1 Jan 2018 03:53:22 or ISO 8601",
                    line,
                )
    if not any(found.values()) and not headed:
        raise file.error("found no passes: expected rows with a start and a stop", 1)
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


def _instant(match: re.Match[str]) -> datetime:
    if match[7]:
        return parse_instant(match[7])
    day = datetime(
        int(match[3]),
        _MONTHS.index(match[2].lower()) + 1,
        int(match[1]),
        int(match[4]),
        int(match[5]),
        tzinfo=UTC,
    )
    return day + timedelta(seconds=float(match[6].replace(",", ".")))
