"""The keys of a scenario file that say which runs there are, and how they are judged."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from mgres.scenario.schema.base import Block, NonNegative, TimeWindow
from mgres.scenario.schema.scenario import Scenario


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


class ContingencyWindow(TimeWindow):
    """The outage that each asset suffers in turn."""

    notice_hours: NonNegative | None = None
    """How long before its start the controller learns of it. Default: known throughout."""
    end_known: bool = True
    """If false, the controller plans as if the outage will last until it sees it end."""


class Contingency(Block):
    """The keys that turn one run into one for each failure."""

    contingency: Literal["n-1"] | None = None
    """`n-1` makes one run for the loss of each generator, battery and link, and of the grid."""
    contingency_window: ContingencyWindow | None = None
    """When each failure of `contingency` happens."""


class Settings(Contingency, Scenario):
    """All that `extends` inherits, and that a case, a matrix or `--set` can change."""


class Heading(Block):
    """The keys that belong to one file. A file that extends it does not inherit them."""

    name: str | None = None
    """Names the results folder. Default: the file's name without its ending."""
    description: str = ""
    """A sentence for the head of the report."""
    extends: str | list[str] | None = None
    """The file, or list of files, whose settings this one starts from."""
    expect: list[Expectation] = Field(default_factory=list)
    """Bounds on the results, judged by `mgres report --check`."""


EXPANDING_KEYS = {
    "cases": "Changes by name, one run each. Keys may be dotted, as in `battery.capacity_kwh`.",
    "matrix": "A list of values for each dotted key. Every case runs with every combination.",
}
"""Keys of a file whose content is `Settings` in part, with their descriptions."""
