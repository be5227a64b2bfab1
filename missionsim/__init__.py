"""A discrete-event mission-operations simulator for small satellites."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# The public names. They are imported when used, so that `--help` is quick.
_HOMES = {
    "load": "api",
    "run": "api",
    "Result": "api",
    "InputError": "mission.problems",
    "save": "reports.folder",
    "run_campaign": "reports.campaign",
    "drawn_mission": "campaign.design",
    "budget": "sizing",
    "compare": "reports.compare",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'missionsim' has no attribute {name!r}")
    return getattr(import_module(f"missionsim.{_HOMES[name]}"), name)
