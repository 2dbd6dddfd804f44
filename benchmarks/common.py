"""What every benchmark reports."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from pathlib import Path

SCENARIOS = Path(__file__).parent.parent / "scenarios"


@dataclass(frozen=True)
class Row:
    """One measured figure, and the goal that it is held to."""

    work: str
    value: float
    unit: str  # "x" for a ratio, "MB" or "%"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""  # the two measurements behind a ratio

    @property
    def reached(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def measure(name: str) -> list[Row]:
    """The rows of the benchmark module of that name."""
    return importlib.import_module(f"benchmarks.{name}").measure()
