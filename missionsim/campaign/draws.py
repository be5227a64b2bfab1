"""A value from a distribution, as the text that a mission file would hold."""

import math
from datetime import timedelta
from statistics import NormalDist
from typing import Any

import numpy as np

from missionsim.environment.geometry import directions
from missionsim.mission.campaign import Dispersion, Normal
from missionsim.mission.resolved import flow
from missionsim.mission.units import parse_quantity, parse_unit

#: The drawn numbers, and any names chosen, by their headings in runs.csv.
Drawn = dict[str, float | str]


def draw(name: str, spread: Dispersion, own: Any, random: np.random.Generator) -> tuple[Any, Drawn]:
    """Return the value for a key whose own value is `own`, and what to record of it.

    Raises ValueError.
    """
    if spread.choice:
        value = spread.choice[random.integers(len(spread.choice))]
        return value, {name: getattr(getattr(value, "path", None), "name", None) or flow(value)}
    if times := spread.times:
        days = random.uniform(0, (times[1] - times[0]) / timedelta(1))
        text = f"{times[0] + timedelta(days):%Y-%m-%dT%H:%M:%S}Z"
        return text, {_heading(f"{name}.after_first", "d"): days}
    if spread.attitude:
        return _parts(name, directions(random.normal(size=4)), "", "xyzw")
    if size := spread.direction:
        direction = directions(random.normal(size=3))
        text = draw(name, size, None, random)[0] if isinstance(size, Dispersion) else size
        length = parse_quantity("1" if text == "random" else text)
        number = length.value / parse_unit(length.unit)[0]
        value, drawn = _parts(name, number * direction, length.unit, "xyz")
        sized = (
            {_heading(f"{name}.size", length.unit): number} if isinstance(size, Dispersion) else {}
        )
        return value, drawn | sized
    if isinstance(own, list):  # Each part is drawn by itself.
        parts = [draw(f"{name}.{i}", spread, item, random) for i, item in enumerate(own)]
        return [value for value, _ in parts], {k: v for _, drawn in parts for k, v in drawn.items()}
    nominal = None
    if spread.about_own_value:
        if not isinstance(own, str):
            raise ValueError("the mission gives no single value here to spread about")
        nominal = parse_quantity(own)
    like = nominal if nominal else parse_quantity(spread.quantities[-1])
    if spread.uniform:
        low, high = (parse_quantity(text).value for text in spread.uniform)
        value = random.uniform(low, high)
    else:
        assert spread.normal
        if not spread.relative and parse_quantity(spread.normal.sigma).dimension != like.dimension:
            raise ValueError(f"the units of {spread.normal.sigma} and {own} differ")
        value = _normal(spread.normal, 0.0 if spread.relative else like.value, random)
    number = (like.value * (1 + value) if spread.relative else value) / parse_unit(like.unit)[0]
    return f"{number!r} {like.unit}".strip(), {_heading(name, like.unit): number}


def _normal(spread: Normal, mean: float, random: np.random.Generator) -> float:
    mean, low, high = (
        usual if text is None else parse_quantity(text).value
        for text, usual in ((spread.mean, mean), (spread.min, -math.inf), (spread.max, math.inf))
    )
    curve = NormalDist(mean, parse_quantity(spread.sigma).value)
    if curve.cdf(high) - curve.cdf(low) < 1e-9:
        raise ValueError("'min' and 'max' leave almost none of this distribution")
    return curve.inv_cdf(
        min(max(random.uniform(curve.cdf(low), curve.cdf(high)), 1e-16), 1 - 1e-16)
    )


def _parts(name: str, vector: Any, unit: str, labels: str) -> tuple[list[str], Drawn]:
    numbers = vector.tolist()
    drawn: Drawn = {_heading(f"{name}.{c}", unit): x for c, x in zip(labels, numbers, strict=True)}
    return [f"{number!r} {unit}".strip() for number in numbers], drawn


def _heading(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name
