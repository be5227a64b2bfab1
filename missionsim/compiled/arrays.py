"""Operations on arrays that NumPy has only in a slower form."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def sorted_union(*arrays: ArrayLike) -> NDArray[Any]:
    """Return what `np.union1d` does. A merge of runs is quicker than its hashing."""
    values = np.sort(np.concatenate(arrays), kind="stable")
    is_new = np.ones(len(values), bool)
    is_new[1:] = values[1:] != values[:-1]
    return values[is_new]
