"""Whatever the mission, a run ends, keeps its balances, and does not hang on the step.

For a longer hunt, set RANDOM_MISSIONS to a range of seeds, such as 0:3000.
"""

import json
import os
import signal
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import missionsim
from missionsim.api import JudgedRun
from missionsim.engine.accounts import Accounts
from missionsim.inputs.units import parse_unit
from missionsim.plant import plant
from tests.whole_missions.random_missions import random_mission

SEEDS = range(*map(int, os.environ.get("RANDOM_MISSIONS", "0:40").split(":")))
#: One that is chaotic, and one in which a burn starts and stops with an eclipse.
HARD_SEEDS = [1011, 1187]
#: These follow from the rules of the simulation, so no mission may break one.
INVARIANTS = {
    "dead bus": {"always": "powered or power <= 0 W"},
    "dead computer": {
        "always": "computer_on or (mode == off and not in_contact and not rate_known)"
    },
    "dead rods": {"always": "not rod_on or (powered and not shedding)"},
    "needs power": {"always": "powered or not computer_on"},
}
TOTALS = {
    "used": {"statistic": "integral(power) >= 0 J"},
    "made": {"statistic": "integral(generated_power) >= 0 J"},
    "first": {"statistic": "time(mode == first) >= 0 s"},
    "linked": {"statistic": "time(in_contact) >= 0 s"},
}
#: The step's error in a margin, as a part of the limit. Outside torques err by up to 0.13 %, and
#: the array's power is held for a step, in which a panel turns by up to 0.125 rad.
STEP_ERROR = 0.03


@pytest.fixture(autouse=True)
def hang_is_an_error():
    def give_up(*_):
        raise TimeoutError("the run does not end")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(300)
    yield
    signal.alarm(0)


def loaded(tree, folder):
    (folder / "mission.yaml").write_text(json.dumps(tree, indent=1))
    return missionsim.load(folder / "mission.yaml")


def logged_s(result, opens, closes, subject=None):
    """Return the time from each event of one kind to the next of another, by the log alone."""
    events = [
        e for e in result.events if e.event in (*opens, closes) and subject in (None, e.subject)
    ]
    times = [*(e.t_s for e in events), result.end_s]
    return sum(b - a for e, (a, b) in zip(events, pairwise(times), strict=True) if e.event in opens)


def run_with_shortest_step(mission, monkeypatch):
    """Return the result, and a length that nine tenths of its steps reach."""
    spans = []
    observe = Accounts.observe

    def spy(self, block):
        spans.append(np.diff(block.t))
        observe(self, block)

    with monkeypatch.context() as patch:
        patch.setattr(Accounts, "observe", spy)
        result = missionsim.run(mission)
    spans = np.sort(np.concatenate(spans))
    return result, spans[np.searchsorted(spans.cumsum(), 0.1 * spans.sum())]


def hangs_on_the_end(outcome):
    """Whether a wait or an outage is just over as the run ends has no margin to show for it."""
    is_open = "no answer when the run ended" in outcome.note or "still down" in outcome.note
    return is_open and outcome.verdict == "inconclusive"


def furthest_apart(first, second):
    """Return the largest angle between the attitudes of two runs, in radians."""
    count = min(len(result.telemetry["t_s"]) for result in (first, second))
    cosines = sum(
        first.telemetry[f"q{c}"][:count] * second.telemetry[f"q{c}"][:count] for c in "xyzw"
    )
    return 2 * np.arccos(min(1, np.abs(cosines).min()))


def tick_in(unit, mission):
    """What a threshold sets off may come a tick sooner or later."""
    return mission.flight.period / parse_unit(unit)[0] if unit in ("s", "min", "h") else 0


def run_with_step(mission, step_s, monkeypatch):
    usual = plant.body_record

    def finer(mission, physics):
        body = usual(mission, physics)
        body["least_frequency"] = 1 / step_s
        return body

    with monkeypatch.context() as patch:
        patch.setattr(plant, "body_record", finer)
        return missionsim.run(mission)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sorted({*SEEDS, *HARD_SEEDS}))
def test_a_random_mission(seed, tmp_path, monkeypatch):
    tree = random_mission(seed)
    drawn = len(tree["requirements"])
    tree["requirements"] += [{"id": name, **check} for name, check in (INVARIANTS | TOTALS).items()]
    mission = loaded(tree, tmp_path)
    result, step_s = run_with_shortest_step(mission, monkeypatch)
    found = {outcome.id: outcome for outcome in result.requirements}

    assert [balance for balance in result.balances if not balance.holds] == []
    assert [name for name in INVARIANTS if found[name].violations] == []
    assert all(a.t_s <= b.t_s <= result.end_s + 1e-6 for a, b in pairwise(result.events))
    if battery := mission.power.battery:
        supplied_j = found["made"].measured + battery.initial * battery.energy_j
        assert found["used"].measured <= supplied_j + 1e-3
    # With an ideal attitude, no check is made of modes that wait on its control.
    if not (mission.flight.is_ideal and found["first"].verdict == "not_simulated"):
        in_first_s = logged_s(result, ["mode"], "mode_end", "first")
        assert found["first"].measured == approx(in_first_s, abs=1e-6)
    assert found["linked"].measured == approx(
        logged_s(result, ["contact", "contact_resumed"], "contact_end"), abs=1e-6
    )
    for outcome in result.requirements:
        if outcome.evidence.applies is not None and "whenever" not in outcome.check:
            for v in outcome.violations:
                assert any(a <= v.start_s <= v.stop_s <= b for a, b in outcome.evidence.applies)

    halved = run_with_step(mission, step_s / 2, monkeypatch)
    for pair in zip(result.requirements[:drawn], halved.requirements, strict=False):
        coarse, fine = pair
        if coarse.verdict == fine.verdict or any(map(hangs_on_the_end, pair)):
            continue
        margin = min(abs(o.margin) for o in pair if o.margin is not None)
        if margin > STEP_ERROR * abs(coarse.limit) + tick_in(coarse.unit, mission):
            # A tumble can be chaotic, and then the step's error has no bound. That shows as a
            # still finer step leading to quite another attitude.
            assert furthest_apart(halved, run_with_step(mission, step_s / 4, monkeypatch)) > 0.5, (
                pair
            )

    if seed % 4 == 0:
        missionsim.save(result, tmp_path / "out")


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_notes_and_pauses_change_nothing_in_a_random_mission(seed, tmp_path):
    tree = random_mission(seed)
    plain = missionsim.run(loaded(tree, tmp_path))
    tree["timeline"].append({"at": "0.123 s", "every": "7.001 s", "note": "Nothing."})
    run = JudgedRun(loaded(tree, tmp_path))
    for t_s in np.linspace(0, plain.end_s, 17):
        run.simulation.advance(t_s)
    noted = run.finish()

    def figures(result):
        return [(o.verdict, o.margin, o.time_s) for o in result.requirements]

    assert figures(noted) == figures(plain)
    assert all(np.array_equal(plain.telemetry[n], noted.telemetry[n]) for n in plain.telemetry)
