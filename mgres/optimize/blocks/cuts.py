"""Rows that every integer plan obeys, and that bring the relaxation close to one.

Without them a relaxed battery covers a whole deficit while paying for a sliver of a mode.
"""

from __future__ import annotations

import pyomo.core as pyo

from mgres.optimize.blocks.battery import BatteryBlock
from mgres.optimize.blocks.wear import Piece
from mgres.optimize.builder import Rule


def add_cuts(block: BatteryBlock, pieces: list[Piece]) -> Rule:
    """Whatever the chosen mode leaves of a deficit is bought or shed; of an excess, spilled.

    Returns how far a discharge falls short of the deficit.
    """
    site, part, bus = block.site, block.part, block.bus
    deficit = part.series("deficit", lambda d: d.deficit[bus])
    excess = part.series("excess", lambda d: d.excess[bus])
    spare = part.series("spare", lambda d: d.slack[bus] + d.surplus[bus])
    wanted = part.series("wanted", lambda d: d.slack[bus] - d.surplus[bus])
    idle = [1 - block.charging[t] - block.discharging[t] for t in site.steps]

    def add_piece(k: int, piece: Piece) -> tuple[pyo.Var, pyo.Var]:
        under, over = part.variable(f"under_{k}"), part.variable(f"over_{k}")
        power, chosen = piece.power, piece.chosen
        part.rows(f"discharge_under_{k}", lambda t: under[t] >= deficit[t] * chosen[t] - power[t])
        part.rows(f"discharge_over_{k}", lambda t: over[t] >= power[t] - wanted[t] * chosen[t])
        return under, over

    misses = [add_piece(k, piece) for k, piece in enumerate(pieces)]
    part.rows(
        "deficit_cut",
        lambda t: (
            site.flow("bought", bus, t)
            >= (block.charge[t] - spare[t] * block.charging[t])
            + deficit[t] * idle[t]
            + sum(under[t] for under, _ in misses)
        ),
    )
    part.rows(
        "excess_cut",
        lambda t: (
            site.flow("spilled", bus, t) >= excess[t] * idle[t] + sum(over[t] for _, over in misses)
        ),
    )
    return lambda t: sum(under[t] for under, _ in misses)


def add_run_cut(block: BatteryBlock, starts: pyo.Var) -> None:
    """One spell of discharging draws no more than the battery holds, however faint its start."""
    site, part = block.site, block.part
    usable = (block.ceiling - block.floor[site.steps[-1]]) * block.largest.energy
    drawn = site.step_hours / block.battery.eta_discharge
    left = part.variable("left_in_spell")
    part.rows("spell_if_discharging", lambda t: left[t] <= usable * block.discharging[t])
    part.rows(
        "spell_cut",
        lambda t: (
            left[t] + drawn * block.discharge[t]
            <= (left[t - 1] + usable * starts[t] if t else usable * block.discharging[0])
        ),
    )
