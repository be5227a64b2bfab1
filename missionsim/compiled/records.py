"""Records: named numbers in one block of memory, which Python and compiled code both use."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]

#: One element of a structured array, whose fields are read and written as attributes.
Record: TypeAlias = Any


def layout(**shapes: int | tuple[int, ...]) -> np.dtype[Any]:
    """Return a record type of floats: `layout(mass=(), position=3)`."""
    return np.dtype([(name, np.float64, shape) for name, shape in shapes.items()])


def record_of(values: Mapping[str, Any]) -> NDArray[Any]:
    """Return an array of one record, with fields named and typed after these values."""
    arrays = {name: np.asarray(value) for name, value in values.items()}
    kinds = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64}
    block = np.zeros(1, [(name, kinds[a.dtype.kind], a.shape) for name, a in arrays.items()])
    for name, array in arrays.items():
        block[name][0] = array
    return block
