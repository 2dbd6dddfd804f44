"""Settings that the controller of no run would read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mgres.errors import Problem
from mgres.scenario.schema.controller import OPTIMISING_KINDS, Controller
from mgres.scenario.schema.scenario import Scenario

_KINDS_THAT_READ = {
    "objective": OPTIMISING_KINDS,
    "horizon_hours": OPTIMISING_KINDS,
    "weights": OPTIMISING_KINDS,
    "scales": OPTIMISING_KINDS,
    "solver": OPTIMISING_KINDS,
    "spinning_reserve_share": OPTIMISING_KINDS,
    "smart": ("mpc",),
    "forecast": ("mpc",),
    "threshold_share": ("threshold",),
}


def unused_settings(scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Problem]]:
    """Each with the place of a run that has it. A batch that compares controllers has none."""
    kinds = {scenario.controller.kind for scenario in scenarios}
    unread = {
        key: readers for key, readers in _KINDS_THAT_READ.items() if kinds.isdisjoint(readers)
    }
    by_cost = all(scenario.controller.objective == "cost" for scenario in scenarios)
    default = Controller()
    for at, scenario in enumerate(scenarios):
        controller = scenario.controller
        for key, readers in unread.items():
            if getattr(controller, key) != getattr(default, key):
                yield at, _ignored(f"controller.{key}", readers)
        if by_cost and controller.weights != default.weights:
            yield at, Problem("`objective: cost` has no weights", key="controller.weights")
        if kinds.isdisjoint(OPTIMISING_KINDS):
            yield from ((at, _ignored(key, OPTIMISING_KINDS)) for key in _shiftable(scenario))


def _ignored(key: str, readers: Sequence[str]) -> Problem:
    return Problem(f"this has no effect: it needs controller.kind {' or '.join(readers)}", key=key)


def _shiftable(scenario: Scenario) -> Iterator[str]:
    for bus_name, bus in scenario.buses.items():
        prefix = "" if bus is scenario else f"nodes.{bus_name}."
        for name, load in bus.loads.items():
            if load.shiftable_share:
                yield f"{prefix}loads.{name}.shiftable_share"
