import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from missionsim.compiled.arrays import sorted_union
from missionsim.compiled.cache import folder_for
from missionsim.compiled.calls import call
from missionsim.compiled.jit import PythonRoutine, kernel, routine
from missionsim.compiled.noise import normal, stream_key
from missionsim.compiled.records import record_of


@kernel
def fill(source, values):
    for i in range(len(values)):
        values[i] = normal(source[0])


def test_noise_is_normal():
    values = np.empty(10**6)
    fill(record_of({"stream": stream_key(0, "test")}), values)
    assert stats.kstest(values, "norm").pvalue > 0.001
    assert stats.binomtest(int(sum(abs(values) > 4)), 10**6, 2 * stats.norm.sf(4)).pvalue > 0.001


def test_cache_folder_follows_an_edit_to_a_callee():
    def folder(constant):
        space = {}
        exec(f"def callee(): return {constant}\ndef caller(): return callee()", space)
        return folder_for(space["caller"], "")

    assert folder(1) == folder(1) != folder(2)


@kernel
def call_twice(address, block):
    call(address, (block[0],))
    call(address, (block[0],))


def count_to_three(own):
    if own.count == 3:
        raise OverflowError("it is full")
    own.count += 1


def test_an_error_in_a_routine_is_not_swallowed():
    block = record_of({"count": 0})
    address = routine(count_to_three, block.dtype)
    call_twice(address, block)
    assert block["count"] == 2
    with pytest.raises(OverflowError, match="it is full"):
        call_twice(address, block)


def test_plain_python_can_stand_for_a_routine():
    calls = []
    in_python = PythonRoutine(lambda: calls.append("called"))
    call_twice(in_python.address, record_of({"count": 0}))
    assert calls == ["called", "called"]


TWO_LAYOUTS = """
import sys
import numpy as np
from missionsim.compiled.jit import called, kernel

@called
def second(record):
    total = 0.0
    for i in range(50):  # This keeps it too long to be inlined.
        total += np.sin(record.b * i) * np.cos(total) * 0
        if total > 1:
            print(total, i, record.b, total, i)
    return record.b + total

@kernel
def of_ab(records):
    return second(records[0])

@kernel
def of_ba(records):
    return second(records[0])

if "ab" in sys.argv:
    print(of_ab(np.array([(1.0, 2.0)], [("a", "f8"), ("b", "f8")])))
if "ba" in sys.argv:
    print(of_ba(np.array([(2.0, 1.0)], [("b", "f8"), ("a", "f8")])))
"""


@pytest.mark.slow
def test_a_helper_that_two_processes_cached_for_two_layouts_keeps_each(tmp_path):
    (tmp_path / "layouts.py").write_text(TWO_LAYOUTS)
    environment = os.environ | {"MISSIONSIM_CACHE": str(tmp_path / "cache")}
    for layouts in (["ab"], ["ba"], ["ab", "ba"]):
        command = [sys.executable, tmp_path / "layouts.py", *layouts]
        printed = subprocess.check_output(command, env=environment, text=True)
        assert printed.split() == ["2.0"] * len(layouts)


def test_merging_in_order_gives_what_numpys_union_does():
    rng = np.random.default_rng(0)
    for sizes in ((0, 0), (0, 5), (40, 60)):
        first, second = (rng.integers(-20, 20, size) for size in sizes)
        assert np.array_equal(sorted_union(first, second), np.union1d(first, second))
