"""What running a generator costs. Plans, the plant and the metrics price it alike."""

from __future__ import annotations

from collections.abc import Mapping

from mgres.inputs.system import System
from mgres.scenario.schema.assets import Generator


def emission_cost_per_kwh(unit: Generator, price_per_kg: Mapping[str, float]) -> float:
    return sum(kg * price_per_kg.get(gas, 0.0) for gas, kg in unit.emissions_kg_per_kwh.items())


def linear_cost_per_kwh(unit: Generator, price_per_kg: Mapping[str, float]) -> float:
    """Fuel, upkeep and emissions that grow in step with output."""
    return unit.cost_per_kwh + unit.om_cost_per_kwh + emission_cost_per_kwh(unit, price_per_kg)


def full_load_cost_per_kwh(unit: Generator, price_per_kg: Mapping[str, float]) -> float:
    no_load = unit.cost_per_hour / unit.rated_kw if unit.rated_kw else 0.0
    quadratic = unit.cost_per_kw2_hour * unit.rated_kw
    return linear_cost_per_kwh(unit, price_per_kg) + quadratic + no_load


def one_hour_cost_per_kwh(unit: Generator, price_per_kg: Mapping[str, float], kw: float) -> float:
    """Of starting the unit to serve `kw`, or all that it can, for one hour."""
    served_kw = min(kw, unit.rated_kw)
    made_kw = max(served_kw, unit.min_kw)
    cost = unit.start_cost + unit.stop_cost + unit.cost_per_hour
    cost += made_kw * (linear_cost_per_kwh(unit, price_per_kg) + unit.cost_per_kw2_hour * made_kw)
    return cost / served_kw if served_kw else 0.0


def merit_order(system: System) -> list[int]:
    """Generators by their cost a kWh at full load, cheapest first."""
    prices = system.scenario.emission_price_per_kg
    costs = [full_load_cost_per_kwh(unit, prices) for unit in system.layout.generators]
    return sorted(range(len(costs)), key=costs.__getitem__)
