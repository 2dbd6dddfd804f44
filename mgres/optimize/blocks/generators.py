"""Generators: commitment, ramps, fuel, cost, and the spinning reserve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from mgres.optimize.builder import ACTIVE, Builder, Part, previous
from mgres.optimize.window import Data
from mgres.plant.limits import ramp_kw
from mgres.plant.tariff import linear_cost_per_kwh

FUEL_SEGMENTS = 16
"""Chords on the quadratic cost. They overstate it by at most 1/1024 of its value at full power."""


@dataclass(frozen=True)
class UnitBlock:
    part: Part
    bus: int
    output: pyo.Var
    running: pyo.Var
    least: float
    lumpy: bool  # running has a cost or a least output, so the state cannot just follow the output


def add_generator(site: Builder, i: int) -> UnitBlock:
    unit, bus = site.layout.generators[i], site.layout.generator_bus[i]
    least = unit.min_kw / site.unit_kw
    part = site.block(f"generator_{i}")
    output = part.limited("output", lambda d: d.generator[i])
    running = part.binary(
        "running",
        lambda d: (d.generator[i] > 0) * (d.state.units[i].fuel_kwh > ACTIVE * site.unit_kw),
    )
    part.rows("output_if_running", lambda t: output[t] <= output[t].upper * running[t])
    if least:
        part.rows("minimum_output", lambda t: output[t] >= least * running[t])
    site.round(running, lambda x: (x(output) > ACTIVE) | (x(running) > 0.5))
    site.output("generator_kw", i, output)
    site.output("running", i, running, factor=1.0)
    site.add_flow("supply", bus, output.__getitem__)
    site.add_flow("bought", bus, output.__getitem__)
    site.add_cost(
        "tie_drawn", lambda t: output[t] + unit.rated_kw / site.unit_kw / 100 * running[t]
    )

    _add_running_cost(site, part, i, output, running)
    if unit.start_cost or unit.stop_cost or unit.ramp_kw_per_hour:
        _add_starts_and_ramps(site, part, i, output, running)
    if unit.fuel_stock_kwh is not None:
        fuel = part.scalar("fuel", lambda d: d.state.units[i].fuel_kwh / site.unit_kw)
        part.row("fuel_stock", site.step_hours * sum(output.values()) <= fuel)
    if unit.must_run:
        due = part.series(
            "due",
            lambda d: d.forecast.must_run[i] * (d.generator[i] >= least) * (d.generator[i] > 0),
        )
        missed = part.variable("missed")
        part.rows("must_run", lambda t: running[t] + missed[t] >= due[t])
        site.add_cost("missed_duty", missed.__getitem__)
    lumpy = bool(least or unit.cost_per_hour or unit.start_cost or unit.stop_cost)
    return UnitBlock(part, bus, output, running, least, lumpy)


def _add_running_cost(site: Builder, part: Part, i: int, output: pyo.Var, running: pyo.Var) -> None:
    unit = site.layout.generators[i]
    per_kwh = linear_cost_per_kwh(unit, site.system.scenario.emission_price_per_kg)
    per_hour = unit.cost_per_hour / site.unit_kw
    site.add_cost("cost", lambda t: per_kwh * output[t] + per_hour * running[t])
    if not unit.cost_per_kw2_hour:
        return
    # Each chord is scaled by the on/off state, which is exact when on and tight when relaxed.
    square = part.variable("square")
    ends = (np.linspace(unit.min_kw, unit.rated_kw, FUEL_SEGMENTS + 1) / site.unit_kw).tolist()
    part.each(
        "fuel_curve",
        FUEL_SEGMENTS,
        lambda k, t: (
            square[t] >= (ends[k] + ends[k + 1]) * output[t] - ends[k] * ends[k + 1] * running[t]
        ),
    )
    site.add_cost("cost", lambda t: unit.cost_per_kw2_hour * site.unit_kw * square[t])


def _add_starts_and_ramps(
    site: Builder, part: Part, i: int, output: pyo.Var, running: pyo.Var
) -> None:
    unit = site.layout.generators[i]
    was_running = previous(running, part.scalar("was_running", lambda d: d.state.units[i].running))
    start = part.variable("start", lambda t: 1)
    stop = part.variable("stop", lambda t: 1)
    part.rows("start_or_stop", lambda t: start[t] - stop[t] == running[t] - was_running(t))
    per_step = 1 / (site.unit_kw * site.step_hours)
    site.add_cost(
        "cost", lambda t: per_step * (unit.start_cost * start[t] + unit.stop_cost * stop[t])
    )
    if unit.stop_cost and unit.fuel_stock_kwh is not None:
        closing = part.series("closing", lambda d: d.closing)
        site.add_cost("cost", lambda t: per_step * unit.stop_cost * closing[t] * running[t])
    rated, ramp = unit.rated_kw / site.unit_kw, ramp_kw(unit, site.step_hours) / site.unit_kw
    if ramp >= rated:
        return
    start_ramp = max(ramp, unit.min_kw / site.unit_kw)
    last_output = previous(
        output,
        part.scalar("last_output", lambda d: (d.state.units[i].output_kw or 0) / site.unit_kw),
    )
    free = part.scalar("first_step", lambda d: rated * (d.state.units[i].output_kw is None))
    part.rows("stop_if_off", lambda t: stop[t] <= 1 - running[t])
    part.rows("start_if_was_off", lambda t: start[t] <= 1 - was_running(t))
    part.rows(
        "ramp_up",
        lambda t: (
            output[t] - last_output(t)
            <= ramp * running[t] + (start_ramp - ramp) * start[t] + (0 if t else free)
        ),
    )
    derated = part.scalar(
        "derated",
        lambda d: max(
            (d.state.units[i].output_kw or 0) / site.unit_kw - ramp - d.generator[i, 0], 0
        ),
    )
    part.rows(
        "ramp_down",
        lambda t: (
            last_output(t) - output[t]
            <= ramp * was_running(t) + (rated - ramp) * stop[t] + (0 if t else derated)
        ),
    )


def add_spinning_reserve(site: Builder, units: list[UnitBlock]) -> None:
    """Paper E's Eq. 9, over the whole site. Where it cannot be met, every unit that can runs."""

    def required(data: Data) -> np.ndarray:
        firm = (1 + site.controller.spinning_reserve_share) * data.demand.sum(axis=0)
        firm -= data.renewable.sum(axis=0) + data.forecast.import_kw / site.unit_kw
        return np.clip(firm, 0.0, data.generator.sum(axis=0))

    part = site.block("reserve")
    need = part.series("need", required)
    available = part.table("available", len(units), lambda d: d.generator)
    missed = part.variable("missed")
    part.rows(
        "spinning_reserve",
        lambda t: (
            sum(available[i, t] * unit.running[t] for i, unit in enumerate(units)) + missed[t]
            >= need[t]
        ),
    )
    per_demand = part.scalar("per_demand", lambda d: 1 / d.mean_demand)
    site.add_cost("missed_duty", lambda t: per_demand * missed[t])
