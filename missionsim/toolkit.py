"""Helpers for users' own laws. They work compiled and in plain Python.

Vectors are tuples of three floats: `vector(io.field)` reads one; `store(own.last, v)` keeps one.
"""

from missionsim.compiled.rotations import about, angle, between, to_body, to_inertial
from missionsim.compiled.vectors import (
    add,
    compose,
    cross,
    dot,
    norm,
    quaternion,
    scale,
    store,
    store_quaternion,
    sub,
    unit,
    vector,
)

__all__ = [
    "about",
    "add",
    "angle",
    "between",
    "compose",
    "cross",
    "dot",
    "norm",
    "quaternion",
    "scale",
    "store",
    "store_quaternion",
    "sub",
    "to_body",
    "to_inertial",
    "unit",
    "vector",
]
