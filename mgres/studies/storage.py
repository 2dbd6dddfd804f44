"""Size the main battery and its dispatch together, in one MILP (Picioroaga et al. 2023)."""

from __future__ import annotations

from dataclasses import replace

from mgres.control.mpc import follow_plan, whole_period
from mgres.inputs.design import design_of, resized
from mgres.inputs.system import System
from mgres.metrics.battery_life import HOURS_A_YEAR
from mgres.metrics.economics import storage_cost_rates
from mgres.optimize.blocks.sizing import StorageOffer
from mgres.optimize.model import Model
from mgres.scenario.schema.planning import SizeRange, Sizes
from mgres.studies.operate import describe
from mgres.studies.price import design_yaml
from mgres.studies.result import RunResult, Value

NO_SIZE_SHARE = 1e-6
"""A size under this share of the largest is the solver's rounding of zero."""


def size_storage(system: System) -> RunResult:
    """`system` holds the largest battery that may be chosen."""
    largest, offer, window = design_of(system.scenario), _offer(system), whole_period(system)
    plan = Model(system, window, offer if largest.battery_kw else None).plan(window)
    bought = plan.battery_kw > NO_SIZE_SHARE * largest.battery_kw
    bought &= plan.battery_kwh > NO_SIZE_SHARE * largest.battery_kwh
    design = largest._replace(
        battery_kw=plan.battery_kw * bought, battery_kwh=plan.battery_kwh * bought
    )
    chosen = resized(system, design)
    result = describe(chosen, follow_plan(chosen, plan))

    storage_cost = system.scenario.period.hours * (
        offer.cost_per_kw_hour * design.battery_kw + offer.cost_per_kwh_hour * design.battery_kwh
    )
    figures: dict[str, Value] = {
        **design._asdict(),
        "storage_cost": storage_cost,
        "total_cost": storage_cost + float(result.summary["operating_cost"] or 0.0),
    }
    warnings = [
        f"the best battery lies on the bound sizing.{key}.max; a larger one may cost less"
        for key in ("battery_kw", "battery_kwh")
        if bought and _is_at_max(system, key, getattr(design, key))
    ]
    return replace(
        result,
        summary=result.summary | figures,
        design_yaml=design_yaml(system.scenario, design, "The battery of least total cost."),
        warnings=(*result.warnings, *warnings),
    )


def _offer(system: System) -> StorageOffer:
    sizing = system.scenario.sizing
    assert sizing
    per_kw_year, per_kwh_year = storage_cost_rates(system.scenario)
    return StorageOffer(
        least_kw=_least(sizing.battery_kw),
        least_kwh=_least(sizing.battery_kwh),
        hours=sizing.battery_hours if isinstance(sizing.battery_hours, float | int) else None,
        cost_per_kw_hour=per_kw_year / HOURS_A_YEAR,
        cost_per_kwh_hour=per_kwh_year / HOURS_A_YEAR,
    )


def _least(sizes: Sizes | None) -> float:
    return sizes.min if isinstance(sizes, SizeRange) else 0.0


def _is_at_max(system: System, key: str, size: float) -> bool:
    sizes = getattr(system.scenario.sizing, key)
    return bool(sizes and sizes.min < sizes.max <= size * (1 + NO_SIZE_SHARE))
