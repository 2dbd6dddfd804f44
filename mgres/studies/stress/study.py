"""Size the site if asked to, put it through the trials, and sum them up."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from mgres.inputs.design import resized
from mgres.inputs.system import System
from mgres.metrics import intervals
from mgres.scenario.schema.controller import RULE_KINDS
from mgres.scenario.schema.planning import Stress
from mgres.studies.events import random_sources
from mgres.studies.price import price
from mgres.studies.result import RunResult, Value
from mgres.studies.size.study import size
from mgres.studies.stress import survival
from mgres.studies.stress.trials import is_random, run_trials

SHARES = ("resilience_index", "unserved_share", "outage_unserved_share")
DESIGN_COLUMNS = (
    *("pv_kw", "wind_kw", "battery_kwh", "battery_kw"),
    *("initial_cost", "annual_operating_cost", "net_present_cost", "cost_of_energy"),
    *("feasible", "designs", "on_bound"),
    *("survival_resilience_index", "survival_designs", "resilience_cost", "resilience_cost_share"),
)
"""What a sized or priced design adds. Its other figures describe a period with no random outage."""


def stress_test(system: System, disaster: System | None = None) -> RunResult:
    scenario, stress = system.scenario, system.scenario.stress
    assert stress
    sources = random_sources(system)
    result = RunResult({}, notes=system.notes, warnings=system.warnings)
    if scenario.sizing:
        result, design = size(system, disaster)
        if design is None:
            return result
        system = resized(system, design)
    elif scenario.economics:
        result = price(system)
    summary = {key: result.summary[key] for key in DESIGN_COLUMNS if key in result.summary}
    tables = {name: table for name, table in result.tables.items() if name != "timeseries"}
    tables["trials"], log = run_trials(system, stress, sources)
    summary |= _summary(tables["trials"], is_random(system, stress))
    if scenario.controller.kind in RULE_KINDS:
        hours = survival.hours_survived(system, stress)
        tables["survival"] = survival.curve(system, hours, stress.survival.hours)
        for name, mean in zip(system.layout.load_names, hours.mean(axis=1).tolist(), strict=True):
            summary[f"{name}_survival_hours"] = mean
    warnings = result.warnings + _warnings(system, stress) + log.warnings
    return replace(result, summary=summary, tables=tables, warnings=warnings)


def _summary(trials: pd.DataFrame, random: bool) -> dict[str, Value]:
    count, survived = len(trials), int(trials["survived"].sum())
    low, high = intervals.wilson(survived, count) if random else (float(survived),) * 2
    row: dict[str, Value] = {
        "trials": count,
        "survival_probability": survived / count,
        "survival_low": low,
        "survival_high": high,
        "min_resilience_index": float(trials["resilience_index"].min()),
    }
    for name in SHARES:
        shares = trials[name].to_numpy()
        row[name] = mean = float(shares.mean())
        known = math.isnan(mean) or not random
        ends = (mean, mean) if known else intervals.mean_share(shares)
        row[f"{name}_low"], row[f"{name}_high"] = ends
    energies = (name for name in trials if name.endswith("unserved_kwh"))
    return row | {name: float(trials[name].mean()) for name in energies}


def _warnings(system: System, stress: Stress) -> tuple[str, ...]:
    if stress.trials == 1 or is_random(system, stress):
        return ()
    return (
        "nothing is random, so one trial stands for all; add stress.outages, or "
        "controller.forecast.kind: noisy under the MPC, or set stress.trials to 1",
    )
