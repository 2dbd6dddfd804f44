"""The keys of a scenario file that say which runs there are, and how they are judged."""

from __future__ import annotations

from typing import Self

from pydantic import model_validator

from mgres.scenario.schema.base import Block


class Expectation(Block):
    """A bound on a result, judged by `mgres report --check`."""

    runs: str = "*"
    """The runs that it holds for: a name, or a pattern with `*`, `?` and `[1-3]`."""
    metric: str
    """A column of the summary, such as `resilience_index`."""
    min: float | None = None
    """The lowest value that passes."""
    max: float | None = None
    """The highest value that passes."""

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g})")
        return self
