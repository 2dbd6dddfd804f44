"""Rows that every integer plan obeys, and that keep a relaxed generator from running a little.

Without them it follows the load below its least output, for a sliver of its running cost.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgres.optimize.blocks.battery import BatteryBlock
from mgres.optimize.blocks.generators import UnitBlock
from mgres.optimize.builder import Builder, Rule


def add_off_cut(
    site: Builder, units: Sequence[UnitBlock], battery: BatteryBlock | None, under: Rule | None
) -> None:
    """With all these units of a bus off, what the battery leaves of a deficit is bought or shed.

    `under` is how far a discharge falls short of the deficit, where the battery's cuts give that.
    """
    bus = units[0].bus
    part = site.block(f"commitment_{bus}")
    deficit = part.series("deficit", lambda d: d.deficit[bus])
    covers: list[Rule] = [lambda t: 0]
    if battery and under:
        covers = [lambda t: deficit[t] * battery.discharging[t] - under(t)]
    elif battery:
        covers = [lambda t: deficit[t] * battery.discharging[t], battery.discharge.__getitem__]
    part.each(
        "off_cut",
        len(covers),
        lambda k, t: (
            site.flow("bought", bus, t)
            + sum(deficit[t] * unit.running[t] - unit.output[t] for unit in units)
            >= deficit[t] - covers[k](t)
        ),
    )


def add_least_cut(site: Builder, unit: UnitBlock, battery: BatteryBlock | None) -> None:
    """Least output that the bus cannot use is spilled, unless the battery charges."""
    part, bus = unit.part, unit.bus
    excess = part.series("excess", lambda d: d.excess[bus])
    unused = part.series(
        "unused", lambda d: unit.least - np.clip(d.slack[bus] - d.surplus[bus], 0.0, unit.least)
    )
    charging: Rule = battery.charging.__getitem__ if battery else lambda t: 0
    part.rows(
        "least_cut",
        lambda t: (
            site.flow("spilled", bus, t)
            >= unused[t] * (unit.running[t] - charging(t)) + excess[t] * (1 - charging(t))
        ),
    )
