"""The compiled loop. Each tick reads the sensors, runs the laws, and integrates to the next."""

import math
from typing import Any

import numpy as np

from missionsim.compiled import calls
from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Record
from missionsim.compiled.vectors import (
    ZERO,
    norm,
    store,
    vector,
)
from missionsim.environment.table import SEGMENT_S
from missionsim.mission.actuators import MAX_ACTUATORS
from missionsim.plant.electrics import charge, drive_rods, generate
from missionsim.plant.motion import step, surround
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
    # The surroundings are carried over a pause. Found anew, their last bits could differ, and
    # then an event that does nothing would change the run.
    if clock.now_us == 0:
        surround(body, table[0], 0.0, truth)
    tripped = -1
    while clock.now_us < until_us and tripped < 0 and clock.rows + MAX_STEPS <= rows.shape[1]:
        w = vector(truth.rate)
        # Stored momentum makes the body nutate as a spin would.
        rate = norm(w) + (norm(vector(truth.wheels)) * body.nimbleness if wheels.count else 0.0)
        wanted = io.period * max(rate * (1 / MAX_TURN), body.least_frequency)
        steps, h = 1, io.period
        if not wanted <= 1.0:
            steps = math.ceil(wanted) if wanted < MAX_STEPS else MAX_STEPS
            h = io.period / steps
        for k in range(steps):
            place = ((clock.now_us - clock.table_us) * 1e-6 + k * h) * (1 / SEGMENT_S)
            sky = table[np.uint32(place)]  # An unsigned index is never tested for a minus sign.
            truth.t, truth.u = clock.now_us / 1e6 + k * h, place - np.uint32(place)
            generate(bus, sky, truth)
            if k == 0:
                if wheels.count:
                    read_wheels(wheels, w, io, truth)
                run_flight_software(clock, routines, truth, sky, io)
                drive_rods(bus, duty, io, truth)
                if wheels.count:
                    drive_wheels(wheels, w, io, truth)
            for i in range(len(loggers)):
                call(loggers[i, 0], (truth, sky, io, loggers[i, 1]))
            column = np.uint64(clock.rows)
            for i in range(len(traced)):
                rows[i, column] = board[traced[i]]
            clock.rows += 1
            charge(bus, truth, h)
            step(body, sky, h, truth)
        clock.now_us += clock.period_us
        for i in range(len(watched)):
            if board[watched[i]] < bands[i, 0] or board[watched[i]] > bands[i, 1]:
                tripped = i
    return tripped
