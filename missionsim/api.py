"""Load a mission and fly it."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias, cast

import missionsim.flight.laws
import missionsim.operations.commands
import missionsim.operations.faults
import missionsim.plant.sensors
import missionsim.subsystems  # noqa: F401
from missionsim.compiled.records import Array
from missionsim.engine.balance import Balance
from missionsim.engine.catalogue import scope_of
from missionsim.engine.contact import Contact
from missionsim.engine.events import Event
from missionsim.engine.recording.attitude_ephemeris import AttitudeEphemeris, whole_run
from missionsim.engine.recording.attitude_log import AttitudeHistory
from missionsim.engine.recording.deferred import Deferred
from missionsim.engine.signals.block import Block
from missionsim.engine.signals.general import of_the_attitude
from missionsim.engine.subsystem import subsystems_of
from missionsim.expressions.scope import Plot
from missionsim.inputs.files import locate
from missionsim.inputs.units import si_unit
from missionsim.loaded import LoadedMission
from missionsim.mission.loading.arguments import (
    AnyPath,
    Settings,
    check_callable,
    path_of,
    paths_of,
    settings_of,
    whole_number,
)
from missionsim.mission.loading.loader import read_mission
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.sections.requirements import Requirement
from missionsim.operations.pass_frames import PassSummary
from missionsim.subsystems.deployables.history import planned_times_s
from missionsim.subsystems.deployables.section import deployables_of
from missionsim.subsystems.plates.drag import mean_drag_area_m2, true_areas_m2
from missionsim.verification.cut_short import asks_for_reentry
from missionsim.verification.judge import Judge
from missionsim.verification.lifetime import FlownOrbit
from missionsim.verification.outcome import Outcome, mission_verdict
from missionsim.verification.series import Series

#: The name of the reservation for a re-entry. Each of the others has the name of a balance.
REENTRY = "re-entry"

Ephemerides: TypeAlias = tuple[tuple[Array, Array], tuple[Array, Array]]


def plots_of(scope: MissionScope) -> dict[str, Plot]:
    """Return how to draw each signal that declares a plot, or that `output.signals` lists."""
    plots = {name: info.plot for name, info in scope.signals.items() if info.plot}
    if scope.mission.flight.is_ideal:
        for name, _, _ in of_the_attitude(scope.mission):
            plots.pop(name, None)
    for name in scope.mission.output.listed_signals:
        plots[name] = replace(plots.get(name, Plot(name, name)), suits_mission=True)
    return plots


def not_simulated(scope: MissionScope) -> dict[str, str]:
    """Return, by a requirement's id, why a subsystem holds that its check would mean nothing."""
    subsystems = subsystems_of(scope.mission)
    reasons = {}
    for rule in scope.mission.requirements:
        if rule.form:
            found = [_why_only_in_cases(rule)]
            found += [subsystem.why_not_simulated(rule, scope) for subsystem in subsystems]
            if any(found):
                reasons[rule.id] = "; ".join(filter(None, found))
    return reasons


def _why_only_in_cases(rule: Requirement) -> str | None:
    if rule.only_in is None:
        return None
    if not rule.only_in:
        return "this case does not count for it"
    return f"it is judged only in {', '.join(rule.only_in)}, by 'missionsim verify'"


def column_of(signal: str, unit: str) -> str:
    """Return the heading of a signal in telemetry.csv, such as `rate_rad_s`."""
    return "_".join([signal, *re.findall(r"[^ /]+", unit)])


class _CcsdsSamples:
    """Placing the AEM's samples is slow, so it waits until they are wanted."""

    def __init__(self, orbit: tuple[Array, Array], history: AttitudeHistory) -> None:
        self._orbit = orbit
        self._attitude: AttitudeHistory | AttitudeEphemeris = history

    def attitude(self) -> AttitudeEphemeris:
        if isinstance(self._attitude, AttitudeHistory):
            self._attitude = whole_run(self._attitude)
        return self._attitude

    def ephemerides(self) -> Ephemerides:
        return self._orbit, (self.attitude().t_s, self.attitude().quaternions)


@dataclass(frozen=True)
class Result:
    """A finished run."""

    mission: LoadedMission
    end_s: float
    requirements: tuple[Outcome, ...]
    events: tuple[Event, ...]
    #: The columns of telemetry.csv, as NumPy arrays.
    telemetry: dict[str, Any]
    #: The extremes of the plotted signals, in SI units.
    envelopes: dict[str, Series] = field(default_factory=dict)
    #: Rows of time, geocentric latitude and longitude.
    track: Array | None = None
    #: The passes that the team set out to work.
    contacts: tuple[Contact, ...] = ()
    #: If `output.ccsds`: times with positions and velocities, and times with quaternions.
    ephemerides: Deferred[Ephemerides] = Deferred()
    #: The run's checks on itself.
    balances: tuple[Balance, ...] = ()
    #: Why the mission cannot pass whatever its requirements came to, by a short name for each.
    reservations: dict[str, str] = field(default_factory=dict)
    #: If `output.ccsds`: the samples of attitude.aem, with the spans in which they are coarse.
    attitude: Deferred[AttitudeEphemeris] = Deferred()
    #: If `output.fine_attitude`, and the run reached its span: those of attitude-fine.aem.
    fine_attitude: AttitudeEphemeris | None = None
    #: The signals of `output.signals`, in SI units at `telemetry["t_s"]`. A mode is its name.
    signals: dict[str, Array] = field(default_factory=dict)
    #: The SI unit of each of `signals`. It is empty for a flag or a pure number.
    units: dict[str, str] = field(default_factory=dict)
    #: What the live frames came to in each pass that was heard, by its number.
    pass_summaries: dict[int, PassSummary] = field(default_factory=dict, repr=False)

    def _unseen_stations(self) -> list[str]:
        """Return a warning for each station that the Earth's whole turn brought no pass."""
        seen = {event.subject for event in self.events if event.event == "aos"}
        warned = [warning.key for warning in self.mission.warnings]
        return [
            f"the station {name} never saw the spacecraft"
            for name in self.mission.ground.stations
            if self.end_s >= 86400
            and name not in seen
            and not any(key.startswith(f"ground.stations.{name}.") for key in warned)
        ]

    @property
    def verdict(self) -> str:
        return mission_verdict(self.requirements, self.reservations)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the run warns of, beside the mission's own warnings."""
        found = list(self.reservations.values())
        for event in self.events:
            if event.event == "never_played":
                found.append(f"the timeline's entry {event.detail} never happened")
            elif event.event == "no_effect":
                found.append(f"nothing felt the fault {event.detail}")
        found += self._unseen_stations()
        for subsystem in subsystems_of(self.mission):
            found += subsystem.warnings(self.events)
        if self.attitude and self.attitude.cut_short:
            last_h = self.attitude.t_s[-1] / 3600
            found.append(f"attitude.aem stops at {last_h:.0f} h, at its limit of size")
        # A result of verdicts alone has no telemetry, and was not meant to have the file.
        if self.mission.output.fine_attitude and self.telemetry:
            found += self._fine_attitude_warnings(self.mission.output.fine_attitude.span)
        return tuple(found)

    def _fine_attitude_warnings(self, span_s: float | None) -> list[str]:
        """Return how attitude-fine.aem falls short of the span that was asked for."""
        fine = self.fine_attitude
        if fine is None:
            end_h = self.end_s / 3600
            return [f"there is no attitude-fine.aem: the run ended before it, at {end_h:.2f} h"]
        found = []
        stops = f"attitude-fine.aem stops at {fine.t_s[-1] / 3600:.2f} h"
        whole = span_s is not None and fine.t_s[-1] - fine.t_s[0] > span_s - 1e-5
        if fine.cut_short:
            found.append(f"{stops}, at its limit of size. Ask for the rest in another run")
        elif not whole and self.end_s < self.mission.duration:
            found.append(f"{stops}, since the run ended there")
        if fine.coarse_spans_s:
            found.append("attitude-fine.aem is not right to 0.1 deg throughout: see its header")
        return found


def load(
    path: AnyPath,
    *,
    settings: Settings = (),
    seed: int | None = None,
    timelines: Iterable[AnyPath] = (),
) -> LoadedMission:
    """Read a mission file, with settings and then timelines over it. Raises InputError.

    `settings` is a list like `["duration=12 h"]`, or a mapping like `{"duration": "12 h"}`.
    """
    file = locate(path_of(path, "path"), "configs")
    texts = settings_of(settings)
    if seed is not None:
        texts.append(f"seed={whole_number(seed, 'seed')}")
    files = [locate(timeline, "timelines") for timeline in paths_of(timelines, "timelines")]
    return cast(LoadedMission, read_mission(file, scope_of, texts, files))


def as_mission(mission: Mission | AnyPath) -> Mission:
    """Return a mission, or load the one at a path."""
    if isinstance(mission, Mission):
        return mission
    return load(path_of(mission, "mission", "a mission from load(), or a path"))


def run(mission: Mission | AnyPath, *, progress: Callable[[float], None] | None = None) -> Result:
    """Fly a mission and judge its requirements. `progress` is told the seconds flown."""
    check_callable(progress, "progress")
    return JudgedRun(as_mission(mission), progress, on_two_cores=True).finish()


class JudgedRun:
    """A simulation with its judge.

    With `verdicts_only` it keeps no telemetry or plots. With `stop_when_decided` it ends once every
    check is decided, unless the rest of the run might bring a reservation. The result has an
    envelope of each signal in `followed`. With `on_two_cores` the checks and plots follow the plant
    on a second thread, which changes no result.
    """

    def __init__(
        self,
        mission: Mission,
        progress: Callable[[float], None] | None = None,
        resolution: int = 6000,
        verdicts_only: bool = False,
        stop_when_decided: bool = False,
        followed: Collection[str] = (),
        on_two_cores: bool = False,
    ) -> None:
        from missionsim.environment.orbit import period_of
        from missionsim.simulation import Simulation

        self._mission = mission
        self._scope = scope_of(mission)
        self._not_simulated = not_simulated(self._scope)
        self.judge = Judge(
            mission.requirements,
            self._scope,
            duration_s=mission.duration,
            orbit_s=period_of(mission),
            tick_s=mission.flight.period,
            resolution=resolution,
            not_simulated=self._not_simulated,
            flown=self._flown_orbit(),
        )
        plots = {} if verdicts_only else plots_of(self._scope)
        self._envelopes = {
            name: self.judge.follow(name, plot.smooth)
            for name, plot in plots.items()
            if not self._scope.signals[name].event
        }
        for name in followed:
            if name not in self._envelopes:
                self._envelopes[name] = self.judge.follow(name, smooth=True)
        self.simulation = Simulation(
            mission,
            self._observe,
            verdicts_only,
            self.judge.watched,
            followed=followed,
            progress=progress,
            may_lag=on_two_cores and not stop_when_decided,
        )
        self._stop_when_decided = stop_when_decided

    def outcomes(self) -> Result:
        """Fly to the end, and return a result with no telemetry or ephemerides."""
        events = self.simulation.finish()
        end_s = self.simulation.engine.end_s
        balances = self.simulation.accounts.balances()
        breaches = {b.name: _breach_in_words(b) for b in balances if not b.holds}
        note = f"the run failed its own check of {', '.join(breaches)}" if breaches else ""
        outcomes = self.judge.finish(end_s, events, note)
        return Result(
            mission=cast(LoadedMission, self._mission),
            end_s=end_s,
            requirements=outcomes,
            events=events,
            telemetry={},
            envelopes=self._envelopes,
            contacts=tuple(self.simulation.team.contacts),
            balances=balances,
            reservations=breaches | self._unasked_reentry(events),
        )

    def outcomes_with_passes(self) -> Result:
        """Return `outcomes`, with what pass sheets are made from."""
        return replace(self.outcomes(), pass_summaries=self.simulation.pass_frames.summaries())

    def finish(self) -> Result:
        simulation = self.simulation
        outcomes = self.outcomes_with_passes()
        exported = simulation.signals()
        units = {name: si_unit(self._scope.signals[name].unit) for name in exported}
        telemetry = simulation.telemetry()
        for name, values in exported.items():
            telemetry.setdefault(column_of(name, units[name]), values)
        asked_for = self._mission.output.signal_names(self._scope)
        result = replace(
            outcomes,
            telemetry=telemetry,
            signals={name: exported[name] for name in asked_for},
            units={name: units[name] for name in asked_for},
            track=simulation.track(),
            fine_attitude=simulation.fine_attitude_ephemeris(),
        )
        if not self._mission.output.ccsds:
            return result
        samples = _CcsdsSamples(simulation.orbit_ephemeris(), simulation.attitude_history())
        return replace(result, ephemerides=samples.ephemerides, attitude=samples.attitude)

    def _flown_orbit(self) -> FlownOrbit:
        mission = self._mission
        deployables = deployables_of(mission).items()
        return FlownOrbit(
            drag_area_m2=partial(mean_drag_area_m2, mission.spacecraft),
            true_areas_m2=partial(true_areas_m2, mission.spacecraft),
            planned_times_s=partial(planned_times_s, mission),
            deployables=tuple(name for name, each in deployables if each.changes_orbit),
            storm_factor=lambda end_s: self.simulation.engine.world.mean_density_factor(end_s),
            depends_on_run=mission.spacecraft.can_change_orbit,
        )

    def _unasked_reentry(self, events: Sequence[Event]) -> dict[str, str]:
        reentry = next((event for event in events if event.event == "reentry"), None)
        if reentry is None:
            return {}
        rules = (
            rule
            for rule in self._mission.requirements
            if not rule.waiver and rule.id not in self._not_simulated
        )
        if any(asks_for_reentry(rule, self._scope) for rule in rules):
            return {}
        flown = f"{reentry.t_s / 3600:.2f} h of the {self._mission.duration / 3600:g} h to be flown"
        return {REENTRY: f"the spacecraft re-entered after {flown}, and no requirement asks it to"}

    def _observe(self, block: Block) -> None:
        self.judge.observe(block)
        if self._stop_when_decided and self.judge.decided:
            self._stop_when_decided = False
            if self.simulation.rest_is_safe():
                self.simulation.engine.stop_soon()


def _breach_in_words(balance: Balance) -> str:
    if balance.error is None:
        return f"{balance.account}, so no requirement passes"
    sizes = f"{balance.error:.3g} {balance.unit}, where {balance.allowed:.3g} is allowed"
    breach = f"the {balance.name} is out of balance by {sizes} ({balance.account})"
    return f"{breach}, so no requirement passes"
