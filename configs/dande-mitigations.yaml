# The spin-up's Monte Carlo under each mitigation of section 7.5, all with the same draws.
format: 1
extends: dande-spinup.yaml
name: DANDE spin-up with each mitigation

flight:
  estimation: [{law: field_spin_rate}]
  watchdog: {mode: spinup, rod: rod_x}  # assumed: the thesis gives no thresholds

campaign:
  sweep:
    baseline: {flight.watchdog.mitigation: none}
    mit2: {flight.watchdog.mitigation: mit2}
    mit3: {flight.watchdog.mitigation: mit3}
    mit6: {flight.watchdog.mitigation: mit6}
    polar:
      flight.modes.spinup.control: [{law: bdot_spinup, rod: rod_y, latitude_above: 50 deg}]
