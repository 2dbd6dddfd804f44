"""A period's operation as the totals of one year, which is all that pricing needs of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mgres.control.rules.records import Sites
from mgres.inputs.system import System
from mgres.metrics.battery_life import HOURS_A_YEAR
from mgres.metrics.discounting import Numbers
from mgres.metrics.operating import operating_costs
from mgres.plant.flows import Flows
from mgres.plant.tariff import emission_cost_per_kwh


@dataclass(frozen=True)
class Usage:
    """Totals a year. With many designs, the design is the last axis of each."""

    demand_kwh: float
    unserved_kwh: Numbers  # by load
    sold_kwh: Numbers
    discharged_kwh: Numbers  # by bus
    running_hours: Numbers  # by generator
    costs: dict[str, Numbers]  # the parts of `operating_cost`
    final_kwh: Numbers  # in the main bus's battery at the period's end

    @property
    def unserved_share(self) -> Numbers:
        return self.unserved_kwh.sum(axis=0) / (self.demand_kwh or 1.0)

    @property
    def delivered_kwh(self) -> Numbers:
        """Load served and energy sold."""
        return self.demand_kwh - self.unserved_kwh.sum(axis=0) + self.sold_kwh


def yearly_hours(system: System) -> float:
    """The hours of a year that each step of the period stands for."""
    return HOURS_A_YEAR / system.steps


def usage_of_flows(system: System, flows: Flows) -> Usage:
    hours = yearly_hours(system)
    periods = hours / system.step_hours
    return Usage(
        demand_kwh=_demand_kwh(system),
        unserved_kwh=flows.unserved_kw.sum(axis=1) * hours,
        sold_kwh=flows.export_kw.sum() * hours,
        discharged_kwh=flows.discharge_kw.sum(axis=1) * hours,
        running_hours=flows.running.sum(axis=1) * hours,
        costs={name: cost * periods for name, cost in operating_costs(system, flows).items()},
        final_kwh=flows.stored_kwh[0, -1],
    )


def usage_of_totals(system: System, sites: Sites) -> Usage:
    """The same as `usage_of_flows`, from the compiled rules' totals for many designs."""
    hours, (buses, units, loads) = yearly_hours(system), sites
    generators, prices = system.layout.generators, system.scenario.emission_price_per_kg

    def priced(total: Numbers, key: str) -> Numbers:
        return total @ np.array([getattr(unit, key) for unit in generators])

    changes = priced(units["stops"] + units["was_running"], "start_cost")
    changes += priced(units["stops"], "stop_cost")
    an_hour = {
        "grid_cost": buses["grid_cost"],
        "fuel_cost": priced(units["generated"], "cost_per_kwh")
        + priced(units["squared"], "cost_per_kw2_hour")
        + priced(units["running_steps"], "cost_per_hour")
        + changes / system.step_hours,
        "om_cost": buses["renewable_om_cost"] + priced(units["generated"], "om_cost_per_kwh"),
        "emissions_cost": units["generated"]
        @ np.array([emission_cost_per_kwh(unit, prices) for unit in generators]),
        "shedding_cost": loads["unserved"]
        @ np.array([load.shedding_cost_per_kwh or 0.0 for load in system.layout.loads]),
    }
    return Usage(
        demand_kwh=_demand_kwh(system),
        unserved_kwh=loads["unserved"].T * hours,
        sold_kwh=buses["exported"] * hours,
        discharged_kwh=buses["discharged"][np.newaxis] * hours,
        running_hours=units["running_steps"].T * hours,
        costs={name: cost * hours for name, cost in an_hour.items()},
        final_kwh=buses["stored_kwh"],
    )


def side_by_side(usages: list[Usage]) -> Usage:
    """Several designs' usage as one."""

    def joined(name: str) -> Numbers:
        return np.stack([getattr(usage, name) for usage in usages], axis=-1)

    return Usage(
        demand_kwh=usages[0].demand_kwh,
        unserved_kwh=joined("unserved_kwh"),
        sold_kwh=joined("sold_kwh"),
        discharged_kwh=joined("discharged_kwh"),
        running_hours=joined("running_hours"),
        costs={name: np.array([usage.costs[name] for usage in usages]) for name in usages[0].costs},
        final_kwh=joined("final_kwh"),
    )


def _demand_kwh(system: System) -> float:
    return float(system.intact.demand_kw[:, : system.steps].sum()) * yearly_hours(system)
