# For sds4.yaml. The z wheel stops answering for three hours of Earth pointing.
#
# Lesson: three wheels have no spare. Pointing is lost about that axis, and comes back by itself
# within minutes of the wheel's return.
format: 1
events:
  - {at: 10 h, fault: dead, target: wheel_z, for: 3 h}
