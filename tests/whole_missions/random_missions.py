"""Small missions made at random: parts, modes, stations, faults and odd periods."""

from random import Random

PERIODS_S = [0.07, 0.1, 0.25, 0.333, 0.5, 1.0, 1.7, 3.0, 10.0]
AXES = ["x", "y", "z"]


def random_mission(seed):
    """Return the tree of a mission file."""
    random = Random(seed)
    duration_s = round(random.choice([60, 600, 3000, 7000]) * random.uniform(0.5, 1), 3)
    period_s = random.choice(PERIODS_S)
    craft = spacecraft(random)
    mission = {
        "seed": seed,
        "epoch": f"2027-{random.randint(1, 12):02}-01T{random.randint(0, 23):02}:00:00Z",
        "duration": f"{duration_s} s",
        "spacecraft": craft,
        "separation": {
            "max_rate": f"{random.choice([0, 1, 10, 60])} deg/s",
            "activation_delay": f"{random.choice([0, 0, period_s * 4, 7.77])} s",
        },
        "output": {"ccsds": random.random() < 0.5, "sample_period": "13 s"},
    }
    mission |= orbit(random, craft)
    modes = ["first", "second", "third"][: random.randint(1, 3)]
    mission["power"] = power(random, modes, duration_s)
    mission["ground"] = ground(random)
    mission["recorder"] = recorder(random, modes)
    mission["flight"] = flight(random, mission, modes, period_s, duration_s)
    mission["timeline"] = [
        entry(random, mission, period_s, duration_s) for _ in range(random.randint(0, 7))
    ]
    mission["requirements"] = requirements(random, mission, modes, duration_s)
    if random.random() < 0.5:
        add_cells_heat_and_radio(random, mission, duration_s)
    if random.random() < 0.4:
        add_a_wing(random, mission, modes, duration_s)
    if random.random() < 0.4:
        add_targets_and_a_plan(random, mission, modes, duration_s)
    return mission


def add_a_wing(random, mission, modes, duration_s):
    craft = mission["spacecraft"]
    least = min(craft["inertia"]["value"])
    craft.setdefault("shape", {"box": ["0.3 m", "0.3 m", "0.1 m"]})
    craft["shape"]["drag_follows_attitude"] = random.random() < 0.5
    mission["environment"] = {"atmosphere": "nrlmsise00"}
    leaf = {"center": ["0.3 m", "0 m", "0.2 m"], "normal": "z", "size": ["0.5 m", "0.3 m"]}
    wing = {
        "after": f"{random.uniform(0, duration_s):.3f} s",
        "mode": random.choice([None, *modes]),
        "only_when": random.choice([None, "not eclipse"]),
        "power": "4 W",
        "takes": f"{random.choice([0.05, 3.3, 20])} s",
        "retry_after": "17 s",
        "added_inertia": {"value": [least, least, 2 * least], "unit": "kg m^2"},
        "plates": {"leaf": leaf},
    }
    craft["deployables"] = {"wing": wing}
    if mission["power"]:
        panel = {"normal": "-z", "power": "5 W", "plate": "leaf", "stowed_normal": "x"}
        mission["power"]["array"]["panels"]["wing"] = panel
        if "thermal" in mission:  # The panel's power comes out of the sunlight on this.
            cells = {"normal": "-z", "plate": "leaf", "stowed_normal": "x", "area": "150 cm^2"}
            surface = cells | {"absorptivity": 0.9, "emissivity": 0.8}
            mission["thermal"]["nodes"]["body"]["surfaces"].append(surface)
    for fault in some(random, ["stuck", "premature"]):
        at = f"{random.uniform(0, duration_s):.3f} s"
        mission["timeline"].append({"at": at, "fault": fault, "target": "wing", "for": "40 s"})


def add_targets_and_a_plan(random, mission, modes, duration_s):
    software = mission["flight"]
    software["slew_rate"] = f"{random.choice([0.5, 3])} deg/s"
    software["slew_acceleration"] = random.choice([None, "0.1 deg/s^2"])
    mission["targets"] = {
        f"star_{i}": {"right_ascension": f"{72 * i} deg", "declination": f"{30 * i - 60} deg"}
        for i in range(5)
    }
    mission["regions"] = {"weak": {"field_below": "30000 nT"}}
    cones = {"camera": {"sun": "40 deg", "limb": "5 deg"}}
    point = {"law": "point", "axis": "z", "toward": "target", "keep_out": cones}
    if "wheels" in mission["spacecraft"]:
        least = min(mission["spacecraft"]["inertia"]["value"])
        damping = 0.1 * least / max(float(software["period"].removesuffix(" s")), 1)
        gains = {"stiffness": f"{damping**2 / least} N m", "damping": f"{damping} N m s"}
        estimators = [{"law": "q_method"}, {"law": "propagate_attitude"}]
        software["modes"]["look"] = {"control": [*estimators, point, {"law": "wheel_pd", **gains}]}
    else:
        software["attitude"] = "ideal"
        software["modes"]["look"] = {"control": [point]}
    mission["ground"].setdefault(
        "cadence", {"every": f"{duration_s / 5 + 10:.1f} s", "length": "9 s"}
    )
    look = {"mode": "look", "targets": "sky", "lasts": "45 s", "power": "2 W", "data": "3 kB"}
    mission["plan"] = {
        "idle_mode": modes[0],
        "least_charge": 0.1,
        "renew_after": "5 min",
        "activities": {"stare": look | {"when": random.choice([None, "not in_weak"])}},
    }


def add_cells_heat_and_radio(random, mission, duration_s):
    def at():
        return f"{random.uniform(0, duration_s):.3f} s"

    heater = {"power": "2 W", "on_below": "2 degC", "off_above": "6 degC"}
    face = {"normal": "z", "area": "0.05 m^2", "absorptivity": 0.9, "emissivity": 0.8}
    ball = {"area": "0.1 m^2", "absorptivity": random.choice([0.2, 0.9]), "emissivity": 0.8}
    parts = some(random, ["computer", "gyro", "rod_x"])
    body = {
        "capacity": f"{duration_s * random.choice([0.3, 3])} J/K",
        "surfaces": [face, ball],
        "heat_from": ["others"],
        "operating_ranges": {part: {"min": "-5 degC", "max": "40 degC"} for part in parts},
    }
    pack = {"capacity": f"{duration_s / 50} J/K", "initial": "3 degC", "heater": heater}
    link = {"between": ["body", "pack"], "conductance": "0.05 W/K", "radiative_area": "0.01 m^2"}
    mission["thermal"] = {"nodes": {"body": body, "pack": pack}, "links": [link]}
    antenna = {"pattern": "dipole", "axis": random.choice("xz")}
    both = {"frequency": "437 MHz", "antenna": antenna, "required_eb_n0": "10 dB"}
    mission["radio"] = {
        "downlink": both
        | {"power": "0.3 W", "g_over_t": "-15 dB/K", "other_rates": [{"rate": "40 kbps"}]},
        "uplink": both | {"eirp": "0 dBW", "noise_temperature": "1000 K"},
    }
    targets = ["pack.heater", "radio.downlink", "radio.uplink"]
    mission["timeline"] += [
        {"at": at(), "fault": "dead", "target": target, "for": at()}
        for target in some(random, targets)
    ]
    if system := mission["power"]:
        pack["heat_from"] = ["battery"]
        system["array"] |= {"albedo": 0.3, "temperature_coefficient": "-0.3 %/K"}
        system["converters"] = {"array": 0.95, "loads": 0.9}
        system["loads"]["beacon"] = {
            "power": "2 W",
            "every": "31 s",
            "for": "3.3 s",
            "when": "not eclipse",
        }
        system["battery"]["cells"] = {
            "series": 2,
            "resistance": random.choice(["50 mohm", "1 ohm"]),
            "polarization": {"resistance": "30 mohm", "time_constant": "5 s"},
            "charge_above": "0 degC",
        }


def some(random, items):
    return [item for item in items if random.random() < 0.5]


def spacecraft(random):
    size = random.choice([0.01, 0.05, 1.0])
    moments = [size * random.uniform(0.55, 1) for _ in AXES]
    craft = {
        "mass": "5 kg",
        "inertia": {"value": moments, "unit": "kg m^2"},
        "boresights": {"camera": random.choice(AXES)},
        "residual_dipole": {"value": [random.uniform(0, size), 0, 0], "unit": "A m^2"},
        "rods": {
            f"rod_{c}": {"axis": c, "dipole": f"{10 * size} A m^2", "power": "1 W"} for c in AXES
        },
        "sensors": {
            "mag": {"type": "magnetometer", "noise": "50 nT", "power": "0.1 W"},
            "gyro": {"type": "gyro", "angle_walk": "0.001 deg/s^0.5"},
            "stars": {"type": "star_tracker", "max_rate": "90 deg/s", "power": "0.5 W"},
        },
    }
    if random.random() < 0.5:
        craft["wheels"] = {
            f"wheel_{c}": {
                "axis": c,
                "torque": f"{0.02 * size} N m",
                "momentum": f"{size} N m s",
                "initial": f"{size * random.choice([0, 0, 0.9, -0.3])} N m s",
                "friction": f"{size * random.choice([0, 1e-3])} N m",
                "idle_power": "0.3 W",
                "max_power": random.choice([None, "0.5 W"]),
            }
            for c in AXES
        }
    if random.random() < 0.3:
        friction = size * random.choice([1e-4, 1e-2, 0.3])
        ring = {"axis": "x", "inertia": f"{0.01 * size} kg m^2", "friction": f"{friction} N m s"}
        craft["dampers"] = {"ring": ring}
    if random.random() < 0.3:
        craft["thrusters"] = {
            "jet": {
                "axis": "x",
                "thrust": "50 mN",
                "specific_impulse": "60 s",
                "propellant": f"{random.choice([1, 30])} g",
                "power": "3 W",
                "position": ["0 m", f"{size * random.choice([0, 0.02])} m", "0 m"],
            }
        }
    return craft


def orbit(random, craft):
    falls = random.random() < 0.15
    found = {
        "orbit": {
            "sun_synchronous": {"altitude": f"{150 if falls else 500} km", "local_time": "10:30"}
        }
    }
    if falls or random.random() < 0.3:
        craft["shape"] = {"box": [f"{2 if falls else 0.3} m", "0.3 m", "0.1 m"]}
        craft["center_of_mass"] = ["0 m", f"{0 if falls else 0.01} m", "0 m"]
        found["environment"] = {"atmosphere": "nrlmsise00"}
    return found


def power(random, modes, duration_s):
    if random.random() < 0.2:
        return {}
    system = {
        "array": {
            "power": f"{random.choice([0, 2, 9])} W",
            "panels": {"top": {"normal": "z", "power": f"{random.choice([0, 8])} W"}},
        },
        "battery": {
            "capacity": f"{duration_s * random.choice([0.3, 2, 30])} J",
            "initial": random.choice([0, 0.3, 0.7, 1]),
            "restart": random.choice([0.02, 0.5, 1]),
        },
        "loads": {
            "bus": {"power": "1.5 W"},
            "payload": {"power": "4 W", "modes": some(random, modes)},
            "radio": {"power": "6 W", "in_contact": True},
        },
    }
    if random.random() < 0.5:
        shed = some(random, ["payload", "radio"])
        system["shedding"] = {"below": 0.4, "resume": 0.6, "loads": shed}
    if random.random() < 0.3:
        system["rod_duty"] = {"limit": 0.5, "window": "40 s"}
    return system


def ground(random):
    stations = {
        f"station_{i}": {
            "latitude": f"{random.choice([0, 30, 75, 80, 85])} deg",
            "longitude": f"{random.choice([0, 10, 150])} deg",
        }
        for i in range(random.randint(0, 5))
    }
    team = {"stations": stations, "work": random.choice(["all", "highest"]), "work_every": "30 min"}
    if random.random() < 0.5:
        team["cadence"] = {
            "every": f"{random.choice([60, 77.7, 400])} s",
            "length": f"{random.choice([0.3, 21, 60])} s",
        }
    return team


def recorder(random, modes):
    streams = {
        "housekeeping": {"rate": "50 bps"},
        "images": {"rate": "3000 bps", "modes": some(random, modes), "priority": 2},
        "night": {"rate": "200 bps", "when": "eclipse", "automatic": random.random() < 0.5},
    }
    return {
        "capacity": random.choice([None, "20 kB"]),
        "streams": {name: streams[name] for name in ["housekeeping", *some(random, streams)]},
    }


def flight(random, mission, modes, period_s, duration_s):
    craft = mission["spacecraft"]
    least = min(craft["inertia"]["value"])
    # A gain that takes a tenth of the rate in a period, or in a second, is stable.
    damping = 0.1 * least / max(period_s, 1)
    controls = [
        [],
        [{"law": "bdot", "gain": f"{least * 1e6} A m^2 s/T"}],
        [{"law": "fixed_dipole", "rod": "rod_x", "strength": 0.3, "latitude_below": "50 deg"}],
        [{"law": "rate_damping", "gain": f"{0.1 * damping} N m s"}],
    ]
    if "wheels" in craft:
        controls += 2 * [
            [
                {"law": "q_method"},
                {"law": "propagate_attitude"},
                {"law": "point", "axis": "z", "toward": random.choice(["sun", "nadir"])},
                {
                    "law": "wheel_pd",
                    "stiffness": f"{damping**2 / least} N m",
                    "damping": f"{damping} N m s",
                },
            ]
        ]
    conditions = [
        f"time_in_mode >= {duration_s * random.uniform(0.05, 0.4):.2f} s",
        f"elapsed > {duration_s * random.random():.1f} s and not in_contact",
        "eclipse",
        "in_view",
        "rate_known and time_in_mode > 40 s",
        "estimated_rate < 2 deg/s and time_in_mode > 15 s",
    ]
    if mission["power"]:
        conditions.append("state_of_charge < 25 %")
    software = {"period": f"{period_s} s", "estimation": [{"law": "gyro_rate"}], "modes": {}}
    for name in modes:
        mode = software["modes"][name] = {"control": random.choice(controls)}
        if others := [other for other in modes if other != name]:
            when = f"({random.choice(conditions)}) and time_in_mode > 9 s"
            mode["next"] = [{"to": random.choice(others), "when": when}]
        if "thrusters" in craft and random.random() < 0.6:
            mode["burn"] = {"thrusters": ["jet"], "when": random.choice([None, "not eclipse"])}
        if random.random() < 0.2:
            mode["alternate"] = {"sense": f"{3 * period_s} s", "torque": f"{2 * period_s} s"}
    if random.random() < 0.4:
        rule = {"when": random.choice(conditions), "persistence": "11 s", "to": modes[-1]}
        if random.random() < 0.5:
            rule["recover"] = {"when": random.choice(conditions), "persistence": "3 s"}
        software["protection"] = {"guard": rule}
    software["after_reset"] = random.choice([None, *modes])
    return software


def entry(random, mission, period_s, duration_s):
    """Return a fault or a command: on a tick, between two, at an end of the run, or at an event."""
    craft = mission["spacecraft"]
    t_s = random.uniform(0, duration_s)
    times = [f"{t_s:.4f} s", f"{t_s // period_s * period_s:.4f} s", "0 s", mission["duration"]]
    at = random.choice([*times[:2], *times, "second contact", "when first ends", "first brownout"])
    actuators = [*craft["rods"], *craft.get("wheels", ()), *craft.get("thrusters", ())]
    gauges = ["ephemeris", *(f"{wheel}.tachometer" for wheel in craft.get("wheels", ()))]
    parts = [*actuators, *craft["sensors"], *gauges]
    faults = [
        {"fault": "reset"},
        {"fault": "reset"},
        {"fault": "lost_upload"},
        {"fault": "dead", "target": random.choice(parts)},
        {"fault": "stuck", "target": random.choice(parts)},
        {"fault": "stuck", "target": random.choice(actuators), "value": random.choice([1, -0.4])},
        {"fault": "weak", "target": random.choice(actuators), "value": 0.4},
        {"fault": "reversed", "target": "rod_y"},
        {"fault": "biased", "target": "gyro", "value": "0.2 deg/s"},
        {"fault": "clock_drift", "value": random.choice([0.05, -0.05])},
    ]
    commands = [
        {"command": "set_mode", "target": random.choice(list(mission["flight"]["modes"]))},
        {"command": "fire_rod", "target": "rod_z", "for": "12.34 s"},
        {"command": "dump_recorder"},
        {"command": "set_clock"},
    ]
    if mission["power"]:
        faults += [{"fault": "weak", "target": part, "value": 0.3} for part in ("array", "battery")]
        faults.append({"fault": "dead", "target": "battery.gauge"})
        load = random.choice(["radio", "payload"])
        commands.append(
            {"command": "switch_load", "target": load, "value": random.choice(["on", "off"])}
        )
    if stations := list(mission["ground"]["stations"]):
        faults.append({"fault": "outage", "target": random.choice(stations)})
    if random.random() < 0.4:
        return {"at": at, "run_at": random.choice([None, "+90 s"]), **random.choice(commands)}
    span = random.choice([None, "0.001 s", f"{duration_s * random.uniform(0.01, 0.3):.2f} s"])
    return {"at": at, "for": span, **random.choice(faults)}


def requirements(random, mission, modes, duration_s):
    def part_of_run():
        return f"{duration_s * random.uniform(0.05, 0.9):.3f} s"

    rate = f"{random.uniform(0.2, 30):.3f} deg/s"
    cone = f"camera.nadir_angle <= {random.uniform(5, 120):.2f} deg"
    during = f"mode == {random.choice(modes)}"
    checks = [
        {"always": f"rate <= {rate}", "during": during, "grace": "2.5 s"},
        {"eventually": f"rate <= {rate}", "held_for": "5 s", "within": part_of_run()},
        {"statistic": f"time({cone}) >= {part_of_run()}"},
        {"statistic": f"mean(power) <= {random.uniform(1, 8):.3f} W", "over": part_of_run()},
        {"statistic": "count(reset) <= 1", "during": during},
        {"every": part_of_run(), "event": "contact"},
        {"whenever": "reset", "then": during, "within": part_of_run()},
        {"always": f"data_latency <= {part_of_run()}"},
    ]
    if mission["power"]:
        checks.append({"always": f"state_of_charge >= {random.uniform(0.01, 0.8):.3f}"})
    return [{"id": f"R{i}", **check} for i, check in enumerate(checks)]
