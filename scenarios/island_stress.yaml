# Size an island with and without outages in mind, then put each design through the same 1,000 years
# of random outages.
name: island_stress
description: Does a design for outages withstand them when they come at random?
extends: sites/island.yaml
study: stress

stress:
  trials: 1000
  outages:
    failure: {asset: renewables, events: 6, hours: 24, starts: daylight}
  max_outage_unserved_share: 0.2 # a year is withstood if 80% of the demand in its outages is met
  survival: {hours: 48}

cases:
  conventional: {}
  resilient: {sizing.design_outages.events: 6, controller.threshold_share: 0.97}
