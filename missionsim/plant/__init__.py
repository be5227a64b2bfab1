"""The truth between two events: body, actuators, sensors and battery."""
