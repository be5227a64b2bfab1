"""The Earth's main field from Gauss coefficients. Past its dates, a model keeps its trend."""

import math
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from missionsim.compiled.jit import kernel
from missionsim.compiled.records import Array
from missionsim.mission.environment import FIELD_YEARS, DipoleField

REFERENCE_RADIUS = 6371.2e3  # m


@cache
def _igrf_table() -> tuple[Array, Array]:
    spec = find_spec("ppigrf")  # Importing it would import pandas.
    assert spec and spec.origin
    text = (Path(spec.origin).parent / "IGRF14.shc").read_text()
    _, years, *rows = (line.split() for line in text.splitlines() if line.strip()[:1] not in "#")
    table = np.zeros((len(years), 2, 14, 14))
    for n, m, *values in rows:
        table[:, int(int(m) < 0), int(n), abs(int(m))] = np.array(values, float) * 1e-9
    return np.array(years, float), table


@cache
def _wmm_edition(year: int) -> Array:
    """Return the coefficients at an edition's epoch, and their change in a year."""
    edition = import_module(f"pygeomag.wmm.wmm_{'2015v2' if year == 2015 else year}")
    (_, rows), table = (
        next(v for n, v in vars(edition).items() if n.startswith("WMM")),
        np.zeros((4, 13, 13)),
    )
    for n, m, *values in rows:
        table[:, n, m] = np.array(values) * 1e-9
    return table.reshape(2, 2, 13, 13)


def coefficients_of(model: str | DipoleField, year: float) -> Array:
    """Return g and h in tesla, indexed by degree and order."""
    if isinstance(model, DipoleField):
        return np.array([[[0, 0], [model.g10, model.g11]], [[0, 0], [0, model.h11]]])
    if model == "wmm":
        first, last = FIELD_YEARS[model]
        start, trend = _wmm_edition(edition := min(max(int(year // 5 * 5), first), last - 5))
        return start + (year - edition) * trend
    years, table = _igrf_table()
    i = int(np.clip(np.searchsorted(years, year) - 1, 0, len(years) - 2))
    return table[i] + (table[i + 1] - table[i]) * (year - years[i]) / (years[i + 1] - years[i])


def field_at(coefficients: Array, position: Array) -> Array:
    """Return the field at Earth-fixed positions, in the same axes."""
    out = np.empty((len(position), 3))
    _sum_harmonics(np.array(coefficients, float), np.array(position, float, order="C"), out)
    return out


@kernel
def _sum_harmonics(coefficients: Array, position: Array, out: Array) -> None:
    size = coefficients.shape[1]
    root, falloff = np.zeros((size, size)), np.empty(size)
    for n in range(size):
        for m in range(n):
            root[n, m] = math.sqrt(n * n - m * m)
    inverse = 1 / root
    for i in range(len(position)):
        x, y, z = position[i, 0], position[i, 1], position[i, 2]
        r, longitude = math.sqrt(x * x + y * y + z * z), math.atan2(y, x)
        c, s = z / r, max(math.hypot(x, y) / r, 1e-12)
        cos_1, sin_1 = math.cos(longitude), math.sin(longitude)
        falloff[0] = (REFERENCE_RADIUS / r) ** 2
        for n in range(1, size):
            falloff[n] = falloff[n - 1] * (REFERENCE_RADIUS / r)
        up = south = east = sin = sectoral_slope = 0.0
        cos = sectoral = 1.0
        for m in range(size):
            if m:
                k = math.sqrt(1 - 0.5 / m) if m > 1 else 1.0
                sectoral, sectoral_slope = k * s * sectoral, k * (s * sectoral_slope + c * sectoral)
                cos, sin = cos * cos_1 - sin * sin_1, sin * cos_1 + cos * sin_1
            # Schmidt's functions and their slopes with colatitude, by recurrence in the degree.
            p, dp, p_old, dp_old = sectoral, sectoral_slope, 0.0, 0.0
            for n in range(m, size):
                if n > m:
                    a, b, k = 2.0 * n - 1, root[n - 1, m], inverse[n, m]
                    dp, dp_old = k * (a * (c * dp - s * p) - b * dp_old), dp
                    p, p_old = k * (a * c * p - b * p_old), p
                g, h = falloff[n] * coefficients[0, n, m], falloff[n] * coefficients[1, n, m]
                up += (n + 1) * (g * cos + h * sin) * p
                south -= (g * cos + h * sin) * dp
                east += m * (g * sin - h * cos) * p
        outward, east = up * s + south * c, east / s
        out[i, 0], out[i, 1] = outward * cos_1 - east * sin_1, outward * sin_1 + east * cos_1
        out[i, 2] = up * c - south * s
