# Cyclone Laila (May 2010) at Kottapatnam: the 28 scenarios of Nejati Amiri et al. (2025), Table 5.
#
# The bundled weather is a reconstruction from the storm's track. To use your own PVGIS download:
#   mgres run scenarios/cyclone_laila.yaml --set weather.file=my_pvgis.csv
name: cyclone_laila
description: Nine days of Cyclone Laila at Kottapatnam, under 28 ways to run the microgrid.
extends: sites/kottapatnam.yaml

period: {start: 2010-05-16 00:00, hours: 216, step_minutes: 60}
weather: {file: ../weather/kottapatnam_laila_2010.csv}
wind: {shear_exponent: 0.27, storm_cut_out: {speed_m_s: 20, hours_around_peak: 12}}
grid:
  mode: islanded
  import_limit_kw: 100
  export_limit_kw: 100
  buy_price_per_kwh: 0.12
  sell_price_per_kwh: 0.08
loads:
  agricultural: {shiftable_share: 1}
controller:
  horizon_hours: 24
  weights: {switching: 1, battery_life: 1, imbalance: 1, resilience: 1}
  scales: {imbalance_kw: 40}

# The paper's text does not give the settings of 6-8, 10, 12, 15 and 17-28 in full; those are ours.
cases:
  s01_all_objectives: {}
  s02_resilience:
    controller.weights: {switching: 0, battery_life: 0, imbalance: 0}
  s03_switching:
    controller.weights: {battery_life: 0, imbalance: 0, resilience: 0}
  s04_life:
    controller.weights: {switching: 0, imbalance: 0, resilience: 0}
  s05_imbalance:
    controller.weights: {switching: 0, battery_life: 0, resilience: 0}
  s06_switching_life:
    controller.weights: {imbalance: 0, resilience: 0}
  s07_switching_imbalance:
    controller.weights: {battery_life: 0, resilience: 0}
  s08_switching_resilience:
    controller.weights: {battery_life: 0, imbalance: 0}
  s09_imbalance_resilience:
    controller.weights: {switching: 0, battery_life: 0}
  s10_life_imbalance:
    controller.weights: {switching: 0, resilience: 0}
  s11_life_resilience:
    controller.weights: {switching: 0, imbalance: 0}
  s12_no_resilience:
    controller.weights: {resilience: 0}
  s13_no_switching:
    controller.weights: {switching: 0}
  s14_no_life:
    controller.weights: {battery_life: 0}
  s15_no_imbalance:
    controller.weights: {imbalance: 0}

  s16_demand_response:
    loads: &flexible {essential: {shiftable_share: 0.1}, business: {shiftable_share: 0.1}}
  s17_smart_control:
    loads: *flexible
    controller: &smart {smart: {enabled: true}}

  s18_battery_90: {loads: *flexible, controller: *smart, battery.capacity_kwh: 702}
  s19_battery_80: {loads: *flexible, controller: *smart, battery.capacity_kwh: 624}
  s20_battery_70: {loads: *flexible, controller: *smart, battery.capacity_kwh: 546}
  s21_battery_60: {loads: *flexible, controller: *smart, battery.capacity_kwh: 468}
  s22_battery_50: {loads: *flexible, controller: *smart, battery.capacity_kwh: 390}
  s23_battery_40: {loads: *flexible, controller: *smart, battery.capacity_kwh: 312}
  s24_battery_25: {loads: *flexible, controller: *smart, battery.capacity_kwh: 195}

  s25_import: {loads: *flexible, controller: *smart, grid.mode: import_only}
  s26_connected: {loads: *flexible, controller: *smart, grid.mode: connected}
  s27_import_25:
    {loads: *flexible, controller: *smart, grid.mode: import_only, battery.capacity_kwh: 195}
  s28_connected_25:
    {loads: *flexible, controller: *smart, grid.mode: connected, battery.capacity_kwh: 195}

expect:
  - {runs: "s01*", metric: resilience_index, min: 0.99}
  - {runs: "s01*", metric: essential_unserved_kwh, max: 0}
  - {runs: "s2[5-8]*", metric: resilience_index, min: 0.999}
