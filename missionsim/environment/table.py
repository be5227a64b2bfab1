"""The environment as the compiled plant reads it: a cubic in time for each ten seconds."""

from typing import Any

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import layout
from missionsim.compiled.vectors import Vector, add_scaled, row

SEGMENT_S = 10.0

#: Each field holds the coefficients of 1, u, u^2 and u^3, where u runs from 0 to 1 over the
#: segment. Vectors are in GCRS and SI units.
SEGMENT = layout(
    position=(4, 3),
    velocity=(4, 3),
    # The position in Earth-fixed axes.
    fixed=(4, 3),
    field=(4, 3),
    # The dynamic pressure, along the spacecraft's velocity through the air.
    ram=(4, 3),
    # Unit vectors from the spacecraft.
    sun=(4, 3),
    moon=(4, 3),
    # Unit vectors along the orbit's angular momentum and the Earth's axis.
    normal=(4, 3),
    pole=(4, 3),
    # Sunlight at this distance from the Sun, over that at 1 au, ignoring the Earth's shadow.
    flux=4,
    # Height of the Sun's centre above the Earth's limb, in solar radii: umbra is below -1 and
    # full sunlight above 1. Unlike the light itself, this is smooth enough to interpolate.
    sun_height=4,
)


@inlined
def vector_at(coefficients: Any, u: float) -> Vector:
    high = add_scaled(row(coefficients, 2), u, row(coefficients, 3))
    return add_scaled(row(coefficients, 0), u, add_scaled(row(coefficients, 1), u, high))


@inlined
def scalar_at(coefficients: Any, u: float) -> float:
    return coefficients[0] + u * (coefficients[1] + u * (coefficients[2] + u * coefficients[3]))
