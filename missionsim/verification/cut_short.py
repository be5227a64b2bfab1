"""What a re-entry leaves decided, and whether a requirement asked for it."""

import math

from missionsim.mission.occurrence import Occurrence
from missionsim.mission.requirements import Requirement
from missionsim.mission.section import Scope
from missionsim.mission.terms import Aggregate, Compare, Constant, Joined, Signal, Test

#: To ask for a height this near `reentry_altitude` is to ask for the re-entry.
NEAR_REENTRY_M = 50e3
#: These happen once in a run at most.
_SINGLE_EVENTS = ("separation", "activation", "reentry")
#: These statistics never fall as the run goes on.
_GROWING_STATISTICS = ("count", "time")


def upper_limit(test: Test | None, signal: str) -> float:
    """Return a value of a signal above which a test cannot hold, or infinity."""
    match test:
        case Compare(Signal(name=name), "<" | "<=", Constant(number=limit)) if name == signal:
            return limit
        case Joined(every=every, tests=tests):
            limits = [upper_limit(part, signal) for part in tests]
            return min(limits) if every else max(limits)
    return math.inf


def happens_once(occurrence: Occurrence) -> bool:
    return bool(occurrence.ordinal) or occurrence.kind in _SINGLE_EVENTS


def stays_met(test: Test) -> bool:
    """Return whether a statistic of the whole run, once met, is met however the run goes on."""
    return all(
        isinstance(part, Compare)
        and isinstance(part.measured, Aggregate)
        and part.measured.kind in _GROWING_STATISTICS
        and part.operator in (">", ">=")
        and isinstance(part.limit, Constant)
        for part in test.parts()
    )


def asks_for_reentry(rule: Requirement, scope: Scope) -> bool:
    """Return whether a requirement can pass only if the spacecraft comes down."""
    if rule.statistic:
        test = rule.statistic.read(scope)
        if not isinstance(test, Compare) or not isinstance(test.measured, Aggregate):
            return False
        counted = test.measured.operand
        is_reentry = isinstance(counted, Occurrence) and counted.kind == "reentry"
        return is_reentry and stays_met(test) and not test.holds({test.measured: 0.0})
    wanted = rule.then or rule.eventually
    goal = wanted.read(scope) if wanted else None
    if isinstance(goal, Occurrence):
        return goal.kind == "reentry"
    lowest = scope.mission.environment.reentry_altitude
    return upper_limit(goal, "altitude") <= lowest + NEAR_REENTRY_M
