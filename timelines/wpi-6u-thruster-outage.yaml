# For wpi-6u.yaml. The thruster gives nothing for four days of the transfer.
#
# Lesson: the modes go on cycling as if all were well. The signs are propellant that does not fall
# and apsides that do not move. The science orbit comes four days late, and misses its deadline.
format: 1
events:
  - {at: 1 d, fault: dead, target: electrospray, for: 4 d}
