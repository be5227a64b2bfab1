"""A subsystem can hold that a check would mean nothing, and the check is then not made."""

import pytest

import missionsim
from missionsim.campaign.design import Design
from missionsim.campaign.record import fly_one
from missionsim.campaign.summary import summarize
from missionsim.engine.subsystem import Subsystem

REASON = "the rate is not modelled"
RATE = "{id: RATE, always: rate < 1000 deg/s"
TIME = "{id: TIME, always: elapsed < 1 d"


@pytest.fixture(autouse=True)
def rate_is_not_simulated(monkeypatch):
    def why_not_simulated(self, rule, scope):
        return REASON if self.name == "wheels" and "rate" in rule.sentence else None

    monkeypatch.setattr(Subsystem, "why_not_simulated", why_not_simulated)


def mission(rules):
    return missionsim.load("cubesat", settings=["duration=1 min", f"requirements=[{rules}]"])


@pytest.mark.parametrize(
    "more", ["", ", method: simulation", ", method: test", ", probability: 90 %"]
)
def test_it_is_uncovered_and_alone_leaves_the_mission_inconclusive(more):
    result = missionsim.run(mission(f"{RATE}{more}}}"))
    (outcome,) = result.requirements
    assert (outcome.verdict, outcome.note, outcome.uncovered) == ("not_simulated", REASON, True)
    assert (outcome.check, outcome.measured, result.verdict) == ("", None, "inconclusive")


def test_a_child_that_passes_does_not_pass_it(tmp_path):
    result = missionsim.run(mission(f"{RATE}}}, {TIME}, parent: RATE}}"))
    assert [outcome.verdict for outcome in result.requirements] == ["not_simulated", "pass"]
    missionsim.save(result, tmp_path)
    assert f'<skipped message="not_simulated: {REASON}"' in (tmp_path / "junit.xml").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("more", "verdict"), [("", "inconclusive"), (f", {TIME}}}", "pass")])
def test_a_campaign_leaves_it_unsimulated(more, verdict):
    loaded = mission(f"{RATE}, probability: 90 %}}{more}")
    design = Design.checked(loaded)
    case = summarize(loaded, "", [fly_one(design, run, "") for run in range(2)], runs=2)
    outcome = case.requirements[0].outcome
    assert (outcome.verdict, outcome.note, outcome.uncovered) == ("not_simulated", REASON, True)
    assert case.verdict == verdict
