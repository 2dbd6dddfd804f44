# What is looking ahead worth? A winter week of an islanded village at Sand Point, Alaska, under
# three controllers. The weather is measured: the station's typical year (NREL TMY3).
description: A winter week at Sand Point, Alaska, under three controllers.

data_notes:
  site: The village, its equipment and its loads are constructed.

site: {latitude: 55.317, longitude: -160.517, timezone: America/Anchorage}
period: {start: 2023-01-09 00:00, hours: 168}
weather: {file: "pvlib:703165TY.csv"}

pv: {rated_kw: 60, tilt_deg: 60}
wind: {rated_kw: 150, hub_height_m: 30}
battery: {capacity_kwh: 600, power_kw: 80}

loads:
  clinic:
    priority: 7
    power_kw: 12
  homes:
    priority: 2
    power_kw:
      daily: [16, 15, 15, 15, 16, 20, 28, 32, 28, 24, 22, 22, 24, 22, 22, 24, 30, 38, 40, 38, 34, 28, 22, 18]
  cold_store:
    priority: 1
    power_kw: 15
    shiftable_share: 0.5

controller:
  weights: {switching: 0, battery_life: 0, imbalance: 0, resilience: 1}

cases:
  load_following: {controller.kind: load_following}
  mpc: {controller.kind: mpc}
  perfect_foresight: {controller.kind: perfect_foresight}

expect:
  - {runs: perfect_foresight, metric: clinic_unserved_kwh, max: 0}
