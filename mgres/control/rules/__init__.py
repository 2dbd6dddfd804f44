"""Load following and the threshold rule, compiled, for one design or thousands."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgres.control.rules import kernel
from mgres.control.rules.packing import layout_rows, pack_series, pack_sites, trace_of
from mgres.control.rules.records import Series, Sites, Trace
from mgres.inputs.system import Array, Conditions, System
from mgres.plant.flows import Flows
from mgres.plant.limits import day_starts


def supports(system: System) -> bool:
    """The kernel covers all that can stand at one bus."""
    return not system.scenario.nodes


def dispatch(system: System) -> Flows:
    """Every step of the period under the system's rule."""
    flows = Flows.zeros(system.layout, system.steps)
    kernel.run_each(_series(system), pack_sites(system), 0, system.steps, trace_of(flows))
    loads, units = layout_rows(system)
    return replace(
        flows,
        shift_kw=flows.shift_kw[loads],
        unserved_kw=flows.unserved_kw[loads],
        generator_kw=flows.generator_kw[units],
        running=flows.running[units],
    )


class Designs:
    """Runs other sizes of one system through the period, and keeps only their totals."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._series = _series(system)

    def run(self, scales: Array) -> Sites:
        """Each row holds factors on PV, wind, capacity and converter. Records follow the layout."""
        system = self._system
        sites = pack_sites(system, scales)
        kernel.run_each(self._series, sites, 0, system.steps, _no_trace(system))
        loads, units = layout_rows(system)
        return Sites(sites.buses, sites.units[:, units], sites.loads[:, loads])


def steps_survived(system: System, during: Conditions, longest: int) -> Array:
    """Load x start: the steps that each load is served in full once `during` takes over.

    Each outage begins from the state that the system has reached by then. `during` covers the
    period and `longest` steps more.
    """
    normal, no_trace = _series(system), _no_trace(system)
    midnights = day_starts(system)[: system.steps]
    outage = pack_series(system, during, np.resize(midnights, during.steps))
    site, copy = pack_sites(system), pack_sites(system)
    survived = np.empty((len(system.layout.loads), system.steps))
    for start in range(system.steps):
        for target, source in zip(copy, site, strict=True):
            target[...] = source
        copy.loads["first_short_step"] = start + longest
        kernel.run_each(outage, copy, start, start + longest, no_trace)
        survived[:, start] = copy.loads["first_short_step"][0] - start
        kernel.run_each(normal, site, start, start + 1, no_trace)
    return survived[layout_rows(system)[0]]


def _series(system: System) -> Series:
    steps = system.steps
    return pack_series(system, system.truth.window(0, steps), day_starts(system)[:steps])


def _no_trace(system: System) -> Trace:
    return trace_of(Flows.zeros(system.layout, 0))
