"""On-board fault protection: a limit that stays broken leads to a mode."""

from collections.abc import Callable, Generator
from typing import Any

import simpy

from missionsim.mission.flight import Protection
from missionsim.mission.terms import Test
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure


def protection(engine: Engine, computer: Computer, name: str, rule: Protection) -> Procedure:
    def armed() -> bool:
        return computer.mode != rule.to and (rule.modes is None or computer.mode in rule.modes)

    def persists(
        test: Test, span_s: float, still: Callable[[], bool]
    ) -> Generator[simpy.Event, Any, bool]:
        """Wait until the test has held for this long. Return False if `still` fails first."""
        yield engine.after(engine.mission.flight.period)
        since_s = None
        while still():
            true = computer.running and test.holds(engine)
            since_s = (engine.now_s if since_s is None else since_s) if true else None
            if since_s is not None and engine.now_s >= since_s + span_s - 1e-6:
                return True
            due = [] if since_s is None else [engine.at(since_s + span_s)]
            yield from engine.may_change([test], engine.next("mode"), *due)
        return False

    limit = rule.when.read(engine.scope)
    while True:
        while not (computer.activated and armed()):
            yield engine.next("mode")
        if not (yield from persists(limit, rule.persistence, armed)):
            continue
        before = computer.mode
        engine.log("computer", "protection", name, f"{rule.when} for {rule.persistence:g} s")
        if rule.clear_queue:
            computer.clear_queue(f"cleared by the protection {name}")
        computer.enter(rule.to, f"by the protection {name}")
        if way := rule.recover:
            test = way.when.read(engine.scope)
            if (yield from persists(test, way.persistence, lambda: computer.mode == rule.to)):
                engine.log("computer", "recovery", name, way.when)
                computer.enter(way.to or before, f"on recovery from {name}")
