"""One column of the comparison table, ready for any format."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Column:
    title: str
    cells: list[str]
    unit: str = ""
    values: list[Any] | None = None
    """The numbers to sort by. A column without them is text, and is set flush left."""
    meaning: str = ""
    """For the legend, where the title does not say enough."""
    short_title: str = ""
    """For a narrow terminal."""
    short_cells: list[str] | None = None
    optional: bool = False
    """Left out of a terminal that has no room for it."""
    group: str = ""
    """Optional columns of one group are all shown, or none."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title
