"""The array and the battery in a run: brown-outs, faults, and the balance of energy."""

import math
from collections.abc import Mapping

import numpy as np

from missionsim.engine.balance import SUM_TOLERANCE, Balance, amounts_in
from missionsim.engine.behaviour import Behaviour, Procedure
from missionsim.engine.onboard.computer import Computer
from missionsim.engine.signals.block import Block
from missionsim.plant.health import PartHealth
from missionsim.subsystems.power.bus import PowerBus
from missionsim.subsystems.power.physics.circuit import discharge
from missionsim.subsystems.power.physics.state import PowerState, power_as_built
from missionsim.subsystems.power.section import Battery, power_system_of

BATTERY_GAUGE = "battery.gauge"
FLAT = "the battery is flat"


class Sources(Behaviour):
    """The array, if there is one, and the tally of what is made and used."""

    def __init__(self, computer: Computer) -> None:
        self._engine = computer.engine
        system = power_system_of(self._engine.mission)
        self._array = system.array
        self._built = power_as_built(self._engine.mission)
        self._state = self._engine.plant.state(PowerState)
        self._made_j = 0.0
        self._used_j = 0.0

    def follow_deployment(self, deployed: frozenset[str]) -> None:
        self._built = power_as_built(self._engine.mission, deployed)
        self._state.shade_slots = self._built.shade_slots
        self._degrade_array(self._engine.health.parts)

    def degrade(self, parts: Mapping[str, PartHealth]) -> None:
        self._degrade_array(parts)

    def _degrade_array(self, parts: Mapping[str, PartHealth]) -> None:
        if not self._array:
            return
        self._state.array = self._built.array * parts["array"].gain
        self._state.panels = self._built.panels * parts["array"].gain
        for i, name in enumerate(self._array.parts[1:]):
            self._state.panels[i] *= 0.0 if parts[name].dead else parts[name].gain

    def observe(self, block: Block) -> None:
        spans_s = np.diff(block.t, append=block.stop_s)
        self._made_j += float(np.einsum("i,i", block["generated_power"], spans_s))
        self._used_j += float(np.einsum("i,i", block["power"], spans_s))


class ArrayAlone(Sources):
    """With no battery, no load is ever short, but nothing may be used before it has been made."""

    #: The most by which the energy used has been ahead of that made.
    _debt_j = 0.0

    def observe(self, block: Block) -> None:
        spans_s = np.diff(block.t, append=block.stop_s)
        factor = self._built.demand_factor
        debts_j = np.cumsum((factor * block["power"] - block["generated_power"]) * spans_s)
        earlier_j = factor * self._used_j - self._made_j
        self._debt_j = max(self._debt_j, earlier_j + float(debts_j.max()))
        super().observe(block)

    def balance(self) -> Balance:
        account = f"{amounts_in('Wh', made=self._made_j, used=self._used_j)}, with no battery"
        return Balance.judged("energy", account, self._debt_j, _allowed_j(self._made_j), "Wh")

    def rest_is_safe(self) -> bool:
        return False


class WithBattery(Sources):
    def __init__(self, computer: Computer, battery: Battery) -> None:
        super().__init__(computer)
        self._computer = computer
        self._battery = battery
        self._stored_at_first_j = self._stored_j()
        self._lowest_charge = 1.0

    def actors(self) -> list[Procedure]:
        return [self._brownouts()]

    def _brownouts(self) -> Procedure:
        """The battery's own protection, which needs no computer and goes by the true charge."""
        engine = self._engine
        supply = self._computer.supply
        below_restart = ("power.charge", -math.inf, math.nextafter(self._battery.restart, 0))
        while True:
            while self._state.charge > 0 and not self._state.has_tripped:
                yield engine.next("alarm")
            engine.log("power", "brownout", "", self._why_out())
            # The computer logs its reset before any load changes, so that causes precede effects.
            supply.powered = False
            self._computer.follow_supply()
            supply.set_powered(False)
            self._state.has_tripped = False
            if self._battery.cells:
                yield engine.after(self._battery.cells.restart_delay)
            yield engine.leaves([below_restart])
            engine.log("power", "brownout_end", "", f"battery at {self._state.charge:.1%}")
            supply.set_powered(True)
            self._computer.follow_supply()

    def trips_if_hailed(self) -> bool:
        if not self._battery.cells:
            return False
        truth = self._engine.plant.truth
        load_w = truth.power + self._engine.find(PowerBus).added_by_a_hail_w()
        _, trips = discharge(self._state, load_w * self._state.demand_factor - truth.generated)
        return bool(trips)

    def _why_out(self) -> str:
        state = self._state
        if not state.has_tripped:
            return FLAT
        return f"under-voltage: {state.step_voltage:.2f} V, at {state.charge:.1%} charge"

    def degrade(self, parts: Mapping[str, PartHealth]) -> None:
        """Capacity that is lost takes its share of the charge with it, and comes back empty."""
        super().degrade(parts)
        state = self._state
        capacity_j = self._built.capacity * parts["battery"].gain
        before_j = self._stored_j()
        if capacity_j > state.capacity:
            state.charge *= state.capacity / capacity_j
        state.capacity = capacity_j
        state.energy_lost += before_j - self._stored_j()
        state.rated_resistance = self._built.rated_resistance * parts["battery"].loss

        gauge = parts[BATTERY_GAUGE]
        state.gauge_frozen = gauge.frozen
        state.gauge_bias = gauge.bias
        if gauge.dead:
            self._engine.plant.io.charge = 0.0
            state.gauge_voltage = 0.0
            state.gauge_current = 0.0

    def observe(self, block: Block) -> None:
        super().observe(block)
        self._lowest_charge = min(self._lowest_charge, float(block["state_of_charge"].min()))

    def balance(self) -> Balance:
        supplied_j = self._stored_at_first_j + self._made_j
        lost_j = float(self._state.energy_lost)
        error_j = max(
            abs(supplied_j - self._used_j - lost_j - self._stored_j()),
            -lost_j,
            -self._lowest_charge * self._built.capacity,
        )
        account = amounts_in(
            "Wh",
            stored_at_first=self._stored_at_first_j,
            made=self._made_j,
            used=self._used_j,
            lost_or_shunted=lost_j,
            left=self._stored_j(),
        )
        return Balance.judged("energy", account, error_j, _allowed_j(supplied_j), "Wh")

    def _stored_j(self) -> float:
        cells = self._battery.cells
        charge = float(self._state.charge)
        part = cells.mean_voltage(up_to=charge) / cells.mean_voltage() if cells else charge
        return float(part * self._state.capacity)


def _allowed_j(supplied_j: float) -> float:
    return SUM_TOLERANCE * supplied_j + 1e-3
