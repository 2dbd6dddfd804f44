"""A load: shedding, and shifting within the window."""

from __future__ import annotations

import numpy as np
import pyomo.core as pyo

from mgres.optimize.builder import Builder, Part
from mgres.optimize.window import Data
from mgres.plant.tariff import full_load_cost_per_kwh


def add_load(site: Builder, i: int) -> None:
    load, bus = site.layout.loads[i], site.layout.load_bus[i]
    part = site.block(f"load_{i}")
    demand = part.series("demand", lambda d: d.demand[i])
    unserved = part.variable("unserved", lambda t: (1 + load.shiftable_share) * demand[t])
    site.output("unserved_kw", i, unserved)
    site.add_flow("supply", bus, lambda t: unserved[t] - demand[t])
    site.add_flow("bought", bus, unserved.__getitem__)
    site.add_flow("imbalance", bus, unserved.__getitem__)

    late = part.series("late", lambda d: np.arange(len(site.steps)) / d.live_steps)
    ranks = sorted(set(site.layout.priority))
    rank_share = (1 + ranks.index(load.weight)) / len(ranks)
    site.add_cost("tie_unserved", lambda t: rank_share * unserved[t])
    worth = load.shedding_cost_per_kwh if site.controller.objective == "cost" else load.weight
    site.add_cost("shed_late", lambda t: worth * late[t] * unserved[t])
    site.add_cost("resilience", lambda t: load.weight * unserved[t])
    if site.controller.objective == "cost":
        site.add_cost("cost", lambda t: load.shedding_cost_per_kwh * unserved[t])
    elif site.layout.generators or site.system.scenario.grid.mode != "islanded":
        saved = part.scalar(
            "saved", lambda d: min(_dearest_per_kwh(site, d), load.shedding_cost_per_kwh or np.inf)
        )
        site.add_cost("shed_saving", lambda t: saved * unserved[t])
    if load.shiftable_share:
        moved_in, moved_out = _add_shifting(site, part, i, demand, unserved)
        site.add_cost(
            "tie_shift", lambda t: (1 + late[t]) * moved_in[t] + (2 - late[t]) * moved_out[t]
        )


def _dearest_per_kwh(site: Builder, data: Data) -> float:
    """The most that the `cost` term could gain from a kWh that is not served."""
    forecast, emission_prices = data.forecast, site.system.scenario.emission_price_per_kg
    return max(
        forecast.buy_price_per_kwh.max(where=forecast.import_kw > 0, initial=0.0),
        forecast.sell_price_per_kwh.max(where=forecast.export_kw > 0, initial=0.0),
        *(full_load_cost_per_kwh(unit, emission_prices) for unit in site.layout.generators),
    )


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
