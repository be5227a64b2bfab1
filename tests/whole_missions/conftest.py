import pytest

import missionsim

#: A three-axis craft with one of everything, in unbroken sunlight unless its orbit is changed.
SATELLITE = """
epoch: 2027-03-20T12:00:00Z
duration: 10 min
orbit: {sun_synchronous: {altitude: 900 km, local_time: "06:00"}}
environment: {torques: []}
spacecraft:
  mass: 10 kg
  inertia: {value: [1, 1.2, 1.4], unit: kg m^2}
  boresights: {camera: z}
  rods:
    rod: {axis: x, dipole: 10 A m^2, power: 2 W}
  wheels:
    wx: {axis: x, torque: 0.01 N m, momentum: 1 N m s, idle_power: 1 W}
    wy: {axis: y, torque: 0.01 N m, momentum: 1 N m s, idle_power: 1 W}
    wz: {axis: z, torque: 0.01 N m, momentum: 1 N m s, idle_power: 1 W}
  thrusters:
    jet: {axis: x, thrust: 10 mN, specific_impulse: 100 s, propellant: 100 g, power: 5 W}
  sensors:
    mag: {type: magnetometer, power: 0.5 W}
    gyro: {type: gyro}
    stars: {type: star_tracker, max_rate: 90 deg/s}
separation: {attitude: [0, 0, 0, 1], rate: [1 deg/s, 2 deg/s, -1 deg/s]}
flight:
  period: 1 s
  estimation: [{law: gyro_rate}, {law: quest}, {law: propagate_attitude}]
  modes:
    idle: {}
    work:
      burn: {thrusters: [jet]}
      control:
        - {law: fixed_dipole, rod: rod}
        - {law: point, axis: z, toward: nadir}
        - {law: wheel_pd, stiffness: 0.02 N m, damping: 0.2 N m s}
power:
  array: {power: 0 W}
  battery: {capacity: 100 Wh, efficiency: 80 %}
  loads:
    bus: {power: 1.5 W}
    radio: {power: 10 W, in_contact: true}
recorder: {streams: {images: {rate: 1000 bps}}}
output: {sample_period: 1 s, ccsds: false}
"""


@pytest.fixture(scope="session")
def satellite(tmp_path_factory):
    """Fly it with some keys changed, these timeline entries, and these checks by their ids."""
    path = tmp_path_factory.mktemp("satellite") / "mission.yaml"
    path.write_text(SATELLITE)

    def flown(*settings, timeline=(), **checks):
        entries = ", ".join(f"{{{entry}}}" for entry in timeline)
        rules = ", ".join(f"{{id: {name}, {check}}}" for name, check in checks.items())
        changes = [*settings, f"timeline=[{entries}]", f"requirements=[{rules}]"]
        return missionsim.run(missionsim.load(path, settings=changes))

    return flown
