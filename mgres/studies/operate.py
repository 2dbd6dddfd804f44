"""The `operate` study: run the controller through the period, and measure what happened."""

from __future__ import annotations

import math

import numpy as np

from mgres.control.operation import Operation
from mgres.inputs.system import System
from mgres.metrics import battery_life, operating
from mgres.metrics.resilience import resilience_coefficient, resilience_index, restoration_index
from mgres.plant.command import Command
from mgres.plant.flows import Flows
from mgres.plant.step import Plant
from mgres.scenario.schema.controller import OPTIMISING_KINDS
from mgres.studies.result import RunResult, Value
from mgres.studies.timeseries import timeseries


def operate(system: System) -> RunResult:
    return describe(system, simulate(system))


def simulate(system: System) -> Operation:
    # Each controller's imports take about a second, so a worker loads only the one that it uses.
    kind = system.scenario.controller.kind
    if kind in OPTIMISING_KINDS:
        from mgres.control import mpc

        return mpc.Mpc(system).run() if kind == "mpc" else mpc.perfect_foresight(system)
    from mgres.control import rules

    if rules.supports(system):
        return Operation(rules.dispatch(system))
    plant, no_plan = Plant(system), Command.empty(system.layout)
    for _ in range(system.steps):
        plant.step(no_plan)
    return Operation(plant.flows)


def describe(system: System, operation: Operation) -> RunResult:
    """The summary row and time series of an operation."""
    flows = operation.flows
    summary = (
        _service(system, operation)
        | _battery_use(system, flows)
        | _energy_and_money(system, flows)
        | _control(system, operation)
    )
    tables = {"timeseries": timeseries(system, operation)}
    warnings = system.warnings + (operation.solver.warnings if operation.solver else ())
    return RunResult(summary, tables, notes=system.notes, warnings=warnings)


def _service(system: System, operation: Operation) -> dict[str, Value]:
    layout, unserved_kw = system.layout, operation.flows.unserved_kw
    demand_kw = system.truth.demand_kw[:, : system.steps]
    unserved_kwh = (unserved_kw.sum(axis=1) * system.step_hours).tolist()
    row: dict[str, Value] = {
        "resilience_index": resilience_index(layout.priority, demand_kw, unserved_kw),
        "restoration_index": restoration_index(demand_kw, unserved_kw),
        "min_eri": math.nan if operation.eri is None else float(operation.eri.min()),
        "unserved_kwh": sum(unserved_kwh),
    }
    for name, kwh in zip(layout.load_names, unserved_kwh, strict=True):
        row[f"{name}_unserved_kwh"] = kwh
    coefficient = resilience_coefficient(system, operation.flows)
    if not np.isnan(coefficient).all():
        row["min_resilience_coefficient"] = float(np.nanmin(coefficient))
    return row


def _battery_use(system: System, flows: Flows) -> dict[str, Value]:
    """With several batteries, life is that of the first to wear out, and counts are summed."""
    batteries, hours = system.layout.batteries.items(), system.step_hours
    expected = [
        battery_life.expected_years(b, flows.discharge_kw[at], hours) for at, b in batteries
    ]
    counted = [
        battery_life.rainflow_years(b, flows.stored_kwh[at] / b.capacity_kwh, hours)
        for at, b in batteries
    ]
    return {
        "expected_years": min(expected, default=math.nan),
        "rainflow_years": min(counted, default=math.nan),
        "switches": sum(map(battery_life.switches, flows.charge_kw, flows.discharge_kw)),
        "discharges": int(np.count_nonzero(flows.discharge_kw)),
    }


def _energy_and_money(system: System, flows: Flows) -> dict[str, Value]:
    hours, costs = system.step_hours, operating.operating_costs(system, flows)
    total = sum(costs.values())
    row: dict[str, Value] = {
        "curtailed_kwh": float(flows.curtailed_kw.sum()) * hours,
        "import_kwh": float(flows.import_kw.sum()) * hours,
        "export_kwh": float(flows.export_kw.sum()) * hours,
        "grid_profit": 0.0 - costs["grid_cost"],
        "generator_kwh": float(flows.generator_kw.sum()) * hours,
        "operating_cost": total,
        **costs,
        "emissions_kg": operating.emissions_kg(system, flows),
    }
    if system.intact.import_kw.any():
        row["islanded_hours"] = operating.islanded_hours(system, flows)
        spent = total - costs["shedding_cost"]
        row["islanding_saving"] = operating.cost_of_buying_everything(system, flows) - spent
    return row


def _control(system: System, operation: Operation) -> dict[str, Value]:
    row: dict[str, Value] = {
        "smart_steps": 0 if operation.smart is None else int(operation.smart.sum())
    }
    if log := operation.solver:
        row["solver_gap"] = log.worst_gap
        row["time_limit_hits"] = log.time_limit_hits
        row["node_limit_hits"] = log.node_limit_hits
        row["presolve_retries"] = log.presolve_retries
    if operation.demand_error_kw is not None and operation.demand_error_kw.size:
        rmse_kw = np.sqrt(np.mean(operation.demand_error_kw**2, axis=1))
        for name, kw in zip(system.layout.load_names, rmse_kw.tolist(), strict=True):
            row[f"{name}_forecast_rmse_kw"] = kw
    return row
