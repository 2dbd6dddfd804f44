# Price the design of Nejati Amiri et al. (2025), Table 4, look for a cheaper one, and then for the
# cheapest that also comes through Cyclone Laila under the MPC.
name: kottapatnam_sizing
description: What to build at Kottapatnam, and what it costs to be ready for a cyclone.
extends: sites/kottapatnam_planning.yaml
study: size

cases:
  paper_islanded: {}
  paper_grid: {grid.mode: export_only}
  optimal_islanded:
    sizing: &search
      method: exhaustive
      pv_kw: {max: 300, step: 10}
      wind_kw: {max: 200, step: 10} # whole turbines of 10 kW
      battery_kwh: {min: 100, max: 1200, step: 25}
      battery_kw: {min: 20, max: 80, step: 10}
      max_unserved_share: 0.02 # about what the paper's design leaves unserved in this year
  optimal_grid: {sizing: *search, grid.mode: export_only}
  cyclone_proof:
    sizing: *search
    sizing.must_survive:
      file: cyclone_laila.yaml
      run: s01_all_objectives
      min_resilience_index: 0.999
  damage_proof:
    sizing: *search
    sizing.method: swarm # over wider ranges
    sizing.pv_kw.max: 600
    sizing.battery_kwh.max: 2500
    sizing.must_survive: {file: laila_damage.yaml, min_resilience_index: 0.999}

expect:
  - {runs: "paper_*", metric: initial_cost, min: 391624, max: 391624}
  - {runs: paper_islanded, metric: net_present_cost, min: 489152, max: 499034}
  - {runs: "optimal_*", metric: unserved_share, max: 0.02}
  - {runs: "*_proof", metric: survival_resilience_index, min: 0.999}
