"""Temperatures and decibels through whole missions."""

from pathlib import Path

import pytest

import missionsim
from missionsim.flight.laws.own import _number
from missionsim.operations.own_actor import _in_si
from tests.subsystems.test_guide import python
from tests.test_docs import ROOT


@pytest.mark.slow
def test_a_subsystem_with_temperatures(tmp_path):
    """Its keys cannot be taken out of the mission again, so it has an interpreter of its own."""
    python(str(Path(__file__).with_name("fly_probe.py")), cwd=tmp_path, path=ROOT)


@pytest.mark.parametrize("value", ["20 degC", "[1 K, 20 °C]", "{value: [20], unit: degC}"])
def test_a_laws_parameter_in_celsius_is_refused(tmp_path, value):
    (tmp_path / "own.py").write_text("def own(first, second):\n    pass\n")
    code = f"file: own.py, function: own, parameters: {{limit: {value}}}"
    (tmp_path / "own.yaml").write_text(
        f"extends: cubesat\nflight: {{estimation: [{{law: python, {code}}}]}}\n", "utf-8"
    )
    with pytest.raises(missionsim.InputError, match=r"293\.15 K or the difference 20 K"):
        missionsim.load(tmp_path / "own.yaml")


def test_an_actor_gets_celsius_and_decibels_as_their_text():
    assert _in_si(["20 degC", "3 dB", "30 dBm", "2 mK"]) == ["20 degC", "3 dB", "30 dBm", 0.002]


def test_a_law_gets_powers_in_watts_and_gains_per_kelvin():
    mission = missionsim.load("cubesat")
    assert _number({"value": ["30", "20"], "unit": "dBm"}, mission) == pytest.approx([1, 0.1])
    assert _number("2 W/degC", mission) == 2
