"""A discrete-event mission-operations simulator for small satellites."""

__version__ = "0.1.0"
