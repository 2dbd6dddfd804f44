# The village microgrid at Kottapatnam, Andhra Pradesh, as designed in Nejati Amiri et al.,
# Sustainable Cities and Society 124 (2025) 106290. Other scenarios extend this file.
site: {latitude: 15.4768, longitude: 80.1983, timezone: Asia/Kolkata}

data_notes:
  loads: The daily load shapes are constructed; their daily energies are the paper's.

pv: {rated_kw: 140, tilt_deg: 15, derating: 0.8}
wind:
  rated_kw: 80 # eight turbines of 10 kW
  hub_height_m: 50
  shear_exponent: 0.142
  cut_out_m_s: 25
  power_curve: # a generic small turbine, read off a public HOMER export
    speed_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 20]
    share: [0, 0.01, 0.03, 0.05, 0.10, 0.19, 0.31, 0.47, 0.63, 0.77, 0.88, 0.95, 0.98, 1, 0.97, 0.86]
battery:
  capacity_kwh: 780
  power_kw: 52
  charge_efficiency: 0.90
  discharge_efficiency: 0.95
  soc_min: 0.2
  soc_max: 0.9
  soc_initial: 0.8

loads:
  essential:
    priority: 7
    power_kw:
      daily: [3, 3, 3, 3, 5, 9, 10, 7, 6, 7, 7, 7, 7, 7, 7, 7, 8, 10, 20, 26, 25, 18, 9, 4]
      kwh_per_day: 222
  business:
    priority: 2
    power_kw:
      daily: [3, 3, 3, 3, 3, 3, 2, 2, 6, 14, 17, 17, 15, 15, 17, 17, 14, 12, 10, 10, 8, 5, 3, 3]
      kwh_per_day: 212
  agricultural:
    priority: 1
    power_kw:
      daily: [0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0]
      kwh_per_day: 58.6
