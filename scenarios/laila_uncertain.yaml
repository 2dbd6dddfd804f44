# Cyclone Laila without a perfect forecast. The site may buy from the grid, which it loses for the
# 44 hours that the press reported for nearby Ongole. The battery is a quarter of the paper's.
description: Cyclone Laila with forecast error and a surprise 44-hour loss of the grid.
extends: cyclone_laila.yaml

battery: {capacity_kwh: 195}
grid: {mode: import_only}
outages:
  feeder: {asset: grid, start: 2010-05-19 18:00, hours: 44, notice_hours: 0, end_known: false}
controller:
  forecast: {kind: noisy, seed: 1}

cases:
  all_known:
    outages.feeder: {notice_hours: null, end_known: true}
    controller.forecast.kind: perfect
  forecast_error:
    outages.feeder: {notice_hours: null, end_known: true}
  persistence:
    outages.feeder: {notice_hours: null, end_known: true}
    controller.forecast.kind: persistence
  six_hours_notice: {outages.feeder.notice_hours: 6}
  surprise: {}
  surprise_with_reserve: {controller.reserve_soc: 0.8}
