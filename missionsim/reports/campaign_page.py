"""A campaign's report.html."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from missionsim.campaign.record import SPANS
from missionsim.campaign.running import CampaignResult
from missionsim.campaign.summary import Case, Standing
from missionsim.mission.model import Mission
from missionsim.mission.resolved import flow, noted
from missionsim.mission.units import parse_unit
from missionsim.reports.page import packed, render

BINS, CURVE_POINTS, SCATTER_POINTS = 40, 400, 2000


def campaign_page(
    mission: Mission,
    result: CampaignResult,
    provenance: dict[str, Any],
    replay: Callable[[int, str], str],
) -> str:
    cases = result.cases
    runs = result.runs
    rows = list(zip(*(case.requirements for case in cases), strict=True))
    checked = [row for row in rows if row[0].outcome.check]
    labels = dict.fromkeys(label for case in cases for label in case.bands)
    data = {
        "cases": [case.name for case in cases],
        "requirements": [_charts(row, cases, runs) for row in checked],
        "envelopes": [_envelope(label, cases) for label in labels],
    }
    design = mission.resolved.tree["campaign"]
    return render(
        "campaign.html",
        mission=mission,
        verdict=result.verdict,
        warnings=result.warnings,
        runs=runs,
        cases=cases,
        rows=rows,
        checked=checked,
        design=[
            *((name, _short(spread)) for name, spread in design["dispersions"].items()),
            *((f"faults.{i}", _short(fault)) for i, fault in enumerate(design["faults"])),
            *((f"sweep: {name}", flow(keys)) for name, keys in design["sweep"].items()),
        ],
        assumed=[note for note in noted(mission.resolved.tree) if "assum" in note[2].lower()],
        provenance=provenance,
        replay=replay,
        data=data,
    )


def _short(table: Any) -> str:
    return flow(table).replace(", relative: false", "").replace("relative: false, ", "")


def _charts(row: Sequence[Standing], cases: Sequence[Case], runs: int) -> dict[str, Any]:
    """Return each case's histogram and cumulative curve, and the leading input's scatter."""
    shown = [s for s in row if np.isfinite(s.margins).any()]
    limits = {s.measured and (s.measured[1], s.unit) for s in shown}
    direct = len(limits) == 1 and None not in limits
    values = [s.measured[0] if direct and s.measured else s.margins for s in row]
    limit = next((s.measured[1] for s in shown if direct and s.measured), 0.0)
    finite = [np.sort(v[np.isfinite(v)]) for v in values]
    edges = np.histogram_bin_edges(np.concatenate([[limit], *finite]), BINS)
    curves = []
    for ordered in finite:
        kept = np.unique(
            np.linspace(0, len(ordered) - 1, min(len(ordered), CURVE_POINTS)).astype(int)
        )
        counts = np.histogram(ordered, edges)[0].tolist()
        curves.append(
            {"x": packed(ordered[kept]), "y": packed(100 * (kept + 1) / runs), "counts": counts}
        )
    worst = min(range(len(row)), key=lambda i: row[i].worst_rank)
    scatter = None
    if drivers := row[worst].drivers:
        some = np.argsort(np.nan_to_num(row[worst].margins, nan=-np.inf))
        some = some[np.unique(np.linspace(0, runs - 1, min(runs, SCATTER_POINTS)).astype(int))]
        scatter = {
            "name": drivers[0].name,
            "choices": cases[worst].choices.get(drivers[0].name),
            "x": packed(cases[worst].inputs[drivers[0].name][some]),
            "y": packed(values[worst][some]),
            "margins": packed(row[worst].margins[some]),
            "runs": some.tolist(),
        }
    unit = shown[0].unit if shown else ""
    return {
        "label": ("measured" if direct else "margin") + f", {unit}" * bool(unit),
        "limit": limit,
        "edges": edges.tolist(),
        "curves": curves,
        "rates": [[100 * x for x in (s.pass_rate, *s.interval)] for s in row],
        "worst": worst,
        "scatter": scatter,
    }


def _envelope(label: str, cases: Sequence[Case]) -> dict[str, Any]:
    first = next(case.bands[label] for case in cases if label in case.bands)
    size, middles = parse_unit(first.unit)[0], (np.arange(SPANS) + 0.5) / SPANS
    return {
        "label": label + f", {first.unit}" * bool(first.unit),
        "limits": [limit / size for limit in first.limits],
        "bands": [
            [*map(packed, band.rows / size), packed(middles * band.duration_s / 3600)]
            if (band := case.bands.get(label))
            else None
            for case in cases
        ],
    }
