"""Seeded variation of a daily shape."""

from __future__ import annotations

from mgres.scenario.schema.base import Block, Seed, Share


class Variation(Block):
    """Random factors with a mean of 1, so that no two days are alike."""

    day_share: Share = 0.1
    """Standard deviation of the factor on each whole day."""
    hour_share: Share = 0.0
    """Standard deviation of a further factor on each hour."""
    seed: Seed = 0
    """Series with the same seed rise and fall together."""
