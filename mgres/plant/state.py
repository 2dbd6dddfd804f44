"""What one step hands to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mgres.inputs.system import Layout

DISCHARGING, IDLE, CHARGING = -1, 0, 1


@dataclass(frozen=True)
class BatteryState:
    stored_kwh: float
    mode: int = IDLE
    direction: int = IDLE  # the last mode that was not idle
    changes_today: int = 0  # changes of direction since the site's midnight


@dataclass(frozen=True)
class UnitState:
    fuel_kwh: float
    running: bool = False
    output_kw: float | None = None  # None before the first step, which no ramp binds


@dataclass(frozen=True)
class State:
    batteries: dict[int, BatteryState]  # by bus
    units: tuple[UnitState, ...]
    owed_kwh: tuple[float, ...]  # by load: energy shifted out and not yet shifted back in

    @classmethod
    def initial(cls, layout: Layout) -> State:
        return cls(
            batteries={
                bus: BatteryState(battery.soc_initial * battery.capacity_kwh)
                for bus, battery in layout.batteries.items()
            },
            units=tuple(
                UnitState(math.inf if unit.fuel_stock_kwh is None else unit.fuel_stock_kwh)
                for unit in layout.generators
            ),
            owed_kwh=(0.0,) * len(layout.loads),
        )
