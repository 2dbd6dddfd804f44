"""Links between buses, and the balance of each bus."""

from __future__ import annotations

from mgres.optimize.builder import Builder


def add_link(site: Builder, bus: int) -> None:
    part = site.block(f"link_{bus}")
    limit = part.series("limit", lambda d: d.link[bus])
    inflow = part.variable("inflow", high=lambda t: limit[t], low=lambda t: -limit[t])
    site.output("link_kw", bus, inflow)
    site.add_flow("supply", bus, inflow.__getitem__)
    site.add_flow("supply", site.layout.parent[bus], lambda t: -inflow[t])


def add_balance(site: Builder, bus: int) -> None:
    site.block(f"bus_{bus}").rows("balance", lambda t: site.flow("supply", bus, t) == 0)
