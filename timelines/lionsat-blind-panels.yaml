# For lionsat.yaml. The reading of the panels' voltages fails for ten hours in science.
#
# Lesson: with no Sun there is no TRIAD fix, and the control laws rest rather than act on a stale
# attitude. Telemetry shows only `fix_age` climbing, while the axis drifts with the orbit's node.
format: 1
events:
  - {at: 10 h, fault: dead, target: panels, for: 10 h}
