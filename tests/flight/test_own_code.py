import subprocess
import sys

import numpy as np
import pytest

import missionsim

LAW = "{law: python, file: %s, function: step, parameters: {gain: 2}, memory: {past: 3}, compiled: %s}"


@pytest.mark.slow
def test_the_example_law_flies_as_the_built_in_one_compiled_or_not():
    def rates(*settings):
        mission = missionsim.load(
            "own-code",
            settings=["duration=35 min", "spacecraft.sensors.magnetometer.noise=0 nT", *settings],
        )
        return np.array([missionsim.run(mission).telemetry[f"w{c}_rad_s"] for c in "xyz"])

    ours = rates("flight.modes.detumble.control=[{law: bdot, gain: 5e4 A m^2 s/T, clip: true}]")
    assert rates() == pytest.approx(ours, abs=1e-12)
    assert rates("flight.modes.detumble.control.0.compiled=false") == pytest.approx(ours, abs=1e-12)


@pytest.mark.parametrize("compiled", ["true", "false"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("io.rod[0] = own.gian", "Did you mean 'gain'"),
        ("io.rod[0] = helper(own, 3 if io.t > 1 else 0)", None),
        ("io.rod[0] = missing(1)", "missing"),
        ("io.rod[0] = (io.t - io.t) / io.charge * 1e308 * 10 * float('nan')", "NaN command"),
    ],
)
def test_a_mistake_is_pointed_at(bench, tmp_path, compiled, line, message):
    text = f"def helper(own, i):\n    return own.past[i]\n\ndef step(io, own):\n    {line}\n"
    (path := tmp_path / "law.py").write_text(text)
    where = {None: r"2: IndexError at 1\.1 s", "NaN command": "4: .*NaN"}.get(
        message, f"5: .*{message}"
    )
    with pytest.raises(missionsim.InputError, match=rf"law\.py:{where}"):
        missionsim.run(bench(control=LAW % (path, compiled)))


@pytest.mark.parametrize("line", ["import os", "x = math.nope(1)", "io.rod[0] = 'a'"])
def test_what_cannot_be_compiled_is_pointed_at(bench, tmp_path, line):
    (path := tmp_path / "law.py").write_text(
        f"import math\ndef step(io, own):\n    pass\n    {line}\n"
    )
    with pytest.raises(missionsim.InputError, match=r"law\.py:4: this cannot be compiled"):
        missionsim.run(bench(control=LAW % (path, "true")))


@pytest.mark.slow
def test_a_law_still_runs_after_an_edit_to_a_comment(bench, tmp_path):
    for comment in ("# one", "# two"):
        (tmp_path / "law.py").write_text(
            f"def step(io, own):\n    io.rod[0] = 0.25  {comment} {tmp_path}\n"
        )
        law = f"flight.modes={{only: {{control: [{LAW % ('law.py', 'true')}]}}}}"
        script = (
            f"import missionsim; missionsim.run(missionsim.load('bench.yaml', settings=[{law!r}]))"
        )
        assert (
            subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode
            == 0
        )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return 1.0", "2: a law hands nothing back"),
        (
            "own.past[0] += 1; own.past[3 * (own.past[0] == 9)] += 0",
            "1: step may be what failed at 0.8 s",
        ),
    ],
)
def test_a_law_that_returns_or_fails_only_once_is_named(bench, tmp_path, line, message):
    (path := tmp_path / "law.py").write_text(f"def step(io, own):\n    {line}\n")
    with pytest.raises(missionsim.InputError, match=rf"law\.py:{message}"):
        missionsim.run(bench(control=LAW % (path, "true")))


def test_an_actor_remembers_no_other_run_and_cannot_exit_quietly(bench, tmp_path):
    (path := tmp_path / "actor.py").write_text(
        "seen = []\ndef act(sim, n):\n    seen.extend(range(n))\n    sim.note(len(seen))\n    yield sim.after(60)\n    raise SystemExit(0)\n"
    )
    actor = f"actors=[{{file: {path}, function: act, parameters: {{n: 3}}}}]"
    for _ in range(2):
        events = missionsim.run(bench(actor, "duration=1 s")).events
        assert [e.detail for e in events if e.event == "note"] == ["3"]
    with pytest.raises(missionsim.InputError, match=r"actor\.py:6: SystemExit"):
        missionsim.run(bench(actor))


def test_reading_a_mission_runs_no_code_but_finds_bad_syntax(bench, tmp_path):
    (path := tmp_path / "law.py").write_text(
        f"open({str(tmp_path / 'ran')!r}, 'w')\ndef step(io, own): pass\n"
    )
    bench(control=LAW % (path, "true"))
    assert not (tmp_path / "ran").exists()
    path.write_text("def step(io, own):\n    x = = 1\n")
    with pytest.raises(missionsim.InputError, match=r"law\.py:2: invalid syntax"):
        bench(control=LAW % (path, "true"))


def test_an_edit_to_a_law_is_never_stale(bench, tmp_path):
    ends = []
    for sign in "+-":
        (path := tmp_path / "law.py").write_text(
            f"def step(io, own):\n    io.wheel[0] = {sign}0.01\n"
        )
        ends.append(
            missionsim.run(bench("duration=10 s", control=LAW % (path, "true"))).telemetry[
                "wx_rad_s"
            ][-1]
        )
    assert ends == pytest.approx([-0.01, 0.01], rel=0.01)


@pytest.mark.slow
def test_the_example_actor_commands_through_passes_and_its_results_stand_alone(tmp_path):
    result = missionsim.run(missionsim.load("own-code"))
    contacts = [e.t_s for e in result.events if e.event == "contact"]
    run = [e.t_s for e in result.events if (e.event, e.subject) == ("command_run", "switch_load")]
    assert run == pytest.approx(contacts, abs=1) and run
    missionsim.save(result, tmp_path)
    assert (
        missionsim.run(missionsim.load(tmp_path / "mission.yaml")).requirements
        == result.requirements
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sim.read('rate')", "no on-board signal"),
        ("yield 5", "yield sim.after"),
        ("sim.command('set_mode x')", "no mode named"),
    ],
)
def test_an_actors_mistake_is_pointed_at(bench, tmp_path, line, message):
    (path := tmp_path / "actor.py").write_text(
        f"def act(sim):\n    yield sim.after(3)\n    {line}\n"
    )
    with pytest.raises(missionsim.InputError, match=rf"actor\.py:3: .* at 3 s: .*{message}"):
        missionsim.run(bench(f"actors=[{{file: {path}, function: act, side: onboard}}]"))


def test_the_signals_of_a_users_estimator_follow_from_what_it_gives(bench, tmp_path):
    (path := tmp_path / "law.py").write_text(
        "def step(io, own):\n    io.rate[:] = io.gyro\n"
        "    io.attitude[3] = io.attitude_valid = 1.0\n    io.fix_valid = io.t <= 100\n"
    )
    mission = bench(
        "separation.rate=[0 deg/s, 0 deg/s, -5 deg/s]",
        f"flight.estimation=[{{law: python, file: {path}, function: step, gives: [rate, attitude]}}]",
        "requirements=[{id: A, always: estimated_rate < 1 deg/s},"
        " {id: B, always: estimated_spin_rate > -1 deg/s}, {id: C, always: fix_age < 1 s}]",
    )
    outcomes = missionsim.run(mission).requirements
    assert [o.measured for o in outcomes] == pytest.approx([5, -5, 500])
    assert {o.verdict for o in outcomes} == {"fail"}
