"""The flight dynamics team: downlinks in, determined states and plans out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from missionsim.compiled.records import Array
from missionsim.environment.geometry import angle_between
from missionsim.ground.batch import Solution, solve
from missionsim.ground.chords import SCAN, Scanner, scans_of
from missionsim.ground.data import Belief, Downlink, Fix, Plan
from missionsim.ground.planner import schedule
from missionsim.ground.precession import STEP_S, Ephemeris, Precession
from missionsim.ground.tracking import Track
from missionsim.mission.model import Mission

#: A solution too rough to issue still steers the craft, if it is better than this.
ROUGH_SIGMA = math.radians(10)


class FlightDynamics:
    """Knows the design, the orbit, the field model and what came down, and nothing else."""

    def __init__(
        self, mission: Mission, environment: Ephemeris, boresights: Mapping[str, ArrayLike]
    ) -> None:
        self._craft, self._ground = mission.spacecraft, mission.ground
        self._end_s = mission.duration
        self._ephemeris = environment
        self._model = Precession(self._craft, self._ground.alignment, environment)
        sheets: Mapping[str, Any] = self._craft.sensors
        self._scanners = {
            name: Scanner(
                np.array(boresight),
                sheets[name].field_of_view,
                sheets[name].noise,
                sheets[name].limb,
            )
            for name, boresight in boresights.items()
        }
        # Of several magnetometers, the first is the one recorded.
        self._field_noise = next(s.noise for s in sheets.values() if s.type == "magnetometer")
        self._scans: Any = np.zeros(0, SCAN)
        #: The start of each recent burst, and the crossings in it.
        self._heard: list[tuple[float, int]] = []
        self._track = Track()
        self._fix: Fix | None = None
        self._mode, self._mode_s = "", -math.inf

    def heard(self, downlink: Downlink) -> None:
        """Note the mode, which needs no time to be worked on."""
        if downlink.t_s >= self._mode_s:
            self._mode, self._mode_s = downlink.mode, downlink.t_s

    def receive(self, downlink: Downlink) -> list[Fix]:
        """Take in a pass's data. Return a state for each orbit of it that gives a good one."""
        self.heard(downlink)
        self._model.logged(downlink)
        # Bad data overflows and divides by zero. What comes of that is dropped.
        with np.errstate(all="ignore"):
            return self._determine(downlink)

    def _determine(self, downlink: Downlink) -> list[Fix]:
        new = scans_of(downlink, self._scanners, np.array(self._craft.spin_axis))
        if downlink.bursts:
            # Science is not entered on an old state when newer data gives none.
            self._fix = None
        if not len(new):
            return []
        self._heard += [(b.start_s, sum(map(len, b.crossings.values()))) for b in downlink.bursts]
        scans = np.concatenate([self._scans, new])
        orbit_s = self._ephemeris.period_s
        ends = [new["burst"].max()]
        for start_s in np.unique(new["burst"])[::-1]:
            if ends[-1] - start_s > 0.95 * orbit_s:
                ends.append(start_s)
        fixes = []
        for end_s in reversed(ends):
            arc = scans[(scans["burst"] <= end_s) & (scans["burst"] > end_s - 1.05 * orbit_s)]
            self._fix = None
            solution = solve(arc, self._model, self._track, self._field_noise)
            if not solution or solution.epoch_s <= self._track.t_s:
                continue
            if np.trace(solution.covariance) < ROUGH_SIGMA**2:
                self._track = self._track.updated(
                    self._model, solution.epoch_s, solution.axis, solution.covariance, solution.rate
                )
                self._fix = self._issued(solution, arc)
                fixes += [self._fix] if self._fix else []
        self._scans = scans[scans["burst"] > ends[0] - 1.05 * orbit_s]
        self._heard = [heard for heard in self._heard if heard[0] > ends[0] - 1.05 * orbit_s]
        return fixes

    def plan(self, start_s: float, stop_s: float, slots: int) -> Plan | None:
        """Return commands for this span, or None if it is not the time or the axis is unknown."""
        settings = self._ground.alignment
        if not settings or self._mode not in (settings.mode, settings.science_mode):
            return None
        begin_s, stop_s = STEP_S * math.ceil(start_s / STEP_S), min(stop_s, self._end_s)
        if not self._track.known or begin_s >= stop_s:
            return None
        track = self._track.carried(self._model, begin_s)
        sense, error = self._aim(track.t_s, track.axis)
        firings, trims, left = schedule(track, stop_s, slots, sense, settings, self._model)
        fix = self._fix
        ready = (
            fix is not None
            and self._mode != settings.science_mode
            and max(fix.axis_error, error + track.sigma) < settings.science_error
            and fix.nutation < settings.science_nutation
            and not trims
        )
        note = (
            f"axis {math.degrees(error):.1f} to {math.degrees(left):.1f} deg from the normal;"
            f" rod at {track.gain:.0%}, residual dipole {track.residual:+.3f} A m^2"
        )
        return Plan(tuple(firings), tuple(trims), ready, left, note, start_s)

    def chords(self, downlink: Downlink) -> list[tuple[float, int]]:
        """Return the start of each burst, and the most Earth chords that one sensor gave in it."""
        with np.errstate(all="ignore"):
            scans = scans_of(downlink, self._scanners, np.array(self._craft.spin_axis))
        return [
            (burst.start_s, int(scans["used"][scans["burst"] == burst.start_s].max(initial=0)) // 2)
            for burst in downlink.bursts
        ]

    def belief(self) -> Belief | None:
        if not (track := self._track).known:
            return None
        sigma = self._fix.sigma if self._fix else track.sigma
        return Belief(
            track.t_s, self._aim(track.t_s, track.axis)[1], sigma, track.rate, bool(self._fix)
        )

    def sent(self, plan: Plan) -> None:
        """Note that a plan went up."""
        self._model.sent(plan)

    def _aim(self, t_s: float, axis: Array) -> tuple[float, float]:
        """Return the sense of the orbit normal to aim for, and the axis's angle from it."""
        normal = self._ephemeris.sample("normal", np.array([t_s]))[0]
        nearer = math.copysign(1.0, axis @ normal)
        sense = {"normal": 1.0, "antinormal": -1.0}.get(self._craft.axis_sense, nearer)
        return sense, float(angle_between(axis, sense * normal))

    def _issued(self, solution: Solution, arc: Any) -> Fix | None:
        """Return the solution as a state of the body's axis, unless it is too uncertain."""
        settings, axis, nutation = self._ground.determination, solution.axis, solution.nutation
        fitted = math.sqrt(np.trace(solution.covariance))
        if not settings or 3 * fitted + nutation > settings.max_uncertainty:
            return None
        used = int(arc["used"][solution.used].sum())
        first_s, last_s = arc["burst"].min(), arc["burst"].max()
        heard = sum(count for start_s, count in self._heard if first_s <= start_s <= last_s)
        return Fix(
            epoch_s=solution.epoch_s,
            axis=axis,
            spin_rate=solution.rate,
            covariance=solution.covariance + nutation**2 / 2 * (np.eye(3) - np.outer(axis, axis)),
            sigma=math.hypot(fitted, nutation),
            axis_error=self._aim(solution.epoch_s, axis)[1],
            nutation=nutation,
            two_cone_axis=solution.two_cone_axis,
            used=used,
            rejected=heard - used,
        )
