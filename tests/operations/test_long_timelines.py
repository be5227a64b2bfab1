import cProfile
import math
import pstats

import pytest

import missionsim
from missionsim.operations.faults import Biased, ClockDrift, Noisy, Reversed, Stuck, Weak
from missionsim.operations.faults_in_force import ActiveFault, FaultsInForce

MISSION = """
extends: dande-spinup.yaml
duration: 30 min
flight: {queue: 1000}
spacecraft: {sensors: {spare: {type: magnetometer}}}
ground: {cadence: {every: 8 min, length: 2 min}}
timeline:
"""


def write(folder, entries):
    path = folder / f"{len(entries)}.yaml"
    path.write_text(MISSION + "".join(f"  - {{{entry}}}\n" for entry in entries))
    return path


def calls_of_each_stage(path):
    def counted(function, *arguments):
        profile = cProfile.Profile()
        value = profile.runcall(function, *arguments)
        return value, pstats.Stats(profile).total_calls

    mission, loading = counted(missionsim.load, path)
    result, flying = counted(missionsim.run, mission)
    _, saving = counted(missionsim.save, result, path.with_suffix(""))
    return loading, flying, saving


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry",
    [
        "at: {i} s after the second contact, note: n{i}",
        "at: 1 s after each contact, note: n{i}",
        "at: 1 s after the {i}th command queued, command: set_clock",
        "at: {i} s after activation, command: set_clock, run_at: +15 min",
        "at: {i} s after contact, fault: dead, target: rod_y, for: 10 min",
        "at: 1 s after contact, fault: noisy, target: spare, value: {i} nT, for: {i} s",
        "at: {i} s after activation, fault: lost_upload",
    ],
)
def test_each_further_entry_costs_the_same_number_of_calls(tmp_path, entry):
    def calls(count):
        entries = [entry.format(i=i) for i in range(1, count + 1)]
        return calls_of_each_stage(write(tmp_path, ["at: 1 s, command: set_clock", *entries]))

    calls(2)  # Imports and caches are paid for here.
    for few, more, most in zip(calls(100), calls(200), calls(400), strict=True):
        assert (most - more) / 200 < 1.05 * (more - few) / 100


def test_entries_at_one_instant_act_in_the_order_written(tmp_path):
    moments = ["each contact", "second contact", "16 min", "8 min after contact", "each contact"]
    path = write(tmp_path, [f"at: {at}, note: n{i}" for i, at in enumerate(moments)])
    notes = [
        (e.t_s, e.detail) for e in missionsim.run(missionsim.load(path)).events if e.event == "note"
    ]
    # Those booked beforehand come before the contact, and those that it causes come after.
    assert [note for t_s, note in notes if t_s == 960] == ["n2", "n3", "n0", "n1", "n4"]
    assert [note for t_s, note in notes if t_s != 960] == ["n0", "n4", "n0", "n4"]


@pytest.mark.parametrize(
    ("kind", "values", "reading", "all_three", "without_the_last"),
    [
        (Weak, [0.1, 0.7, 0.3], "gain", 0.1 * 0.7 * 0.3, 0.1 * 0.7),
        (Biased, ["0.1 T", "0.2 T", "1e9 T"], "bias", 0.1 + 0.2 + 1e9, 0.1 + 0.2),
        (Noisy, ["3 T", "4 T", "12 T"], "noise", 13, 5),
        (Stuck, [0.1, 0.2, 0.3], "stuck_at", 0.3, 0.2),
        (Reversed, [None] * 3, "gain", -1, 1),
    ],
)
def test_overlapping_faults_combine_and_one_that_ends_leaves_no_trace(
    kind, values, reading, all_three, without_the_last
):
    in_force = FaultsInForce()
    for rank, value in enumerate(values):
        fault = kind.model_construct(fault=kind.__name__, target="part", value=value)
        in_force.add(last := ActiveFault(fault, rank, 0.0, 0.0))
        in_force.health()
    assert getattr(in_force.health().parts["part"], reading) == all_three
    in_force.remove(last)
    assert getattr(in_force.health().parts["part"], reading) == without_the_last
    for active in list(in_force):
        in_force.remove(active)
    assert in_force.health().damaged == {}


def test_drifts_never_stop_the_clock():
    in_force = FaultsInForce()
    for value in [-0.1] * 12 + [0.1]:
        fault = ClockDrift.model_construct(fault="clock_drift", value=value)
        in_force.add(ActiveFault(fault, 1, 0.0, 0.0))
    assert math.isclose(in_force.health().clock_drift, -0.4)
