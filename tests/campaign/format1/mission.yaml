format: 1  # default
name: Tip-off
seed: 0  # default
epoch: 2027-03-01T12:00:00Z
duration: 1 min
orbit:
  sun_synchronous:
    altitude: 525 km
    local_time: 10:30
    node: ascending  # default
  gravity: j4  # default
  propagate: false  # default
environment:
  torques: [gravity_gradient, drag, solar_pressure, residual_dipole, eddy_current]  # default
  magnetic_field: igrf  # default
  atmosphere: none  # default
  reentry_altitude: 120 km  # default
spacecraft:
  mass: 4 kg
  inertia: {value: [0.042, 0.042, 0.007], unit: kg m^2}
  spin_axis: z  # default
  axis_sense: either  # default
  center_of_mass: [0 m, 0 m, 0 m]  # default
  residual_dipole: [0 A m^2, 0 A m^2, 0 A m^2]  # default
  eddy_coefficient: 0 m^4/ohm  # default
  boresights: {}
  rods: {}
  wheels: {}
  thrusters: {}
  dampers: {}
  sensors: {}
as_designed: {}
separation:
  max_rate: 5 deg/s
  activation_delay: 0 s  # default
flight:
  period: 0.1 s  # default
  estimation: []
  modes: {}
  protection: {}
  queue: 64  # default
power:
  loads: {}
recorder:
  streams: {}
ground:
  stations: {}
  work: highest  # default
  work_every: 12 h  # default
  turnaround: 2 h  # default
  downlink: 9600 bps  # default
  uplink: 1200 bps  # default
  checks: {}
requirement_sheets: []
requirements:
  - id: SLOW
    other_parents: []
    always: rate <= 4 deg/s
timeline: []
actors: []
campaign:
  dispersions: {}
  faults: []
  sweep: {}
  stop_when_decided: true  # default
output:
  sample_period: 60 s  # default
  ccsds: true  # default
