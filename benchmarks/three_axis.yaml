# A tumbling body finds its attitude, slews through 120 deg and holds the inertial axes for a week,
# on three reaction wheels. three_axis.py flies it in Basilisk too, on the orbit of peer.py.
format: 1
name: Three-axis pointing with an estimator
epoch: 2000-01-01T12:00:00Z
duration: 7 d
orbit:
  elements: {semi_major_axis: 6728.14 km, inclination: 96.86 deg}
  gravity: point_mass
environment: {torques: [gravity_gradient]}
spacecraft:
  mass: 50 kg
  inertia: {value: [[0.93, 0.01, -0.02], [0.01, 0.99, 0.015], [-0.02, 0.015, 1.14]], unit: kg m^2}
  wheels:
    wheel_x: &wheel {axis: x, torque: 0.01 N m, momentum: 0.4 N m s, speed: 6000 rpm}
    wheel_y: {<<: *wheel, axis: y}
    wheel_z: {<<: *wheel, axis: z}
  sensors:
    # Of each star. The attitude is then good to 10 arcsec about each axis.
    tracker: {type: star_tracker, noise: 14.142 arcsec, max_rate: 99 rpm}
    gyro: {type: gyro, angle_walk: 0.0005 deg/s^0.5, bias: {value: [5, -3, 4], unit: deg/h}}
separation:
  attitude: [0.5, 0.5, 0.5, 0.5]
  rate: {value: [0.02, -0.01, 0.015], unit: rad/s}
flight:
  period: 0.1 s
  estimation:
    - {law: q_method, star_error: 14.142 arcsec, every: 5 s}  # It only starts the filter.
    - {law: mekf, star_error: 14.142 arcsec, angle_walk: 0.0005 deg/s^0.5}
  modes:
    hold:
      control:
        - {law: point, attitude: [0, 0, 0, 1]}
        # A natural frequency of 0.1 rad/s, and a damping ratio of 0.7.
        - {law: wheel_pd, stiffness: 0.02 N m, damping: 0.14 N m s}
requirements:
  - id: POINTING
    text: After ten minutes, the attitude stays within 0.02 deg of its target.
    always: attitude_error <= 0.02 deg
    during: elapsed >= 10 min
