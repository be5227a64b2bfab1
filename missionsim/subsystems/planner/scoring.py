"""Judges each activity by the truth: it must run to its end, with its conditions met throughout."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from missionsim.engine.behaviour import Behaviour
from missionsim.engine.events import Event
from missionsim.engine.signals.block import Block
from missionsim.expressions.parser import parse_test
from missionsim.expressions.terms import Compare, Joined, Test
from missionsim.inputs.units import from_si
from missionsim.mission.model import MissionScope
from missionsim.mission.sections.targets import SELECTED, place_named
from missionsim.subsystems.planner.onboard import ActivityRunner, Attempt
from missionsim.subsystems.planner.section import activities_of, point_in

SUCCEEDED = "activity_succeeded"
#: This stands in for a `succeeds` that is left out, if the activity's mode points at its target.
ON_TARGET = "pointing_error <= 5 deg"
#: A download succeeds if the ground hears it for this part of its time. Fades take the rest.
MIN_PART_HEARD = 0.5


class Scoring(Behaviour):
    def __init__(self, scope: MissionScope, runner: ActivityRunner) -> None:
        self._scope = scope
        self._attempts = runner.attempts
        #: The attempts before this one have been seen to their ends.
        self._first_open = 0
        #: What first broke each attempt's conditions, by its number.
        self._failures: dict[int, str] = {}
        #: For how long the spacecraft was heard in each download, by its number.
        self._heard_s: dict[int, float] = {}
        self._tests: dict[tuple[str, str], Test | None] = {}

    def observe(self, block: Block) -> None:
        resolved: dict[Test, Block] = {}
        for number in range(self._first_open, len(self._attempts)):
            attempt = self._attempts[number]
            if attempt.stop_s is not None and attempt.stop_s <= block.stop_s:
                self._first_open = number + 1
            if attempt.start_s is None or number in self._failures:
                continue
            self._follow_data(number, block)
            if test := self._test_of(attempt):
                if test not in resolved:
                    resolved[test] = block.resolved([test])
                self._judge(number, test, resolved[test])

    def _follow_data(self, number: int, block: Block) -> None:
        """Note whether a download had a link, and whether the recorder had room for an activity."""
        attempt = self._attempts[number]
        activity = activities_of(self._scope.mission)[attempt.activity]
        start_s, stop_s = _span_s(attempt)
        is_running = (block.t >= start_s) & (block.t < stop_s)
        if activity.downloads:
            spans_s = np.diff(block.t, append=block.stop_s)
            heard_s = float(spans_s[is_running] @ block["in_contact"][is_running])
            self._heard_s[number] = self._heard_s.get(number, 0.0) + heard_s
        if activity.data and is_running.any():
            ends_s = np.clip([start_s, stop_s], block.t[0], block.stop_s)
            lost_before, lost_after = block.sample("data_lost", ends_s, interpolate=True)
            if lost_after > lost_before + 1:  # Under a bit is rounding.
                self._failures[number] = "the recorder lost data"

    def _judge(self, number: int, test: Test, steps: Block) -> None:
        start_s, stop_s = _span_s(self._attempts[number])
        is_running = (steps.t >= start_s) & (steps.t < stop_s)
        broken = np.flatnonzero(is_running & ~test.holds(steps))
        if len(broken):
            worst = int(broken[np.argmin(test.rank(steps)[broken])])
            self._failures[number] = _in_words(test.deciding(steps, worst), steps, worst)

    def _test_of(self, attempt: Attempt) -> Test | None:
        scope = self._scope
        in_sight = ""
        if attempt.target:
            is_place = place_named(scope.mission, attempt.target)
            in_sight = "target.elevation > 0 deg" if is_place else "target.limb_angle > 0 deg"
        if (attempt.activity, in_sight) not in self._tests:
            activity = activities_of(scope.mission)[attempt.activity]
            point = point_in(scope.mission, activity.mode)
            is_pointed = attempt.target and point and point.toward in (SELECTED, attempt.target)
            succeeds = activity.succeeds or (ON_TARGET if is_pointed else "")
            texts = filter(None, (in_sight, activity.when, succeeds))
            tests = tuple(parse_test(text, scope) for text in texts)
            self._tests[attempt.activity, in_sight] = Joined(True, tests) if tests else None
        return self._tests[attempt.activity, in_sight]

    def annotate(self, events: Sequence[Event]) -> Sequence[Event]:
        return [self._scored(each) if "attempt" in each.values else each for each in events]

    def _scored(self, event: Event) -> Event:
        number = int(event.values["attempt"])
        attempt = self._attempts[number]
        failure = attempt.trouble or self._failures.get(number, "")
        downloads = activities_of(self._scope.mission)[attempt.activity].downloads
        if downloads and not failure:
            start_s, stop_s = _span_s(attempt)
            heard_s = self._heard_s.get(number, 0.0)
            if not heard_s:
                failure = "the ground never heard it"
            elif heard_s < MIN_PART_HEARD * (stop_s - start_s):
                failure = (
                    f"the ground heard it for only {heard_s:.0f} s of {stop_s - start_s:.0f} s"
                )
        values = {
            SUCCEEDED: float(not failure),
            "start_s": attempt.due_s if attempt.start_s is None else attempt.start_s,
        }
        detail = ": ".join(filter(None, (attempt.target, failure or "succeeded")))
        return replace(event, detail=detail, values=values)


def _span_s(attempt: Attempt) -> tuple[float, float]:
    assert attempt.start_s is not None
    return attempt.start_s, np.inf if attempt.stop_s is None else attempt.stop_s


def _in_words(part: Test, steps: Block, i: int) -> str:
    if not isinstance(part, Compare):
        return f"the condition on {part.signals[0]} did not hold"
    measured, _, _ = part.figures(steps, i)
    value = f"{from_si(measured, part.unit):.3g} {part.unit}".strip()
    return f"{part.measured.text} was {value}, and not {part.operator} {part.limit.text}"
