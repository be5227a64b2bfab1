"""All the requirements of one run: their checks fed, and their outcomes gathered."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace

from missionsim.mission.flight import OFF
from missionsim.mission.requirements import Requirement
from missionsim.mission.section import Scope
from missionsim.mission.terms import Signal, Term
from missionsim.mission.units import parse_unit
from missionsim.operations.events import Event
from missionsim.verification.always import Always
from missionsim.verification.check import Check, Setting, Steps, Values
from missionsim.verification.eventually import Eventually
from missionsim.verification.outcome import Evidence, Outcome, Violation
from missionsim.verification.probability import demand_met
from missionsim.verification.recurrence import Every, Response
from missionsim.verification.series import Envelope, Series
from missionsim.verification.statistic import statistic
from missionsim.verification.tree import OWED, described, rolled_up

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
    (
        "penumbra_entry",
        "penumbra_exit",
        "mode_end",
        "burst",
        "pass_end",
        "command_queued",
        "command_sent",
    ),
)


class Judge:
    def __init__(
        self,
        rules: Sequence[Requirement],
        scope: Scope,
        duration_s: float,
        orbit_s: float,
        tick_s: float,
        resolution: int = 6000,
    ) -> None:
        self._rules = rules
        self._envelopes: dict[str, tuple[Term, Envelope]] = {}
        self._smooth: set[str] = set()
        self._setting = Setting(scope, duration_s, orbit_s, tick_s, self._envelope, resolution)
        self._checks = {r.id: _CHECKS[r.form](r, self._setting) for r in rules if r.form}
        #: The envelopes that are evidence for a check, and so must show what that finds.
        self._evidence = set(self._envelopes)

    @property
    def decided(self) -> bool:
        return bool(self._checks) and all(check.decided for check in self._checks.values())

    @property
    def watched(self) -> set[str]:
        """The kinds of event for which it needs the state in which each happened."""
        return {kind for check in self._checks.values() for kind in check.watched}

    def follow(self, signal: str, smooth: bool) -> Series:
        """Return the envelope of a signal, which fills as the run goes."""
        # Four steps last up to 2 s, and must leave no span empty. A check's own sees every step.
        long = self._setting.duration_s >= 2 * self._setting.resolution
        if smooth and long and signal not in self._envelopes:
            self._smooth.add(signal)
        return self._envelope(Signal(signal, (), None, signal))

    def observe(self, steps: Steps) -> None:
        for check in self._checks.values():
            if not check.decided:
                check.observe(steps.resolved(check.tests))
        for term, envelope in self._envelopes.values():
            seen: Values = steps
            if term.text in self._evidence:
                seen = steps.resolved([term])
            elif term.text in self._smooth:
                seen = steps.sparse
            envelope.add(seen.t, term.value(seen))

    def finish(
        self, end_s: float, events: Sequence[Event], breach: str = ""
    ) -> tuple[Outcome, ...]:
        """Return every outcome. With a `breach` of the run's own checks, none is a pass."""
        outcomes = {rule.id: described(rule) for rule in self._rules}
        for name, check in self._checks.items():
            outcomes[name] = _checked(outcomes[name], check, end_s, events, breach)
        return rolled_up(self._rules, outcomes)

    def _envelope(self, term: Term) -> Series:
        if term.text not in self._envelopes:
            envelope = Envelope(self._setting.duration_s, self._setting.resolution)
            self._envelopes[term.text] = term, envelope
        return self._envelopes[term.text][1].series


def _checked(
    outcome: Outcome, check: Check, end_s: float, events: Sequence[Event], breach: str
) -> Outcome:
    found = check.finish(end_s, events)
    if breach and found.verdict == "pass":
        found = replace(found, verdict="inconclusive", note=breach)
    f, notes = found.figures, [found.note]
    size = parse_unit(f.unit)[0]
    measured, limit, margin = (
        float(v) / size if math.isfinite(v) else None for v in (f.measured, f.limit, f.margin)
    )
    verdict = found.verdict
    if check.rule.probability:
        verdict, note, _ = demand_met(check.rule, verdict == "pass", verdict == "fail", 1)
        notes += [f"this run: {found.verdict}", note]
    if outcome.method in OWED:
        notes.append(f"simulated here; still to be verified by {outcome.method}")
    applies = tuple(check.applies.until(end_s)) if check.rule.during else None
    return replace(
        outcome,
        verdict=verdict,
        measured=measured,
        limit=limit,
        margin=margin,
        unit=f.unit,
        time_s=f.time_s,
        note="; ".join(filter(None, notes)),
        check=check.rule.sentence,
        quantity=f.quantity,
        violations=_violations(found.violations, events),
        evidence=Evidence(tuple(found.panels), applies, found.deadline_s),
    )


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
