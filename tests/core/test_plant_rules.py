"""Whatever the site and the controller, every step obeys the plant's rules."""

import numpy as np
import pytest
from hypothesis import given, settings

from mgres.studies.operate import operate, simulate
from tests.core.sites import random_site, seeds

TINY = 1e-4


def by_bus(system, values, buses):
    total = np.zeros((len(system.layout.bus_names), system.steps))
    np.add.at(total, list(buses), values)
    return total


def check_buses(system, flows):
    layout, truth = system.layout, system.truth.window(0, system.steps)
    wanted = truth.demand_kw + flows.shift_kw
    supply = truth.pv_kw + truth.wind_kw - flows.curtailed_kw + flows.link_kw
    supply += flows.discharge_kw - flows.charge_kw
    supply += by_bus(system, flows.generator_kw, layout.generator_bus)
    supply -= by_bus(system, flows.link_kw[1:], layout.parent[1:])
    supply[0] += flows.import_kw - flows.export_kw
    served = by_bus(system, wanted - flows.unserved_kw, layout.load_bus)
    np.testing.assert_allclose(supply, served, atol=TINY)

    for flow, limit in [
        (flows.curtailed_kw, truth.pv_kw + truth.wind_kw),
        (flows.unserved_kw, wanted),
        (flows.import_kw, truth.import_kw),
        (flows.export_kw, truth.export_kw),
        (abs(flows.link_kw), truth.link_kw),
    ]:
        assert np.all((flow >= 0) & (flow <= limit + TINY))
    assert not (flows.import_kw * flows.export_kw).any()


def check_loads(system, flows):
    """The last step also books the shifts that were never repaid, so some rules leave it out."""
    layout, demand = system.layout, system.truth.demand_kw[:, : system.steps]
    assert np.all(flows.shift_kw.sum(axis=1) >= -TINY)
    if system.scenario.controller.forecast.kind == "perfect" and system.truth.communication.all():
        assert np.all(flows.shift_kw.sum(axis=1) <= TINY)  # else demand served early may not come
    shed = by_bus(system, flows.unserved_kw, layout.load_bus)
    assert not (shed * flows.curtailed_kw)[:, :-1].any()
    served = demand + flows.shift_kw - flows.unserved_kw
    for i, load in enumerate(layout.loads):
        assert np.all((abs(flows.shift_kw[i]) <= load.shiftable_share * demand[i] + TINY)[:-1])
        for j, other in enumerate(layout.loads):
            if layout.load_bus[i] == layout.load_bus[j] and other.weight < load.weight:
                assert not np.any(((flows.unserved_kw[i] > TINY) & (served[j] > TINY))[:-1])


def check_battery(system, operation, bus):
    flows, battery, hours = operation.flows, system.layout.batteries[bus], system.step_hours
    charge, discharge, stored = flows.charge_kw[bus], flows.discharge_kw[bus], flows.stored_kwh[bus]
    before = np.append(battery.soc_initial * battery.capacity_kwh, stored[:-1])
    gain = battery.eta_charge * charge - discharge / battery.eta_discharge
    kept = before * (1 - battery.self_discharge_per_hour * hours)
    np.testing.assert_allclose(stored, kept + gain * hours, atol=TINY)

    power = charge + discharge
    assert not (charge * discharge).any()
    assert np.all((power == 0) | (power >= 0.001 * battery.power_kw * (1 - 1e-9)))
    assert np.all(power <= system.truth.battery_kw[bus, : system.steps] + TINY)

    soc = stored / battery.capacity_kwh
    smart = np.zeros(system.steps) if operation.smart is None else operation.smart
    assert np.all((soc >= np.where(smart, 0.1, 0.2) - 1e-9)[discharge > 0])
    assert np.all((soc <= np.where(smart, 1.0, 0.9) + 1e-9)[charge > 0])

    if battery.max_mode_changes_per_day is not None:
        active = np.flatnonzero(power)
        reversed_at = active[1:][np.diff(np.sign(charge - discharge)[active]) != 0]
        _, counts = np.unique(system.times.day[reversed_at], return_counts=True)
        assert np.all(counts <= battery.max_mode_changes_per_day)


def check_generator(system, flows, i):
    unit, output, on = system.layout.generators[i], flows.generator_kw[i], flows.running[i]
    assert np.all(output <= on * system.truth.generator_kw[i, : system.steps] + TINY)
    assert np.all(output >= on * unit.min_kw - TINY)
    if unit.fuel_stock_kwh is not None:
        assert output.sum() * system.step_hours <= unit.fuel_stock_kwh + TINY
    if unit.ramp_kw_per_hour:
        ramp = unit.ramp_kw_per_hour * system.step_hours
        allowed = np.where(on[:-1], ramp, max(ramp, unit.min_kw))
        at_limit = output >= system.truth.generator_kw[i, : system.steps] - TINY
        assert np.all(np.diff(output) <= allowed + TINY)
        assert np.all((-np.diff(output) <= allowed + TINY) | (at_limit | (on == 0))[1:])


@pytest.mark.parametrize("kind", ["mpc", "perfect_foresight", "load_following"])
@settings(max_examples=80)
@given(seed=seeds)
def test_every_window_has_a_plan_and_every_step_obeys_the_rules(kind, seed):
    system = random_site(seed, kind=kind)
    operation = simulate(system)
    check_buses(system, operation.flows)
    check_loads(system, operation.flows)
    for bus in system.layout.batteries:
        check_battery(system, operation, bus)
    for i in range(len(system.layout.generators)):
        check_generator(system, operation.flows, i)


@pytest.mark.parametrize("kind", ["mpc", "load_following"])
@given(seed=seeds)
def test_indices_do_not_change_when_the_site_is_a_thousand_times_larger(kind, seed):
    small, large = (operate(random_site(seed, scale, kind=kind)).summary for scale in (1, 1000))
    for name in ("resilience_index", "restoration_index", "min_eri"):
        assert large[name] == pytest.approx(small[name], abs=1e-6, nan_ok=True)
