"""The plant: apply each command to the truth, record the flows and carry the state."""

from __future__ import annotations

from dataclasses import replace

from mgres.inputs.system import System
from mgres.plant import limits as rules
from mgres.plant.balance import Balance, Limits, settle
from mgres.plant.command import Command
from mgres.plant.flows import MIN_ACTIVE_SHARE, Flows
from mgres.plant.network import all_paths
from mgres.plant.reserve import top_priority_lack_kw
from mgres.plant.state import CHARGING, DISCHARGING, IDLE, BatteryState, State, UnitState
from mgres.plant.tariff import merit_order
from mgres.scenario.schema.controller import OPTIMISING_KINDS


class Plant:
    def __init__(self, system: System) -> None:
        self._system = system
        self._layout = layout = system.layout
        self._paths = all_paths(layout.parent)
        self._noise_kw = rules.noise_kw(system)
        self._day_starts = rules.day_starts(system)
        self._merit_order = merit_order(system)
        shifting = system.scenario.controller.kind in OPTIMISING_KINDS
        self._top_lack_kw = {
            bus: top_priority_lack_kw(layout, system.truth, bus, shifting)
            for bus in layout.batteries
        }
        self._now = 0
        self.state = State.initial(layout)
        self.flows = Flows.zeros(layout, system.steps)

    def step(self, command: Command) -> None:
        """Run the next step."""
        shift_kw, overdue_kw = self._shifts(command)
        limits = self._limits(command, shift_kw)
        must_run = self._system.truth.must_run[:, self._now]
        committed = must_run.tolist() if command.running is None else command.running
        running = {i for i in limits.output_kw if committed[i]}
        balance = settle(self._layout, self._paths, limits, command, running)
        self._record(balance, limits, shift_kw, overdue_kw)
        self.state = self._next_state()
        for bus, battery in self.state.batteries.items():
            self.flows.stored_kwh[bus, self._now] = battery.stored_kwh
        self._now += 1

    def _shifts(self, command: Command) -> tuple[list[float], list[float]]:
        """Shifts that the loads allow, and what is still owed after the period's last step."""
        system = self._system
        last = self._now == system.steps - 1
        shift_kw, overdue_kw = [], []
        for i, load in enumerate(self._layout.loads):
            reach_kw = load.shiftable_share * float(system.truth.demand_kw[i, self._now])
            owed_kw = self.state.owed_kwh[i] / system.step_hours
            kw = min(max(owed_kw if last else command.shift_kw[i], -reach_kw), reach_kw)
            shift_kw.append(kw if abs(kw) > self._noise_kw else 0.0)
            overdue_kw.append(owed_kw - kw if last and owed_kw - kw > 10 * self._noise_kw else 0.0)
        return shift_kw, overdue_kw

    def _limits(self, command: Command, shift_kw: list[float]) -> Limits:
        system, truth, now = self._system, self._system.truth, self._now
        limits = Limits(
            wanted_kw=(truth.demand_kw[:, now] + shift_kw).tolist(),
            renewable_kw=(truth.pv_kw[:, now] + truth.wind_kw[:, now]).tolist(),
            link_kw=truth.link_kw[:, now].tolist(),
            charge_kw={},
            discharge_kw={},
            least_active_kw={},
            output_kw={},
            import_kw=float(truth.import_kw[now]),
            export_kw=float(truth.export_kw[now]),
            noise_kw=self._noise_kw,
        )
        for bus, battery in self._layout.batteries.items():
            limits.charge_kw[bus], limits.discharge_kw[bus] = self._battery_range(bus, command)
            limits.least_active_kw[bus] = MIN_ACTIVE_SHARE * battery.power_kw
        for i in self._merit_order:
            low_kw, high_kw = rules.output_range_kw(
                self._layout.generators[i],
                self.state.units[i],
                float(truth.generator_kw[i, now]),
                system.step_hours,
            )
            if high_kw > self._noise_kw and low_kw <= high_kw + self._noise_kw:
                limits.output_kw[i] = (min(low_kw, high_kw), high_kw)
        return limits

    def _battery_range(self, bus: int, command: Command) -> tuple[float, float]:
        """Highest charge and highest discharge."""
        controller, hours = self._system.scenario.controller, self._system.step_hours
        battery, state = self._layout.batteries[bus], self.state.batteries[bus]
        low, high = rules.soc_band(battery, controller.smart if command.widened else None)
        for_all_kw = rules.discharge_limit_kw(
            battery, state, max(low, controller.reserve_soc), hours
        )
        for_top_kw = min(
            rules.discharge_limit_kw(battery, state, low, hours),
            float(self._top_lack_kw[bus][self._now]),
        )
        converter_kw = float(self._system.truth.battery_kw[bus, self._now])
        return (
            min(converter_kw, rules.charge_limit_kw(battery, state, high, hours)),
            min(converter_kw, max(for_all_kw, for_top_kw)),
        )

    def _record(
        self, balance: Balance, limits: Limits, shift_kw: list[float], overdue_kw: list[float]
    ) -> None:
        flows, now = self.flows, self._now
        for i, overdue in enumerate(overdue_kw):
            flows.shift_kw[i, now] = shift_kw[i] + overdue
            flows.unserved_kw[i, now] = balance.unserved_kw[i] + overdue
        for bus, source in enumerate(balance.renewables):
            spilled_kw = limits.renewable_kw[bus] - source.kw
            flows.curtailed_kw[bus, now] = spilled_kw if spilled_kw > 2 * self._noise_kw else 0.0
        flows.link_kw[:, now] = balance.network.link_kw
        for bus in self._layout.batteries:
            flows.charge_kw[bus, now] = balance.charge[bus].kw
            flows.discharge_kw[bus, now] = balance.discharge[bus].kw
        for i, unit in balance.units.items():
            flows.generator_kw[i, now] = unit.kw
            flows.running[i, now] = 1.0
        flows.import_kw[now] = balance.imports.kw
        flows.export_kw[now] = balance.exports.kw

    def _next_state(self) -> State:
        flows, now, hours = self.flows, self._now, self._system.step_hours
        output_kw = flows.generator_kw[:, now].tolist()
        return State(
            batteries={bus: self._next_battery_state(bus) for bus in self._layout.batteries},
            units=tuple(
                UnitState(max(unit.fuel_kwh - kw * hours, 0.0), bool(flows.running[i, now]), kw)
                for i, (unit, kw) in enumerate(zip(self.state.units, output_kw, strict=True))
            ),
            owed_kwh=tuple(
                owed - float(flows.shift_kw[i, now]) * hours
                for i, owed in enumerate(self.state.owed_kwh)
            ),
        )

    def _next_battery_state(self, bus: int) -> BatteryState:
        battery, before, now = self._layout.batteries[bus], self.state.batteries[bus], self._now
        hours = self._system.step_hours
        charge_kw = float(self.flows.charge_kw[bus, now])
        discharge_kw = float(self.flows.discharge_kw[bus, now])
        mode = CHARGING if charge_kw else DISCHARGING if discharge_kw else IDLE
        gain_kw = battery.eta_charge * charge_kw - discharge_kw / battery.eta_discharge
        kept_kwh = before.stored_kwh * rules.retention(battery, hours)
        after = BatteryState(
            stored_kwh=max(kept_kwh + gain_kw * hours, 0.0),
            mode=mode,
            direction=mode or before.direction,
            changes_today=before.changes_today + (mode * before.direction < 0),
        )
        midnight = now + 1 < len(self._day_starts) and self._day_starts[now + 1]
        return replace(after, changes_today=0) if midnight else after
