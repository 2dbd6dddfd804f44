# The cost and sell-back sensitivities of Nejati Amiri et al. (2025), Figures 14 and 15: the paper's
# design, selling to the grid, with one price changed at a time. Replacement prices stay as they are.
name: kottapatnam_sensitivity
description: How the cost of the Kottapatnam design moves with equipment prices and the sell-back price.
extends: sites/kottapatnam_planning.yaml
study: size
grid: {mode: export_only}

cases:
  base: {}
  pv_half: {economics.pv.capital_cost_per_kw: 370.5}
  pv_double: {economics.pv.capital_cost_per_kw: 1482}
  wind_half: {economics.wind.capital_cost_per_kw: 576.95}
  wind_double: {economics.wind.capital_cost_per_kw: 2307.8}
  battery_half: {economics.battery.capital_cost_per_kwh: 121.5}
  battery_double: {economics.battery.capital_cost_per_kwh: 486}
  sell_back_half: {grid.sell_price_per_kwh: 0.04}

# The paper's initial costs.
expect:
  - {runs: pv_half, metric: initial_cost, min: 339754, max: 339754}
  - {runs: pv_double, metric: initial_cost, min: 495364, max: 495364}
  - {runs: wind_half, metric: initial_cost, min: 345468, max: 345468}
  - {runs: wind_double, metric: initial_cost, min: 483936, max: 483936}
  - {runs: battery_half, metric: initial_cost, min: 296854, max: 296854}
  - {runs: battery_double, metric: initial_cost, min: 581164, max: 581164}
