"""Files to a validated, frozen Mission in SI units."""
