"""Optimising controllers: plan on a forecast, and hand the plan to the plant step by step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgres.control.forecast import Forecaster
from mgres.control.operation import Operation, SolverLog
from mgres.inputs.system import System
from mgres.optimize.model import Model, Plan
from mgres.optimize.objective import TERMS
from mgres.optimize.window import Hurry, Window
from mgres.plant.command import Command
from mgres.plant.limits import day_starts, noise_kw
from mgres.plant.service import resilience_index
from mgres.plant.state import State
from mgres.plant.step import Plant


def horizon_steps(system: System) -> int:
    return max(round(system.scenario.controller.horizon_hours / system.step_hours), 1)


class Mpc:
    """Rolling control: plan the horizon, apply the first step, slide."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._forecaster = Forecaster(system)
        self._day_starts = day_starts(system)
        self._horizon = horizon_steps(system)
        self._log = SolverLog()
        self._noise_kw = noise_kw(system)
        units = enumerate(system.layout.generators)
        self._stocked = [i for i, unit in units if unit.fuel_stock_kwh is not None]
        self.plant = Plant(system)
        self.model = Model(system, self.window(0), rolling=True)

    def window(self, now: int) -> Window:
        stop = min(now + self._horizon, self._system.intact.steps)
        return Window(
            self._forecaster.forecast(now, stop),
            self.plant.state,
            self._day_starts[now:stop],
            self._system.steps - now,
            now,
        )

    def run(self) -> Operation:
        system, smart = self._system, self._system.scenario.controller.smart
        eri, widened = np.zeros((2, system.steps))
        terms = np.zeros((len(TERMS), system.steps))
        expected_kw = np.zeros((len(system.layout.loads), system.steps))
        for now in range(system.steps):
            window = self.window(now)
            plan, eri[now] = self._plan(window)
            if smart.enabled and eri[now] < smart.eri_threshold:
                window = replace(window, widened=True)
                plan, eri[now] = self._plan(window)
            if self._sheds_while_holding_back(plan):
                hurry = Hurry((plan.flows.shift_kw - plan.flows.unserved_kw)[:, 0])
                plan, eri[now] = self._plan(replace(window, hurry=hurry))
            demand_kw = window.forecast.demand_kw
            self.plant.step(Command.from_plan(plan.flows, demand_kw, 0, window.widened))
            widened[now] = window.widened
            terms[:, now] = plan.terms
            expected_kw[:, now] = demand_kw[:, 0]
        return Operation(
            self.plant.flows,
            eri,
            widened,
            dict(zip(TERMS, terms, strict=True)),
            (expected_kw - system.truth.demand_kw[:, : system.steps])[:, self._forecaster.guessing],
            self._log,
        )

    def _sheds_while_holding_back(self, plan: Plan) -> bool:
        """A plan with too little energy spends it last, where no change back to idle is paid for.

        As the window slides that moment would never come, so such a plan is made again in a hurry.
        """
        flows = plan.flows
        if flows.unserved_kw[:, 0].max() <= self._noise_kw:
            return False
        later_kw = np.vstack([flows.discharge_kw, flows.generator_kw[self._stocked]])[:, 1:]
        return bool(later_kw.max(initial=0.0) > self._noise_kw)

    def _plan(self, window: Window) -> tuple[Plan, float]:
        plan = self.model.plan(window)
        self._log += _log_of(plan)
        priority, demand_kw = self._system.layout.priority, window.forecast.demand_kw
        return plan, resilience_index(priority, demand_kw, plan.flows.unserved_kw)


def _log_of(plan: Plan) -> SolverLog:
    outcome = plan.outcome
    return SolverLog(
        outcome.gap, int(outcome.timed_out), int(outcome.out_of_nodes), int(outcome.retried)
    )


def whole_period(system: System) -> Window:
    """The truth from start to end, as one window."""
    steps = system.steps
    state = State.initial(system.layout)
    return Window(system.truth.window(0, steps), state, day_starts(system)[:steps], steps)


def follow_plan(system: System, plan: Plan) -> Operation:
    """Run the plant on a plan for the whole period."""
    plant, demand_kw = Plant(system), system.truth.demand_kw[:, : system.steps]
    for now in range(system.steps):
        plant.step(Command.from_plan(plan.flows, demand_kw, now))
    ahead = [slice(now, now + horizon_steps(system)) for now in range(system.steps)]
    priority, unserved_kw = system.layout.priority, plant.flows.unserved_kw
    eri = [resilience_index(priority, demand_kw[:, s], unserved_kw[:, s]) for s in ahead]
    return Operation(plant.flows, np.array(eri), solver=_log_of(plan))


def perfect_foresight(system: System) -> Operation:
    window = whole_period(system)
    return follow_plan(system, Model(system, window).plan(window))
