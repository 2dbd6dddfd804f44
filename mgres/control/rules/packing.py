"""Turn a system into the kernel's records, and the kernel's trace into flows."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from mgres.control.rules.records import BUS, LOAD, UNIT, Records, Series, Sites, Trace
from mgres.inputs.system import System
from mgres.plant import limits
from mgres.plant.flows import MIN_ACTIVE_SHARE, Flows
from mgres.plant.reserve import top_priority_gap_kw
from mgres.plant.tariff import merit_order


def pack_series(system: System) -> Series:
    layout, order = system.layout, merit_order(system)
    conditions = system.truth.window(0, system.steps)
    demand_kw = conditions.demand_kw
    counts_days = any(b.max_mode_changes_per_day is not None for b in layout.batteries.values())
    arrays = Series(
        demand_kw=demand_kw[list(layout.serving_order)],
        firm_kw=demand_kw[~layout.has_tank].sum(axis=0),
        top_kw=top_priority_gap_kw(layout, conditions, shifting=False)[0],
        pv_kw=conditions.pv_kw[0],
        wind_kw=conditions.wind_kw[0],
        converter_kw=conditions.battery_kw[0],
        import_kw=conditions.import_kw,
        export_kw=conditions.export_kw,
        buy_price_per_kwh=conditions.buy_price_per_kwh,
        sell_price_per_kwh=conditions.sell_price_per_kwh,
        generator_kw=conditions.generator_kw[order],
        must_run=conditions.must_run[order],
        day_starts=limits.day_starts(system) if counts_days else np.zeros(0),
    )
    # One memory layout for all, so that the kernel is compiled once.
    return Series(*(np.array(values, dtype=np.float64, order="C") for values in arrays))


def pack_sites(system: System, scales: ArrayLike = ((1.0, 1.0, 1.0, 1.0),)) -> Sites:
    """The site at its start, once for each row of factors on PV, wind, capacity and converter."""
    pv, wind, capacity, converter = np.asarray(scales, dtype=float).T
    buses = np.repeat(_bus(system), len(pv))
    buses["pv_scale"], buses["wind_scale"] = pv, wind
    buses["converter_scale"] = converter * (capacity > 0)
    buses["least_kw"] *= converter
    for name in ("floor_kwh", "reserve_kwh", "full_kwh", "stored_kwh"):
        buses[name] *= capacity * (converter > 0)
    each = (len(pv), 1)
    return Sites(buses, np.tile(_units(system), each), np.tile(_loads(system), each))


def _bus(system: System) -> Records:
    scenario, hours = system.scenario, system.step_hours
    controller = scenario.controller
    values = {
        "step_hours": hours,
        "noise_kw": limits.noise_kw(system),
        "threshold_share": controller.threshold_share if controller.kind == "threshold" else 1.0,
        "pv_om": scenario.pv.om_cost_per_kwh if scenario.pv else 0.0,
        "wind_om": scenario.wind.om_cost_per_kwh if scenario.wind else 0.0,
        "max_changes": -1.0,
    }
    if battery := system.layout.batteries.get(0):
        changes, capacity_kwh = battery.max_mode_changes_per_day, battery.capacity_kwh
        values |= {
            "floor_kwh": battery.soc_min * capacity_kwh,
            "reserve_kwh": max(battery.soc_min, controller.reserve_soc) * capacity_kwh,
            "full_kwh": battery.soc_max * capacity_kwh,
            "stored_kwh": battery.soc_initial * capacity_kwh,
            "least_kw": MIN_ACTIVE_SHARE * battery.power_kw,
            "retention": limits.retention(battery, hours),
            "max_changes": -1.0 if changes is None else changes,
            "in_kwh_per_kw": battery.eta_charge * hours,
            "in_kw_per_kwh": 1 / battery.eta_charge / hours,
            "out_kwh_per_kw": hours / battery.eta_discharge,
            "out_kw_per_kwh": battery.eta_discharge / hours,
        }
    bus = np.zeros(1, BUS)
    for name, value in values.items():
        bus[name] = value
    return bus


def _units(system: System) -> Records:
    generators = [system.layout.generators[i] for i in merit_order(system)]
    units = np.zeros(len(generators), UNIT)
    units["min_kw"] = [unit.min_kw for unit in generators]
    units["ramp_kw"] = [limits.ramp_kw(unit, system.step_hours) for unit in generators]
    units["fuel_kwh"] = [
        math.inf if unit.fuel_stock_kwh is None else unit.fuel_stock_kwh for unit in generators
    ]
    units["limited"] = np.isfinite(units["ramp_kw"]) | np.isfinite(units["fuel_kwh"])
    units["output_kw"] = -1.0
    return units


def _loads(system: System) -> Records:
    tanks = [system.layout.loads[i].tank for i in system.layout.serving_order]
    loads = np.zeros(len(tanks), LOAD)
    loads["tank_kwh"] = loads["level_kwh"] = [tank.capacity_kwh if tank else 0 for tank in tanks]
    loads["fill_kw"] = [tank.fill_kw if tank else 0 for tank in tanks]
    loads["first_short_step"] = math.inf
    return loads


def trace_of(flows: Flows) -> Trace:
    """The main bus's rows of `flows`, for the kernel to write in its own order of rows."""
    return Trace(
        flows.shift_kw,
        flows.unserved_kw,
        flows.curtailed_kw[0],
        flows.charge_kw[0],
        flows.discharge_kw[0],
        flows.stored_kwh[0],
        flows.generator_kw,
        flows.running,
        flows.import_kw,
        flows.export_kw,
    )


def layout_rows(system: System) -> tuple[Records, Records]:
    """Where each load and each generator of the layout stands among the kernel's records."""
    return np.argsort(system.layout.serving_order), np.argsort(merit_order(system))
