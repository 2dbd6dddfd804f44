"""Two constructed days at one place, written as each provider writes its files.

The sun is a cosine around solar noon, the wind 5 m/s and the air 20 C. Each writer stamps the
same truth by its provider's rule, so a reader with another rule moves the sun off noon.
"""

import json

import numpy as np
import pandas as pd

LATITUDE, LONGITUDE = 20.0, 75.0
NOON_UTC_HOUR = 12 - LONGITUDE / 15 + 8.7 / 60  # the sun runs 8.7 minutes late in mid-January
DAY_WH_M2 = 800 * 10 * 2 / np.pi  # a ten-hour day


def rows(offset_hours=0.0, sun_lag_hours=0.0, minute=0, step_minutes=60):
    """Local stamps, and the irradiance `sun_lag_hours` after each."""
    count = 48 * 60 // step_minutes
    stamps = pd.date_range(f"2021-01-13 00:{minute:02}", periods=count, freq=f"{step_minutes}min")
    from_noon = stamps.hour + stamps.minute / 60 - offset_hours + sun_lag_hours - NOON_UTC_HOUR
    sun = np.where(np.abs(from_noon) < 5, 800 * np.cos(np.pi * from_noon / 10), 0.0)
    return list(zip(stamps, sun.round(2).tolist(), strict=True))


def _pvgis_head(slope=None):
    head = [
        f"Latitude (decimal degrees):\t{LATITUDE}",
        f"Longitude (decimal degrees):\t{LONGITUDE}",
    ]
    plane = [] if slope is None else ["", f"Slope: {slope} deg. ", "Azimuth: 0 deg. "]
    return [*head, "Elevation (m):\t40", *plane]


def pvgis(slope=0):
    body = [f"{t:%Y%m%d:%H%M},{g},20.0,5.0,0.0" for t, g in rows(minute=10)]
    return [
        *_pvgis_head(slope),
        "time,G(i),T2m,WS10m,Int",
        *body,
        "",
        "T2m: air at 2 m",
        "2001-2021",
    ]


def pvgis_components():
    body = [f"{t:%Y%m%d:%H%M},{0.75 * g},{0.25 * g},0.0,20.0,5.0" for t, g in rows(minute=10)]
    return [*_pvgis_head(0), "time,Gb(i),Gd(i),Gr(i),T2m,WS10m", *body]


def pvgis_json():
    hours = [
        {"time": f"{t:%Y%m%d:%H%M}", "G(i)": g, "T2m": 20, "WS10m": 5} for t, g in rows(minute=11)
    ]
    inputs = {
        "location": {"latitude": LATITUDE, "longitude": LONGITUDE, "elevation": 40},
        "mounting_system": {"fixed": {"slope": {"value": 0}, "azimuth": {"value": 0}}},
    }
    return [json.dumps({"inputs": inputs, "outputs": {"hourly": hours}})]


def pvgis_typical():
    months = ["Irradiance Time Offset (h): 0.4", "month,year", *(f"{m},2009" for m in range(1, 13))]
    body = [f"2009{t:%m%d:%H%M},20.0,{g},{g / 4},5.0" for t, g in rows(sun_lag_hours=0.4)]
    return [*_pvgis_head(), *months, "time(UTC),T2m,G(h),Gd(h),WS10m", *body]


def epw(offset_hours=5.5, lag_hours=0.5, comment="constructed", header_hours=5.5):
    head = [
        f"LOCATION,Testville,-,IND,made up,000000,{LATITUDE},{LONGITUDE},{header_hours},40",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,none",
        f"COMMENTS 2,{comment}",
        "DATA PERIODS,1,1,Data,Monday,1/13,1/14",
    ]
    return head + [
        f"1995,1,{t.day},{t.hour + 1},60,?,20,10,50,101000,0,0,300,{g},0,{g},0,0,0,0,90,5,0,0"
        for t, g in rows(offset_hours, lag_hours)
    ]


def pvgis_epw():
    return epw(0, 0.4, "Irradiance Time Offset (h):-0.6", header_hours=5)


def tmy3():
    return [
        f'999999,"TESTVILLE",XX,5.0,{LATITUDE},{LONGITUDE},40',
        "Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),GHI (W/m^2),Flag,Dry-bulb (C),Wspd (m/s)",
        *(f"{t:%m/%d}/1988,{t.hour + 1:02}:00,0,{g},1,20.0,5.0" for t, g in rows(5, 0.5)),
    ]


def tmy3_with_a_remark():
    station, *others = tmy3()
    return [f"{station},Version 3 / Averaging Method: End of Period", *others]


def nsrdb():
    return [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units",
        f"NSRDB,1,{LATITUDE},{LONGITUDE},0,40,5.5,w/m2",
        "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature,Wind Speed",
        *(f"2021,1,{t.day},{t.hour},{t.minute},0,{g},20,5" for t, g in rows(step_minutes=30)),
    ]


def sam_station():
    return [
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation",
        f"TMY3,1,Testville,{LATITUDE},{LONGITUDE},5,40",
        "Year,Month,Day,Hour,GHI,Tdry,Pres,Wspd",
        *(f"2021,1,{t.day},{t.hour},{g},20,1005,5" for t, g in rows(5, 0.5)),
    ]


def nasa_power(standard="LST", unit="Wh/m^2", factor=1.0):
    body = rows(5 if standard == "LST" else 0, 0.5)
    return [
        "-BEGIN HEADER-",
        "NASA/POWER hourly data",
        f"Dates (month/day/year): 01/13/2021 through 01/14/2021 in {standard}",
        f"Location: Latitude  {LATITUDE}   Longitude {LONGITUDE} ",
        f"ALLSKY_SFC_SW_DWN     sunlight ({unit}) ",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,WS50M",
        *(f"2021,1,{t.day},{t.hour},{g * factor},20.0,5.0" for t, g in body),
    ]


def nasa_power_in_megajoules():
    return nasa_power("UTC", "MJ/hr", 0.0036)


def nasa_power_json():
    sun = {f"{t:%Y%m%d%H}": g for t, g in rows(0, 0.5)}
    series = {
        "ALLSKY_SFC_SW_DWN": sun,
        "T2M": dict.fromkeys(sun, 20),
        "WS10M": dict.fromkeys(sun, 5),
    }
    document = {
        "geometry": {"coordinates": [LONGITUDE, LATITUDE, 40]},
        "properties": {"parameter": series},
        "header": {"time_standard": "UTC"},
        "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}},
    }
    return [json.dumps(document)]


def open_meteo():
    """In India's zone, where the service drops the half hour from its stamps."""
    return [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        f"{LATITUDE},{LONGITUDE},40.0,19800,Asia/Kolkata,GMT+5:30",
        "",
        "time,temperature_2m (°F),wind_speed_100m (km/h),shortwave_radiation (W/m²)",
        *(f"{t:%Y-%m-%dT%H:%M},68.0,18.0,{g}" for t, g in rows(5, -0.5)),
        "",
        "time,rain_sum (mm)",
        "2021-01-13,0.0",
    ]


def open_meteo_in_unix_time():
    body = [f"{t.timestamp() - 19800:.0f},68.0,18.0,{g}" for t, g in rows(5, -0.5)]
    return open_meteo()[:4] + body


def open_meteo_from_a_list_of_places():
    names, place, _, headings, *body = open_meteo()[:52]
    return [f"location_id,{names}", f"0,{place}", f"location_id,{headings}"] + [
        f"0,{row}" for row in body
    ]


def open_meteo_json():
    stamps, sun = zip(*rows(0, -0.5), strict=True)
    document = {
        "latitude": LATITUDE,
        "longitude": LONGITUDE,
        "elevation": 40,
        "utc_offset_seconds": 0,
        "hourly_units": {
            "shortwave_radiation": "W/m²",
            "temperature_2m": "°C",
            "wind_speed_10m": "m/s",
        },
        "hourly": {
            "time": [f"{t:%Y-%m-%dT%H:%M}" for t in stamps],
            "shortwave_radiation": sun,
            "temperature_2m": [20] * 48,
            "wind_speed_10m": [5] * 48,
        },
    }
    return [json.dumps(document)]


def plain():
    body = [f"{t:%Y-%m-%d %H:%M}+05:30,{g},20,5" for t, g in rows(5.5, 0.5)]
    place = [f"# latitude: {LATITUDE}", f"# longitude: {LONGITUDE}"]
    return [*place, "time,ghi_w_m2,air_temperature_c,wind_speed_m_s", *body]


# Each writer, and the height of its wind in metres.
FORMATS = {
    pvgis: 10,
    pvgis_components: 10,
    pvgis_json: 10,
    pvgis_typical: 10,
    pvgis_epw: 10,
    epw: 10,
    tmy3: 10,
    tmy3_with_a_remark: 10,
    nsrdb: 2,
    sam_station: 10,
    nasa_power: 50,
    nasa_power_in_megajoules: 50,
    nasa_power_json: 10,
    open_meteo: 100,
    open_meteo_in_unix_time: 100,
    open_meteo_from_a_list_of_places: 100,
    open_meteo_json: 10,
    plain: 10,
}
