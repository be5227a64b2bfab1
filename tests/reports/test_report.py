import json

import pytest

import missionsim

pytestmark = pytest.mark.slow

HOSTILE = "</script><img src=x onerror='throw 1'>"


@pytest.fixture(scope="module")
def report(fly, tmp_path_factory):
    rules = [
        {"id": "TOP", "text": HOSTILE},
        {"id": "PEAK", "parent": "TOP", "always": "power <= 10 W"},
        {"id": "SPIN", "eventually": "abs(spin_rate) > 9 rpm", "within": "20 h"},
        {"id": "ENERGY", "statistic": "mean(generated_power) >= mean(power)", "over": "orbit"},
        {"id": "MODE", "always": "mode != science"},
        {"id": "NEVER", "always": "rate < 1 rpm", "during": "mode == science"},
    ]
    folder = tmp_path_factory.mktemp("report")
    # The transmitter is on for two seconds in a day.
    contact = "ground={cadence: {every: 13 h, length: 2 s}}"
    named = f"name={json.dumps(HOSTILE)}"
    missionsim.save(
        fly(
            "duration=1 d",
            "thermal.nodes.pack.heater=null",
            contact,
            named,
            f"requirements={json.dumps(rules)}",
        ),
        folder,
    )
    return folder / "report.html"


def test_the_page_gives_the_verdict_the_tree_and_the_assumptions(report, open_page):
    page = open_page(report)
    assert (page.inner_text("#verdict"), page.inner_text("h1")) == ("FAIL", HOSTILE)
    assert page.locator(".tree .badge").all_inner_texts()[:3] == ["FAIL", "FAIL", "PASS"]
    assert page.locator(".evidence.js-plotly-plot").count() == 5
    assert "flight.queue" in page.inner_text(".inputs")
    assert "deadline" in page.locator("#r2 .evidence").text_content()
    assert page.pdf().startswith(b"%PDF")


def test_a_two_second_peak_survives_thinning(report, open_page):
    page = open_page(report)
    highest = "e => Math.max(...e.data.filter(t => t.yaxis == '{}')[0].y)"
    peak_w = 10 + 4 + 1 + 0.3 + 2 * 0.5
    assert page.eval_on_selector("#timeline", highest.format("y8")) == pytest.approx(peak_w)
    assert page.eval_on_selector("#r1 .evidence", highest.format("y")) == pytest.approx(peak_w)


def test_dragging_zooms_every_lane_and_relabels_both_clocks(report, open_page):
    page = open_page(report)
    page.locator("#timeline").scroll_into_view_if_needed()
    box = page.locator("#timeline .nsewdrag").nth(2).bounding_box()
    hour = box["width"] / 24
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 5.5 * hour, middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 6.5 * hour, middle, steps=4)
    page.mouse.up()
    page.locator("#timeline .xtick", has_text="6:00").wait_for()
    low, high = page.eval_on_selector("#timeline", "e => e.layout.xaxis.range")
    assert 5 < low < high < 7
    assert "07-01 18:00" in page.locator("#timeline .xtick", has_text="6:00").text_content()
