"""The compiled loop. Each tick reads the sensors, runs the laws, and integrates to the next."""

import math
from typing import Any

import numpy as np

from missionsim.compiled import calls
from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Record
from missionsim.compiled.vectors import (
    ZERO,
    add,
    matrix,
    norm,
    quaternion,
    store,
    store_quaternion,
    vector,
)
from missionsim.environment.table import SEGMENT_S
from missionsim.mission.actuators import MAX_ACTUATORS
from missionsim.plant.electrics import charge, drive_rods, generate
from missionsim.plant.motion import Drive, Motion, Surroundings, step, surroundings
from missionsim.plant.parameters import MAX_TURN
from missionsim.plant.wheels import drive_wheels, read_wheels

#: Steps in a tick are capped, so that a run that has blown up still ends.
MAX_STEPS = 4096

CLOCK = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("now_us", "period_us", "table_us", "rows"),
            # Of each `cycle` ticks from `cycle_start`, the first `sensing` have the rods off.
            *("cycle", "cycle_start", "sensing"),
        )
    ]
)

call: Any = calls.call


@inlined
def run_flight_software(
    clock: Record, routines: Any, truth: Record, sky: Record, io: Record
) -> None:
    sensors, _, laws = routines
    sensing = True
    if clock.cycle:
        ticks = (clock.now_us - clock.cycle_start) // clock.period_us
        sensing = ticks % clock.cycle < clock.sensing
        if sensing:
            store(truth.dipole, ZERO)
    io.t, io.charge = truth.t, truth.charge
    io.sin_latitude = truth.position[2] / norm(vector(truth.position))
    for i in range(len(sensors)):
        call(sensors[i, 0], (truth, sky, io, sensors[i, 1]))
    io.field_valid, io.goal_set = 1.0 if sensing else 0.0, 0.0
    if sensing:
        store(io.known_field, vector(io.field))
    else:
        store(io.field, (math.nan, math.nan, math.nan))
    for i in range(MAX_ACTUATORS):
        io.rod[i] = io.wheel[i] = 0.0
    for i in range(len(laws)):
        call(laws[i, 0], (io, laws[i, 1]))
    if clock.cycle and sensing:
        for i in range(MAX_ACTUATORS):
            io.rod[i] = 0.0


@inlined
def keep(truth: Record, around: Surroundings, state: Motion) -> None:
    store_quaternion(truth.attitude, state.attitude)
    store(truth.rate, state.rate)
    store(truth.momentum, state.momentum)
    store(truth.fluid, state.fluid)
    store(truth.field, around.field)
    store(truth.position, around.position)
    store(truth.torque, around.torque)
    store(truth.to_body[0], around.to_body[0])
    store(truth.to_body[1], around.to_body[1])
    store(truth.to_body[2], around.to_body[2])
    truth.sunlight = around.sunlight


@kernel
def advance(
    until_us: int,
    records: tuple[Any, ...],
    routines: tuple[Any, Any, Any],
    table: Any,
    duty: Any,
    board: Any,
    guards: tuple[Any, Any],
    trace: tuple[Any, Any],
) -> int:
    """Run the ticks before `until_us`, or until the trace is full.

    Return the number of the guard that stopped the run early, or -1. `board` is the truth and the
    flight software's record as one row of floats: guards and the trace hold places in it.
    """
    clock, body, bus = records[0][0], records[1][0], records[2][0]
    truth, io = records[3][0], records[4][0]
    wheels, loggers = records[5][0], routines[1]
    watched, bands = guards
    traced, rows = trace
    q, w = quaternion(truth.attitude), vector(truth.rate)
    state = Motion(q, w, vector(truth.momentum), vector(truth.fluid))
    # The surroundings are carried over a pause. Found anew, their last bits could differ, and
    # then an event that does nothing would change the run.
    if clock.now_us == 0:
        around = surroundings(body, table[0], 0.0, q)
    else:
        field, torque = vector(truth.field), vector(truth.torque)
        around = Surroundings(
            matrix(truth.to_body), vector(truth.position), field, torque, truth.sunlight
        )
    tripped, drive = -1, Drive(ZERO, ZERO, ZERO)
    while clock.now_us < until_us and tripped < 0 and clock.rows + MAX_STEPS <= rows.shape[1]:
        w = state.rate
        # Stored momentum makes the body nutate as a spin would.
        rate = norm(w) + (norm(vector(truth.wheels)) * body.nimbleness if wheels.count else 0.0)
        wanted = io.period * max(rate * (1 / MAX_TURN), 1 / body.max_step)
        steps = 1 if wanted <= 1.0 else (math.ceil(wanted) if wanted < MAX_STEPS else MAX_STEPS)
        h = io.period / steps
        for k in range(steps):
            place = ((clock.now_us - clock.table_us) * 1e-6 + k * h) * (1 / SEGMENT_S)
            segment = int(place)
            sky, u = table[segment], place - segment
            truth.t, truth.u = clock.now_us / 1e6 + k * h, u
            keep(truth, around, state)
            truth.generated = generate(bus, sky, u, around.to_body, around.sunlight)
            if k == 0:
                stored = read_wheels(wheels, w, io, truth) if wheels.count else ZERO
                run_flight_software(clock, routines, truth, sky, io)
                drive_rods(bus, duty, io, truth)
                torque = drive_wheels(wheels, w, io, truth) if wheels.count else ZERO
                dipole = add(vector(truth.dipole), vector(body.residual))
                drive = Drive(dipole, stored, torque)
            for i in range(len(loggers)):
                call(loggers[i, 0], (truth, sky, io, loggers[i, 1]))
            for i in range(len(traced)):
                rows[i, clock.rows] = board[traced[i]]
            clock.rows += 1
            charge(bus, truth, h)
            around, state = step(body, sky, u, h, around, drive, k * h, state)
        clock.now_us += clock.period_us
        for i in range(len(watched)):
            if board[watched[i]] < bands[i, 0] or board[watched[i]] > bands[i, 1]:
                tripped = i
    keep(truth, around, state)
    return tripped
