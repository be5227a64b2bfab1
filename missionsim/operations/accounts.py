"""The run's check on itself: nothing comes from nothing.

Each balance sets two separate accounts side by side. Where it can, one of them is taken from the
signals that requirements see, so that a fault in those shows too.
"""

import numpy as np

from missionsim.mission.units import parse_unit
from missionsim.operations.balance import Balance
from missionsim.operations.block import Block
from missionsim.operations.engine import Engine
from missionsim.operations.recorder import Recorder

#: The error allowed in a sum, as a part of it. The clock's microsecond also allows a little.
SUM_TOLERANCE = 1e-6
#: The error allowed in the angular momentum, as a part of the most that was on board.
MOMENTUM_TOLERANCE = 1e-3


def _balance(name: str, account: str, error: float, allowed: float, unit: str) -> Balance:
    size = parse_unit(unit)[0]
    if not np.isfinite(error + allowed):
        return Balance(name, False, f"the {name} is not finite")
    return Balance(name, bool(error <= allowed), account, error / size, allowed / size, unit)


def _amounts(unit: str, **amounts: float) -> str:
    size = parse_unit(unit)[0]
    return ", ".join(
        f"{amount / size:.5g} {unit} {name.replace('_', ' ')}" for name, amount in amounts.items()
    )


class Accounts:
    """Keeps the totals as the run goes."""

    def __init__(self, engine: Engine, recorder: Recorder) -> None:
        self._engine = engine
        self._recorder = recorder
        self._stored_at_first_j = engine.plant.stored_energy_j
        self._made_j = 0.0
        self._used_j = 0.0
        system = engine.mission.power
        self._array_alone = bool(system.array and not system.battery)
        #: With no battery, the most by which the energy used has been ahead of that made.
        self._debt_j = 0.0
        self._lowest_charge = 1.0
        self._first_momentum, _, self._most_momentum = engine.plant.angular_momentum()
        # Wheels can hold much where the total is nothing, and rounding goes with what they hold.
        wheels = engine.mission.spacecraft.wheels.values()
        self._most_momentum += SUM_TOLERANCE * sum(wheel.momentum for wheel in wheels)
        self._momentum_error = 0.0
        self._finite = True

    def observe(self, block: Block) -> None:
        trace = block.trace
        spans_s = np.diff(block.t, append=block.stop_s)
        if self._array_alone:
            debts_j = np.cumsum((trace["power"] - trace["generated"]) * spans_s)
            self._debt_j = max(self._debt_j, self._used_j - self._made_j + float(debts_j.max()))
        self._made_j += float(np.einsum("i,i", trace["generated"], spans_s))
        self._used_j += float(np.einsum("i,i", trace["power"], spans_s))
        self._lowest_charge = min(self._lowest_charge, float(trace["charge"].min()))
        momentum, impulse, size = self._engine.plant.angular_momentum()
        error = float(np.linalg.norm(momentum - self._first_momentum - impulse))
        self._finite &= bool(np.isfinite(error + self._made_j + self._used_j))
        self._momentum_error = max(self._momentum_error, error)
        peaks = (
            float(np.abs(trace[n][:, ::16]).max()) for n in ("momentum", "wheels") if n in trace
        )
        self._most_momentum = max(self._most_momentum, size, *peaks)

    def balances(self) -> tuple[Balance, ...]:
        """Return those that the mission has, once the run is over."""
        engine = self._engine
        if engine.breakdown or not self._finite:
            why = engine.breakdown or "the state was not finite"
            return (Balance("state", False, f"{why} at {engine.end_s:.6g} s"),)
        found = [
            Balance("state", True, "finite throughout"),
            self._momentum(),
            self._energy(),
            self._propellant(),
            self._data(),
        ]
        return tuple(balance for balance in found if balance)

    def _momentum(self) -> Balance:
        momentum, impulse, _ = self._engine.plant.angular_momentum()
        account = _amounts(
            "N m s",
            at_first=float(np.linalg.norm(self._first_momentum)),
            from_outside_torques=float(np.linalg.norm(impulse)),
            at_the_end=float(np.linalg.norm(momentum)),
        )
        allowed = MOMENTUM_TOLERANCE * self._most_momentum
        return _balance("angular momentum", account, self._momentum_error, allowed, "N m s")

    def _energy(self) -> Balance | None:
        plant = self._engine.plant
        system = self._engine.mission.power
        supplied_j = self._stored_at_first_j + self._made_j
        allowed_j = SUM_TOLERANCE * supplied_j + 1e-3
        if not system.battery:
            if not self._array_alone:
                return None
            account = f"{_amounts('Wh', made=self._made_j, used=self._used_j)}, with no battery"
            return _balance("energy", account, self._debt_j, allowed_j, "Wh")
        lost_j = plant.read("energy_lost")
        error_j = max(
            abs(supplied_j - self._used_j - lost_j - plant.stored_energy_j),
            -lost_j,
            -self._lowest_charge * system.battery.capacity,
        )
        account = _amounts(
            "Wh",
            stored_at_first=self._stored_at_first_j,
            made=self._made_j,
            used=self._used_j,
            lost_or_shunted=lost_j,
            left=plant.stored_energy_j,
        )
        return _balance("energy", account, error_j, allowed_j, "Wh")

    def _propellant(self) -> Balance | None:
        engine = self._engine
        thrusters = engine.mission.spacecraft.thrusters.values()
        if not thrusters:
            return None
        loaded = sum(thruster.propellant for thruster in thrusters)
        used = engine.plant.read("propellant_used")
        left = engine.held["propellant"].value(engine.end_s)
        allowed = SUM_TOLERANCE * loaded + 2e-6 * sum(thruster.flow for thruster in thrusters)
        account = _amounts("g", loaded=loaded, used=used, left=left)
        return _balance("propellant", account, abs(loaded - used - left), allowed, "g")

    def _data(self) -> Balance | None:
        engine = self._engine
        if "data_stored" not in engine.scope.signals:
            return None
        made, contents = self._recorder.audit()
        stored, lost, downlinked = (
            engine.held[f"data_{name}"].value(engine.end_s)
            for name in ("stored", "lost", "downlinked")
        )
        link_capacity = engine.mission.ground.downlink * self._linked_s()
        error = max(
            abs(made - stored - lost - downlinked),
            abs(contents - stored),
            downlinked - link_capacity,
        )
        account = _amounts("kB", made=made, downlinked=downlinked, lost=lost, on_board=stored)
        return _balance("data", account, error, SUM_TOLERANCE * made + 8, "kB")

    def _linked_s(self) -> float:
        """Return the time for which the log says that a link was up."""
        engine = self._engine
        starts = [
            event.t_s for event in engine.events if event.event in ("contact", "contact_resumed")
        ]
        stops = [event.t_s for event in engine.events if event.event == "contact_end"]
        return sum(b - a for a, b in zip(starts, [*stops, engine.end_s], strict=False))
