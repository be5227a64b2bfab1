"""After a rehearsal: the truth beside what the operator saw, and the verdicts."""

import math

import numpy as np

from missionsim.api import Result
from missionsim.operations.events import Event
from missionsim.operations.signals import scope_of
from missionsim.rehearsal import Rehearsal
from missionsim.reports.document import Chapter, Document, Part
from missionsim.reports.lanes import between, brownouts
from missionsim.reports.matrix import as_tree, figures, grounds
from missionsim.reports.passes import passes_of, reading
from missionsim.reports.text import elapsed, figure, verdict_word

#: True signals, and what the operator may be shown in their place.
TRUTHS = {
    "rate": ("estimated_rate", "estimated_spin_rate"),
    "pointing_error": ("estimated_pointing_error",),
    "axis_error": ("estimated_axis_error",),
    "state_of_charge": ("state_of_charge",),
}


def debrief(rehearsal: Rehearsal, result: Result) -> Document:
    events, actions, left_s = result.events, rehearsal.actions, rehearsal.now_s
    hidden = between(events, "fault", "fault_end", result.end_s) + brownouts(result)
    faults = [
        [name, elapsed(start_s), elapsed(stop_s) if stop_s < result.end_s else "the end"]
        for start_s, stop_s, name in sorted(hidden)
    ]
    losses = [[e.detail, elapsed(e.t_s), ""] for e in events if e.event == "upload_lost"]
    verdicts = [
        [o.id, verdict_word(o.verdict), *figures(o)]
        for _, o in as_tree(result.requirements)
        if o.check
    ]
    seen = [
        row
        for p in passes_of(result)
        if p.number and p.window.start_s <= left_s
        for row in _beside(rehearsal, result, p.number, p.window.start_s, p.of("contact"))
    ]
    subtitle = (
        f"You left at {elapsed(min(left_s, result.end_s))}, and the mission was flown to its end:"
        f" {verdict_word(result.verdict)} ({grounds(result)})."
    )
    parts = {
        "What was hidden": Part(
            "", ["Fault", "From", "To"], faults + losses, "There was no fault."
        ),
        "What you saw": Part("", ["Pass", "At", "Quantity", "Shown", "True"], seen, "No pass."),
        "What you did": Part(
            "", ["At", "Action"], [[elapsed(t), a] for t, a in actions], "Nothing."
        ),
        "Verdicts": Part("", ["Id", "Verdict", "Measured", "Limit", "Margin"], verdicts, "None."),
    }
    chapters = [Chapter(title, [part]) for title, part in parts.items()]
    return Document("Debrief", result.mission.name, subtitle, chapters)


def _beside(
    rehearsal: Rehearsal, result: Result, number: int, t_s: float, contacts: list[Event]
) -> list[list[str]]:
    """Return the rows of a pass: at its first contact if the operator saw that, or else at AOS."""
    signals = scope_of(result.mission).signals
    contacts = [contact for contact in contacts if contact.t_s <= rehearsal.now_s]
    t_s = contacts[0].t_s if contacts else t_s

    def true(name: str) -> str:
        series = result.envelopes[name]
        return reading(
            float(np.interp(t_s, series.t_s, (series.low + series.high) / 2)), signals[name]
        )

    heard = contacts[0].values if contacts else {}
    rows = [
        [truth, reading(heard[shown], signals[shown]) if heard else "no signal", true(truth)]
        for truth, names in TRUTHS.items()
        for shown in [name for name in names if name in signals][:1]
        if truth in result.envelopes
    ]
    if result.mission.ground.determination and "axis_error" in result.envelopes:
        believed = "unknown"
        for belief in [belief for since_s, belief in rehearsal.beliefs if since_s <= t_s][-1:]:
            angle = figure(math.degrees(belief.axis_error), "deg")
            believed = f"{angle}, {(t_s - belief.epoch_s) / 3600:.1f} h old"
        rows.append(["axis_error", believed, true("axis_error")])
    return [[str(number) * (not i), elapsed(t_s) * (not i), *row] for i, row in enumerate(rows)]
