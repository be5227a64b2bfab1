"""The balances hold in a sound run, and each one catches a fault that is planted for it."""

import json
import sys

import pytest
from pytest import approx

import missionsim
from missionsim.cli import main
from missionsim.engine.onboard.channel import Channel
from missionsim.plant.plant import Plant
from missionsim.subsystems.power.physics.state import PowerState
from missionsim.subsystems.propulsion import firing
from missionsim.subsystems.recorder.store import Recorder
from missionsim.subsystems.wheels.physics import Wheels
from tests.whole_missions.reading import verdicts

BUSY = (
    "flight.start=work",
    "ground.cadence={every: 100 s, length: 20 s}",
    "recorder.capacity=8 kB",
)
EASY = {"A": "always: rate < 99 deg/s", "B": "eventually: mode == work"}


def broken(result):
    return [balance.name for balance in result.balances if not balance.holds]


@pytest.mark.slow
def test_a_sound_run_shows_its_balances(satellite, tmp_path, open_page):
    result = satellite(*BUSY, **EASY)
    assert (result.verdict, broken(result)) == ("pass", [])
    missionsim.save(result, tmp_path)
    names = [b["name"] for b in json.loads((tmp_path / "results.json").read_text())["balances"]]
    assert names == ["state", "angular momentum", "energy", "propellant", "data"]
    table = open_page(tmp_path / "report.html").locator("#balances ~ table").first.inner_text()
    # Ten minutes of 1000 bit/s, and of 10 mN at an exhaust speed of 980.665 m/s.
    assert table.count("HOLDS") == 5 and "75 kB made" in table and "6.1183 g used" in table


def nudge(monkeypatch, kind, field, change):
    """Change a field of a subsystem's state, or of the truth, behind its back, at the first contact."""
    set_load = Plant.set_load

    def meddling(plant, load_w):
        set_load(plant, load_w)
        if plant.now_us == 100_000_000:
            record = plant.state(kind) if kind else plant.truth
            setattr(record, field, getattr(record, field) + change)

    monkeypatch.setattr(Plant, "set_load", meddling)


def forget_a_loss(monkeypatch):
    monkeypatch.setattr(Recorder, "_lose", lambda self, bits: None)


def outrun_the_link(monkeypatch):
    carry = Channel.carry

    def twice_as_much(self, bits, span_s):
        return 2 * (yield from carry(self, bits, span_s))

    monkeypatch.setattr(Channel, "carry", twice_as_much)


def spare_the_tank(monkeypatch):
    draw = firing._draw
    monkeypatch.setattr(
        firing, "_draw", lambda tanks, flows, span_s: draw(tanks, flows, 0.99 * span_s)
    )


@pytest.mark.parametrize(
    ("plant_fault", "name"),
    [
        (lambda patch: nudge(patch, PowerState, "charge", 1e-4), "energy"),
        (lambda patch: nudge(patch, None, "momentum", 1e-3), "angular momentum"),
        (lambda patch: nudge(patch, Wheels, "momentum", 1e-3), "angular momentum"),
        (lambda patch: nudge(patch, None, "momentum", float("nan")), "state"),
        (spare_the_tank, "propellant"),
        (forget_a_loss, "data"),
        (outrun_the_link, "data"),
    ],
)
def test_a_breach_passes_nothing(satellite, monkeypatch, tmp_path, plant_fault, name):
    plant_fault(monkeypatch)
    result = satellite(*BUSY, "ground.downlink=1000 bps", "output.ccsds=true", **EASY)
    assert (broken(result), result.verdict) == ([name], "inconclusive")
    assert verdicts(result) == ["inconclusive"] * 2
    missionsim.save(result, tmp_path)
    assert all(
        "so no requirement passes" in (tmp_path / n).read_text("utf-8")
        for n in ("results.json", "junit.xml", "matrix.md", "report.html")
    )


def test_a_motion_too_fast_to_follow_ends_the_run_and_says_so(satellite, tmp_path):
    ring = "spacecraft.dampers={ring: {axis: z, inertia: 0.001 kg m^2, friction: 9000 N m s}}"
    result = satellite(ring, "output.ccsds=true", A="eventually: rate < 99 deg/s")
    assert (result.verdict, result.end_s) == ("inconclusive", 0)
    assert "steps shorter than" in result.warnings[0]
    assert [warning.key for warning in result.mission.warnings] == ["spacecraft.dampers.ring"]
    missionsim.save(result, tmp_path)


@pytest.mark.parametrize(("array_w", "verdict"), [(4, "inconclusive"), (6, "pass")])
def test_with_no_battery_the_array_must_make_what_is_used(satellite, array_w, verdict):
    result = satellite("power.battery=null", f"power.array.power={array_w} W", A=EASY["A"])
    assert result.verdict == verdict
    assert [warning.key for warning in result.mission.warnings] == ["power.battery"]


def test_a_tumbling_body_keeps_its_energy_for_days(satellite):
    free = (
        "spacecraft.wheels={}",
        "spacecraft.thrusters={}",
        "flight={}",
        "power={}",
        "recorder={}",
    )
    thin = "spacecraft.inertia.value=[0.1, 1, 1.05]"
    result = satellite(
        *free,
        thin,
        "separation.rate=[1 rad/s, 0.3 rad/s, 0.2 rad/s]",
        "duration=2 d",
        "output.sample_period=1 h",
    )
    energy = sum(
        j * result.telemetry[f"w{c}_rad_s"] ** 2 for j, c in zip([0.1, 1, 1.05], "xyz", strict=True)
    )
    assert energy == approx(energy[0], rel=1e-6)


@pytest.mark.parametrize("error", [ZeroDivisionError, EOFError])
def test_an_internal_error_has_a_status_of_its_own(monkeypatch, tmp_path, capsys, error):
    def advance(plant, until_us):
        raise error

    monkeypatch.setattr(Plant, "advance", advance)
    monkeypatch.setattr(sys, "argv", ["missionsim", "run", "cubesat", "--out", str(tmp_path)])
    monkeypatch.setattr(main.gc, "set_threshold", lambda _: None)
    with pytest.raises(SystemExit) as stopped:
        main.main()
    assert (stopped.value.code, "internal error" in capsys.readouterr().err) == (3, True)


def test_a_slew_from_rest_with_no_momentum_in_all_is_in_balance(satellite):
    result = satellite(
        "duration=1 h",
        "separation.rate=[0 deg/s, 0 deg/s, 0 deg/s]",
        "spacecraft.wheels.wx.axis=[1, 0.3, 0.2]",
        "flight.modes={a: {control: [{law: point, attitude: [0.1, 0.2, 0.3, 1]}, {law: wheel_pd, stiffness: 0.02 N m, damping: 0.2 N m s}]}}",
    )
    assert broken(result) == []


def test_with_no_battery_nothing_is_used_before_it_is_made(satellite):
    late = ["at: 0 s, fault: weak, target: array, value: 1 %, for: 1 min"]
    result = satellite("power.battery=null", "power.array.power=50 W", timeline=late)
    assert broken(result) == ["energy"]
