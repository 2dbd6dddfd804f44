"""Files to arrays: series, weather, PV, wind and outages."""
