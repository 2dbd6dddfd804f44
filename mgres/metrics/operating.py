"""What operating the site cost, on the exact cost curves."""

from __future__ import annotations

import numpy as np

from mgres.inputs.system import System
from mgres.plant.flows import Flows
from mgres.plant.tariff import emission_cost_per_kwh


def operating_costs(system: System, flows: Flows) -> dict[str, float]:
    """The five parts of `operating_cost`."""
    layout, hours = system.layout, system.step_hours
    prices = system.truth.window(0, system.steps)
    bought = float(prices.buy_price_per_kwh @ flows.import_kw)
    sold = float(prices.sell_price_per_kwh @ flows.export_kw)
    units = list(zip(layout.generators, flows.generator_kw.sum(axis=1) * hours, strict=True))
    shed_kwh = flows.unserved_kw.sum(axis=1) * hours
    gas_prices = system.scenario.emission_price_per_kg
    costs = {
        "grid_cost": (bought - sold) * hours,
        "fuel_cost": sum(_fuel_cost(system, flows, i) for i in range(len(units))),
        "om_cost": _renewable_om_cost(system, flows)
        + sum(unit.om_cost_per_kwh * kwh for unit, kwh in units),
        "emissions_cost": sum(emission_cost_per_kwh(unit, gas_prices) * kwh for unit, kwh in units),
        "shedding_cost": shed_kwh @ [load.shedding_cost_per_kwh or 0.0 for load in layout.loads],
    }
    return {name: float(cost) for name, cost in costs.items()}


def emissions_kg(system: System, flows: Flows) -> float:
    kg_per_kwh = [sum(unit.emissions_kg_per_kwh.values()) for unit in system.layout.generators]
    return float(flows.generator_kw.sum(axis=1) @ kg_per_kwh) * system.step_hours


def islanded_hours(system: System, flows: Flows) -> float:
    """Hours in which the grid was there and the site did without it."""
    there = system.truth.import_kw[: system.steps] > 0
    unused = flows.import_kw + flows.export_kw == 0
    return int(np.count_nonzero(there & unused)) * system.step_hours


def cost_of_buying_everything(system: System, flows: Flows) -> float:
    """The served load at the grid's price, with no local supply and no shifting."""
    truth = system.truth.window(0, system.steps)
    served_kw = (truth.demand_kw - flows.unserved_kw).sum(axis=0)
    return float(truth.buy_price_per_kwh @ served_kw) * system.step_hours


def _fuel_cost(system: System, flows: Flows, i: int) -> float:
    unit, output_kw, running = system.layout.generators[i], flows.generator_kw[i], flows.running[i]
    an_hour = (
        unit.cost_per_kwh * output_kw
        + unit.cost_per_kw2_hour * output_kw**2
        + unit.cost_per_hour * running
    )
    change = np.diff(running, prepend=0)
    starts, stops = np.sum(change > 0), np.sum(change < 0)
    return an_hour.sum() * system.step_hours + unit.start_cost * starts + unit.stop_cost * stops


def _renewable_om_cost(system: System, flows: Flows) -> float:
    """Upkeep on the PV and wind that were used. The dearer of the two is curtailed first."""
    truth, total = system.truth.window(0, system.steps), 0.0
    for bus, assets in enumerate(system.scenario.buses.values()):
        sources = [
            (source.om_cost_per_kwh, available_kw[bus])
            for source, available_kw in ((assets.pv, truth.pv_kw), (assets.wind, truth.wind_kw))
            if source
        ]
        used_kw = truth.pv_kw[bus] + truth.wind_kw[bus] - flows.curtailed_kw[bus]
        for cost_per_kwh, available_kw in sorted(sources, key=lambda source: source[0]):
            taken_kw = np.minimum(used_kw, available_kw)
            total += cost_per_kwh * float(taken_kw.sum())
            used_kw = used_kw - taken_kw
    return total * system.step_hours
