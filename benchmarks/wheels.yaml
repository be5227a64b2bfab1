# Three wheels turn a tumbling body through 120 deg under gravity gradient. Their torque saturates at
# first, and they start with momentum, so the gyroscopic terms count. peer.py flies it in Basilisk.
format: 1
name: A slew with three wheels
epoch: 2000-01-01T12:00:00Z
duration: 10 min
orbit:
  elements: {semi_major_axis: 6728.14 km, inclination: 96.86 deg}
  gravity: point_mass
environment: {torques: [gravity_gradient]}
spacecraft:
  mass: 50 kg
  inertia: {value: [[1.14, 0.01, -0.02], [0.01, 0.99, 0.015], [-0.02, 0.015, 0.93]], unit: kg m^2}
  wheels:
    x: {axis: x, torque: 0.004 N m, momentum: 1 N m s, speed: 500 rad/s, initial: 0.1 N m s}
    y: {axis: y, torque: 0.004 N m, momentum: 1 N m s, speed: 500 rad/s, initial: -0.05 N m s}
    z: {axis: z, torque: 0.004 N m, momentum: 1 N m s, speed: 500 rad/s, initial: 0.02 N m s}
  sensors:
    gyro: {type: gyro}
    stars: {type: star_tracker, max_rate: 99 rpm}
separation:
  attitude: [0.5, 0.5, 0.5, 0.5]
  rate: {value: [0.02, -0.01, 0.015], unit: rad/s}
flight:
  period: 0.1 s
  estimation: [{law: gyro_rate}, {law: q_method}, {law: propagate_attitude}]
  modes:
    slew:
      control:
        - {law: point, attitude: [0, 0, 0, 1]}
        - {law: wheel_pd, stiffness: 0.01 N m, damping: 0.05 N m s}
output: {sample_period: 20 s}
