"""The command, and the `lifetime` check in reports, campaigns and comparisons."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import missionsim
from missionsim.inputs.units import in_si
from missionsim.reports.lifetime import save_lifetime
from missionsim.reports.matrix import figures

RULE = "requirements: [{id: DOWN, lifetime: {at_most: 7 years}}]\n"


def command(*arguments):
    line = [sys.executable, "-m", "missionsim", "lifetime", *map(str, arguments)]
    return subprocess.run(
        line, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False
    )


@pytest.mark.slow
def test_the_command_writes_the_days_and_a_plot(ball_file, tmp_path, closed_form_days, open_page):
    done = command(ball_file(), "--out", tmp_path / "out")
    assert (done.returncode, "years" in done.stdout) == (0, True)
    summary = json.loads((tmp_path / "out/lifetime.json").read_text())
    assert summary["days"] == approx(closed_form_days(), rel=0.005)
    assert summary["files"] == ["lifetime.csv", "lifetime.html", "mission.yaml"]
    with (tmp_path / "out/lifetime.csv").open() as stream:
        own = [row for row in csv.DictReader(stream) if row["case"] == "own"]
    assert (own[0]["perigee_m"], own[-1]["perigee_m"]) == ("500000", "120000")
    page = open_page(tmp_path / "out/lifetime.html")
    assert page.locator("#decay .scatterlayer .trace").count() == 6


@pytest.mark.slow
def test_a_users_file_is_never_replaced_but_an_earlier_lifetime_is(ball, tmp_path):
    folder = tmp_path / "out"
    save_lifetime(missionsim.lifetime(ball()), folder)
    save_lifetime(missionsim.lifetime(ball("environment.atmosphere=none")), folder)
    assert json.loads((folder / "lifetime.json").read_text())["days"] is None
    (tmp_path / "mission.yaml").write_text("mine")
    done = command("cubesat", "--out", tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert (tmp_path / "mission.yaml").read_text() == "mine"


@pytest.mark.slow
def test_a_run_reports_it_and_two_runs_compare(ball_file, tmp_path, open_page):
    path = ball_file(RULE)
    for name, mass in (("light", "4 kg"), ("heavy", "8 kg")):
        result = missionsim.run(missionsim.load(path, settings={"spacecraft.mass": mass}))
        missionsim.save(result, tmp_path / name)
    assert "limit 7 years" in (tmp_path / "heavy/junit.xml").read_text()
    assert "long end of the band" in (tmp_path / "light/matrix.md").read_text()
    assert open_page(tmp_path / "light/report.html").locator(".forecast .trace").count() == 2
    (change,) = missionsim.compare(tmp_path / "light", tmp_path / "heavy").requirements
    assert change.verdicts == ("pass", "fail")
    assert change.moved == approx(-result.requirements[0].measured / 2, rel=0.005)
    again = missionsim.run(tmp_path / "heavy/mission.yaml")
    assert again.requirements == result.requirements


@pytest.mark.slow
def test_a_campaign_disperses_the_density(ball_file, tmp_path, closed_form_days):
    key = "environment.atmosphere.density_factor"
    path = ball_file(f"{RULE}campaign: {{dispersions: {{{key}: {{uniform: [0.5, 1.5]}}}}}}")
    (case,) = missionsim.run_campaign(path, 6, tmp_path / "out", workers=1).cases
    (standing,) = case.requirements
    expected = [7 - closed_form_days(drag_factor=0.55 * each) / 365.25 for each in case.inputs[key]]
    assert standing.margins == approx(expected, abs=0.05)
    assert set(standing.counts) == {"pass", "fail"}


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("5 Years", 1826.25),
        ("6 mo", 182.625),
        ("1 year 6 months", 547.875),
        ("1yr 2d 720m", 367.75),
    ],
)
def test_years_and_months_are_units(text, days):
    assert in_si(text, "s") == approx(days * 86400)


@pytest.mark.parametrize("limit", ["5 years", "6 months", "90 d", "48 h"])
def test_a_long_deadline_is_shown_as_it_reads_best(ball, limit):
    rules = f"requirements=[{{id: A, eventually: elapsed > 1 min, within: {limit}}}]"
    (outcome,) = missionsim.run(ball(rules)).requirements
    assert outcome.check.endswith(f"within: {limit}")
    assert figures(outcome)[1] == limit
