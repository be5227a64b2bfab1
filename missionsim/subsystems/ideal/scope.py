"""What an ideal attitude cannot tell: all that rests on the accuracy of pointing or knowledge."""

import math
from collections.abc import Iterator

from missionsim.engine.signals import general
from missionsim.engine.subsystem import subsystems_of
from missionsim.expressions.occurrence import Occurrence
from missionsim.expressions.phrases import Phrase
from missionsim.expressions.terms import Aggregate, Compare, Constant, Signal, Test
from missionsim.flight.laws.navigation import Navigation
from missionsim.flight.laws.point import Point
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.sections.requirements import Requirement
from missionsim.subsystems.deployables.section import deployables_of
from missionsim.subsystems.deployables.subsystem import Deployables
from missionsim.subsystems.planner.scoring import SUCCEEDED
from missionsim.subsystems.planner.section import activities_of
from missionsim.subsystems.power.section import power_system_of
from missionsim.subsystems.recorder.section import recorder_of

#: A lower limit above this keeps a boresight near the opposite direction, and so is on pointing.
WIDEST_EXCLUSION_RAD = math.radians(150)
_WAITS = "the attitude is ideal, and whether {} deploys depends on how well it is controlled"


def why_not_simulated(rule: Requirement, scope: MissionScope) -> str | None:
    """Return which part of a check needs the real attitude control.

    A mode in `during` only says when the check applies, and is left alone.
    """
    controlled = _controlled_signals(scope.mission)
    following = _signals_that_follow(controlled, scope)
    modes_follow = _modes_wait_on(controlled, scope)
    waiting = _deployables_that_wait(controlled, modes_follow, scope)
    following |= {f"{name}.{signal}" for name in waiting for signal in ("deployed", "release.on")}
    if rule.lifetime:
        deployables = deployables_of(scope.mission)
        for name in waiting:
            if deployables[name].changes_orbit and name not in rule.lifetime.stowed:
                return _WAITS.format(name)
    phrases = (rule.eventually, rule.always, rule.statistic, rule.where, rule.event)
    for phrase in filter(None, (*phrases, rule.whenever, rule.then, rule.during)):
        judged = phrase.read(scope)
        if modes_follow and phrase is not rule.during and _is_of_mode(judged):
            return "the attitude is ideal, and the modes change on how well it is controlled"
        for name in waiting:
            if _is_of_deployment(judged, name):
                return _WAITS.format(name)
        if isinstance(judged, Test):
            for name in _signals_of_control(judged, controlled | following, scope):
                return f"the attitude is ideal, and {name} depends on how well it is controlled"
    return None


def _controlled_signals(mission: Mission) -> set[str]:
    declarations = list(general.of_the_attitude(mission))
    for subsystem in subsystems_of(mission):
        if subsystem.controls_attitude:
            declarations += subsystem.signals()
    declarations += general.of_the_laws(mission)
    names = {name for name, _, _ in declarations} - Navigation.signals.keys()
    return names | {"adc_power"}


def _signals_that_follow(controlled: set[str], scope: MissionScope) -> set[str]:
    """Return the signals of the loads, streams and activities that wait on a controlled one."""
    mission = scope.mission
    conditions: list[tuple[str, Phrase | None]] = []
    conditions += [(f"{name}.on", e.when) for name, e in power_system_of(mission).loads.items()]
    conditions += [(f"{n}.downlinked", e.when) for n, e in recorder_of(mission).streams.items()]
    conditions += [(SUCCEEDED, each.succeeds) for each in activities_of(mission).values()]
    return {
        name
        for name, condition in conditions
        if condition and any(_signals_of_control(condition.read(scope), controlled, scope))
    }


def _deployables_that_wait(
    controlled: set[str], modes_follow: bool, scope: MissionScope
) -> list[str]:
    """Return those that wait on a controlled signal, or on a mode that does."""
    return [
        name
        for name, each in deployables_of(scope.mission).items()
        if (each.only_when and controlled & set(each.only_when.read(scope).signals))
        or (each.mode and modes_follow and each.after is None)
    ]


def _occurrences_in(judged: Test | Occurrence) -> list[Occurrence]:
    if isinstance(judged, Occurrence):
        return [judged]
    operands = (node.operand for node in judged.walk() if isinstance(node, Aggregate))
    return [each for each in operands if isinstance(each, Occurrence)]


def _signals_of_control(test: Test, controlled: set[str], scope: MissionScope) -> Iterator[str]:
    exclusions = [part for part in test.parts() if _is_exclusion(part)]
    for part in test.parts():
        for name in part.signals:
            is_of_boresight = scope.signals[name].owner == "BORESIGHT"
            is_geometry = part in exclusions and _slews_are_flown(scope.mission)
            if name in controlled or (is_of_boresight and not is_geometry):
                yield name


def _is_exclusion(part: Test) -> bool:
    """Return whether it only keeps a signal, or its least value, above a limit."""
    if not (isinstance(part, Compare) and isinstance(part.limit, Constant)):
        return False
    measured = part.measured
    is_least = isinstance(measured, Aggregate) and measured.kind == "min"
    operand = measured.operand if isinstance(measured, Aggregate) and is_least else measured
    is_plain = isinstance(operand, Signal) and part.operator in (">", ">=")
    return is_plain and part.limit.number <= WIDEST_EXCLUSION_RAD


def _slews_are_flown(mission: Mission) -> bool:
    """With no slew rate the body jumps from one goal to the next, past whatever lies between."""
    flight = mission.flight
    if flight.slew_rate:
        return True
    controls = [mode.control for mode in flight.modes.values()] or [()]
    goals = [
        [law for law in (*flight.estimation, *control) if isinstance(law, Point)]
        for control in controls
    ]
    is_same_in_each_mode = all(each == goals[0] for each in goals)
    return is_same_in_each_mode and not any(law.follows_selection for law in goals[0])


def _is_of_deployment(judged: Test | Occurrence, name: str) -> bool:
    """Return whether it waits for, or counts, an event that this deployable can have."""
    return any(
        each.kind in Deployables.events and each.subject in ("", name)
        for each in _occurrences_in(judged)
    )


def _is_of_mode(judged: Test | Occurrence) -> bool:
    if any(each.kind in ("mode", "mode_end", "protection") for each in _occurrences_in(judged)):
        return True
    return isinstance(judged, Test) and not {"mode", "time_in_mode"}.isdisjoint(judged.signals)


def _modes_wait_on(controlled: set[str], scope: MissionScope) -> bool:
    flight = scope.mission.flight
    conditions = [each.when for mode in flight.modes.values() for each in mode.next]
    conditions += [each.when for each in flight.protection.values()]
    conditions += [each.recover.when for each in flight.protection.values() if each.recover]
    return any(controlled & set(each.read(scope).signals) for each in conditions)
