"""What the runs of one case show."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from missionsim.api import REENTRY
from missionsim.campaign.drivers import Driver, drivers
from missionsim.campaign.record import SPANS, Record, extremes_of
from missionsim.compiled.records import Array
from missionsim.mission.model import Mission
from missionsim.mission.requirements import Requirement
from missionsim.verification.outcome import Outcome, mission_verdict
from missionsim.verification.probability import DEFAULT_CONFIDENCE, demand_met, interval
from missionsim.verification.tree import described, rolled_up

PERCENTILES = (0, 1, 5, 50, 95, 100)
WORST_RUNS = 5
#: The middle bands of an envelope come from this many runs. Its extremes come from all.
BAND_RUNS = 1000
_VERDICTS = ("pass", "fail", "inconclusive", "waived", "not_simulated", "unflown")
#: How bad a run is, from the worst. One that was not flown has nothing to show.
_FAILED, _INCONCLUSIVE, _UNFLOWN, _PASSED = range(4)


@dataclass(frozen=True)
class Worst:
    run: int
    #: Lower is worse: how bad its verdict is, and then its margin as a part of the limit.
    rank: tuple[int, float]


@dataclass(frozen=True)
class Standing:
    """One requirement over all the runs of a case."""

    outcome: Outcome
    counts: dict[str, int]
    pass_rate: float
    #: Two-sided, by Clopper and Pearson. From 0 to 1 if nothing varied.
    interval: tuple[float, float]
    confidence: float
    runs_needed: int | None
    #: For each run. NaN if it has none, as when a deadline was never met.
    margins: Array
    unit: str
    #: Of the runs flown. None where that falls on a run that did not pass and has no margin.
    percentiles: dict[int, float | None]
    #: The measured values and their one limit, if every run compared the same things.
    measured: tuple[Array, float] | None
    #: Failures come first, and then the least margin.
    worst: tuple[int, ...]
    drivers: tuple[Driver, ...]
    #: The rank of the first of those, as `Worst` has it.
    worst_rank: tuple[int, float] = (_PASSED, math.inf)


@dataclass(frozen=True)
class Band:
    """An envelope in SI units: the lowest, the 5th, 50th and 95th percentile, and the highest."""

    unit: str
    limits: list[float]
    rows: Array
    duration_s: float


@dataclass(frozen=True)
class Case:
    name: str
    verdict: str
    runs: dict[str, int]
    requirements: tuple[Standing, ...]
    #: The number, the verdict and the error of each run that crashed or was impossible.
    unflown: tuple[tuple[int, str, str], ...]
    #: The runs in which a fault or a command never acted.
    unplayed: tuple[int, ...]
    bands: dict[str, Band]
    #: Each drawn input, by its heading, for each run. A choice is its index in `choices`.
    inputs: dict[str, Array]
    choices: dict[str, list[str]]
    worst: Worst = Worst(0, (_PASSED, math.inf))
    #: False if every run went exactly as the others did.
    varied: bool = True
    warnings: tuple[str, ...] = ()


class _Columns:
    """The figures of one requirement, a row to a run."""

    def __init__(self, runs: int) -> None:
        self.verdicts = np.full(runs, _VERDICTS.index("unflown"), np.int8)
        self.figures = np.full((3, runs), np.nan)
        self.units: set[str] = set()

    def add(self, run: int, row: list[Any]) -> None:
        self.verdicts[run], self.figures[:, run] = (
            _VERDICTS.index(row[1]),
            np.array(row[2:5], float),
        )
        if row[4] is not None:
            self.units.add(row[5])


def summarize(mission: Mission, name: str, records: Iterable[Record], runs: int) -> Case:
    rules, verdicts, unflown = mission.requirements, Counter[str](), []
    columns = {rule.id: _Columns(runs) for rule in rules}
    inputs: dict[str, Array] = {}
    choices: dict[str, list[str]] = {}
    envelopes: dict[str, tuple[list[Any], list[Array], Array]] = {}
    unplayed: list[int] = []
    durations = set()
    flights: set[str] = set()
    #: The runs that cannot pass whatever their requirements came to, by the reason.
    reserved: dict[str, list[int]] = {}
    for record in records:
        if len(flights) < 2:
            # A record of version 0.1.0 has no digest of its flight.
            flights.add(
                record.flight or repr((record.drawn, record.requirements, record.envelopes))
            )
        for reason in record.reservations:
            reserved.setdefault(reason, []).append(record.run)
        unplayed += [record.run] * bool(record.unplayed)
        verdicts[record.verdict] += 1
        unflown += [(record.run, record.verdict, record.error)] * bool(record.error)
        for label, row in record.requirements.items():
            if label in columns:
                columns[label].add(record.run, row)
        for label, value in record.drawn.items():
            if label not in inputs:
                inputs[label] = np.full(runs, np.nan)
            if value and isinstance(value, str):
                names = choices.setdefault(label, [])
                names += [value] * (value not in names)
                value = names.index(value)
            inputs[label][record.run] = math.nan if value == "" else value
        for label, envelope in record.envelopes.items():
            _, some, ends = envelopes.setdefault(label, (envelope, [], np.full((2, SPANS), np.nan)))
            durations.add(envelope[3])
            low, high = both = extremes_of(envelope)
            some += [both] * (len(some) < BAND_RUNS)
            ends[:] = np.fmin(ends[0], low), np.fmax(ends[1], high)
    varied = runs == 1 or len(flights) > 1
    standings = [_standing(rule, columns[rule.id], inputs, choices, varied) for rule in rules]
    outcomes = rolled_up(rules, {s.outcome.id: s.outcome for s in standings})
    in_doubt = sorted({run for numbers in reserved.values() for run in numbers})
    if _unaccounted(rules, unflown):
        in_doubt += [run for run, _, _ in unflown]
    return Case(
        name=name,
        verdict=mission_verdict(outcomes, in_doubt),
        runs=dict(verdicts),
        requirements=tuple(replace(s, outcome=o) for s, o in zip(standings, outcomes, strict=True)),
        unflown=tuple(unflown),
        unplayed=tuple(unplayed),
        # Runs of different lengths share no axis of time.
        bands={label: _band(*kept) for label, kept in envelopes.items() if len(durations) == 1},
        inputs=inputs,
        choices=choices,
        worst=_worst(standings, in_doubt),
        varied=varied,
        warnings=tuple(_warnings(varied, reserved)),
    )


def _worst(standings: Sequence[Standing], in_doubt: Sequence[int]) -> Worst:
    """Return the worst run of a case. A waived requirement has a say only if all are waived."""
    checked = [s for s in standings if s.worst]
    binding = [s for s in checked if not s.outcome.waiver] or checked
    found = [Worst(s.worst[0], s.worst_rank) for s in binding]
    found += [Worst(run, (_INCONCLUSIVE, math.inf)) for run in in_doubt[:1]]
    return min(found, key=lambda worst: worst.rank, default=Worst(0, (_PASSED, math.inf)))


def _warnings(varied: bool, reserved: dict[str, list[int]]) -> Iterator[str]:
    if not varied:
        yield "the campaign varied nothing: every run is the same, so it shows no probability"
    for reason, numbers in reserved.items():
        what = "re-entered unasked" if reason == REENTRY else f"failed the check of {reason}"
        yield f"{len(numbers)} of the runs {what}, and the first is run {numbers[0]}"


def _unaccounted(rules: tuple[Requirement, ...], unflown: list[Any]) -> bool:
    """Return whether runs went unflown and no requirement counts them against itself."""
    return bool(unflown) and not any(rule.form and not rule.waiver for rule in rules)


def _standing(
    rule: Requirement,
    columns: _Columns,
    inputs: dict[str, Array],
    choices: dict[str, list[str]],
    varied: bool,
) -> Standing:
    counts = dict(zip(_VERDICTS, np.bincount(columns.verdicts, minlength=6).tolist(), strict=True))
    runs, passes, confidence = (
        len(columns.verdicts),
        counts["pass"],
        rule.confidence or DEFAULT_CONFIDENCE,
    )
    outcome, needed = described(rule), None
    if rule.form:
        verdict = "fail" if counts["fail"] else "pass" if passes == runs else "inconclusive"
        notes = [f"{n} {kind}" for kind, n in counts.items() if n and kind != "pass"]
        if rule.probability and not varied:
            verdict = "fail" if counts["fail"] else "inconclusive"
            notes.append("nothing varied, so no probability is shown")
        elif rule.probability:
            verdict, note, needed = demand_met(rule, passes, counts["fail"], runs)
            notes.append(note)
        outcome = replace(outcome, verdict=verdict, note="; ".join(notes), check=rule.sentence)
    (measured, limits, margins), unit = columns.figures, min(columns.units, default="")
    known = limits[np.isfinite(margins)]
    alike = len(columns.units) == 1 and bool(np.all(known == known[:1]))
    # Against a limit of zero, the margin stands as it is.
    relative = margins / np.where(limits, np.abs(limits), 1.0)
    if len(columns.units) > 1:  # Different comparisons decided different runs.
        margins, unit = np.where(limits, 100 * relative, np.nan), "% of limit"
    missed = columns.verdicts != _VERDICTS.index("pass")
    ranked = np.where(np.isnan(margins), np.where(missed, -np.inf, np.inf), margins)
    unflown = columns.verdicts == _VERDICTS.index("unflown")
    levels = np.percentile(ranked[~unflown | unflown.all()], PERCENTILES, method="inverted_cdf")
    failed = columns.verdicts == _VERDICTS.index("fail")
    badness = np.select([failed, unflown, missed], [_FAILED, _UNFLOWN, _INCONCLUSIVE], _PASSED)
    worst = np.lexsort((ranked, badness))[:WORST_RUNS].tolist()
    least = relative[worst[0]] if np.isfinite(relative[worst[0]]) else ranked[worst[0]]
    return Standing(
        outcome,
        {kind: n for kind, n in counts.items() if n},
        passes / runs,
        interval(passes, runs, confidence) if varied else (0.0, 1.0),
        confidence,
        needed,
        margins,
        unit,
        {
            p: float(x) if math.isfinite(x) else None
            for p, x in zip(PERCENTILES, levels, strict=True)
        },
        (measured, float(known[0])) if alike else None,
        tuple(worst) if rule.form else (),
        drivers(inputs, choices, missed, ranked) if rule.form else (),
        (int(badness[worst[0]]), float(f"{least:.9g}")),  # Rounding decides no tie.
    )


def _band(first: list[Any], some: list[Array], ends: Array) -> Band:
    low, high = np.moveaxis(np.array(some), 1, 0)
    rows = np.full((5, SPANS), np.nan)
    rows[[0, 4]], flown = ends, np.isfinite(low).any(axis=0)
    for row, values, level in ((1, low, 5), (2, (low + high) / 2, 50), (3, high, 95)):
        rows[row, flown] = np.nanpercentile(values[:, flown], level, axis=0)
    return Band(first[0], first[1], rows, first[3])
