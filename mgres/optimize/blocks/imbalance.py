"""The `imbalance` term: the square of curtailed plus unserved power, as chords."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from mgres.inputs.system import Array
from mgres.optimize.blocks.battery import BatteryBlock
from mgres.optimize.builder import Builder
from mgres.optimize.window import Data

ENDS = np.array([0.0, 0.2, *(0.4 * 1.5 ** np.arange(11))])
"""Chord ends in units of the scale. Chords overstate the square by at most 0.01 or 1/24 of it,
whichever is more, up to the last end (23); the last chord goes on beyond that."""


def chord_square(x: Array) -> Array:
    return np.max(np.outer(ENDS[:-1] + ENDS[1:], x) - (ENDS[:-1] * ENDS[1:])[:, None], axis=0)


def add_imbalance(site: Builder, batteries: list[BatteryBlock]) -> None:
    buses = range(len(site.layout.bus_names))
    scale_kw = site.controller.scales.imbalance_kw

    def per_scale(data: Data) -> float:
        return site.unit_kw / scale_kw if scale_kw else 0.5 / data.mean_demand

    part = site.block("imbalance")
    factor = part.scalar("per_scale", per_scale)
    amount = part.variable("amount")
    square = part.variable("square")
    part.rows("total", lambda t: amount[t] == factor * sum(site.flow("imbalance", b, t) for b in buses))
    site.add_cost("imbalance", square.__getitem__)
    b = batteries[0] if batteries else None
    def unhelped(d, sign):
        if sign > 0:
            return per_scale(d) * np.maximum(d.surplus[b.bus] - d.slack[b.bus] - d.can_sell[b.bus], 0)
        return per_scale(d) * np.maximum(-d.surplus[b.bus] - d.slack[b.bus] - d.can_buy[b.bus], 0)
    for k, (lo, hi) in enumerate(pairwise(ENDS.tolist())):
        if b and LIFT:
            def gap(d, sign, lo=lo, hi=hi):
                x = unhelped(d, sign)
                return np.where(x > hi, chord_square(x) - ((lo + hi) * x - lo * hi), 0)
            gc = part.series(f"gc{k}", lambda d, gap=gap: gap(d, 1))
            gd = part.series(f"gd{k}", lambda d, gap=gap: gap(d, -1))
            part.rows(f"chord_{k}", lambda t, lo=lo, hi=hi, gc=gc, gd=gd: square[t] >= (lo + hi) * amount[t] - lo * hi + gc[t] * (1 - b.charging[t]) + gd[t] * (1 - b.discharging[t]))
        else:
            part.rows(f"chord_{k}", lambda t, lo=lo, hi=hi: square[t] >= (lo + hi) * amount[t] - lo * hi)
LIFT=1
