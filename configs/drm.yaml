# The design reference mission of DANDE, a spinning sphere that measures drag.
# Source: Young, University of Colorado, 2008; tables and sections below are that thesis's.
# Each value is marked published or assumed.
#
# The craft tumbles off the launcher and spins itself up with one rod. The ground then finds the
# spin axis from horizon crossings, steers it to the orbit normal open loop, and keeps it there.
format: 1
name: DANDE design reference mission
seed: 0
epoch: 2007-07-01T12:00:00Z  # assumed: puts the Sun in the plane of the published orbit
duration: 7 d                # assumed: a day past the deadline of 2.ADC1

orbit:
  elements:  # published: table 7.2
    semi_major_axis: 6728.14 km
    eccentricity: 0
    inclination: 96.86 deg
    raan: 99.91 deg
    argument_of_perigee: 0 deg
    true_anomaly: 0 deg
  gravity: j4  # assumed: the thesis has J2 alone

environment:
  magnetic_field: igrf  # published: 6.3.5
  atmosphere:           # published: 6.3.1
    {model: exponential, density: 4e-13 kg/m^3, radius: 7298145 m, scale_height: 200 km}

spacecraft:
  mass: 50 kg                                         # published: table 6.1
  inertia: {value: [1.14, 0.99, 0.99], unit: kg m^2}  # published: table 6.1
  spin_axis: x                                        # published: 3.ADC4
  shape: {radius: 0.229 m, drag_coefficient: 2, reflectivity: 2}  # published: tables 6.1, 6.2
  center_of_mass: {value: [5.8, 5.8, 5.8], unit: mm}  # published: 1 cm, table 6.2; direction assumed
  residual_dipole: {value: [0.03, 0.03, 0.03], unit: A m^2}  # assumed
  rods:  # published: 7.1 (the dipole left after eddy currents) and table 5.1
    rod_x: {axis: x, dipole: 5 A m^2, power: 1.096 W}
    rod_y: {axis: y, dipole: 5 A m^2, power: 1.096 W}
  dampers:  # published: table 5.2
    ring: {axis: z, inertia: 0.001557 kg m^2, time_constant: 8.6 h, at_rate: 10 rpm}
  sensors:
    magnetometer: {type: magnetometer, noise: 100 nT, power: 0.3 W}  # assumed
    # Published: the mounting and the field of view, 8.1 and 8.2. Assumed: noise and power.
    hci_a: {type: horizon, axis: [1, 1, 0], field_of_view: 3 deg, noise: 5 ms, power: 0.5 W}
    hci_b: {type: horizon, axis: [-1, 1, 0], field_of_view: 3 deg, noise: 5 ms, power: 0.5 W}

separation:
  # The worst case of 3.ADC4. Set both to null to draw a tip-off from the seed.
  attitude: [0.83600, 0, 0, 0.54873]       # published: body y at the pole of the ecliptic
  rate: {value: [0, 0.1, 0], unit: rad/s}  # published
  max_rate: 0.1 rad/s                      # published: 7.1
  activation_delay: 30 min                 # assumed

flight:
  period: 0.1 s  # published: 7.2
  queue: 64      # assumed
  start: spinup
  estimation:
    - {law: field_spin_rate, time_constant: 60 s}  # assumed
  modes:
    spinup:
      control:  # published: 7.1 and 7.2
        # For the poles from the start, replace latitude_below with latitude_above: 50 deg.
        - {law: bdot_spinup, rod: rod_y, samples: 10, latitude_below: 40 deg}
      next:
        - {to: alignment, when: abs(estimated_spin_rate) >= 10 rpm}  # published: 4.ADC6.2
    alignment: {}  # In these two the rods follow the ground's time-tagged commands.
    science: {}
  watchdog:
    mode: spinup
    mitigation: mit6        # published: 7.5.3. Or none, mit2, mit3.
    orbits: 2               # published: 7.5.3
    polar_latitude: 50 deg  # published: 7.5.3
    min_rate: 15 deg/s      # assumed: a quarter of the goal
    rod: rod_x              # published: 7.5.1 and 7.5.2, for mit2 and mit3

power:  # All assumed.
  array: {power: 18 W}
  battery: {capacity: 40 Wh, initial: 80 %, efficiency: 90 %}
  loads:
    bus: {power: 4 W}
    adc_computer: {power: 1 W, adc: true}
    instruments: {power: 2.5 W, modes: [science]}
    transmitter: {power: 10 W, in_contact: true}
  shedding: {below: 40 %, resume: 60 %, loads: [instruments]}
  rod_duty: {limit: 70 %, window: 90 min}

ground:
  stations:  # assumed
    boulder: {latitude: 40.01 deg, longitude: -105.26 deg, altitude: 1650 m, mask: 10 deg}
  work_every: 12 h    # published: 8.2
  turnaround: 2 h     # assumed
  downlink: 9600 bps  # assumed
  uplink: 1200 bps    # assumed
  determination:
    modes: [alignment, science]
    burst: 70 s      # published: ten revolutions or more, 4.ADC5.1
    spacing: 40 deg  # published: 4.ADC5.1
  alignment:  # The thesis leaves the planner as future work, so its settings are assumed.
    rod: rod_x
    spin_rod: rod_y
    mode: alignment
    science_mode: science
    rate: 10 rpm  # published: 3.ADC2
    budget: 50 %

# The limits are published (tables 4.1, 4.11 and 8.1) unless marked.
requirements:
  - id: 2.ADC1
    text: Science attitude is reached within six days of activation.
    eventually: >-
      mode == science and axis_error <= 5 deg and nutation <= 1 deg
      and abs(spin_rate) >= 48 deg/s and abs(spin_rate) <= 72 deg/s
    within: 144 h
    after: activation
  - id: 2.ADC3
    text: In science, the spin axis is known to 2 deg against the cross-track direction.
    always: axis_knowledge_error <= 2 deg
    during: mode == science
  - id: 2.ADC10
    text: Attitude control never draws more than 7.5 W.
    always: adc_power <= 7.5 W
  - id: 3.ADC2
    text: In science, the craft turns at 60 +- 12 deg/s.
    always: rate >= 48 deg/s and rate <= 72 deg/s
    during: mode == science
  - id: 3.ADC4
    text: From the worst tip-off, the closed loop alone reaches the science rate about x.
    eventually: mode == spinup and abs(spin_rate) >= 48 deg/s
    within: 24 h  # The deadline of 3.ADC5.
    after: activation
  - id: 3.ADC5
    text: Spin-up is over, at a science rate, within a day of activation.
    eventually: mode == alignment and abs(spin_rate) >= 48 deg/s
    within: 24 h
    after: activation
  - id: 3.ADC6
    text: The spin axis is aligned within five days of activation.
    # A tumbling craft sweeps its axis past the normal, so rate and nutation are part of the check.
    eventually: axis_error <= 5 deg and abs(spin_rate) >= 48 deg/s and nutation <= 1 deg
    within: 120 h
    after: activation
  - id: 3.ADC7
    text: In science, the spin axis stays within 5 deg of the orbit normal.
    always: axis_error <= 5 deg
    during: mode == science
  - id: 3.ADC8
    text: In science, the axis is determined to 1 deg at least every 12 hours.
    every: 12 h
    where: axis_knowledge_error <= 1 deg
    during: mode == science
    delivered_within: 24 h  # assumed
  - id: 3.ADC9
    text: In science, the rate is determined to 0.5 deg/s at least every 12 hours.
    every: 12 h
    where: rate_knowledge_error <= 0.5 deg/s
    during: mode == science
    delivered_within: 24 h  # assumed
  - id: 3.ADC14
    text: During alignment, the axis is determined to 4 deg.
    always: axis_knowledge_error <= 4 deg
    during: mode == alignment
  - id: 3.ADC17
    text: Nutation has died to 1 deg by the time of science, and stays there.
    always: nutation <= 1 deg
    during: mode == science
  - id: BATTERY
    text: The battery stays above 30 %.
    always: state_of_charge >= 30 %  # assumed

output:
  sample_period: 60 s
