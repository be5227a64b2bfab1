"""The worst-case study of chapter 8 of Young (2008), on fewer cases than the manual's table."""

import numpy as np
import pytest

from benchmarks.determination_study import study

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results():
    return study(200)


def test_two_cones_from_four_crossings_match_the_published_spread(results):
    error = results["Two cones, 4 crossings"][0]
    # The tolerances are three standard errors of 200 cases.
    assert error.mean() == pytest.approx(2.11, abs=0.45)
    assert error.std() == pytest.approx(2.14, abs=0.3)
    assert np.mean(error < 1) == pytest.approx(0.5, abs=0.11)


def test_ten_crossings_bring_the_mean_under_two_degrees_but_not_the_tail(results):
    error = results["Two cones, 10 crossings"][0]
    assert error.mean() < 2
    assert np.mean(error > 2) > 0.2


@pytest.mark.parametrize("name", ["Batch, an orbit", "Batch, an orbit, flawed instruments"])
def test_the_batch_is_within_a_degree_in_99_of_100_and_says_so(results, name):
    error, sigma = results[name]
    assert np.mean(error <= 1) >= 0.99
    assert 0.4 < np.sqrt(np.nanmean((error / sigma) ** 2)) < 1
