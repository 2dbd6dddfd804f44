"""The objective: the weighted terms or money, plus small terms that break ties."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pyomo.core as pyo

from mgres.inputs.system import System
from mgres.optimize.builder import Builder
from mgres.optimize.window import Data
from mgres.plant.tariff import full_load_cost_per_kwh

TERMS = ("switching", "battery_life", "imbalance", "resilience", "cost")
BATTERY_TERMS = ("switching", "battery_life")

TIES = {
    "tie_unserved": 1e-2,
    "tie_drawn": 4e-4,
    "tie_shift": 5e-5,
    "tie_curtailed": 2e-5,
}
"""Cost of each, for a power equal to mean demand, where the largest weight is 1."""
TIE_EMPTY = 1e-4
"""Worth of stored energy, in the same units, if it is held through the whole window."""
LATE_DISCOUNT = 0.05
"""In a hurried plan, lost load counts this much less at the window's end than now."""
REFILL = 10.0
"""Reward for filling a reserve at the window's end, in the units of `TIES`. It is double now."""
MISSED_DUTY = 1e3
"""Cost of a must-run step or of spinning reserve that is missed. No other term comes near it."""


def reference_price_per_kwh(system: System) -> float:
    """The price at which the `cost` of mean demand counts as 1."""
    scenario, prices = system.scenario, system.intact.window(0, system.steps)
    grid = scenario.grid.mode != "islanded"
    generators = [
        full_load_cost_per_kwh(unit, scenario.emission_price_per_kg)
        for unit in system.layout.generators
    ]
    return (
        scenario.controller.scales.reference_price_per_kwh
        or grid * float(np.abs(prices.buy_price_per_kwh).mean())
        or sum(generators) / max(len(generators), 1)
        or grid * float(np.abs(prices.sell_price_per_kwh).mean())
        or 1.0
    )


def add_objective(site: Builder) -> list[pyo.Expression]:
    """Returns the five weighted terms, in the order of `TERMS`."""
    part = site.block("terms")
    share = part.series("share", lambda d: d.live / d.live_steps)

    def term(name: str, factor: Callable[[Data], float]) -> pyo.Expression:
        rules = site.costs[name]
        mean = sum(share[t] * rule(t) for rule in rules for t in site.steps)
        return part.add(name, pyo.Expression(expr=part.scalar(f"{name}_factor", factor) * mean))

    weighted = [term(name, _factor(site, name)) for name in TERMS]
    ties = [term(name, partial(_per_mean_demand, tie)) for name, tie in TIES.items()]
    hours = site.step_hours
    ties.append(term("tie_empty", lambda d: TIE_EMPTY / (d.mean_demand * d.live_steps * hours)))
    ties.append(term("missed_duty", lambda d: MISSED_DUTY))
    ties.append(term("refill", partial(_per_mean_demand, -REFILL)))
    ties.append(term("shedding", _factor(site, "cost")))
    for name in ("resilience", "cost"):
        ties.append(term(f"late_{name}", partial(_discount, _factor(site, name))))
    site.model.objective = pyo.Objective(expr=sum(weighted) + sum(ties))
    return weighted


def _per_mean_demand(cost: float, data: Data) -> float:
    return cost / data.mean_demand


def _discount(factor: Callable[[Data], float], data: Data) -> float:
    return -LATE_DISCOUNT * factor(data) if data.window.hurry else 0.0


def weights(site: Builder) -> dict[str, float]:
    """The weights of the terms in use. Only their ratios matter, so the largest is 1."""
    if site.controller.objective == "cost":
        return {"cost": 1.0}
    given = {term: getattr(site.controller.weights, term) for term in TERMS if site.costs[term]}
    return {term: weight / max(given.values()) for term, weight in given.items() if weight}


def _factor(site: Builder, name: str) -> Callable[[Data], float]:
    """A term's weight and scale."""
    controller, weight = site.controller, weights(site).get(name, 0.0)
    if name in BATTERY_TERMS:
        return lambda d: 0.0 if d.window.widened else weight
    if name == "resilience":
        weight *= controller.scales.resilience
        priority = site.layout.priority
        return lambda d: weight * d.live_steps / (float((priority @ d.demand).sum()) or 1.0)
    if name == "cost":
        price = reference_price_per_kwh(site.system)
        return lambda d: weight / (price * d.mean_demand)
    return lambda d: weight
