"""Rows that no integer plan needs, and that bring the relaxation close to one."""

from __future__ import annotations

import numpy as np

from mgres.optimize.blocks.battery import BatteryBlock
from mgres.optimize.blocks.wear import Piece


def add_cuts(block: BatteryBlock, pieces: list[Piece]) -> None:
    site, part, bus = block.site, block.part, block.bus
    room = part.series("room", lambda d: d.surplus[bus] + d.slack[bus])
    need = part.series("need", lambda d: np.maximum(-d.surplus[bus] - d.slack[bus], 0))
    draw = part.series("draw", lambda d: d.slack[bus] - d.surplus[bus])
    excess = part.series("excess", lambda d: np.maximum(d.surplus[bus] - d.slack[bus], 0))
    idle = [1 - block.charging[t] - block.discharging[t] for t in site.steps]
    lacks, overs = [], []
    for k, p in enumerate(pieces):
        lack = part.variable(f"lack_{k}")
        part.rows(f"lack_{k}_r", lambda t, p=p, lack=lack: lack[t] >= need[t] * p.chosen[t] - p.power[t])
        lacks.append(lack)
        over = part.variable(f"over_{k}")
        part.rows(f"over_{k}_r", lambda t, p=p, over=over: over[t] >= p.power[t] - draw[t] * p.chosen[t])
        overs.append(over)
    part.rows("deficit_cut", lambda t: site.flow("bought", bus, t) >= block.charge[t] - room[t] * block.charging[t] + need[t] * idle[t] + sum(l[t] for l in lacks))
    part.rows("surplus_cut", lambda t: site.flow("spilled", bus, t) >= excess[t] * idle[t] + sum(o[t] for o in overs))
