"""What a study gives back for one run."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

Value = float | int | str | bool | None


@dataclass(frozen=True)
class RunResult:
    """The batch adds `run`, `status`, `error`, `seconds` and the keys that differ between runs."""

    summary: dict[str, Value]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # a result folder for each name
    design_yaml: str | None = None  # saved as designs/<run>.yaml, for `extends`
    notes: tuple[str, ...] = ()  # where the data comes from
    warnings: tuple[str, ...] = ()
