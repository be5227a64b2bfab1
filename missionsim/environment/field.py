"""The Earth's main field from Gauss coefficients. After 2030, IGRF-14 keeps its last trend."""

import math
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from missionsim.compiled.records import Array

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


def igrf_coefficients(year: float) -> Array:
    """Return g and h in tesla, indexed by degree and order."""
    years, table = _igrf_table()
    i = int(np.clip(np.searchsorted(years, year) - 1, 0, len(years) - 2))
    return table[i] + (table[i + 1] - table[i]) * (year - years[i]) / (years[i + 1] - years[i])


def field_at(coefficients: Array, position: Array) -> Array:
    """Return the field at Earth-fixed positions, in the same axes."""
    (g, h), (x, y, z) = coefficients, position.T
    r, longitude = np.linalg.norm(position, axis=1), np.arctan2(y, x)
    c, s = z / r, np.maximum(np.hypot(x, y) / r, 1e-12)
    falloff = [(REFERENCE_RADIUS / r) ** (n + 2) for n in range(len(g))]
    up, south, east = np.zeros((3, len(r)))
    sectoral, sectoral_slope = np.ones_like(r), np.zeros_like(r)
    for m in range(len(g)):
        if m:
            k = math.sqrt(1 - 0.5 / m) if m > 1 else 1.0
            sectoral, sectoral_slope = k * s * sectoral, k * (s * sectoral_slope + c * sectoral)
        cos, sin = np.cos(m * longitude), np.sin(m * longitude)
        # Schmidt's functions and their slopes with colatitude, by recurrence in the degree.
        p, dp, p_old, dp_old = sectoral, sectoral_slope, 0 * r, 0 * r
        for n in range(m, len(g)):
            if n > m:
                a, b = 2 * n - 1, math.sqrt((n - 1) ** 2 - m * m)
                k = 1 / math.sqrt(n * n - m * m)
                dp, dp_old = k * (a * (c * dp - s * p) - b * dp_old), dp
                p, p_old = k * (a * c * p - b * p_old), p
            term = falloff[n] * (g[n, m] * cos + h[n, m] * sin)
            up += (n + 1) * term * p
            south -= term * dp
            east += m * falloff[n] * (g[n, m] * sin - h[n, m] * cos) * p / s
    outward, cos, sin = up * s + south * c, np.cos(longitude), np.sin(longitude)
    return np.stack([outward * cos - east * sin, outward * sin + east * cos, up * c - south * s], 1)
