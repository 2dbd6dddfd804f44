"""Imports and exports at the main bus."""

from __future__ import annotations

import pyomo.core as pyo

from mgres.optimize.builder import ACTIVE, Builder, Part


def add_grid(site: Builder) -> None:
    mode, prices = site.system.scenario.grid.mode, site.system.intact
    if mode == "islanded":
        return
    part = site.block("grid")
    imports = _add_import(site, part) if mode != "export_only" else None
    exports = _add_export(site, part) if mode != "import_only" else None
    # Unless selling ever pays more than buying, no optimum does both, and no binary is needed.
    if mode == "connected" and (prices.sell_price_per_kwh > prices.buy_price_per_kwh).any():
        _keep_one_way(site, part, imports, exports)


def _add_import(site: Builder, part: Part) -> pyo.Var:
    imports = part.limited("imports", lambda d: d.import_limit)
    price = part.series("buy_price", lambda d: d.forecast.buy_price_per_kwh)
    site.output("import_kw", None, imports)
    site.add_flow("supply", 0, imports.__getitem__)
    site.add_flow("bought", 0, imports.__getitem__)
    site.add_cost("cost", lambda t: price[t] * imports[t])
    site.add_cost("tie_drawn", imports.__getitem__)
    return imports


def _add_export(site: Builder, part: Part) -> pyo.Var:
    exports = part.limited("exports", lambda d: d.export_limit)
    price = part.series("sell_price", lambda d: d.forecast.sell_price_per_kwh)
    site.output("export_kw", None, exports)
    site.add_flow("supply", 0, lambda t: -exports[t])
    site.add_flow("spilled", 0, exports.__getitem__)
    site.add_cost("cost", lambda t: -price[t] * exports[t])
    return exports


def _keep_one_way(site: Builder, part: Part, imports: pyo.Var, exports: pyo.Var) -> None:
    exporting = part.binary("exporting")
    part.rows(
        "import_unless_exporting", lambda t: imports[t] <= imports[t].upper * (1 - exporting[t])
    )
    part.rows("export_if_exporting", lambda t: exports[t] <= exports[t].upper * exporting[t])
    site.round(exporting, lambda x: x(exports) > x(imports) + ACTIVE)
