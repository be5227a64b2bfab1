"""CCSDS orbit messages, as KVN or XML: their keys, and the states of an OPM or an OEM."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from xml.parsers import expat

from missionsim.mission.files import InputFile
from missionsim.mission.units import parse_unit
from missionsim.mission.values import LeapSecondError, parse_instant

#: The frames that can be read, by the start of their names. J2000 is within 0.03 arcsec of GCRS.
FRAMES = {
    **dict.fromkeys(("GCRF", "GCRS", "ICRF", "EME2000", "J2000"), "gcrs"),
    **dict.fromkeys(("ITRF", "ITRS", "ECEF"), "itrs"),
    "TEME": "teme",
    "TOD": "tod",
}
TIME_SYSTEMS = ("UTC", "TAI", "TT", "GPS", "TDB")
_STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_NO_KEYS = re.compile(r"(?i)COMMENT\b|(META|DATA|COVARIANCE)_(START|STOP)$")


@dataclass(frozen=True)
class State:
    """Position and velocity in SI units. `time` reads as its time system does."""

    time: datetime
    system: str
    frame: str
    vector: tuple[float, ...]


@dataclass
class Keys:
    """The values of a record, each with its line."""

    file: InputFile
    line: int
    values: dict[str, tuple[str, int]] = field(default_factory=dict)

    def text(self, name: str, default: str | None = None) -> str:
        if name not in self.values and default is None:
            raise self.file.error("this is missing", self.line, name)
        return self.values.get(name, (default or "", 0))[0]

    def refuse(self, name: str, message: str) -> Exception:
        return self.file.error(message, self.values.get(name, ("", self.line))[1], name)

    def number(self, name: str, default: str | None = None, unit: str = "") -> float:
        """Return a number. With `unit`, which it has unless it names another, it is in SI."""
        text, _, written = self.text(name, default).partition("[")
        try:
            size, dimension = parse_unit(written.rstrip("] ") or unit) if unit else (1.0, ())
            if dimension != parse_unit(unit)[1] or not math.isfinite(value := float(text) * size):
                raise ValueError
        except ValueError:
            raise self.refuse(
                name, f"expected a number{unit and f' in {unit}'}, found {self.text(name)!r}"
            ) from None
        return value

    def instant(self, name: str) -> datetime:
        try:
            return parse_instant(self.text(name))
        except ValueError as error:
            raise self.refuse(name, str(error)) from None

    def one_of(self, name: str, known: tuple[str, ...], default: str | None = None) -> str:
        """Return the name among these that the value starts with."""
        text = self.text(name, default).upper().removesuffix(".0")
        if not (found := [k for k in known if re.fullmatch(rf"{k}([-_ /]?\d*|/SGP4)", text)]):
            raise self.refuse(
                name, f"{text!r} cannot be read here. Convert it to: {', '.join(known)}."
            )
        return found[0]


def pairs(file: InputFile) -> list[tuple[str, str, int]]:
    """Return each key, its value and its line. A row of data has no key."""
    if file.text.lstrip().startswith("<"):
        return _xml_pairs(file)
    found, covariance = [], False
    for line, text in enumerate(map(str.strip, file.text.split("\n")), 1):
        mark = text.upper()
        covariance = mark == "COVARIANCE_START" or (covariance and mark != "COVARIANCE_STOP")
        if text and not covariance and not _NO_KEYS.match(text):
            name, equals, value = text.partition("=")
            found.append(
                (name.strip().upper(), value.strip(), line) if equals else ("", text, line)
            )
    return found


def _xml_pairs(file: InputFile) -> list[tuple[str, str, int]]:
    parser, found, parts, units = expat.ParserCreate("utf-8"), [], list[str](), [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        parts.clear()
        units[0] = f" [{attributes['units']}]" if "units" in attributes else ""

    def end(tag: str) -> None:
        if (name := tag.rpartition(":")[2]).isupper() and "".join(parts).strip():
            found.append((name, "".join(parts).strip() + units[0], parser.CurrentLineNumber))
        parts.clear()

    def refuse_doctype(*_: object) -> None:
        raise file.error(
            "a DOCTYPE is not taken, since it can expand without end", parser.CurrentLineNumber
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = parts.append, refuse_doctype
    try:
        parser.Parse(file.text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise file.error(f"bad XML: {error}", error.lineno) from None
    return found


def _in_leap_second(text: str) -> bool:
    """Return whether a state must be left out, for its neighbours to stand in for it."""
    try:
        return ":60" in text and not parse_instant(text)
    except ValueError as error:
        return isinstance(error, LeapSecondError)


@lru_cache(maxsize=8)
def read_states(file: InputFile) -> tuple[State, ...]:
    """Return the states of an OPM or an OEM, in order of time."""
    keys, states = Keys(file, 1), []
    is_ephemeris = "CCSDS_OEM_VERS" in file.text.upper()
    for name, value, line in pairs(file):
        keys.line = line
        if name:
            keys.values[name] = value, line
        elif len(words := value.split()) in (7, 10):
            keys.values |= {
                k: (word, line) for k, word in zip(("EPOCH", *_STATE), words, strict=False)
            }
        else:
            raise file.error(
                f"expected KEY = VALUE, or a time and six numbers; found {value[:40]!r}", line
            )
        if name in ("", "Z_DOT") and not (is_ephemeris and _in_leap_second(keys.text("EPOCH"))):
            keys.one_of("CENTER_NAME", ("EARTH",))
            frame = FRAMES[keys.one_of("REF_FRAME", tuple(FRAMES))]
            vector = tuple(keys.number(k, unit="km/s" if "DOT" in k else "km") for k in _STATE)
            states.append(
                State(
                    keys.instant("EPOCH"), keys.one_of("TIME_SYSTEM", TIME_SYSTEMS), frame, vector
                )
            )
            if len(states) > 1 and states[-1].time < states[-2].time:
                raise keys.refuse("EPOCH", "this is earlier than the state before it")
    if not states:
        raise file.error("found no position and velocity", 1)
    return tuple(states)
