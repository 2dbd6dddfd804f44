"""Economics, sizing and stress tests."""

from __future__ import annotations

from mgres.scenario.schema.base import Block


class Economics(Block):
    """What the equipment costs."""


class Sizing(Block):
    """What a `size` study varies."""


class Stress(Block):
    """What a `stress` study draws."""
