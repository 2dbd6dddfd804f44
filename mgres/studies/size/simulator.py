"""Run many designs of one system under its rule controller."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mgres.control import rules
from mgres.inputs.design import Design, resized, scales
from mgres.inputs.system import Array, System
from mgres.metrics.usage import Usage, side_by_side, usage_of_flows, usage_of_totals
from mgres.studies.operate import simulate

DESIGNS_AT_ONCE = 4096


class Simulator:
    """With the compiled rules where they cover the site, and else with the plant."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._compiled = rules.Designs(system) if rules.supports(system) else None

    def measure(self, designs: Array, figures: Callable[[Array, Usage], Array]) -> Array:
        """`figures` of each design. Memory does not grow with the steps or the totals."""
        parts = np.split(designs, range(DESIGNS_AT_ONCE, len(designs), DESIGNS_AT_ONCE))
        return np.concatenate([figures(part, self.usage(part)) for part in parts])

    def usage(self, designs: Array) -> Usage:
        system = self._system
        if self._compiled:
            return usage_of_totals(system, self._compiled.run(scales(system, designs)))
        sites = (resized(system, Design(*sizes)) for sizes in designs.tolist())
        return side_by_side([usage_of_flows(site, simulate(site).flows) for site in sites])
