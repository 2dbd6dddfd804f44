"""Where the weather comes from."""

from __future__ import annotations

from mgres.scenario.schema.base import Block


class Weather(Block):
    """Sun, wind and air temperature at the site."""

    file: str
    """A weather file, or `pvlib:NAME` for one of the years that pvlib installs."""
