"""Which inputs set the bad runs apart from the rest."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from missionsim.compiled.records import Array

MIN_GROUP = 3


@dataclass(frozen=True)
class Driver:
    name: str
    #: The largest gap between the input's distributions in the two groups, from 0 to 1.
    separation: float
    #: Whether chance alone would give so large a gap, to any input, less than once in twenty.
    significant: bool
    #: The input's median, or commonest choice, in the bad runs and in the rest.
    bad: str
    rest: str
    #: Whether the bad runs are those that did not pass, or else the tenth with the least margin.
    by_failure: bool


def drivers(
    inputs: dict[str, Array], choices: dict[str, list[str]], missed: Any, margins: Array
) -> tuple[Driver, ...]:
    """Rank the inputs by the Kolmogorov-Smirnov distance, which needs no monotonic effect."""
    from scipy.special import kolmogorov

    by_failure = MIN_GROUP <= missed.sum() <= len(missed) - MIN_GROUP
    bad = missed if by_failure else margins < np.percentile(margins, 10, method="inverted_cdf")
    found = []
    for name, values in inputs.items():
        a, b = (np.sort(values[group & np.isfinite(values)]) for group in (bad, ~bad))
        if min(len(a), len(b)) < MIN_GROUP:
            continue
        levels = np.union1d(a, b)
        gaps = np.searchsorted(a, levels, "right") / len(a) - np.searchsorted(
            b, levels, "right"
        ) / len(b)
        typical = [f"{np.median(group):.4g}" for group in (a, b)]
        if name in choices:  # Choices have no order.
            gaps = np.maximum(np.diff(gaps, prepend=0), 0).sum(keepdims=True)
            typical = [choices[name][np.bincount(group.astype(int)).argmax()] for group in (a, b)]
        gap = float(np.abs(gaps).max())
        chance = kolmogorov(gap * math.sqrt(len(a) * len(b) / (len(a) + len(b))))
        significant = bool(chance * len(inputs) < 0.05)
        found.append(
            (chance, Driver(name, gap, significant, typical[0], typical[1], bool(by_failure)))
        )
    return tuple(driver for _, driver in sorted(found, key=lambda f: (f[0], -f[1].separation)))
