"""The forms that a time series can take."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from mgres.scenario.schema.base import Block


class DailySeries(Block):
    """The same shape every day."""

    daily: list[float] = Field(min_length=24, max_length=24)
    """One value for each hour of the day, in site time, from 00:00."""


class FileSeries(Block):
    """A column of a data file."""

    file: str
    """Path of the file, relative to the scenario file that names it."""
    column: str | None = None
    """The column's heading. Not needed where the file has one column of numbers."""
    unit: Literal["W", "kW", "MW", "Wh", "kWh", "MWh"] | None = None
    """Power, or energy in each interval."""
    scale: float = 1.0
    """Every value is multiplied by this."""
    timezone: str | None = None
    """Zone of stamps that carry none. Default: the site's."""


Series = float | list[float] | DailySeries | FileSeries
"""A constant, one value a step from `period.start`, a daily shape, or a file."""
