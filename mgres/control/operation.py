"""What any controller gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

from mgres.inputs.system import Array
from mgres.plant.flows import Flows


@dataclass
class SolverLog:
    """How the solves of a run ended."""

    worst_gap: float = 0.0
    time_limit_hits: int = 0
    presolve_retries: int = 0

    def add(self, gap: float, timed_out: bool, retried: bool) -> None:
        self.worst_gap = max(self.worst_gap, gap)
        self.time_limit_hits += timed_out
        self.presolve_retries += retried


@dataclass(frozen=True)
class Operation:
    """What happened, and what the controller expected. Rule control has only the flows."""

    flows: Flows
    eri: Array | None = None  # the expected resilience index of each step's plan
    smart: Array | None = None  # 1 where smart control took over
    terms: dict[str, Array] = field(default_factory=dict)  # of each step's plan, weighted
    demand_error_kw: Array | None = None  # load x each step whose demand had to be guessed
    solver: SolverLog | None = None
