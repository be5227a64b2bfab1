"""The laws. Importing this package makes each known to the mission reader."""

from missionsim.flight.laws import axial_spinup, bdot, fixed_dipole, spin_rate

__all__ = ["axial_spinup", "bdot", "fixed_dipole", "spin_rate"]
