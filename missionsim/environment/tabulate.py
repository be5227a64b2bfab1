"""From the states at a chunk's nodes to its cubics, and from those to values at any time."""

import math
from typing import Any

import numpy as np

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array, Record, layout
from missionsim.compiled.rotations import angle
from missionsim.compiled.vectors import (
    apply_transposed,
    cross,
    matrix,
    norm,
    row,
    scale,
    store,
    sub,
    unit,
    vector,
)
from missionsim.environment.geometry import STRETCH, stretched
from missionsim.environment.orbit import ram
from missionsim.environment.table import SEGMENT, SEGMENT_S
from missionsim.mission.orbit import EARTH_RADIUS

AU, SUN_RADIUS = 149597870700.0, 695.7e6  # m

NODE = layout(**{name: SEGMENT[name].shape[1:] for name in SEGMENT.names or ()})
#: Each field's first column among a node's floats, and its width.
COLUMNS = {name: (NODE.fields[name][1] // 8, NODE[name].itemsize // 8) for name in NODE.names or ()}  # type: ignore[index]
_SPANS = np.array(list(COLUMNS.values()))
#: The cubic through four nodes, for the first segment and for the middle one.
_FIRST, _MIDDLE = (np.linalg.inv(np.vander(np.arange(4.0) - k, 4, True)) for k in (0, 1))


@inlined
def _sun_height(node: Record) -> float:
    """Return the angle of the Sun above the limb, where stretching has made the Earth a sphere."""
    pole = vector(node.pole)
    r = stretched(vector(node.position), pole, STRETCH)
    sun = stretched(vector(node.sun), pole, STRETCH)
    return angle(sun, scale(-1.0, r)) - math.asin(min(1.0, EARTH_RADIUS / norm(r)))


@kernel
def fill_nodes(
    nodes: Record, to_fixed: Array, sun: Array, moon: Array, air: Array, to_field: Array
) -> None:
    """Finish nodes that have a position, a velocity, and a field in the axes `to_field`."""
    for i in range(len(nodes)):
        node = nodes[i]
        r = vector(node.position)
        v = vector(node.velocity)
        pole, to_sun = row(to_fixed[i], 2), sub(row(sun, i), r)
        store(node.field, apply_transposed(matrix(to_field[i]), vector(node.field)))
        store(node.ram, ram(pole, row(air, i), r, v))
        store(node.sun, unit(to_sun))
        store(node.moon, unit(sub(row(moon, i), r)))
        store(node.normal, unit(cross(r, v)))
        store(node.pole, pole)
        node.flux = (AU / norm(to_sun)) ** 2
        node.sun_height = _sun_height(node) * norm(to_sun) / SUN_RADIUS


@kernel
def fit(nodes: Array, out: Array) -> None:
    """Give each segment the cubic through the four nearest nodes. Both are rows of floats."""
    for i in range(len(out)):
        weights, first = _MIDDLE if i else _FIRST, max(i - 1, 0)
        for column, width in _SPANS:
            for j in range(column, column + width):
                a, b, c, d = (
                    nodes[first, j],
                    nodes[first + 1, j],
                    nodes[first + 2, j],
                    nodes[first + 3, j],
                )
                for power in range(4):
                    w = weights[power]
                    out[i, 3 * column + power * width + j] = (
                        w[0] * a + w[1] * b + w[2] * c + w[3] * d
                    )


@kernel
def evaluate(rows: Array, column: int, t_s: Array, start_s: float, out: Array) -> int:
    """Evaluate the field that starts at this column of a node, until a time is outside the chunk.

    Return how many were not.
    """
    width, first = out.shape[1], np.uint64(4 * column)
    for i in range(len(out)):
        place = (max(t_s[i], 0.0) - start_s) * (1 / SEGMENT_S)
        if not 0 <= place < len(rows) - 2 and i:
            return i
        segment = np.uint64(place)  # Unsigned, so that no index is tested for a count from the end.
        u = place - segment
        if width == 1:
            out[i, 0] = _cubic(rows, segment, first, np.uint64(1), u)
        else:
            for j in (np.uint64(0), np.uint64(1), np.uint64(2)):
                out[i, j] = _cubic(rows, segment, first + j, np.uint64(3), u)
    return len(out)


@inlined
def _cubic(rows: Array, i: Any, j: Any, gap: Any, u: float) -> float:
    high = rows[i, j + gap + gap] + u * rows[i, j + gap + gap + gap]
    return rows[i, j] + u * (rows[i, j + gap] + u * high)
