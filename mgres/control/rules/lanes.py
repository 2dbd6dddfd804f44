"""The totals of `kernel` for many designs at once, in the processor's vector registers.

A step here has no branch that differs between designs. So it leaves out what needs one: generators
that have to be committed, and the limit on mode changes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mgres.control.rules.compiler import compiled, inlined
from mgres.control.rules.records import Records, Series, Sites

LANES = 32


def covers(series: Series, sites: Sites) -> bool:
    committed = sites.units["min_kw"].any() or sites.units["limited"].any() or series.must_run.any()
    return not committed and bool((sites.buses["max_changes"] < 0).all())


def run_each(series: Series, sites: Sites) -> None:
    """Run every design through the period, and leave its totals in `sites`."""
    packs = Sites(*map(_side_by_side, sites))
    _run_packs(series, packs)
    for records, pack in zip(sites, packs, strict=True):
        for name in records.dtype.names or ():
            by_design = np.moveaxis(pack[name], -1, 1)
            shape = (len(pack) * LANES, *records.shape[1:])
            records[name] = by_design.reshape(shape)[: len(records)]


def _side_by_side(records: Records) -> Records:
    """Records whose every field holds `LANES` designs. Spare lanes repeat the first designs."""
    names, count = records.dtype.names or (), -(-len(records) // LANES)
    filled = records[np.arange(count * LANES).reshape(count, LANES) % len(records)]
    packs = np.empty((count, *records.shape[1:]), [(name, np.float64, LANES) for name in names])
    for name in names:
        packs[name] = np.moveaxis(filled[name], 1, -1)
    return packs


@compiled
def _run_packs(series: Series, packs: Sites) -> None:
    for pack in range(len(packs.buses)):
        bus, units, loads = packs.buses[pack], packs.units[pack], packs.loads[pack]
        for now in range(len(series.firm_kw)):
            _begin(series, bus, now)
            for i in range(len(loads)):
                if loads[i].tank_kwh[0] > 0:
                    _drain_tank(bus, loads[i], series.demand_kw[i, now])
            for i in range(len(loads)):
                if loads[i].tank_kwh[0] > 0:
                    _fill_tank(bus, loads[i])
            _balance(series, bus, now)
            if bus.pv_om[0] + bus.wind_om[0] > 0:
                _upkeep(bus, series.pv_kw[now], series.wind_kw[now])
            for i in range(len(units)):
                _generate(bus, units[i], series.generator_kw[i, now])
            for i in range(len(loads) - 1, -1, -1):
                _shed(bus, loads[i], series.demand_kw[i, now])


@inlined
def _begin(series: Series, bus: Any, now: int) -> None:
    pv_kw, wind_kw, firm_kw = series.pv_kw[now], series.wind_kw[now], series.firm_kw[now]
    top_kw = series.top_kw[now]
    for j in range(LANES):
        bus.supply_kw[j] = supply_kw = pv_kw * bus.pv_scale[j] + wind_kw * bus.wind_scale[j]
        bus.top_lack_kw[j] = top_kw - supply_kw
        bus.demand_kw[j] = firm_kw


@inlined
def _drain_tank(bus: Any, load: Any, demand_kw: float) -> None:
    hours = bus.step_hours[0]
    an_hour = 1 / hours
    for j in range(LANES):
        rest_kw = max(demand_kw - load.level_kwh[j] * an_hour, 0.0)
        load.level_kwh[j] = max(load.level_kwh[j] - demand_kw * hours, 0.0)
        load.wanted_kw[j] = wanted_kw = min(rest_kw, load.fill_kw[j])
        load.unserved[j] += _above(rest_kw - wanted_kw, 2 * bus.noise_kw[j])
        bus.demand_kw[j] += wanted_kw


@inlined
def _fill_tank(bus: Any, load: Any) -> None:
    hours = bus.step_hours[0]
    an_hour = 1 / hours
    for j in range(LANES):
        room_kw = (load.tank_kwh[j] - load.level_kwh[j]) * an_hour
        fill_kw = min(room_kw, load.fill_kw[j] - load.wanted_kw[j])
        fill_kw = max(min(fill_kw, bus.supply_kw[j] - bus.demand_kw[j]), 0.0)
        load.level_kwh[j] += fill_kw * hours
        bus.supply_kw[j] -= fill_kw


@inlined
def _balance(series: Series, bus: Any, now: int) -> None:
    """Move the battery and the grid, and leave what is still lacking in `demand_kw`."""
    converter_kw = series.converter_kw[now]
    import_limit_kw, export_limit_kw = series.import_kw[now], series.export_kw[now]
    buy_price, sell_price = series.buy_price_per_kwh[now], series.sell_price_per_kwh[now]
    for j in range(LANES):
        kept_kwh = bus.stored_kwh[j] * bus.retention[j]
        net_kw = _battery_kw(bus, j, kept_kwh, converter_kw, export_limit_kw)
        charge_kw, discharge_kw = max(-net_kw, 0.0), max(net_kw, 0.0)
        gain_kwh = charge_kw * bus.in_kwh_per_kw[j] - discharge_kw * bus.out_kwh_per_kw[j]
        bus.stored_kwh[j] = max(kept_kwh + gain_kwh, 0.0)
        need_kw = bus.demand_kw[j] - bus.supply_kw[j] - net_kw
        import_kw = min(max(need_kw, 0.0), import_limit_kw)
        export_kw = min(max(-need_kw, 0.0), export_limit_kw)
        bus.demand_kw[j] = need_kw - import_kw
        bus.supply_kw[j] = curtailed_kw = _above(-need_kw - export_kw, 2 * bus.noise_kw[j])
        bus.discharged[j] += discharge_kw
        bus.curtailed[j] += curtailed_kw
        bus.exported[j] += export_kw
        bus.grid_cost[j] += buy_price * import_kw - sell_price * export_kw


@inlined
def _battery_kw(bus: Any, j: int, kept_kwh: float, converter_kw: float, export_kw: float) -> float:
    """Discharge less charge."""
    supply_kw, demand_kw, least_kw = bus.supply_kw[j], bus.demand_kw[j], bus.least_kw[j]
    limit_kw, noise_kw = converter_kw * bus.converter_scale[j], bus.noise_kw[j]
    spare_kw = supply_kw - bus.threshold_share[j] * demand_kw
    charge_kw = min(min(spare_kw, limit_kw), (bus.full_kwh[j] - kept_kwh) * bus.in_kw_per_kwh[j])
    for_all_kw = (kept_kwh - bus.reserve_kwh[j]) * bus.out_kw_per_kwh[j]
    for_top_kw = min((kept_kwh - bus.floor_kwh[j]) * bus.out_kw_per_kwh[j], bus.top_lack_kw[j])
    most_kw = min(max(max(for_all_kw, for_top_kw), 0.0), limit_kw)
    discharge_kw = min(max(demand_kw - supply_kw, least_kw), most_kw)
    needed = (demand_kw - supply_kw > noise_kw) & (spare_kw <= 0)
    fits = (most_kw >= least_kw) & (least_kw <= demand_kw + export_kw + noise_kw)
    return (discharge_kw if needed & fits else 0.0) - (charge_kw if charge_kw >= least_kw else 0.0)


@inlined
def _upkeep(bus: Any, pv_kw: float, wind_kw: float) -> None:
    """The dearer source is curtailed first. By now `supply_kw` holds what is curtailed."""
    for j in range(LANES):
        pv_om, wind_om = bus.pv_om[j], bus.wind_om[j]
        pv_used_kw, wind_used_kw = pv_kw * bus.pv_scale[j], wind_kw * bus.wind_scale[j]
        used_kw = pv_used_kw + wind_used_kw - bus.supply_kw[j]
        cheap_kw = min(used_kw, pv_used_kw if pv_om < wind_om else wind_used_kw)
        bus.renewable_om_cost[j] += max(pv_om, wind_om) * used_kw - abs(pv_om - wind_om) * cheap_kw


@inlined
def _generate(bus: Any, unit: Any, available_kw: float) -> None:
    available_kw = _above(available_kw, bus.noise_kw[0])
    for j in range(LANES):
        output_kw = min(_above(bus.demand_kw[j], 2 * bus.noise_kw[j]), available_kw)
        running = 1.0 if output_kw > 0 else 0.0
        bus.demand_kw[j] -= output_kw
        unit.generated[j] += output_kw
        unit.squared[j] += output_kw * output_kw
        unit.running_steps[j] += running
        unit.stops[j] += max(unit.was_running[j] - running, 0.0)
        unit.was_running[j] = running


@inlined
def _shed(bus: Any, load: Any, demand_kw: float) -> None:
    firm_kw = 0.0 if load.tank_kwh[0] > 0 else demand_kw
    for j in range(LANES):
        shed_kw = min(_above(bus.demand_kw[j], 2 * bus.noise_kw[j]), firm_kw + load.wanted_kw[j])
        load.unserved[j] += shed_kw
        bus.demand_kw[j] -= shed_kw


@inlined
def _above(power_kw: float, noise_kw: float) -> float:
    return power_kw if power_kw > noise_kw else 0.0
