# Size an island for a year in which all PV and wind fail several times, each at a peak of demand.
name: island_sizing
description: How outages, the load-met threshold and the limit on lost load change an island's design.
extends: sites/island.yaml
study: size

matrix:
  sizing.design_outages.events: [0, 2, 4, 6]
  sizing.design_outages.hours: [8, 16, 24]
  controller.threshold_share: [1, 0.97]
  sizing.max_unserved_share: [0.003, 0.005]

expect:
  - {runs: "*", metric: unserved_share, max: 0.005}
