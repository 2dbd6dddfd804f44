# The three cases of paper E in docs/validation.md. The outages come without warning.
description: An urban district in normal operation, with its hospital cut off, and with no grid.
extends: sites/urban.yaml

cases:
  normal: {}
  hospital_cut_off:
    outages:
      line: {asset: hospital.link, start: 2017-03-15 09:00, hours: 6, notice_hours: 0}
  grid_lost: # with the two medium-voltage units, which lie on the far side of the open breaker
    outages:
      grid: {asset: grid, start: 2017-03-15 09:00, hours: 6, notice_hours: 0}
      thermal_1: {asset: thermal_1, start: 2017-03-15 09:00, hours: 6, notice_hours: 0}
      thermal_2: {asset: thermal_2, start: 2017-03-15 09:00, hours: 6, notice_hours: 0}

expect:
  - {runs: "*", metric: wards_unserved_kwh, max: 0}
