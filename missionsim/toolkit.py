"""Helpers for users' own laws. They work compiled and in plain Python.

Vectors are tuples of three floats: `vector(io.field)` reads one; `store(own.last, v)` keeps one.
"""

__all__ = [
    *("vector", "store", "add", "sub", "scale", "dot", "cross", "norm", "unit", "angle"),
    *("quaternion", "store_quaternion", "compose", "about", "between", "to_body", "to_inertial"),
]
