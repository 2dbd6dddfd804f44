"""Balance one step: follow the command, and meet any error in a fixed order.

A shortfall takes, in turn: power that was to be curtailed, exported or stored; the grid; the
batteries; generators, cheapest first; and then sheds the lowest priority. A surplus serves load
that was to be shed, backs off generators, imports and discharge, then exports, charges and
curtails. A plan that was buying anyway keeps its charging, as far as the grid allows. With no plan,
the batteries come before the grid both ways: that is load following.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from mgres.inputs.system import Layout
from mgres.plant.command import Command
from mgres.plant.network import Network, Path, Port


@dataclass
class Limits:
    """What is really possible in the step. `settle` narrows it."""

    wanted_kw: list[float]  # by load, after shifting
    renewable_kw: list[float]
    link_kw: list[float]
    charge_kw: dict[int, float]  # by bus
    discharge_kw: dict[int, float]
    least_active_kw: dict[int, float]
    output_kw: dict[int, tuple[float, float]]  # units that can run, cheapest first: low and high
    import_kw: float
    export_kw: float
    noise_kw: float


class Split:
    """An asset's power in three parts: what must flow, what was planned, and what is spare."""

    def __init__(self, bus: int, planned_kw: float, limit_kw: float, least_kw: float = 0.0) -> None:
        planned_kw = max(min(planned_kw, limit_kw), least_kw)
        self.forced = Port(bus, least_kw)
        self.planned = Port(bus, planned_kw - least_kw)
        self.spare = Port(bus, limit_kw - planned_kw)

    @property
    def kw(self) -> float:
        return self.forced.moved_kw + self.planned.moved_kw + self.spare.moved_kw


def _planned(splits: Iterable[Split]) -> list[Port]:
    return [split.planned for split in splits]


class Balance:
    """The flows of one step, for a given set of running units and held batteries."""

    def __init__(
        self,
        layout: Layout,
        paths: list[list[Path]],
        limits: Limits,
        command: Command,
        running: set[int],
        held: set[int],
    ) -> None:
        self.network = Network(paths, limits.link_kw, limits.noise_kw)
        wanted = limits.wanted_kw
        self.loads = {
            i: Split(layout.load_bus[i], wanted[i] * command.served_share[i], wanted[i])
            for i in layout.serving_order
        }
        self.renewables = [
            Split(bus, kw - command.curtailed_kw[bus], kw)
            for bus, kw in enumerate(limits.renewable_kw)
        ]
        self.charge = {
            bus: Split(bus, command.charge_kw[bus], 0.0 if bus in held else kw)
            for bus, kw in limits.charge_kw.items()
        }
        self.discharge = {
            bus: Split(
                bus, command.discharge_kw[bus], kw, limits.least_active_kw[bus] * (bus in held)
            )
            for bus, kw in limits.discharge_kw.items()
        }
        self.units = {
            i: Split(layout.generator_bus[i], command.generator_kw[i], high, low)
            for i, (low, high) in limits.output_kw.items()
            if i in running
        }
        self.imports = Split(0, command.import_kw, limits.import_kw)
        self.exports = Split(0, command.export_kw, limits.export_kw)
        self._flow(grid_first=command.planned)
        self.unserved_kw = self._shed_lowest_first(layout, limits)

    def _flow(self, grid_first: bool) -> None:
        match = self.network.match
        loads = _planned(self.loads.values())
        planned_sinks = [*loads, *_planned(self.charge.values()), self.exports.planned]
        planned_sinks += [load.spare for load in self.loads.values()]
        # Each two-way asset: its flow into the bus, and its flow out. It never does both.
        two_way = [(self.discharge[bus], self.charge[bus]) for bus in self.charge]
        two_way.append((self.imports, self.exports))
        slack = [two_way[-1], *two_way[:-1]] if grid_first else two_way

        forced = [split.forced for split in (*self.units.values(), *self.discharge.values())]
        match(forced, planned_sinks + [out.spare for _, out in slack])
        match(_planned(self.renewables), planned_sinks)
        match([into.planned for into, out in two_way if not out.kw], planned_sinks)
        match(_planned(self.units.values()), planned_sinks)
        match([source.spare for source in self.renewables], planned_sinks)
        match([into.spare for into, out in slack if not out.kw], loads)
        match([unit.spare for unit in self.units.values()], loads)
        if self.imports.planned.moved_kw:
            match([self.imports.spare], _planned(self.charge.values()))
        match(_planned(self.renewables), [out.spare for into, out in slack if not into.kw])

    def _shed_lowest_first(self, layout: Layout, limits: Limits) -> list[float]:
        """Hand power from lower loads to higher ones, wherever the links let it through."""
        order = layout.serving_order
        served_kw = {i: self.loads[i].kw for i in order}
        for rank, high in enumerate(order):
            lack = Port(layout.load_bus[high], limits.wanted_kw[high] - served_kw[high])
            if lack.left_kw <= limits.noise_kw:
                continue
            for low in reversed(order[rank + 1 :]):
                if layout.priority[low] < layout.priority[high]:
                    given = Port(layout.load_bus[low], served_kw[low])
                    self.network.match([given], [lack])
                    served_kw[low] = given.left_kw
            served_kw[high] += lack.moved_kw
        lacks = (wanted - served_kw[i] for i, wanted in enumerate(limits.wanted_kw))
        return [kw if kw > 2 * limits.noise_kw else 0.0 for kw in lacks]


def settle(
    layout: Layout, paths: list[list[Path]], limits: Limits, command: Command, running: set[int]
) -> Balance:
    """Balance the step, starting and tripping units and idling batteries until all rules hold."""
    held: set[int] = set()  # batteries held at their least discharge, to cover a smaller need
    while True:
        balance = Balance(layout, paths, limits, command, running, held)
        if not (
            _drop_unabsorbed(balance, limits, held)
            or _start_standby(balance, layout, limits, running)
            or _keep_modes_real(balance, limits, held)
        ):
            return balance


def _drop_unabsorbed(balance: Balance, limits: Limits, held: set[int]) -> bool:
    """Stop a battery or unit whose least output has nowhere to go."""
    for bus in held:
        if balance.discharge[bus].forced.left_kw > limits.noise_kw:
            held.remove(bus)
            limits.discharge_kw[bus] = 0.0
            return True
    for i, unit in reversed(balance.units.items()):
        if unit.forced.left_kw > limits.noise_kw:
            del limits.output_kw[i]
            return True
    return False


def _start_standby(balance: Balance, layout: Layout, limits: Limits, running: set[int]) -> bool:
    """Start the cheapest idle unit that can reach a load which was meant to be served."""
    short = [p for p in _planned(balance.loads.values()) if p.left_kw > 2 * limits.noise_kw]
    for i in limits.output_kw:
        bus = layout.generator_bus[i]
        if i not in running and any(
            balance.network.room_kw(bus, load.bus) > limits.noise_kw for load in short
        ):
            running.add(i)
            return True
    return False


def _keep_modes_real(balance: Balance, limits: Limits, held: set[int]) -> bool:
    """Raise a discharge that is under the least active power; drop such a charge."""
    for bus, least_kw in limits.least_active_kw.items():
        if bus not in held and 0 < balance.discharge[bus].kw < least_kw:
            if limits.discharge_kw[bus] >= least_kw:
                held.add(bus)
            else:
                limits.discharge_kw[bus] = 0.0
            return True
        if 0 < balance.charge[bus].kw < least_kw:
            limits.charge_kw[bus] = 0.0
            return True
    return False
