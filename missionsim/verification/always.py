"""`always ... during`, with a time of grace."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.mission.expression import carrier_of
from missionsim.mission.requirements import Requirement
from missionsim.operations.events import Event
from missionsim.verification.check import (
    INSTANT_S,
    Check,
    Extreme,
    Figures,
    Judgement,
    Setting,
    Steps,
    panels_of,
    signals_of,
)
from missionsim.verification.series import Series, Spans


class Always(Check):
    """Reports the comparison that came nearest its limit, as a part of that limit."""

    def __init__(self, rule: Requirement, setting: Setting) -> None:
        super().__init__(rule, setting)
        assert rule.always
        self._test = rule.always.read(self.scope)
        self._carrier = carrier_of(self._test, self.scope)
        self._worst, self._broken = Extreme(self._test), Spans()
        self._panels = [] if self._carrier else panels_of(self._test, setting.envelope)

    def observe(self, steps: Steps) -> None:
        applies = self.where_it_applies(steps)
        if self._carrier:
            return
        if self.rule.grace and applies.any():
            applies = applies & self._settled(steps.t, np.append(steps.t[1:], steps.stop_s))
        if applies.any():
            self._worst.consider(steps.t, steps, applies)
            applies = applies & ~self._test.holds(steps)
        self._broken.observe(steps.t, applies)

    def _settled(self, t_s: Array, stop_s: Array) -> Any:
        """Return which of these spans reach past the time of grace."""
        edges = np.array(self.applies.edges)
        since_s = edges[(np.maximum(np.searchsorted(edges, t_s, "right"), 1) - 1) // 2 * 2]
        return stop_s - since_s > (self.rule.grace or 0) + INSTANT_S

    def finish(self, end_s: float, events: Sequence[Event]) -> Judgement:
        broken = self._broken.until(end_s)
        if self._carrier:
            carried = self.carried(self._carrier, events)
            t, values = np.array([e.moment_s for e in carried]), signals_of(carried, self._test)
            judged = self._settled(t, t + 2 * INSTANT_S) if self.rule.grace else np.isfinite(t)
            self._worst.consider(t, values, judged)
            broken = [(at, at) for at in t[judged & ~self._test.holds(values)].tolist()]
            self._panels = panels_of(self._test, lambda x: Series.of_points(t, x.value(values)))
        if not (figures := self._worst.figures):
            reason = f"there was no {self._carrier or 'moment past the grace'} to judge"
            return Judgement("inconclusive", note=self.unjudged(reason), panels=self._panels)
        verdict, note = ("fail", "") if broken else self.unbroken(end_s)
        if not figures.quantity:
            total_s = math.fsum(b - a for a, b in broken)
            timed = Figures("time in violation", total_s, 0.0, 0.0 - total_s, "s")
            figures = replace(timed, time_s=figures.time_s)
        elif math.isnan(figures.margin):
            note = f"{figures.quantity} had no value"
        return Judgement(verdict, figures, note, broken, self._panels)
