"""Writes docs/validation.md, in about 35 minutes on two cores. It needs the data in ../shared.

python -m benchmarks.validation
"""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import jinja2
import numpy as np

from benchmarks import (
    dande_spin_up,
    determination_study,
    flight_tables,
    passive_magnetics,
    published,
    references,
    spheres,
    worked_examples,
)
from missionsim.campaign.summary import Case, Standing
from missionsim.reports.text import raw_table as table

SPIN_UPS, AXIAL_RUNS, WHOLE_MISSIONS, DETERMINATIONS = 200, 3000, 30, 1000
PUBLISHED_RATES = {"baseline": "90 %", "polar": "95 %"}


def number(value: float, unit: str, digits: int = 3) -> str:
    text = f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    return f"{text} {unit}".strip()


def against_tools() -> Iterator[tuple[str, ...]]:
    for comparisons in (*references.WITH_DATA, *references.WITHOUT_DATA, *worked_examples.ALL):
        for c in comparisons():
            values = (number(value, c.unit, 9) for value in (c.ours, c.theirs))
            spans = (number(value, c.unit, 2) for value in (c.difference, c.limit))
            yield c.quantity, *values, *spans, c.source


def against_paper(figures: Iterator[published.Figure]) -> Iterator[tuple[str, ...]]:
    for f in figures:
        ours, apart = "Never", ""
        if f.ours is not None:
            ours, apart = number(f.ours, f.unit), f"{100 * (f.ours / f.published - 1):+z,.0f} %"
        yield f.quantity, ours, number(f.published, f.unit), apart, f.remark


def rate(standing: Standing) -> str:
    low, high = standing.interval
    return f"{100 * standing.pass_rate:.1f} % ({100 * low:.1f} to {100 * high:.1f})"


def spin_up(case: Case) -> tuple[str, str]:
    (standing,) = case.requirements
    assert standing.measured
    return rate(standing), f"{np.median(np.nan_to_num(standing.measured[0], nan=math.inf)):.1f} h"


def spin_ups() -> Iterator[tuple[str, ...]]:
    bodies = (published.campaign(f"dande-{n}", SPIN_UPS) for n in ("mitigations", "asymmetric"))
    for even, uneven in zip(*bodies, strict=True):
        yield even.name, PUBLISHED_RATES.get(even.name, ""), *spin_up(even), *spin_up(uneven)


def whole_missions() -> Iterator[tuple[str, ...]]:
    bodies = (published.campaign(f"drm-{n}", WHOLE_MISSIONS) for n in ("campaign", "asymmetric"))
    for s, uneven in zip(*(case.requirements for (case,) in bodies), strict=True):
        if s.outcome.check:
            least = s.percentiles[0]
            margin = "" if least is None else number(least, s.unit)
            yield s.outcome.id, f"`{s.outcome.check}`", rate(s), margin, rate(uneven)


def steps() -> Iterator[list[str]]:
    for pair in zip(
        references.convergence(), references.convergence(*references.FREE), strict=True
    ):
        cells = (
            (f"{c:.1e} rad", "" if math.isnan(order) else f"{order:.2f}") for _, c, order in pair
        )
        yield [f"{pair[0][0]} s", *chain(*cells)]


def template() -> jinja2.Template:
    text = (Path(__file__).parent / "validation.md.j2").read_text()
    return jinja2.Template(text, keep_trailing_newline=True, undefined=jinja2.StrictUndefined)


def page() -> str:
    (axial,) = published.campaign("dande-axial", AXIAL_RUNS)
    return template().render(
        table=table,
        flight=flight_tables.tables(references.SHARED),
        spheres=spheres.tables(references.SHARED),
        tools=against_tools(),
        steps=steps(),
        papers={name: against_paper(f()) for name, f in published.MISSIONS.items()},
        passive_magnetics=passive_magnetics.section(),
        spin_ups=spin_ups(),
        dande=dande_spin_up.figures(),
        axial=(axial.requirements[0], *spin_up(axial)),
        determinations=determination_study.rows(DETERMINATIONS),
        whole_missions=whole_missions(),
        runs=(SPIN_UPS, AXIAL_RUNS, DETERMINATIONS, WHOLE_MISSIONS),
    )


if __name__ == "__main__":
    (references.ROOT / "docs/validation.md").write_text(page())
