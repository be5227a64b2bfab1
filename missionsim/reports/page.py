"""What the HTML pages share. Each is one file, with its scripts and data inside it."""

import base64
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from missionsim.mission.units import parse_unit
from missionsim.reports import text
from missionsim.verification.series import Series

TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": text.figure,
        "elapsed": text.elapsed,
        "word": text.verdict_word,
    }
    environment.globals["asset"] = lambda name: Markup(_asset(name).read_text("utf-8"))
    return environment


def _asset(name: str) -> Path:
    if name != "plotly.min.js":
        return TEMPLATES / name
    spec = find_spec("plotly")  # Only its script is needed, and importing it takes a while.
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / name


def packed(values: Any) -> str:
    """Return numbers as the text that `unpack` in charts.js reads."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def curve(series: Series, unit: str, most: int) -> dict[str, Any]:
    """Return a series for a chart, in hours and this unit, with its peaks kept."""
    known = np.isfinite(series.high)
    # A statistic of each orbit has a value in few spans, and those are joined.
    sparse = known.sum() <= 2 * np.count_nonzero(np.diff(known, prepend=False) & known)
    keep = known if sparse else slice(0, len(known) - int(known[::-1].argmax()))
    series = Series(series.t_s[keep], series.low[keep], series.high[keep], series.points)
    series, size = series.thinned(most), parse_unit(unit)[0]
    low = "" if np.array_equal(series.low, series.high) else packed(series.low / size)
    hours, high = packed(series.t_s / 3600), packed(series.high / size)
    return {"x": hours, "low": low, "high": high, "points": series.points or len(series.t_s) < 3}
