"""Every single fault that a mission's parts allow, started in each of its phases."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from missionsim.api import Result
from missionsim.campaign.record import Record
from missionsim.engine.catalogue import scope_of
from missionsim.engine.faults import Fault
from missionsim.inputs.problems import InputError, Problem, suggest
from missionsim.mission.model import Mission
from missionsim.mission.sections.flight import OFF
from missionsim.mission.tree.resolved import flow
from missionsim.studies.margins import binding, rows_of
from missionsim.studies.runner import Runner
from missionsim.studies.symptoms import Symptom, first_symptom, seen_from_the_ground
from missionsim.studies.variations import Variation

#: The phase before any mode.
SEPARATION = "separation"
#: What is usual is taken from this many runs with no fault, each with its own seed.
USUAL_RUNS = 3


@dataclass(frozen=True)
class FaultTrial:
    """One fault in one phase."""

    fault: str
    target: str | None
    value: str | None
    phase: str
    start_s: float
    variation: Variation
    #: The verdict of each requirement that passes with no fault, and does not with this one.
    broken: dict[str, str]
    #: Why the run could not pass whatever its requirements came to, or why it was not flown.
    reservation: str
    #: Why it had nothing to act on, if so.
    idle: str
    symptom: Symptom | None

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.fault, self.target, self.size)))

    @property
    def size(self) -> str:
        """Its value, in words."""
        if self.fault == "stuck":
            return "fully on" if self.value else "as it is"
        return self.value or ""

    @property
    def is_fatal(self) -> bool:
        return bool(self.broken or self.reservation)


@dataclass(frozen=True)
class FaultStudy:
    trials: list[FaultTrial]
    #: When each phase starts with no fault.
    phases: dict[str, float]
    warnings: list[str]

    @property
    def single_points(self) -> dict[str, list[FaultTrial]]:
        """The trials that broke something, by their part, or by their kind if they have none."""
        found: dict[str, list[FaultTrial]] = {}
        for trial in self.trials:
            if trial.is_fatal:
                found.setdefault(trial.target or trial.fault, []).append(trial)
        return found


def observe(result: Result, replay_options: list[str]) -> dict[str, Any]:
    """Return what the ground saw, and when each mode first started."""
    modes: dict[str, float] = {}
    for event in result.events:
        if event.event == "mode" and event.subject != OFF:
            modes.setdefault(event.subject, event.t_s)
    return seen_from_the_ground(result) | {"modes": modes}


def faults_allowed(mission: Mission, only: Sequence[str]) -> list[dict[str, str]]:
    """Return the keys of each fault, or of those whose kind or target `only` names."""
    faults = [
        {"fault": kind} | keys
        for kind, of_kind in sorted(Fault.kinds.items())
        for keys in of_kind.examples(mission)
    ]
    names = {each[key] for each in faults for key in ("fault", "target") if key in each}
    for name in only:
        if name not in names:
            message = f"no fault or part is named {name!r}. {suggest(name, sorted(names))}"
            raise InputError(Problem(message, "--only"))
    chosen = [each for each in faults if not only or {each["fault"], each.get("target")} & {*only}]
    return sorted(chosen, key=lambda each: ("target" not in each, each.get("target", "")))


def try_faults(
    mission: Mission,
    faults: list[dict[str, str]],
    only_phases: Sequence[str],
    case: str | None,
    runner: Runner,
) -> FaultStudy:
    """`mission` is that of the case, if there is one. Raises InputError."""
    seeds = [None, *range(mission.seed + 1, mission.seed + USUAL_RUNS)]
    usual = runner.fly([Variation(case=case, seed=seed, is_observed=True) for seed in seeds])
    nominal = usual[0]
    if nominal.error:
        raise InputError(Problem(f"the mission cannot be flown with no fault: {nominal.error}"))
    phases = _phases(nominal.details["modes"], only_phases)
    wanted = [
        (keys, phase, Variation(case=case, entry=_entry(keys, phase), is_observed=True))
        for keys in faults
        for phase in phases
    ]
    runner.complete([variation for _, _, variation in wanted])

    rules = binding(mission.requirements)
    before = rows_of(nominal, rules)
    passing = [name for name, row in before.items() if row.verdict == "pass"]
    seen_as_usual = [record.details for record in usual if not record.error]
    scope = scope_of(mission)
    trials = []
    for keys, phase, variation in wanted:
        record = runner.record(variation)
        after = rows_of(record, rules)
        verdicts = {name: after[name].verdict for name in passing if name in after}
        symptom = None
        if not record.error:
            symptom = first_symptom(record.details, seen_as_usual, scope, phases[phase])
        trial = FaultTrial(
            fault=keys["fault"],
            target=keys.get("target"),
            value=keys.get("value"),
            phase=phase,
            start_s=phases[phase],
            variation=variation,
            broken={name: verdict for name, verdict in verdicts.items() if verdict != "pass"},
            reservation=_reservation_of(record, nominal),
            idle="; ".join(each for each in record.unplayed if each not in nominal.unplayed),
            symptom=symptom,
        )
        trials.append(trial)
    failing = [name for name in before if name not in passing]
    return FaultStudy(trials, phases, list(_warnings(mission, usual, passing, failing)))


def _phases(modes: dict[str, float], only: Sequence[str]) -> dict[str, float]:
    """A mode that starts at separation is that phase too."""
    phases = dict(modes) if 0.0 in modes.values() else {SEPARATION: 0.0, **modes}
    only = [next(iter(phases)) if name == SEPARATION else name for name in only]
    for name in only:
        if name not in phases:
            message = f"the run has no phase {name!r}. {suggest(name, phases)}"
            raise InputError(Problem(message, "--phase"))
    return {name: t_s for name, t_s in phases.items() if not only or name in only}


def _entry(keys: dict[str, str], phase: str) -> str:
    return flow({"at": "0 s" if phase == SEPARATION else f"when {phase} starts"} | keys)


def _reservation_of(record: Record, nominal: Record) -> str:
    if record.error:
        return f"it was not flown: {record.error}"
    new = (words for name, words in record.reservations.items() if name not in nominal.reservations)
    return "; ".join(new)


def _warnings(
    mission: Mission, usual: list[Record], passing: list[str], failing: list[str]
) -> list[str]:
    warnings = []
    if failing:
        warnings.append(f"{', '.join(failing)} did not pass with no fault, and cannot be broken")
    if not passing:
        warnings.append(
            "no requirement passes with no fault, so this shows no fault to be survived"
        )
    others = [rows_of(record, mission.requirements) for record in usual[1:]]
    unsteady = [
        n for n in passing if any(n in each and each[n].verdict != "pass" for each in others)
    ]
    if unsteady:
        warnings.append(
            f"{', '.join(unsteady)} also missed with no fault and another seed, so a fault may be"
            " blamed for chance"
        )
    if not usual[0].details["frames"]:
        warnings.append("the ground never hears the spacecraft, and so sees no fault")
    return warnings
