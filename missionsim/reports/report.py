"""report.html: the verdicts, and the evidence for each."""

from collections import Counter
from typing import Any

from missionsim.api import Result
from missionsim.environment.sky import Clock
from missionsim.mission.resolved import DEFAULT, noted
from missionsim.mission.units import parse_unit
from missionsim.reports.ground_track import ground_track
from missionsim.reports.lanes import FINEST, joined, lanes
from missionsim.reports.matrix import as_tree, figures, lead_up
from missionsim.reports.page import curve, render
from missionsim.verification.outcome import VERDICTS, Outcome
from missionsim.verification.series import Series

#: The timeline's plots: a title, a unit, and the label of each signal.
PLOTS: tuple[tuple[str, str, dict[str, str]], ...] = (
    ("Rate", "deg/s", {"rate": "true"}),
    (
        "Axis error",
        "deg",
        {
            "axis_error": "true",
            "believed_axis_error": "as the ground believed",
            "estimated_axis_error": "on board",
        },
    ),
    ("Pointing error", "deg", {"pointing_error": "true"}),
    ("Error of the attitude estimate", "deg", {"attitude_estimate_error": "true"}),
    ("Wheel momentum", "N m s", {"wheel_momentum": "size"}),
    ("Altitude", "km", {"altitude": "true"}),
    ("Propellant", "g", {"propellant": "left"}),
    ("Nutation", "deg", {"nutation": "true"}),
    ("Battery", "%", {"state_of_charge": "charge"}),
    ("Power", "W", {"power": "used", "generated_power": "generated"}),
    ("Recorder", "kB", {"data_stored": "stored"}),
)
#: The requirements' plots share this many points, which keeps the page under 8 MB.
POINTS = 60_000
LISTED_VIOLATIONS = 12


def report_page(result: Result, provenance: dict[str, Any]) -> str:
    mission, outcomes = result.mission, result.requirements
    clock, tree = Clock(mission.epoch), list(as_tree(outcomes))
    panels = sum(len(outcome.evidence.panels) for outcome in outcomes)
    most = max(50, min(1500, POINTS // max(panels, 1)))
    notes = list(noted(mission.resolved.tree))
    counts = Counter(outcome.verdict for outcome in outcomes)
    data = {
        "epoch": mission.epoch.timestamp() * 1000,
        "hours": result.end_s / 3600,
        "lanes": lanes(result),
        "plots": _plots(result),
        "map": ground_track(result),
        "evidence": {
            i: _evidence(o, result.end_s, most) for i, (_, o) in enumerate(tree) if o.check
        },
    }
    return render(
        "report.html",
        result=result,
        tree=tree,
        counts=[(verdict, counts[verdict]) for verdict in VERDICTS if counts[verdict]],
        uncovered=[outcome for outcome in outcomes if outcome.uncovered],
        assumed=[note for note in notes if "assum" in note[2].lower()],
        defaults=[note for note in notes if note[2] == DEFAULT],
        provenance=provenance,
        data=data,
        utc=lambda t_s: clock.utc([t_s])[0][:19].replace("T", " "),
        figures=figures,
        lead_up=lead_up,
        listed=LISTED_VIOLATIONS,
    )


def _plots(result: Result) -> list[dict[str, Any]]:
    series = dict(result.envelopes)
    if fixes := [event for event in result.events if "believed_axis_error" in event.values]:
        believed = [event.values["believed_axis_error"] for event in fixes]
        series["believed_axis_error"] = Series.of_points([e.moment_s for e in fixes], believed)
    plots = []
    for title, unit, labels in PLOTS:
        curves = [
            curve(series[s], unit, 6000) | {"name": n} for s, n in labels.items() if s in series
        ]
        plots += [{"title": title, "unit": unit, "curves": curves}] if curves else []
    return plots


def _evidence(outcome: Outcome, end_s: float, most: int) -> dict[str, Any]:
    def hours(spans: Any) -> list[list[float]]:
        bars = joined(((a, b, "") for a, b in spans), 10 * end_s / FINEST * (len(spans) > 300))
        return [[a / 3600, b / 3600] for a, b, _ in bars]

    evidence = outcome.evidence
    return {
        "panels": [
            {
                "title": panel.label,
                "unit": panel.unit,
                "curves": [curve(panel.series, panel.unit, most)]
                + [curve(s, panel.unit, most) for s in panel.limits if isinstance(s, Series)],
                "limits": [
                    limit / parse_unit(panel.unit)[0]
                    for limit in panel.limits
                    if not isinstance(limit, Series)
                ],
            }
            for panel in evidence.panels
        ],
        "applies": None if evidence.applies is None else hours(evidence.applies),
        "broken": hours([(v.start_s, v.stop_s) for v in outcome.violations]),
        "deadline": evidence.deadline_s and evidence.deadline_s / 3600,
        "moment": None if outcome.time_s is None else outcome.time_s / 3600,
        "met": evidence.deadline_s is not None and outcome.measured is not None,
    }
