"""Each study against a closed form, and each finding replayed."""

import numpy as np
import pytest
from pytest import approx

import missionsim
from missionsim.studies.search import search

SPREAD = """
campaign:
  dispersions:
    power.battery.capacity: {uniform: [8 Wh, 12 Wh]}
    power.battery.initial: {uniform: [95 %, 100 %]}
    power.loads.bus.power: {normal: {sigma: 0.1 W}}
    power.loads.beacon.power: {choice: [0.5 W, 1 W, 1.5 W]}
    separation.rate: {direction: 1 deg/s}
"""
#: With drag, it comes down within the hour from under about 140 km. Its one check is met at once.
LOW = """
environment: {atmosphere: {model: exponential, density: 2e-8 kg/m^3, radius: 6500 km, scale_height: 10 km}}
spacecraft: {shape: {radius: 0.1 m}}
requirements: [{id: A, eventually: rate < 5 deg/s}]
"""
#: A camera runs in the second mode, and the station hears the spacecraft often.
WARM = """
duration: 2 h
flight: {modes: {idle: {next: [{to: work, when: elapsed > 30 min}]}, work: {}}}
ground: {cadence: {every: 20 min, length: 1 min}}
power:
  loads: {camera: {power: 0.01 W, modes: [work]}}
  battery: {capacity: 18 Wh}
requirements:
  - {id: BATTERY, always: state_of_charge >= 50 %}
  - {id: PICTURES, statistic: time(camera.on) >= 1 h}
"""


@pytest.mark.slow
def test_break_even_is_where_the_battery_ends_half_full(
    rundown, command, read, open_page, tmp_path
):
    rundown()
    vary = '--vary "power.loads.bus.power=1..9 W" --vary "power.battery.capacity=100 mWh..1 kWh"'
    status, output = command(f"study break-even m.yaml {vary} --out out")
    found = {each["key"]: each for each in read("out/study.json")["break_even"]}
    assert status == 0 and "BATTERY flips at" in output
    assert {each["requirement"] for each in found.values()} == {"BATTERY"}
    assert found["power.loads.bus.power"]["value"] == approx(4.0, rel=1e-4)
    assert found["power.battery.capacity"]["value"] == approx(6 * 3600, rel=1e-3)
    assert command(f"{found['power.loads.bus.power']['replay']} --out ../again", "out")[0] == 1
    assert open_page(tmp_path / "out/report.html").locator(".chart .scatterlayer").count() == 2


def test_a_check_with_no_margin_is_bisected_and_both_sides_are_found(rundown, command, read):
    rules = "[{id: A, always: 0.5 deg/s < rate < 3 deg/s}, {id: B, eventually: rate > 2 deg/s}]"
    rundown(f"duration: 10 s\nrequirements: {rules}")
    command('study break-even m.yaml --vary "separation.rate.0=0.1 deg/s..4 deg/s" --out out')
    found = sorted((e["requirement"], e["value"]) for e in read("out/study.json")["break_even"])
    assert [name for name, _ in found] == ["A", "A", "B"]
    assert np.degrees([value for _, value in found]) == approx([0.5, 3, 2], abs=0.002)


def test_the_assumed_inputs_are_ranked_by_how_little_breaks_the_design(rundown, command, read):
    rundown()
    command("study break-even m.yaml --out out")
    study = read("out/study.json")
    # The factors are 0.6, 2 and 3. The rate may grow 5 times, and uses 3 / 4 of its margin at 4.
    assert [each["key"] for each in study["inputs"]] == [
        "power.battery.capacity",
        "power.loads.bus.power",
        "power.loads.beacon.power",
        "separation.rate",
    ]
    assert [each["value"] for each in study["break_even"]] == approx([21600, 4, 3], rel=0.005)
    assert study["inputs"][3]["most_margin_used"] == {"part": approx(0.75), "requirement": "CALM"}
    assert "reaches nothing" in study["not_moved"]["spacecraft.mass"]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("power.loads.bus.power=3 W", "expected KEY=LOW..HIGH"),
        ("power.loads.bus.power=3 W..1 W", "is not below"),
        ("power.loads.bus.power=1 W..3 kg", "units of 1 W and 3 kg differ"),
        ("power.loads.bus.powr=1..3 W", "'power'"),
        ("power.battery.initial=50..120 %", "power.battery.initial"),
        ("spacecraft.mass=1..3 kg", "reaches nothing"),
        ("requirements.1.grace=1..3 h", "cannot change this"),
    ],
)
def test_a_bad_range_is_refused(rundown, command, vary, words):
    rundown()
    with pytest.raises(missionsim.InputError, match=f"--vary.*{words}"):
        command(f'study break-even m.yaml --vary "{vary}"')


@pytest.mark.slow
def test_faults_finds_the_single_points_and_what_the_ground_misses(
    rundown, command, read, open_page, tmp_path
):
    rundown(WARM)
    command("study faults m.yaml --out out")
    study = read("out/study.json")
    found = {(f["fault"], f["target"], f["value"], f["phase"]): f for f in study["faults"]}
    assert study["phases"] == {"idle": 0, "work": approx(1800, abs=5)}
    assert study["single_points_of_failure"] == ["battery", "camera"]

    weak = found["weak", "battery", "50 %", "idle"]
    assert (weak["broken"], weak["seen"]) == (["BATTERY"], True)
    assert weak["symptom"].startswith("state_of_charge read")
    # Nothing in the housekeeping tells of a hundredth of a watt.
    dead = found["dead", "camera", None, "work"]
    assert (dead["broken"], dead["seen"]) == (["PICTURES"], False)
    # Stuck as it is, it fails only if it was still off.
    assert found["stuck", "camera", None, "idle"]["broken"] == ["PICTURES"]
    assert found["stuck", "camera", "1", "idle"]["broken"] == []
    reset = found["reset", None, None, "work"]
    assert (reset["symptom"], reset["seen_s"]) == ("reset in the on-board log", approx(2400, abs=1))

    assert command(f"{dead['replay']} --out ../again", "out")[0] == 1
    text = open_page(tmp_path / "out/report.html").inner_text("body")
    assert "dead camera" in text.split("What the ground would never see")[1].split("Each fault")[0]


def test_every_kind_of_fault_is_tried_with_keys_that_load():
    from missionsim.engine.faults import Fault
    from missionsim.mission.tree.resolved import flow
    from missionsim.studies.faults import faults_allowed

    tried = set()
    for name in ("drm", "imager", "amateur"):
        faults = faults_allowed(missionsim.load(name), ())
        timeline = flow([{"at": "1 h"} | each for each in faults])
        missionsim.load(name, settings=[f"timeline={timeline}"])
        tried |= {each["fault"] for each in faults}
    assert tried == {kind for kind, each in Fault.kinds.items() if "tests" not in each.__module__}


@pytest.mark.slow
def test_worst_nears_the_corner_that_random_draws_miss(rundown, command, read, open_page, tmp_path):
    """The corner is 95 % - (2.3 W + 1.5 W) 1 h / 8 Wh = 47.5 %."""
    rundown(SPREAD)
    status, _ = command("study worst m.yaml --runs 40 --against-random --out out")
    study = read("out/study.json")
    assert (status, study["worst"]["requirement"]) == (1, "BATTERY")
    assert 47.499 < study["worst"]["measured"] < 48.5 < 50 < study["worst_at_random"]["measured"]
    command(f"{study['replay']} --out ../again", "out")
    assert read("again/results.json")["requirements"][1]["margin"] == study["worst"]["margin"]
    assert "random draws" in open_page(tmp_path / "out/report.html").inner_text("body")


def test_a_range_that_fails_throughout_or_re_enters_is_not_called_safe(rundown, command, read):
    rundown()
    _, output = command('study break-even m.yaml --vary "power.loads.bus.power=5..8 W" --out out')
    assert "BATTERY passed nowhere" in output and read("out/study.json")["break_even"] == []
    rundown(LOW)
    _, output = command('study break-even m.yaml --vary "orbit.elements.altitude=125..500 km"')
    assert "re-entered" in output and "A flips at" in output


@pytest.mark.parametrize(
    "dispersion",
    [
        "orbit.elements.altitude: {uniform: [122 km, 300 km]}",
        "power.battery.initial: {uniform: [90 %, 110 %]}",
    ],
)
def test_worst_does_not_pass_over_a_re_entry_or_a_run_not_flown(rundown, command, read, dispersion):
    rundown(f"{LOW}campaign: {{dispersions: {{{dispersion}}}}}")
    assert command("study worst m.yaml --runs 8 --out out")[0] == 1
    assert read("out/study.json")["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (SPREAD, "no run would fly this"),
        ("verification: {cases: {a: {set: {power.battery.capacity: 9 Wh}}}}", "no run would fly"),
        ("verification: {cases: {a: {set: {seed: 3}}}}", "other seeds"),
    ],
)
def test_tune_refuses_what_its_runs_would_undo(rundown, command, more, words):
    rundown(more)
    with pytest.raises(missionsim.InputError, match=words):
        command('study tune m.yaml --vary "power.battery.capacity=8..12 Wh"')


def test_tune_passes_no_case_whose_fault_never_acted(rundown, command):
    rundown("verification: {cases: {a: {timeline: [{at: 2 h, fault: reset}]}}}")
    options = '--vary "power.battery.capacity=8..12 Wh" --designs 1 --seeds 1 --confirm 1'
    status, output = command(f"study tune m.yaml {options}")
    assert status == 1 and "never acted" in output


def test_worst_needs_dispersions(rundown, command):
    rundown()
    with pytest.raises(missionsim.InputError, match=r"campaign\.dispersions: there are none"):
        command("study worst m.yaml")


@pytest.mark.slow
def test_tune_balances_two_margins_over_the_cases(
    rundown, command, read, flown_here, open_page, tmp_path
):
    """With 8 Wh, (1 - (P + 1) / 8) / 0.5 - 1 = (P + 1) / 2 - 1 at P = 5 / 3 W, where both are 1 / 3."""
    rules = "[{id: FULL, always: state_of_charge >= 50 %}, {id: BUSY, always: power >= 2 W}]"
    cases = "{nominal: {}, old: {set: {power.battery.capacity: 8 Wh}}}"
    rundown(f"requirements: {rules}\nverification: {{cases: {cases}}}")
    vary = '--vary "power.loads.bus.power=0.1..6 W"'
    status, _ = command(f"study tune m.yaml {vary} --designs 20 --seeds 1 --confirm 2 --out out")
    study = read("out/study.json")
    assert (status, study["tuned"][0]["value"]) == (0, approx(5 / 3, rel=0.01))
    assert study["confirmed"]["least_part_of_limit"] == approx(1 / 3, rel=0.02)
    assert study["given"]["least_part_of_limit"] == approx(0.25)
    tuned = missionsim.load(tmp_path / "out/mission.yaml")
    assert tuned.power.loads["bus"].power == study["tuned"][0]["value"]
    assert sum('"seed"' in text for _, text in flown_here) == 2 * 2 * 2
    assert "Tuned, on fresh seeds" in open_page(tmp_path / "out/report.html").inner_text("body")


def test_tune_fails_a_design_that_only_suits_its_seeds(rundown, command, read):
    """The tip-off is drawn from the seed, and one seed lets the limit on it be set too high."""
    rules = "[{id: A, always: rate <= 1 deg/s}, {id: B, always: rate >= 0.9 deg/s}]"
    rundown(f"duration: 10 s\nseparation: {{rate: null}}\nrequirements: {rules}")
    vary = '--vary "separation.max_rate=0.5..20 deg/s"'
    status, output = command(f"study tune m.yaml {vary} --designs 24 --seeds 1 --out out")
    study = read("out/study.json")
    assert (study["search"]["passes"], study["verdict"], status) == (1, "fail", 1)
    assert "not on fresh ones" in output


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_a_minimum_inside_the_box_that_a_fixed_margin_would_hide(seed):
    centre = np.array([0.3, 0.7, 0.55, 0.2])
    flown = []

    def margins(points, parent):
        bowl = 0.01 + ((points - centre) ** 2).sum(axis=1)
        flown.extend(bowl)
        return np.column_stack([bowl, np.full(len(points), 0.005)])

    search(margins, 4, 60, np.random.default_rng(seed), wants_highest=False)
    # Of 60 random points, the nearest is typically 0.22 away.
    assert len(flown) == 60 and np.sqrt(min(flown) - 0.01) < 0.05
