import numpy as np
import pytest

from missionsim.mission.requirements import Requirement
from missionsim.mission.section import SignalInfo
from missionsim.operations.events import Event
from missionsim.verification.checks import check_of

SIGNALS = {"power": SignalInfo("", "W"), "error": SignalInfo("", "W", event="fix")}


class Block(dict):
    def __init__(self, t, power):
        super().__init__(power=power)
        self.t = t


def judge(power, events=(), duration=None, **rule):
    """Judge one value an hour, handed over in blocks of two."""
    t, power = 3600.0 * np.arange(len(power)), np.array(power, float)
    check = check_of(Requirement(id="1", **rule), SIGNALS, duration or t[-1])
    for i in range(0, len(t), 2):
        check.observe(Block(t[i : i + 2], power[i : i + 2]))
    return check.finish(t[-1], [Event(0, "", "separation"), *events])


def test_always_gives_the_worst_moment():
    o = judge([1, 2, 9, 3], always="power <= 7 W")
    assert (o.verdict, o.measured, o.limit, o.margin, o.time_s) == ("fail", 9, 7, -2, 7200)


@pytest.mark.parametrize(
    ("power", "rule", "verdict"),
    [
        ([1, np.nan, 1], {"always": "power <= 7 W"}, "fail"),
        ([1, 7], {"always": "power < 7 W"}, "fail"),
        ([1, 1], {"always": "power <= 7 W", "during": "power > 2 W"}, "inconclusive"),
        ([1, 1, 9], {"eventually": "power > 7 W", "within": "2 h"}, "pass"),
        ([1, 1, 9], {"eventually": "power > 7 W", "within": "1 h"}, "fail"),
        ([1, 1, 1], {"eventually": "power > 7 W", "within": "3 h"}, "inconclusive"),
        ([9, 9, 9], {"eventually": "power > 7 W", "after": "activation"}, "inconclusive"),
    ],
)
def test_verdicts_are_not_flattering(power, rule, verdict):
    assert judge(power, **rule).verdict == verdict


def test_every_goes_by_epochs_and_skips_bad_or_late_states():
    def fix(epoch_h, wait_h, error=0.0):
        return Event(
            (epoch_h + wait_h) * 3600, "", "fix", epoch_s=epoch_h * 3600, values={"error": error}
        )

    rule = {"every": "3 h", "where": "error <= 1 W", "delivered_within": "4 h"}
    o = judge([0] * 11, [fix(2, 4), fix(4, 2)], **rule)
    assert (o.verdict, o.measured, o.note) == ("pass", 2, "longest wait for delivery 4.0 h")
    assert judge([0] * 11, [fix(2, 4), fix(4, 2, error=2)], **rule).verdict == "fail"
    assert judge([0] * 11, [fix(2, 5), fix(4, 2)], **rule).verdict == "fail"
