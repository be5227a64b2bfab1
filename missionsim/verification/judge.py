"""All the requirements of one run: their checks fed, and their verdicts rolled up the tree."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from missionsim.mission.flight import OFF
from missionsim.mission.requirements import FORMS, Requirement
from missionsim.mission.section import Scope
from missionsim.mission.terms import Signal, Term
from missionsim.mission.units import parse_unit
from missionsim.operations.events import Event
from missionsim.verification.always import Always
from missionsim.verification.check import Check, Setting, Steps, time_unit
from missionsim.verification.eventually import Eventually
from missionsim.verification.outcome import VERDICTS, Evidence, Outcome, Violation
from missionsim.verification.recurrence import Every, Response
from missionsim.verification.series import Envelope, Series
from missionsim.verification.statistic import statistic

_CHECKS: dict[str, Callable[[Requirement, Setting], Check]] = {
    "eventually": Eventually,
    "always": Always,
    "every": Every,
    "whenever": Response,
    "statistic": statistic,
}
#: Each violation names this many events before it. These kinds say nothing that another does not.
EVENTS_BEFORE, _ECHOES = (
    3,
    ("penumbra_entry", "penumbra_exit", "mode_end", "burst", "command_queued", "command_sent"),
)


class Judge:
    def __init__(
        self,
        rules: Sequence[Requirement],
        scope: Scope,
        duration_s: float,
        orbit_s: float,
        resolution: int = 6000,
    ) -> None:
        self._rules = rules
        self._envelopes: dict[str, tuple[Term, Envelope]] = {}
        self._setting = Setting(scope, duration_s, orbit_s, self._envelope, resolution)
        self._checks = {r.id: _CHECKS[r.form](r, self._setting) for r in rules if r.form}

    @property
    def decided(self) -> bool:
        return bool(self._checks) and all(check.decided for check in self._checks.values())

    def follow(self, signal: str) -> Series:
        """Return the envelope of a signal, which fills as the run goes."""
        return self._envelope(Signal(signal, (), None, signal))

    def observe(self, steps: Steps) -> None:
        for check in self._checks.values():
            check.observe(steps)
        for term, envelope in self._envelopes.values():
            envelope.add(steps.t, term.value(steps))

    def finish(self, end_s: float, events: Sequence[Event]) -> tuple[Outcome, ...]:
        children: dict[str | None, list[Requirement]] = {}
        for rule in self._rules:
            children.setdefault(rule.parent or None, []).append(rule)
        outcomes: dict[str, Outcome] = {}

        def settle(rule: Requirement) -> list[Outcome]:
            """Return its outcome, and then those of all below it."""
            branches = [settle(child) for child in children.get(rule.id, ())]
            outcome = _described(rule)
            if check := self._checks.get(rule.id):
                outcome = _checked(outcome, check, end_s, events)
            outcome = with_children(outcome, branches)
            outcomes[rule.id] = _waived(outcome) if rule.waiver else outcome
            return [outcomes[rule.id], *(o for b in branches if not rule.waiver for o in b)]

        for root in children.get(None, ()):
            settle(root)
        return tuple(outcomes[rule.id] for rule in self._rules)

    def _envelope(self, term: Term) -> Series:
        if term.text not in self._envelopes:
            envelope = Envelope(self._setting.duration_s, self._setting.resolution)
            self._envelopes[term.text] = term, envelope
        return self._envelopes[term.text][1].series


def _described(rule: Requirement) -> Outcome:
    """Return the outcome of a requirement that has neither a check nor children."""
    uncovered = rule.method in (None, "simulation", "analysis") and not rule.form
    return Outcome(
        rule.id,
        rule.text,
        "inconclusive" if rule.method == "simulation" else "not_simulated",
        note="no check covers it" if uncovered else f"to be verified by {rule.method}",
        parent=rule.parent or None,
        rationale=rule.rationale,
        method=rule.method or ("simulation" if rule.form else ""),
        source=rule.source,
        waiver=rule.waiver,
        uncovered=uncovered,
    )


def with_children(outcome: Outcome, branches: Sequence[Sequence[Outcome]]) -> Outcome:
    """Give a parent with no check its children's verdict, or a worse one from further down."""
    if not branches:
        return outcome
    missed = [o for b in branches for o in b if o.check and o.verdict in ("fail", "inconclusive")]
    notes = [f"{', '.join(o.id for o in missed[:5])} below it did not pass"] if missed else []
    if outcome.check:
        return replace(outcome, note="; ".join(filter(None, [outcome.note, *notes])))
    counts = Counter(branch[0].verdict for branch in branches)
    tally = ", ".join(f"{counts[v]} {v.replace('_', ' ')}" for v in reversed(VERDICTS) if counts[v])
    verdict = min([*counts, *(o.verdict for o in missed)], key=VERDICTS.index)
    note = "; ".join([f"from its children: {tally}", *notes])
    return replace(outcome, verdict=verdict, note=note, uncovered=False)


def _checked(outcome: Outcome, check: Check, end_s: float, events: Sequence[Event]) -> Outcome:
    found = check.finish(end_s, events)
    f, notes = found.figures, [found.note]
    size = parse_unit(f.unit)[0]
    measured, limit, margin = (
        float(v) / size if math.isfinite(v) else None for v in (f.measured, f.limit, f.margin)
    )
    if outcome.method not in ("simulation", "analysis"):
        notes.append(f"simulated here; still to be verified by {outcome.method}")
    applies = tuple(check.applies.until(end_s)) if check.rule.during else None
    return replace(
        outcome,
        verdict=found.verdict,
        measured=measured,
        limit=limit,
        margin=margin,
        unit=f.unit,
        time_s=f.time_s,
        note="; ".join(filter(None, notes)),
        check=_sentence(check.rule),
        quantity=f.quantity,
        violations=_violations(found.violations, events),
        evidence=Evidence(tuple(found.panels), applies, found.deadline_s),
    )


def _waived(outcome: Outcome) -> Outcome:
    assert outcome.waiver
    note = f"waived by {outcome.waiver.by}: {outcome.waiver.reason}"
    note += f" (without the waiver: {outcome.verdict.replace('_', ' ')})"
    return replace(outcome, verdict="waived", note=note, uncovered=False)


def _violations(
    spans: Sequence[tuple[float, float]], events: Sequence[Event]
) -> tuple[Violation, ...]:
    telling = [event for event in events if event.event not in _ECHOES]
    modes = [event for event in events if event.event == "mode"]
    violations = []
    for start_s, stop_s in spans:
        i, m = (bisect_right(kind, start_s, key=lambda e: e.t_s) for kind in (telling, modes))
        before = tuple(telling[max(0, i - EVENTS_BEFORE) : i])
        violations.append(Violation(start_s, stop_s, modes[m - 1].subject if m else OFF, before))
    return tuple(violations)


def _sentence(rule: Requirement) -> str:
    assert rule.form
    parts = []
    for name in (rule.form, *FORMS[rule.form]):
        if isinstance(value := getattr(rule, name), float):
            value = f"{value / parse_unit(time_unit(value))[0]:.6g} {time_unit(value)}"
        if value is not None:
            parts.append(f"{name}: {' '.join(('yes' if value is True else value or 'no').split())}")
    return "; ".join(parts)
