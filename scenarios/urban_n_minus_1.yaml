# Each generator, battery and link of the urban district fails in turn, and so does the grid.
description: Every single failure in an urban district, for six hours and without warning.
extends: sites/urban.yaml

contingency: n-1
contingency_window: {start: 2017-03-15 09:00, hours: 6, notice_hours: 0}
