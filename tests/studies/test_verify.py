"""`verify`: each requirement at its worst over the cases, and all that must keep it from passing."""

import json
from xml.etree import ElementTree

import openpyxl
import pytest
from pytest import approx

import missionsim

CASES = """
verification:
  cases:
    nominal: {}
    hungry: {set: {power.loads.bus.power: 3.5 W}}
    tumbling: {set: {separation.rate.0: 4 deg/s, power.loads.bus.power: 8 W}, verifies: [CALM]}
    built:
      runs: 6
      dispersions: {power.battery.capacity: {uniform: [9 Wh, 11 Wh]}}
"""
REPORT = "{document: TR-12, result: pass, date: 2026-01-09}"


@pytest.fixture
def verified(rundown, flown_here, tmp_path):
    def result(text, *settings, **options):
        mission = missionsim.load(rundown(text), settings=settings)
        found = missionsim.verify(mission, tmp_path / "out", **options)
        return found, {outcome.id: outcome for outcome in found.requirements}

    return result


def test_each_requirement_is_at_its_worst_of_the_cases_that_count(verified, read):
    result, found = verified(CASES)
    assert (result.verdict, result.warnings) == ("pass", ())
    assert (found["BATTERY"].measured, found["CALM"].measured) == approx((55, 4))
    entries = {each["id"]: each for each in read("out/results.json")["requirements"]}
    assert [entries[name]["case"] for name in found] == [None, "hungry", "tumbling"]
    assert (entries["POWER"]["verdict"], entries["BATTERY"]["time_s"]) == ("pass", 3600)


def test_one_failing_run_of_one_case_fails_the_design_and_replays(rundown, command, read):
    rundown(CASES.replace("[9 Wh, 11 Wh]", "[5 Wh, 9 Wh]"))
    status, output = command("verify m.yaml --out out")
    results = read("out/results.json")
    power, battery, _ = results["requirements"]
    assert (status, results["verdict"], power["verdict"]) == (1, "fail", "fail")
    assert (battery["case"], battery["violation_count"]) == ("built", 1)
    assert f"--case built --draw {battery['run']}" in output

    assert command(f"{battery['replay']} --out ../again", "out")[0] == 1
    assert read("again/results.json")["requirements"][1]["margin"] == battery["margin"]
    drawn = missionsim.load("again/mission.yaml").power.battery.capacity
    assert battery["measured"] == approx(100 * (1 - 3 * 3600 / drawn))


def test_a_case_that_names_a_parent_counts_for_its_children(verified):
    case = "{set: {power.loads.bus.power: 6 W}, verifies: [POWER]}"
    result, found = verified(f"verification: {{cases: {{only: {case}}}}}")
    assert (found["BATTERY"].verdict, found["CALM"].verdict) == ("fail", "not_simulated")
    assert result.uncovered == ("CALM",)


def test_a_requirement_of_one_case_passes_in_no_other_run(rundown, verified, tmp_path):
    (tmp_path / "weak.csv").write_text("at,fault,target,value\n0 s,weak,battery,50 %\n")
    text = "verification: {cases: {nominal: {}, weak: {timelines: [weak.csv], verifies: [SPARE]}}}"
    rules = "requirements=[{id: SPARE, always: state_of_charge >= 60 %, only_in: [weak]}]"
    alone = missionsim.run(missionsim.load(rundown(text), settings=[rules]))
    assert (alone.verdict, alone.requirements[0].verdict) == ("inconclusive", "not_simulated")
    result, found = verified(text, rules)
    assert (result.verdict, found["SPARE"].measured) == ("fail", approx(40))
    assert result.cases[0].cells == {}
    (tmp_path / "weak.csv").unlink()
    assert missionsim.load(tmp_path / "out/mission.yaml").verification.cases["weak"].timeline


@pytest.mark.parametrize(
    "late",
    [
        "{timeline: [{at: 2 h, fault: weak, target: battery, value: 1 %}]}",
        "{set: {timeline: [{at: 2 h, fault: weak, target: battery, value: 1 %}]}}",
        "{runs: 2, faults: [{at: 1 s, fault: outage, target: pole}]}",
        "{timeline: [{at: 1 s, fault: dead, target: radio.downlink}]}",
    ],
)
def test_a_case_whose_fault_never_acts_shows_nothing(verified, late):
    unseen = """
ground: {stations: {pole: {latitude: 89 deg, longitude: 0 deg}}}
radio: {downlink: {frequency: 437 MHz, power: 1 W, required_eb_n0: 10 dB, g_over_t: -12 dB/K}}
"""
    result, found = verified(f"{unseen}verification: {{cases: {{late: {late}}}}}")
    assert (result.verdict, found["BATTERY"].verdict) == ("inconclusive", "inconclusive")
    assert "did not act" in found["BATTERY"].note


def test_a_run_that_is_decided_flies_on_until_its_cases_fault_acts(verified):
    case = "{runs: 2, timeline: [{at: 40 h, fault: reset}]}"
    text = f"duration: 48 h\npower: null\nverification: {{cases: {{late: {case}}}}}"
    assert verified(text, "requirements=[{id: A, eventually: rate < 5 deg/s}]")[0].verdict == "pass"


@pytest.mark.parametrize("check", ["5 W - bus_power >= 0 W", "power <= 4.5 W"])
def test_a_limit_or_a_margin_of_zero_still_ranks(verified, check):
    cases = "verification: {cases: {nominal: {}, hungry: {set: {power.loads.bus.power: 3.5 W}}}}"
    result, _ = verified(cases, f"requirements=[{{id: A, always: {check}}}]")
    assert result.worst_cases == {"A": "hungry"}


def test_a_case_that_cannot_judge_what_it_names_is_inconclusive(verified):
    ideal = "set: {flight.attitude: ideal}"
    result, found = verified(f"verification: {{cases: {{a: {{}}, b: {{{ideal}}}}}}}")
    assert (result.verdict, found["CALM"].note) == ("pass", "not simulated in b")
    result, _ = verified(f"verification: {{cases: {{a: {{}}, b: {{{ideal}, verifies: [CALM]}}}}}}")
    assert result.verdict == "inconclusive"


@pytest.mark.parametrize(("runs", "verdict"), [(10, "inconclusive"), (11, "pass")])
def test_a_probability_needs_its_runs(verified, runs, verdict):
    """With no failure, n runs show p at the confidence 1 - p^n: 0.8^11 is the first under 0.1."""
    case = f"{{runs: {runs}, probability: 80 %, confidence: 90 %}}"
    result, _ = verified(f"verification: {{cases: {{any: {case}}}}}", "separation.rate=null")
    assert result.verdict == verdict


def test_one_run_shows_no_probability_and_nor_do_runs_that_are_alike(verified):
    rule = "requirements=[{id: A, always: rate <= 5 deg/s, probability: 50 %}]"
    assert verified("", rule)[0].verdict == "inconclusive"
    alike = "verification: {cases: {same: {runs: 8, probability: 50 %}}}"
    assert verified(alike, "separation.attitude=[0, 0, 0, 1]")[0].verdict == "inconclusive"


@pytest.mark.slow
def test_runs_that_fail_different_requirements_count_together(verified):
    """Each requirement fails in about a third of the runs, and so two thirds of the runs fail."""
    rules = "requirements=[{id: A, always: rate >= 1 deg/s}, {id: B, always: rate <= 2 deg/s}]"
    spread = "{separation.rate.0: {uniform: [0 deg/s, 3 deg/s]}}"
    case = f"{{runs: 40, probability: 50 %, confidence: 60 %, dispersions: {spread}}}"
    result, found = verified(f"duration: 10 s\nverification: {{cases: {{any: {case}}}}}", rules)
    assert [outcome.verdict for outcome in found.values()] == ["pass", "pass"]
    assert result.verdict == "fail"


def test_a_run_that_cannot_be_flown_is_no_pass(verified):
    spread = "{power.battery.initial: {uniform: [95 %, 105 %]}}"
    result, _ = verified(f"verification: {{cases: {{any: {{runs: 6, dispersions: {spread}}}}}}}")
    assert result.verdict == "inconclusive"
    assert "was not flown" in result.warnings[0]


def test_outside_evidence_is_verified_elsewhere_and_strict_fails_on_the_rest(verified, tmp_path):
    rules = [
        "{id: CALM, always: rate <= 5 deg/s}",
        "{id: BUILD}",
        f"{{id: SHAKE, parent: BUILD, method: test, evidence: {REPORT}}}",
    ]
    result, found = verified("", f"requirements=[{', '.join(rules)}]", strict=True)
    assert (result.verdict, found["SHAKE"].verdict) == ("pass", "verified_elsewhere")
    assert (found["BUILD"].verdict, "TR-12, 2026-01-09" in found["SHAKE"].note) == (
        "verified_elsewhere",
        True,
    )
    for bare in (
        "{id: MASS}",
        "{id: MASS, method: inspection}",
        "{id: MASS, always: rate < 0 deg/s, only_in: []}",
    ):
        setting = f"requirements=[{', '.join([*rules, bare])}]"
        assert verified("", setting)[0].verdict == "pass"
        result, _ = verified("", setting, strict=True)
        assert (result.verdict, result.uncovered) == ("fail", ("MASS",))
        assert ElementTree.parse(tmp_path / "out/junit.xml").getroot().get("failures") == "1"


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        (f"always: rate <= 0.5 deg/s, evidence: {REPORT}", "fail"),
        (f"always: rate <= 5 deg/s, evidence: {REPORT.replace('pass', 'Failed')}", "fail"),
        (f"evidence: {REPORT}", "inconclusive"),
    ],
)
def test_outside_evidence_passes_nothing_for_us(rundown, verified, rule, verdict):
    setting = f"requirements=[{{id: A, {rule}}}]"
    assert verified("", setting)[0].verdict == verdict
    assert missionsim.run(missionsim.load(rundown(), settings=[setting])).verdict == verdict


@pytest.mark.slow
def test_it_resumes_and_after_an_edit_flies_only_what_changed(verified, flown_here, tmp_path):
    def stop_after_five(done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        verified(CASES, progress=stop_after_five)
    verified(CASES)
    assert len(flown_here) == len(set(flown_here)) == 9
    first = (tmp_path / "out/results.json").read_bytes()
    verified(CASES)
    assert (len(flown_here), (tmp_path / "out/results.json").read_bytes()) == (9, first)

    result, _ = verified(CASES.replace("3.5 W", "4.5 W"))
    assert (result.verdict, len(flown_here)) == ("fail", 10)
    assert len((tmp_path / "out/runs.jsonl").read_text().splitlines()) == 1 + 9
    verified(CASES, "power.battery.initial=99 %")
    assert len(flown_here) == 19


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_results(rundown, tmp_path):
    from distributed import LocalCluster

    mission = rundown(CASES)
    missionsim.verify(mission, tmp_path / "local", workers=2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        missionsim.verify(mission, tmp_path / "far", scheduler=cluster.scheduler_address)
    for name in ("results.json", "report.html", "junit.xml", "matrix.xlsx"):
        assert (tmp_path / "local" / name).read_bytes() == (tmp_path / "far" / name).read_bytes()


@pytest.mark.slow
def test_the_page_leads_to_the_evidence_and_users_text_stays_text(verified, tmp_path, open_page):
    words = "=HYPERLINK(1) <img src=x onerror=alert(1)>"
    verified(CASES.replace("hungry", json.dumps(words)), f"requirements.1.text={json.dumps(words)}")
    sheet = openpyxl.load_workbook(tmp_path / "out/matrix.xlsx")["Matrix"]
    header, _, battery, _ = ([cell.value for cell in row] for row in sheet.rows)
    assert dict(zip(header, battery, strict=True))[f"{words}: margin"] == approx(5)
    assert not any(cell.data_type == "f" for row in sheet.rows for cell in row)

    page = open_page(tmp_path / "out/report.html")
    board = page.inner_text("#board")
    assert board.index("BATTERY") < board.index("CALM")
    assert words in board and "battery.capacity 10 Wh" in board
    page.click("#board td a")
    page.wait_for_selector("body[data-drawn=all]")
    assert "55 %" in page.inner_text("article:target")


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("{verifies: [BATERY]}", r"m.yaml:4: verification.cases.a.verifies.0: .*'BATTERY'"),
        ("{set: {power.loads.bus.powr: 1 W}}", r"m.yaml:4: .*powr: in the case a, .*'power'"),
        ("{set: {requirements.1.always: rate < 9 rpm}}", r"m.yaml:4: .*a case cannot change this"),
        ("{timelines: [none.yaml]}", r"m.yaml:4: verification.cases.a.timelines: .*does not exist"),
        ("{timeline: [{at: 1 s, fault: dead, target: x}]}", r"m.yaml:4: .*in the case a, no part"),
        ("{set: {separation.max_rate: 9 rpm}}", r"m.yaml:4: .*reaches nothing: separation.rate is"),
        (
            "{runs: 2, set: {power.loads.bus: {power: 9 W}},"
            " dispersions: {power.loads.bus.power: {uniform: [1 W, 2 W]}}}",
            r"m.yaml:4: .*would undo this",
        ),
        ("{probability: 90 %}", r"m.yaml:4: verification.cases.a: 'probability' needs 'runs'"),
        (
            "{runs: 2, dispersions: {spacecraft.mass: {uniform: [1 kg, 2 kg]}}}",
            r"m.yaml:4: .*reaches nothing",
        ),
        (
            "{runs: 2, set: {duration: 1 s}, dispersions: {duration: {uniform: [1 h, 2 h]}}}",
            r"m.yaml:4: .*would undo this",
        ),
    ],
)
def test_a_bad_case_is_refused_before_anything_is_written(verified, tmp_path, case, words):
    with pytest.raises(missionsim.InputError, match=words):
        verified(f"verification:\n  cases:\n    a: {case}\n")
    assert not (tmp_path / "out").exists()


def test_it_leaves_a_campaigns_folder_and_a_users_files_alone(rundown, flown_here, tmp_path):
    for name in ("report.html", "runs.jsonl"):
        (tmp_path / name).write_text("mine\n")
        with pytest.raises(missionsim.InputError, match=name):
            missionsim.verify(rundown(), tmp_path)
        assert (tmp_path / name).read_text() == "mine\n"
        (tmp_path / name).unlink()


def test_a_mission_that_replaces_the_requirements_of_inherited_cases_still_flies(command, tmp_path):
    rules = "requirements: [{id: MINE, always: rate < 90 rpm}]"
    sweep = "campaign: {sweep: {nominal: {duration: 2 s}, other: {duration: 3 s}}}"
    (tmp_path / "m.yaml").write_text(f"extends: sds4\nduration: 1 s\n{rules}\n{sweep}")
    assert missionsim.load(tmp_path / "m.yaml").warnings == ()
    assert missionsim.drawn_mission(tmp_path / "m.yaml", 0, "nominal").duration == 2
    status, output = command("check m.yaml")
    assert status == 0 and "cannot fly this inherited case" in output
    with pytest.raises(missionsim.InputError, match=r"verification\.cases"):
        command("verify m.yaml")
