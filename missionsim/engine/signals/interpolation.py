"""The attitude and its goal inside a step, and the angle from a body axis to a target."""

import math

import numpy as np

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array, IntegerArray
from missionsim.compiled.rotations import to_inertial
from missionsim.compiled.vectors import (
    Quaternion,
    Vector,
    add_scaled,
    compose,
    cross,
    dot,
    norm,
    row,
    scale,
    store,
    sub,
    unit,
)

#: A target moves as its rate says in a step, to within this in radians, unless it is exchanged.
GOAL_JUMP = 0.005


@inlined
def _attitude(attitudes: Array, i: int) -> Quaternion:
    return (attitudes[0, i], attitudes[1, i], attitudes[2, i], attitudes[3, i])


@inlined
def _rate(rates: Array, i: int) -> Vector:
    return (rates[0, i], rates[1, i], rates[2, i])


def attitude_between(
    t: Array, attitudes: Array, rates: Array, steps: IntegerArray, times: Array
) -> Array:
    """Return the quaternion at times inside these steps.

    It is the cubic that matches q and dq/dt = q w / 2 at both ends, which errs by under 1e-7 rad
    for the largest turn of a step.
    """
    out = np.empty((4, len(times)))
    _interpolate(t, attitudes, rates, steps, times, out)
    return out


@kernel
def _interpolate(
    t: Array, attitudes: Array, rates: Array, steps: IntegerArray, times: Array, out: Array
) -> None:
    for sample in range(len(times)):
        i = steps[sample]
        j = min(i + 1, len(t) - 1)
        span = t[j] - t[i]
        u = (times[sample] - t[i]) / span if span else 0.0
        first = _attitude(attitudes, i)
        last = _attitude(attitudes, j)
        first_slope = compose(first, (rates[0, i], rates[1, i], rates[2, i], 0.0))
        last_slope = compose(last, (rates[0, j], rates[1, j], rates[2, j], 0.0))
        blend = u * u * (3.0 - 2.0 * u)
        bend = 0.5 * span * u * (1.0 - u)
        square = 0.0
        for k in range(4):
            out[k, sample] = first[k] + blend * (last[k] - first[k])
            out[k, sample] += bend * ((1.0 - u) * first_slope[k] - u * last_slope[k])
            square += out[k, sample] ** 2
        for k in range(4):
            out[k, sample] /= math.sqrt(square)


def goal_between(t: Array, goals: Array, steps: IntegerArray, times: Array) -> Array:
    """Return the nine rows of the goal at times inside these steps.

    The target is the cubic that has its rate at both ends. A new goal comes at once, at the end of
    a step, and until then the old target goes on at its rate.
    """
    out = np.empty((9, len(times)))
    _interpolate_goal(t, goals, steps, times, out)
    return out


@kernel
def _interpolate_goal(
    t: Array, goals: Array, steps: IntegerArray, times: Array, out: Array
) -> None:
    for sample in range(len(times)):
        i = steps[sample]
        j = min(i + 1, len(t) - 1)
        span = max(t[j] - t[i], 1e-6)
        u = (times[sample] - t[i]) / span
        is_same_goal = True
        for k in range(3):
            turn = 0.5 * span * (goals[6 + k, i] + goals[6 + k, j])
            is_same_goal &= abs(goals[k, j] - goals[k, i]) < GOAL_JUMP
            is_same_goal &= abs(goals[3 + k, j] - goals[3 + k, i] - turn) < GOAL_JUMP
        for k in range(9):
            out[k, sample] = goals[k, i]
        for k in range(3, 6):
            first_slope = goals[k + 3, i] * span
            last_slope = goals[k + 3, j] * span
            bend = u * (1 - u) * ((1 - u) * first_slope - u * last_slope)
            cubic = u * u * (3 - 2 * u) * (goals[k, j] - goals[k, i]) + bend
            out[k, sample] += cubic if is_same_goal else u * first_slope


def in_gcrs(attitudes: Array, in_body: Array) -> Array:
    """Return vectors turned from body axes, a row to a time."""
    out = np.empty(in_body.shape)
    _turn_to_gcrs(attitudes, in_body, out)
    return out


@kernel
def _turn_to_gcrs(attitudes: Array, in_body: Array, out: Array) -> None:
    for i in range(len(out)):
        store(out[i], to_inertial(_attitude(attitudes, i), row(in_body, i)))


def cosines(attitudes: Array, axes: Array, targets: Array) -> Array:
    """Return the cosine of the angle from a body axis to an inertial vector, a row to each."""
    out = np.empty(len(targets))
    _cosines(attitudes, axes, targets, out)
    return out


@kernel
def _cosines(attitudes: Array, axes: Array, targets: Array, out: Array) -> None:
    for i in range(len(out)):
        target = row(targets, i)
        cosine = dot(to_inertial(_attitude(attitudes, i), row(axes, i)), target) / norm(target)
        out[i] = math.copysign(1.0, cosine) if abs(cosine) > 1.0 else cosine


def turning_times(t: Array, attitudes: Array, rates: Array, axes: Array, targets: Array) -> Array:
    """Return when, inside the steps, that angle is least or greatest."""
    out = np.empty(len(t))
    count = _turning_times(t, attitudes, rates, axes, targets, out)
    return out[:count]


@kernel
def _turning_times(
    t: Array, attitudes: Array, rates: Array, axes: Array, targets: Array, out: Array
) -> int:
    """The cosine's slope is a . db/dt + b . (w x a), for the axis a and the unit target b.

    Where it changes sign in a step it is taken to be a sine of the body's turn, as in a steady
    spin, and that gives the time of its zero.
    """
    count = 0
    axis = row(axes, 0)
    target = unit(row(targets, 0))
    pointing = to_inertial(_attitude(attitudes, 0), axis)
    sweep = dot(target, to_inertial(_attitude(attitudes, 0), cross(_rate(rates, 0), axis)))
    for i in range(len(t) - 1):
        span = t[i + 1] - t[i]
        attitude = _attitude(attitudes, i + 1)
        axis = row(axes, i + 1)
        next_target = unit(row(targets, i + 1))
        next_pointing = to_inertial(attitude, axis)
        next_sweep = dot(next_target, to_inertial(attitude, cross(_rate(rates, i + 1), axis)))
        # The target's own motion, along its tangent at each end of the step.
        drift = scale(1.0 / span, sub(next_target, target))
        first_slope = sweep + dot(pointing, add_scaled(drift, -dot(drift, target), target))
        last_slope = next_sweep + dot(
            next_pointing, add_scaled(drift, -dot(drift, next_target), next_target)
        )
        if first_slope * last_slope < 0.0:
            turn = max(norm(_rate(rates, i)) * span, 1e-6)
            phase = math.atan2(
                abs(first_slope) * math.sin(turn),
                abs(first_slope) * math.cos(turn) + abs(last_slope),
            )
            out[count] = t[i] + span * min(1.0, phase / turn)
            count += 1
        target = next_target
        pointing = next_pointing
        sweep = next_sweep
    return count
