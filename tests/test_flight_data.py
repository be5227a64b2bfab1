"""The validation page's figures against BIRDS-3 and LightSail 2. Misses are pinned as misses."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from benchmarks import birds3, birds3_fit, flight_tables, lightsail2, validation
from missionsim.reports.text import raw_table

score_of = cache(birds3.score)
#: The rms errors of the mean panel and the battery in K, and the two errors of charge.
FIGURES = {
    "raavana_2021-03-11": (1.03, 0.65, -0.05, 0.00),
    "raavana_2021-02-13": (1.43, 0.87, -0.02, -0.02),
    "uguisu_2021-02-13": (1.43, 0.59, 0.12, 0.09),
    "nepalisat_2020-11-09": (3.26, 1.73, -0.13, 0.14),
    "nepalisat_2021-04-10": (1.25, 0.54, -0.05, 0.02),
}
SLOWLY_TURNING = "nepalisat_2020-11-09"


@pytest.mark.parametrize("name", [birds3.FITTED, *birds3.PREDICTED])
def test_birds3_meets_the_targets_with_the_published_figures(shared, name):
    score = score_of(shared, name)
    charge_errors = (score.early_charge.error, score.whole_charge.error)
    assert score.panel_k <= 4
    assert score.battery_k <= 2
    assert np.abs(charge_errors).max() <= 0.2
    assert (score.panel_k, score.battery_k) == approx(FIGURES[name][:2], abs=0.05)
    assert charge_errors == approx(FIGURES[name][2:], abs=0.01)


def test_without_its_first_temperatures_one_battery_misses(shared):
    scores = [score_of(shared, name) for name in birds3.PREDICTED]
    misses = {s.name: s.settled_battery_k for s in scores if s.settled_battery_k > 2}
    assert misses == approx({SLOWLY_TURNING: 3.43}, abs=0.05)
    assert max(score.settled_panel_k for score in scores) <= 4


@pytest.mark.parametrize("name", sorted(FIGURES.keys() - {SLOWLY_TURNING}))
def test_we_miss_the_charge_that_a_whole_record_loses(shared, name):
    score = score_of(shared, name)
    assert -65 < score.flight_gained_mah < -40
    assert score.ours_gained_mah == approx(0, abs=6)


def test_we_miss_the_length_of_the_fitted_night(shared):
    score = score_of(shared, birds3.FITTED)
    assert score.flight_dark_s - score.ours_dark_s == approx(85, abs=5)


def test_the_fit_reads_one_record_and_the_committed_values_give_its_cost(shared, tmp_path):
    folder = "data/flight/birds3"
    (tmp_path / folder).mkdir(parents=True)
    for name in ("birds3.3le", f"{birds3.FITTED}.csv"):
        (tmp_path / folder / name).symlink_to(shared / folder / name)
    residuals = birds3_fit.residuals(tmp_path, birds3.MISSION.read_text())
    assert 0.5 * residuals @ residuals == approx(974, rel=0.01)


def committed_values():
    lines = birds3_fit.FITTED_LINE.finditer(birds3.MISSION.read_text())
    return {line["name"]: float(line["value"]) for line in lines}


def test_every_unknown_is_marked_as_fitted():
    assert committed_values().keys() == birds3_fit.UNKNOWNS.keys()


@pytest.mark.slow
def test_the_fit_repeats(shared):
    assert birds3_fit.fit(shared) == approx(committed_values(), rel=0.01)


@pytest.mark.slow
def test_lightsail2_is_dark_in_our_eclipses_but_for_three_beacons_at_their_edges(shared):
    early, late = lightsail2.agreements(shared)
    assert (early.beacons, early.dark, early.agreeing) == (1532, 220, 1529)
    assert sorted(early.wrongly_lit_s) == approx([1.1, 4.4, 4.9], abs=0.2)
    assert (late.beacons, late.dark, late.agreeing) == (1872, 0, 1872)


def test_the_page_marks_a_miss(shared, monkeypatch):
    monkeypatch.setattr(birds3, "score", score_of)
    monkeypatch.setattr(lightsail2, "agreements", lambda shared: [])
    page = validation.template()
    context = page.new_context({"table": raw_table, "flight": flight_tables.tables(shared)})
    assert "".join(page.blocks["flight"](context)).count(", a miss**") == 1
