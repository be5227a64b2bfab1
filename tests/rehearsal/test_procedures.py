"""The operator's pass sheets, and the time at which a report shows what the ground believed."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import missionsim
from missionsim.engine.catalogue import scope_of
from missionsim.expressions.scope import SignalInfo
from missionsim.reports.expected import expected_in, expected_number
from missionsim.reports.report import report_page

FAULTY = """
events:
  - {at: 30 min, fault: weak, target: battery, value: 35 %}
  - {at: 40 min, note: The battery has shrunk.}
"""


def sheets_of(*timelines, settings=()):
    result = missionsim.run(missionsim.load("m.yaml", timelines=timelines, settings=settings))
    missionsim.save(result, "out")
    return Path("out/procedures.md").read_text()


def test_the_operators_copy_is_the_same_with_a_fault_and_the_trainers_is_not(rundown):
    plan = "  - {at: 0 s, command: set_clock, run_at: 90 min}\n"
    Path("plan.yaml").write_text(f"events:\n{plan}")
    Path("faulty.yaml").write_text(FAULTY + plan)
    nominal = sheets_of("plan.yaml")
    assert sheets_of("faulty.yaml") == nominal
    assert "weak battery" in Path("out/operations.md").read_text()
    assert "| set_clock | 2026-03-20 13:30:00 | ☐ | ☐ |" in nominal


def test_a_sheet_has_expected_values_tolerances_contingencies_and_a_sign_off(rundown):
    text = sheets_of(settings=["ground.contingencies={The lamp is on: Switch it *off*.}"])
    sheet = text.split("## Pass 2 of 4")[1].split("\n## ")[0]
    # The charge falls from 80 % by 0.8 % in the pass, and the two most similar passes are 10 % away.
    value, tolerance = re.search(
        r"state_of_charge \| (\S+) % \| ± (\S+) % \|  \| ☐", sheet
    ).groups()
    assert (float(value), float(tolerance)) == approx((79.6, 11), abs=0.05)
    assert "| mode | idle | exactly |  | ☐ |" in sheet and "| power | 1 W | ± 0.05 W |" in sheet
    assert "| The lamp is on | Switch it \\*off\\*. |" in sheet and "Switch the bus off." in sheet
    assert "| Flight director |  |  |  |" in sheet


def test_the_data_of_a_pass_is_not_compared_with_that_of_passes_unlike_it(tmp_path):
    # The first pass brings down what was recorded in 30 min, and the next two that of 2 h each.
    mission = missionsim.load("sds4-training", settings=["duration=5 h", "training=null"])
    missionsim.save(missionsim.run(mission), tmp_path)
    text = (tmp_path / "procedures.md").read_text()
    volumes = np.array(re.findall(r"data received\. \| (\S+) kB ± (\S+) kB", text), float)
    assert volumes[:, 0] == approx([120, 473, 472], rel=0.01)
    assert volumes[:, 1] == approx(0.05 * volumes[:, 0], rel=0.05)


@pytest.mark.parametrize(
    ("unit", "elsewhere", "tolerance"),
    [
        ("W", (0.0, 2.0), "± 2 W"),
        ("W", (6.0, 8.0), "0 to 8 W"),
        ("W", (4.01, 4.01), "0 to 5.1 W"),
        ("A", (-4.0, -2.0), "± 6 A"),
        ("dB", (6.0, 8.0), "± 6 dB"),
    ],
)
def test_the_range_of_a_reading_that_is_never_negative_stops_at_zero(unit, elsewhere, tolerance):
    info = SignalInfo("", unit)
    assert expected_number(1.0, 3.0, [elsewhere], info).words(info) == (f"2 {unit}", tolerance)


def test_a_check_is_expected_at_its_worst_in_the_pass(rundown):
    # From 50.5 %, the charge falls through 40 % three minutes into the first pass.
    sheet = sheets_of(settings=["power.battery.initial=50.5 %"]).split("## Pass 2 of 4")[0]
    assert "| battery | state_of_charge >= 40 % | NO-GO |" in sheet


def test_they_can_be_left_out(rundown):
    missionsim.save(missionsim.run(rundown("output.procedures=false")), "out")
    assert not Path("out/procedures.html").exists()


@pytest.mark.slow
def test_each_sheet_starts_a_numbered_page(rundown, open_page):
    pypdf = pytest.importorskip("pypdf")
    sheets_of()
    open_page(Path("out/procedures.html").resolve()).pdf(path="sheets.pdf")
    pages = [page.extract_text() for page in pypdf.PdfReader("sheets.pdf").pages]
    assert len(pages) == 5
    for number, text in enumerate(pages[1:], start=1):
        assert f"Pass {number} of 4" in text and f"Page {number + 1} of 5" in text


@pytest.mark.slow
def test_another_tip_off_is_mostly_within_tolerance_and_a_dead_heater_is_not():
    def ranges(seed, *settings):
        mission = missionsim.load(
            "amateur-training", settings=["duration=34 h", *settings, "training=null"], seed=seed
        )
        passes = missionsim.run(mission).pass_summaries
        return mission, {number: each.ranges for number, each in passes.items()}

    def misses(flown):
        return [
            name
            for number in nominal
            for name, expected in expected_in(number, nominal, signals).items()
            if any(abs(each - expected.value) > expected.tolerance for each in flown[number][name])
        ]

    mission, nominal = ranges(0)
    signals = scope_of(mission).housekeeping
    assert not misses(nominal)
    assert len(misses(ranges(1)[1])) < 0.05 * len(nominal) * len(signals)
    _, faulty = ranges(0, "timeline=[{at: 24 h, fault: dead, target: pack.heater}]")
    assert misses(faulty).count("pack.temperature") == 4


@pytest.mark.slow
def test_the_report_shows_a_belief_from_when_the_ground_had_it(fly):
    result = fly(
        "duration=36 h", "flight.start=alignment", "separation.rate=[60 deg/s, 0 deg/s, 0 deg/s]"
    )
    data = json.loads(re.search(r'id="data">(.*?)</script>', report_page(result, ORIGIN), re.S)[1])
    (curve,) = (c for plot in data["plots"] for c in plot["curves"] if "believed" in c["name"])
    hours = np.frombuffer(base64.b64decode(curve["x"]), "<f4")
    contacts_h = [event.t_s / 3600 for event in result.events if event.event == "contact"]
    # States are issued the 2 h of `turnaround` after the pass that brought their data.
    assert len(hours) and all(min(abs(h - 2 - np.array(contacts_h))) < 0.1 for h in hours)


ORIGIN = {"missionsim": "", "code": "", "seed": 0, "input_sha256": ""}
