"""The pages on models name the test that checks each one. Those names must not go stale."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "page",
    [
        *sorted(ROOT.glob("docs/models*.md")),
        ROOT / "docs/determination.md",
        ROOT / "docs/hardware.md",
    ],
    ids=lambda page: page.name,
)
def test_each_test_that_a_page_cites_exists(page):
    cited = re.findall(r"`(tests/[\w/]+\.py)::(\w+)`", page.read_text("utf-8"))
    assert cited
    missing = [name for file, name in cited if f"def {name}(" not in (ROOT / file).read_text()]
    assert missing == []
