# A 6U CubeSat that leaves the ISS, and thrusts into a 250 x 600 km orbit to sample the air at perigee.
# Source: Galliath, Hasson, Montero, Renfro and Resmini, Worcester Polytechnic Institute, 2020.
#
# The report gives its hardware and algorithms, but no results, inertia or thrust. With our assumed
# sensor errors the design misses its 5 deg: the estimate drifts further in eclipse, and the air's own
# turning adds up to 3 deg at the spectrometer.
#
# Against the inertial velocity, in science alone (RAM), it is not a safe pass. Every science pass is in
# eclipse, where only the gyro knows the turn about the field, so the gyro's assumed bias walk sets the
# error: 1.4 deg rms. The worst of some 60 passes is 3.2 to 5.2 deg over 16 seeds, of which one misses.
# A covariance analysis has about one seed in eight miss.
format: 1
name: WPI 6U
epoch: 2021-09-01T00:00:00Z  # assumed
duration: 8 d                # assumed

orbit:
  elements: {semi_major_axis: 6778.14 km, inclination: 51.6 deg, raan: 160 deg}  # published: 1; node assumed

environment:
  magnetic_field: wmm  # published
  atmosphere: {model: nrlmsise00, f107: 100, ap: 10}  # assumed

spacecraft:
  mass: 8 kg                                             # assumed: under the published 12 kg
  inertia: {value: [0.04, 0.075, 0.1], unit: kg m^2}     # assumed: near a uniform box's
  shape: {box: [0.34 m, 0.2 m, 0.1 m], orbit_area: 0.02 m^2}  # published: 6U, end on
  center_of_mass: {value: [5, 2, 2], unit: mm}           # assumed
  residual_dipole: {value: [0.005, 0.005, 0.005], unit: A m^2}  # published: table 2
  boresights: {spectrometer: x}
  rods:  # published: table 2
    rod_x: {axis: x, dipole: 0.2 A m^2, power: 0.2 W}
    rod_y: {axis: y, dipole: 0.2 A m^2, power: 0.2 W}
    rod_z: {axis: z, dipole: 0.2 A m^2, power: 0.2 W}
  wheels:  # Published: table 3. Assumed: the idle power.
    wheel_x: {axis: x, torque: 0.007 N m, momentum: 0.05 N m s, idle_power: 0.3 W, max_power: 1 W}
    wheel_y: {axis: y, torque: 0.007 N m, momentum: 0.05 N m s, idle_power: 0.3 W, max_power: 1 W}
    wheel_z: {axis: z, torque: 0.007 N m, momentum: 0.05 N m s, idle_power: 0.3 W, max_power: 1 W}
  thrusters:
    # Assumed. It is far more than the one electrospray head that the report names, with which the
    # transfer would take months. The time goes inversely with the thrust.
    electrospray: {axis: x, thrust: 5 mN, specific_impulse: 800 s, propellant: 250 g, power: 30 W}
  sensors:
    # Published: the powers, the field of view and the GPS errors. Assumed: the other errors.
    magnetometer:
      {type: magnetometer, noise: 300 nT, resolution: 150 nT, smoothing: 0.5 s, power: 5 mW}
    gyro:
      type: gyro
      angle_walk: 0.015 deg/s^0.5
      bias: {value: [0.1, -0.05, 0.08], unit: deg/s}
      bias_walk: 1e-4 deg/s^1.5
      resolution: 0.0125 deg/s
      power: 19 mW
    sun_sensors:
      {type: sun_cells, normals: [x, y, -y, z, -z], half_angle: 60 deg, noise: 0.3 %, power: 50 mW}
    gps: {type: gps, noise: 10 m, velocity_noise: 0.25 m/s, power: 1.5 W}

separation:
  rate: {value: [10, 10, 10], unit: deg/s}  # published: the most on each axis
  activation_delay: 30 min                  # assumed: the delay of 4.3.1.3

flight:
  period: 0.5 s  # assumed, as are all gains and thresholds
  estimation:
    - {law: navigation}
    # Most of the sky is seen by one or two cells, and then the least-norm solution is short and wrong.
    - {law: sun_from_cells, least: 99 %}
    - {law: quest, sun_error: 4 deg, field_error: 1 deg, every: 5 s}
    - {law: mekf, sun_error: 20 deg, field_error: 1 deg, angle_walk: 0.015 deg/s^0.5, bias_walk: 1e-4 deg/s^1.5}
  modes:
    detumble:
      control: [{law: rate_damping, gain: 1e-4 N m s}]  # published: 4.3.1.2. For bang-bang, {law: bdot}.
      next: [{to: cruise, when: estimated_rate < 0.5 deg/s and attitude_known}]
    cruise:
      control:
        - {law: point, axis: x, toward: ram, second_axis: z, second_toward: zenith}
        - &hold {law: wheel_pd, stiffness: 0.002 N m, damping: 0.015 N m s, max_rate: 2 deg/s}
        - &unload {law: unload_wheels, time_constant: 10 min}
      next:
        - {to: raise, when: from_perigee < 50 deg and estimated_apogee < 595 km}
        - {to: lower, when: from_perigee > 130 deg and estimated_perigee > 255 km}
        - {to: science, when: from_perigee < 10 deg and estimated_perigee <= 260 km}
    raise:
      control: [{law: point, axis: x, toward: ram, second_axis: z, second_toward: zenith}, *hold, *unload]
      burn: {thrusters: [electrospray], when: estimated_pointing_error < 3 deg}
      next: [{to: cruise, when: from_perigee > 55 deg or estimated_apogee >= 595 km}]
    lower:
      control: [{law: point, axis: x, toward: wake, second_axis: z, second_toward: zenith}, *hold, *unload]
      burn: {thrusters: [electrospray], when: estimated_pointing_error < 3 deg}
      next: [{to: cruise, when: from_perigee < 125 deg or estimated_perigee <= 255 km}]
    science:  # published: about five minutes at each perigee, 3.2.1
      control: [{law: point, axis: x, toward: ram, second_axis: z, second_toward: zenith}, *hold, *unload]
      next: [{to: cruise, when: from_perigee > 11 deg}]
    safe:
      control: [{law: point, axis: z, toward: sun}, *hold, *unload]
  protection:
    low_battery:
      when: state_of_charge < 25 %
      persistence: 60 s
      to: safe
      recover: {when: state_of_charge > 80 %, to: cruise}

power:  # All assumed: deployed wings on +z, whose drag is left out.
  array:
    panels:
      wings: {normal: z, power: 90 W}
      left: {normal: y, power: 8 W}
      right: {normal: -y, power: 8 W}
      bottom: {normal: -z, power: 16 W}
  battery: {capacity: 80 Wh, initial: 90 %}
  loads:
    bus: {power: 2 W}
    spectrometer: {power: 1.8 W, modes: [science]}
    transmitter: {power: 6 W, in_contact: true}
  shedding: {below: 35 %, resume: 60 %, loads: [spectrometer]}

recorder:
  capacity: 4 GB  # published: 3.2.2
  streams:  # assumed
    housekeeping: {rate: 100 bps}
    science: {rate: 13 kbps, modes: [science], priority: 2}

ground:  # assumed
  stations:
    worcester:
      {latitude: 42.27 deg, longitude: -71.81 deg, altitude: 150 m, mask: 10 deg, timezone: America/New_York}
  downlink: 500 kbps
  checks:
    battery: {go: state_of_charge >= 35 %, nominal: state_of_charge >= 50 %}
    wheels: {go: wheel_load < 90 %, nominal: wheel_load < 50 %, otherwise: Command detumble.}
    mode: {go: mode != safe}

requirements:
  - id: DETUMBLE
    text: The tumble is stopped within six hours of activation.
    eventually: rate <= 0.5 deg/s
    within: 6 h  # assumed
    after: activation
  - id: ORBIT
    text: The science orbit is reached within a week.
    eventually: mode == science and altitude <= 260 km
    within: 7 d  # assumed
  - id: KEEP
    text: From then on, each orbit comes within 15 km of 250 km and of 600 km.
    statistic: >-
      235 km <= percentile(altitude, 0) <= 265 km and 585 km <= percentile(altitude, 100) <= 615 km
    over: orbit
    during: elapsed >= 7 d
    whole_windows: true
  - id: RAM
    text: In science, the spectrometer faces along the velocity to 5 deg.
    always: spectrometer.ram_angle <= 5 deg  # published: the limit, 3.1.1
    during: mode == science
  - id: WIND
    text: In science, it faces the oncoming air to 5 deg.
    always: spectrometer.wind_angle <= 5 deg  # assumed: what the limit is for
    during: mode == science
  - id: HOLD
    text: The attitude is held to 5 deg from its acquisition on, but for slews.
    always: pointing_error <= 5 deg  # published: 3.1.1
    during: (mode == cruise and time_in_mode > 3 min) or mode == science
  - id: WHEELS
    text: No wheel is more than 80 % full.
    always: wheel_load <= 80 %  # assumed
  - id: DATA
    text: No data waits more than a day to come down.
    always: data_latency <= 24 h  # assumed
  - id: PROPELLANT
    text: A third of the propellant is left for keeping the orbit.
    always: propellant >= 83 g  # assumed
  - id: BATTERY
    text: The battery stays above 30 %.
    always: state_of_charge >= 30 %  # assumed
