# Cyclone Laila, if it had also broken equipment. kottapatnam_sizing.yaml sizes the site to survive it.
name: laila_damage
description: Cyclone Laila with the turbines lost before the storm's peak, and half the PV after it.
extends: cyclone_laila.yaml

data_notes:
  damage: The storm damage is constructed.

outages:
  turbines: {asset: wind, start: 2010-05-19 18:00, hours: 168, notice_hours: 24}
  panels: {asset: pv, start: 2010-05-20 18:00, hours: 168, available_share: 0.5, notice_hours: 0}
