"""PV arrays and wind turbines."""

from __future__ import annotations

from mgres.scenario.schema.base import Block, NonNegative
from mgres.scenario.schema.series import Series


class Pv(Block):
    """A PV array: `rated_kw` with `weather`, or its output as `power_kw`."""

    rated_kw: NonNegative | None = None
    """Rating at standard test conditions."""
    power_kw: Series | None = None
    """Available output, in place of a model of the array."""
    om_cost_per_kwh: NonNegative = 0.0
    """Upkeep for each kWh used."""


class Wind(Block):
    """Wind turbines: `rated_kw` with `weather`, or their output as `power_kw`."""

    rated_kw: NonNegative | None = None
    """Rating of all the turbines together."""
    power_kw: Series | None = None
    """Available output, in place of a model of the turbines."""
    om_cost_per_kwh: NonNegative = 0.0
    """Upkeep for each kWh used."""
