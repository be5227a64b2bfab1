"""The laws. Importing this package makes each known to the mission reader."""

from missionsim.flight.laws import bdot, fixed_dipole, spin_rate

__all__ = ["bdot", "fixed_dipole", "spin_rate"]
