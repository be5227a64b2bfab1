"""Time, the Earth's orientation, and the Sun and Moon, from Skyfield and DE421."""

from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from missionsim.compiled.records import Array

EARTH_RATE = 7.292115146706979e-5  # rad/s


@cache
def _library() -> tuple[Any, Any]:
    from skyfield.api import load, load_file

    return load.timescale(), load_file(str(files("skyfield_data") / "data" / "de421.bsp"))


class Clock:
    """SI seconds from an epoch, which count leap seconds."""

    def __init__(self, epoch: datetime) -> None:
        self._epoch = _library()[0].from_datetime(epoch)

    def time(self, t_s: Any) -> Any:
        return _library()[0].tt_jd(self._epoch.whole, self._epoch.tt_fraction + t_s / 86400)

    def since_epoch(self, utc: datetime) -> float:
        time, epoch = _library()[0].from_datetime(utc), self._epoch
        days = (time.whole - epoch.whole) + (time.tt_fraction - epoch.tt_fraction)
        return round(float(days) * 86400, 6)

    def datetime_at(self, t_s: float) -> datetime:
        return self.time(t_s).utc_datetime()

    def utc(self, t_s: Any) -> list[str]:
        return list(self.time(np.asarray(t_s, float)).utc_iso(places=3)) if len(t_s) else []

    def sky(self, t_s: Array) -> tuple[Array, Array, Array]:
        """Return the matrices from GCRS to Earth-fixed axes, and the Sun's and Moon's places.

        They are found at three times and interpolated, which holds over some hours.
        Polar motion, under 0.5 arcsec, is left out.
        """
        from skyfield.framelib import itrs

        since = t_s - t_s[0]
        time, bodies = self.time(t_s[0] + np.array([0, 0.5, 1]) * since[-1]), _library()[1]
        weights = np.vander(since / since[-1], 3) @ np.linalg.inv(np.vander([0, 0.5, 1], 3))
        sun, moon = ((bodies[b] - bodies["earth"]).at(time).position.m.T for b in ("sun", "moon"))
        turned = about_z(EARTH_RATE * since) @ itrs.rotation_at(time)[:, :, 0]
        return turned, weights @ sun, weights @ moon


def about_z(angle: Array) -> Array:
    """Return the matrices into axes turned by these angles about z."""
    c, s, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
    return np.stack([c, s, zero, -s, c, zero, zero, zero, zero + 1], -1).reshape(-1, 3, 3)
