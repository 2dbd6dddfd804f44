# The village microgrid at Kottapatnam, Andhra Pradesh, as Nejati Amiri et al. (2025) designed it.
site: {latitude: 15.4768, longitude: 80.1983, timezone: Asia/Kolkata}
