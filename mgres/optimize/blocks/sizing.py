"""The main battery's rating and capacity, where the model chooses them."""

from __future__ import annotations

from dataclasses import dataclass

import pyomo.core as pyo

from mgres.optimize.blocks.battery import Size
from mgres.optimize.builder import Builder


@dataclass(frozen=True)
class StorageOffer:
    """What may be bought. The scenario's own battery is the largest."""

    least_kw: float
    least_kwh: float
    hours: float | None  # capacity over rating, where that is fixed
    cost_per_kw_hour: float
    cost_per_kwh_hour: float


def add_size(site: Builder, offer: StorageOffer) -> Size:
    part, largest = site.block("size"), site.layout.batteries[0]

    def variable(name: str, low: float, high: float) -> pyo.Var:
        return part.add(name, pyo.Var(bounds=(low / site.unit_kw, high / site.unit_kw)))

    power = variable("power", offer.least_kw, largest.power_kw)
    energy = variable("energy", offer.least_kwh, largest.capacity_kwh)
    if offer.hours is not None:
        part.row("storage_hours", energy == offer.hours * power)
    site.add_cost(
        "cost", lambda t: offer.cost_per_kw_hour * power + offer.cost_per_kwh_hour * energy
    )
    return Size(power, energy)
