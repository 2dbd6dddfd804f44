# What if Laila had been stronger, had passed nearer or farther, or had come at night? Each run
# reconstructs the weather from the storm's track.
description: Cyclone Laila at Kottapatnam, had the storm been different.
extends: cyclone_laila.yaml

weather:
  file: null
  cyclone: {track_file: ../weather/laila_2010_track.csv}

cases:
  as_observed: {}
  stronger: {weather.cyclone.intensity_factor: 1.5}
  nearer: {weather.cyclone.offset_km: -35}
  farther: {weather.cyclone.offset_km: 150}
  at_night: {weather.cyclone.arrival: 2010-05-21 02:00}
