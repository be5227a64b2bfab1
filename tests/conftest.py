import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import missionsim

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public reference data beside the checkout. CI must have it."""
    if not SHARED.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no reference data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def fly():
    """Fly the DRM with some keys changed."""

    def flown(*settings, seed=None):
        return missionsim.run(missionsim.load("drm.yaml", settings=settings, seed=seed))

    return flown
