"""The orbit as a CCSDS OEM and the attitude as a CCSDS AEM, in KVN."""

from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from missionsim.api import Result
from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array
from missionsim.environment.sky import Clock

_DATE, _STAMP = len("2026-01-01T"), len("2026-01-01T00:00:00.000000")
_BATCH = 100_000


def write_oem(result: Result, t_s: Array, states: Array, path: Path) -> None:
    meta = {"REF_FRAME": "GCRF", "TIME_SYSTEM": "UTC"}
    more = {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(min(7, len(t_s) - 1))}
    _write(result, path, "CCSDS_OEM_VERS = 2.0", meta, more, t_s, states / 1e3, (7, 9), ("", ""))


def write_aem(result: Result, t_s: Array, attitudes: Array, path: Path) -> None:
    """The standard's quaternion from the frame A to B has the parts of ours from B to A."""
    meta = {
        "REF_FRAME_A": "ICRF",
        "REF_FRAME_B": "SC_BODY_1",
        "ATTITUDE_DIR": "A2B",
        "TIME_SYSTEM": "UTC",
    }
    more = {"ATTITUDE_TYPE": "QUATERNION", "QUATERNION_TYPE": "LAST"}
    more |= {"INTERPOLATION_METHOD": "LINEAR", "INTERPOLATION_DEGREE": "1"}
    _write(
        result,
        path,
        "CCSDS_AEM_VERS = 1.0",
        meta,
        more,
        t_s,
        attitudes,
        (1, 7),
        ("DATA_START\n", "DATA_STOP\n"),
    )


def _write(
    result: Result,
    path: Path,
    version: str,
    meta: dict[str, str],
    more: dict[str, str],
    t_s: Array,
    values: Array,
    digits: tuple[int, int],
    around: tuple[str, str],
) -> None:
    clock = Clock(result.mission.epoch)
    name = " ".join(
        "".join(
            c if " " < c <= "~" and c not in "=[]" else " " for c in result.mission.name
        ).split()
    )
    start, stop = _rows(clock, t_s[[0, -1]], values[:0, :2], digits).decode().split()
    about = {"OBJECT_NAME": name[:200] or "UNKNOWN", "OBJECT_ID": "UNKNOWN", "CENTER_NAME": "EARTH"}
    keys = about | meta | {"START_TIME": start, "STOP_TIME": stop} | more
    # It is dated at the epoch, so that the same inputs give the same bytes.
    head = f"{version}\nCREATION_DATE = {start}\nORIGINATOR = MISSIONSIM\n\nMETA_START\n"
    head += (
        "".join(f"{key} = {value}\n" for key, value in keys.items()) + f"META_STOP\n\n{around[0]}"
    )
    with path.open("wb") as stream:
        stream.write(head.encode())
        for i in range(0, len(t_s), _BATCH):
            stream.write(_rows(clock, t_s[i : i + _BATCH], values[:, i : i + _BATCH], digits))
        stream.write(around[1].encode())


def _rows(clock: Clock, t_s: Array, values: Array, digits: tuple[int, int]) -> bytes:
    """Return a line for each time. A spinner's week has 300,000, too many to format in Python."""
    first = clock.datetime_at(t_s[0]) - timedelta(1)
    days = [
        datetime.combine(first + timedelta(n), time(), first.tzinfo)
        for n in range(int(t_s[-1] - t_s[0]) // 86400 + 4)
    ]
    starts_us = np.array([round(clock.since_epoch(day) * 1e6) for day in days])
    t_us = np.round(t_s * 1e6).astype(np.int64)
    day = np.searchsorted(starts_us, t_us, "right") - 1
    out = np.full((len(t_s), _STAMP + len(values) * (sum(digits) + 3) + 1), ord(" "), np.uint8)
    out[:, :_STAMP] = np.array(
        [list(f"{d:%Y-%m-%d}T00:00:00.000000".encode()) for d in days], np.uint8
    )[day]
    _fill(out, t_us - starts_us[day], np.nan_to_num(values).astype(float, order="C"), *digits)
    return out.tobytes()


@inlined
def _put(out: Any, i: int, end: int, number: int, least: int) -> int:
    """Write a number to end just before a column, and return the column of its first digit."""
    while least > 0 or number:
        end, least = end - 1, least - 1
        out[i, end], number = 48 + number % 10, number // 10
    return end


@kernel
def _fill(out: Any, of_day_us: Any, values: Array, whole: int, decimals: int) -> None:
    unit = 10**decimals
    for i in range(len(out)):
        minutes = min(of_day_us[i] // 60_000_000, 1439)  # A leap second belongs to the last minute.
        micro = of_day_us[i] - 60_000_000 * minutes
        _put(out, i, _DATE + 2, minutes // 60, 2)
        _put(out, i, _DATE + 5, minutes % 60, 2)
        _put(out, i, _DATE + 8, micro // 1_000_000, 2)
        _put(out, i, _STAMP, micro % 1_000_000, 6)
        for j in range(len(values)):
            count = int(min(abs(values[j, i]), 10.0**whole - 1) * unit + 0.5)
            point = (
                _put(out, i, _STAMP + (j + 1) * (whole + decimals + 3), count % unit, decimals) - 1
            )
            out[i, point] = 46
            out[i, _put(out, i, point, count // unit, 1) - 1] = 45 if values[j, i] < 0 else 32
        out[i, -1] = 10
