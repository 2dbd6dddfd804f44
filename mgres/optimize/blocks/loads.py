"""A load: shedding, and shifting within the window."""

from __future__ import annotations

from functools import partial

import numpy as np
import pyomo.core as pyo

from mgres.optimize.builder import Builder, Part
from mgres.optimize.window import Data
from mgres.plant.tariff import one_hour_cost_per_kwh
from mgres.scenario.schema.assets import Load


def add_load(site: Builder, i: int) -> None:
    load, bus = site.layout.loads[i], site.layout.load_bus[i]
    part = site.block(f"load_{i}")
    demand = part.series("demand", lambda d: d.demand[i])
    unserved = part.variable("unserved", lambda t: (1 + load.shiftable_share) * demand[t])
    site.output("unserved_kw", i, unserved)
    site.add_flow("supply", bus, lambda t: unserved[t] - demand[t])
    site.add_flow("bought", bus, unserved.__getitem__)
    site.add_flow("imbalance", bus, unserved.__getitem__)

    late = part.series("late", lambda d: d.late)
    ranks = sorted(set(site.layout.priority))
    rank_share = (1 + ranks.index(load.weight)) / len(ranks)
    site.add_cost("tie_unserved", lambda t: rank_share * unserved[t])
    site.add_cost("resilience", lambda t: load.weight * unserved[t])
    site.add_cost("late_resilience", lambda t: load.weight * late[t] * unserved[t])
    by_cost = site.controller.objective == "cost"
    if by_cost or site.layout.generators or site.system.scenario.grid.mode != "islanded":
        price = part.scalar("price", partial(_lost_price_per_kwh, site, load))
        site.add_cost("cost" if by_cost else "shedding", lambda t: price * unserved[t])
        site.add_cost("late_cost", lambda t: price * late[t] * unserved[t])
    if load.shiftable_share:
        moved_in, moved_out = _add_shifting(site, part, i, demand, unserved)
        site.add_cost(
            "tie_shift", lambda t: (1 + late[t]) * moved_in[t] + (2 - late[t]) * moved_out[t]
        )


def _lost_price_per_kwh(site: Builder, load: Load, data: Data) -> float:
    """Unless all loads have a shedding cost, the lowest priority's is all that shedding could save.

    The others' are in proportion to their priorities, so the price upsets none of those.
    """
    if all(other.shedding_cost_per_kwh for other in site.layout.loads):
        return load.shedding_cost_per_kwh or 0.0
    forecast, emission_prices = data.forecast, site.system.scenario.emission_price_per_kg
    mean_kw = data.mean_demand * site.unit_kw
    dearest_per_kwh = max(
        forecast.buy_price_per_kwh.max(where=forecast.import_kw > 0, initial=0.0),
        forecast.sell_price_per_kwh.max(where=forecast.export_kw > 0, initial=0.0),
        *(one_hour_cost_per_kwh(unit, emission_prices, mean_kw) for unit in site.layout.generators),
    )
    return dearest_per_kwh * load.weight / site.layout.priority.min()


def _add_shifting(
    site: Builder, part: Part, i: int, demand: pyo.Param, unserved: pyo.Var
) -> tuple[pyo.Var, pyo.Var]:
    share = site.layout.loads[i].shiftable_share

    def repayable(data: Data) -> float:
        """What is owed, as far as the window can settle it. The rest stays owed."""
        reach = share * float(data.demand[i] @ data.in_period)
        return np.clip(data.state.owed_kwh[i] / site.unit_kw / site.step_hours, -reach, reach)

    moved_in = part.variable("moved_in", lambda t: share * demand[t])
    moved_out = part.variable("moved_out", lambda t: share * demand[t])
    inside = part.series("inside", lambda d: d.in_period)
    owed = part.scalar("owed", repayable)
    shift = [moved_in[t] - moved_out[t] for t in site.steps]

    part.rows("shed_limit", lambda t: unserved[t] <= demand[t] + shift[t])
    part.row("shifts_repay", sum(inside[t] * shift[t] for t in site.steps) == owed)
    part.row("later_shifts_cancel", sum((1 - inside[t]) * shift[t] for t in site.steps) == 0)

    def least_shift(data: Data) -> float:
        hurry = data.window.hurry
        return hurry.least_shift_kw[i] / site.unit_kw if hurry else -data.demand[i, 0]

    part.row("first_shift", shift[0] >= part.scalar("least_shift", least_shift))

    site.output("shift_kw", i, moved_in)
    site.output("shift_kw", i, moved_out, factor=-site.unit_kw)
    site.add_flow("supply", site.layout.load_bus[i], lambda t: -shift[t])
    return moved_in, moved_out
