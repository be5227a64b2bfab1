import numpy as np
from scipy import stats

from missionsim.compiled.cache import folder_for
from missionsim.compiled.jit import kernel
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
