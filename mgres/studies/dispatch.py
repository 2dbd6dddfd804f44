"""The way into every study: read its files in the parent process, and solve it in a worker.

Each study's imports take about a second, so they wait until that study is asked for.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mgres.scenario.files import data_files
from mgres.scenario.schema.scenario import Scenario

if TYPE_CHECKING:
    from mgres.inputs.cache import DataCache
    from mgres.inputs.system import System
    from mgres.studies.result import RunResult


@dataclass(frozen=True)
class Job:
    """All that one run needs. It can be pickled, and solving it reads no file."""

    system: System

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.system.warnings


def dependencies(scenario: Scenario) -> list[Path]:
    """Every file whose content the result depends on."""
    return list(dict.fromkeys(data_files(scenario).values()))


def prepare(scenario: Scenario, cache: DataCache | None = None) -> Job:
    from mgres.inputs.assemble import assemble

    return Job(assemble(scenario, cache))


def solve(job: Job) -> RunResult:
    scenario = job.system.scenario
    if scenario.sizing and scenario.sizing.method == "milp":
        from mgres.studies.storage import size_storage

        return size_storage(job.system)
    if scenario.study != "operate":
        raise NotImplementedError(f"study: {scenario.study}")
    from mgres.studies.operate import operate

    return operate(job.system)
