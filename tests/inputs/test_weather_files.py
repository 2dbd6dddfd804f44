import json

import numpy as np
import pandas as pd
import pytest
from pvlib import iotools

from mgres.scenario.files import resolve
from tests.inputs import samples
from tests.inputs.support import (
    IDEAL_PV,
    LEVEL_PV,
    hourly,
    minutes_after_solar_noon,
    refusal,
    system,
    write,
)

SAND_POINT = "pvlib:703165TY.csv"
WIND = {"rated_kw": 90, "hub_height_m": 50, "shear_exponent": 0.2}
PLACE = (samples.LATITUDE, samples.LONGITUDE)


def sample(tmp_path, writer):
    return str(write(tmp_path / f"{writer.__name__}.txt", writer()))


@pytest.mark.parametrize("writer", samples.FORMATS)
def test_each_format_gives_the_same_day(tmp_path, writer):
    weather = {"file": sample(tmp_path, writer)}
    made = system("2021-01-12 20:00", zone="America/Lima", weather=weather, pv=LEVEL_PV, wind=WIND)
    assert made.intact.pv_kw[0, :24].sum() == pytest.approx(samples.DAY_WH_M2, rel=0.01)
    assert abs(minutes_after_solar_noon(made, samples.LONGITUDE)) < 3
    assert made.weather["air_temperature_c"] == pytest.approx(20)
    hub_m_s = 5 * (50 / samples.FORMATS[writer]) ** 0.2
    assert made.intact.wind_kw[0] == pytest.approx(10 * (hub_m_s - 3))
    assert made.warnings == ()


@pytest.mark.parametrize("writer", [w for w in samples.FORMATS if "json" not in w.__name__])
def test_each_format_survives_a_european_spreadsheet(tmp_path, writer):
    lines = [line.replace(",", ";").replace(".", ",") for line in writer()]
    width = max(line.count(";") for line in lines)
    padded = [line + ";" * (width - line.count(";")) for line in lines]
    files = (sample(tmp_path, writer), str(write(tmp_path / "saved.csv", padded, "cp1252")))
    clean, saved = (
        system("2021-01-13 01:00", weather={"file": file}, pv=IDEAL_PV, wind=WIND) for file in files
    )
    assert saved.intact.pv_kw == pytest.approx(clean.intact.pv_kw)
    assert saved.intact.wind_kw == pytest.approx(clean.intact.wind_kw)


def test_tmy3_agrees_with_pvlibs_reader_hour_by_hour():
    theirs, _ = iotools.read_tmy3(resolve(SAND_POINT))
    made = system(
        "2023-01-01", 8760, zone="UTC-9", weather={"file": SAND_POINT}, pv=LEVEL_PV, wind=WIND
    )
    assert made.intact.pv_kw[0, :8760] == pytest.approx(theirs["ghi"].to_numpy(), abs=0.01)
    assert made.weather["wind_speed_m_s"][:8760] == pytest.approx(theirs["wind_speed"].to_numpy())
    assert abs(minutes_after_solar_noon(made, -160.517)) < 10


def test_a_typical_year_covers_leap_days_and_year_ends():
    made = system("2023-12-31", 62 * 24, zone="UTC-9", weather={"file": SAND_POINT}, wind=WIND)
    days = made.weather["wind_speed_m_s"][: 62 * 24].reshape(62, 24)
    year = iotools.read_tmy3(resolve(SAND_POINT))[0]["wind_speed"].to_numpy().reshape(365, 24)
    assert days.tolist() == year[[364, *range(59), 58, 59]].tolist()


def test_months_from_different_years_are_a_typical_year(tmp_path):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = [f"{2020 - t.month}-{t:%m-%d %H:%M},{t.month}" for t in times]
    file = str(write(tmp_path / "year.csv", ["time,wind_speed", *rows]))
    made = system("2031-04-30", 48, weather={"file": file}, wind=WIND)
    assert made.weather["wind_speed_m_s"][[0, 24]].tolist() == [4, 5]


def test_a_tilted_file_is_used_as_it_is_on_its_own_plane(tmp_path):
    file = str(write(tmp_path / "tilted.csv", samples.pvgis(slope=35)))
    for plane in ({}, {"tilt_deg": 35, "azimuth_deg": 180}):
        made = system(weather={"file": file}, pv=IDEAL_PV | plane)
        assert made.intact.pv_kw[0, :24].sum() == pytest.approx(samples.DAY_WH_M2, rel=0.01)
        assert made.warnings == ()


def test_a_tilted_file_gives_another_plane_nearly_what_the_level_file_does(tmp_path):
    def year(file, tilt_deg):
        pv = IDEAL_PV | {"tilt_deg": tilt_deg}
        return system("2021-01-01", 8760, zone="UTC-5", weather={"file": file}, pv=pv)

    level = "pvlib:723170TYA.CSV"
    steep = year(level, 50)
    head = ["# latitude: 36.1", "# longitude: -79.95", "# tilt_deg: 50", "# azimuth_deg: 180"]
    rows = [f"{t},{g},20" for t, g in zip(steep.times, steep.weather["poa_w_m2"], strict=True)]
    made = year(str(write(tmp_path / "steep.csv", [*head, "time,poa,temp_air", *rows])), 0)
    assert made.intact.pv_kw.sum() == pytest.approx(year(level, 0).intact.pv_kw.sum(), rel=0.02)
    assert steep.intact.pv_kw.sum() > 1.05 * made.intact.pv_kw.sum()
    assert "is an estimate" in made.warnings[0]


def test_sun_and_wind_come_from_two_files(tmp_path):
    mast = hourly(
        tmp_path / "mast.csv", ["1,18"] * 200, freq="10min", heading="time,ws10m,v (km/h)"
    )
    wind_file = {"file": str(mast), "columns": {"wind_speed": "v"}, "wind_height_m": 50}
    weather = {"file": sample(tmp_path, samples.pvgis), "wind": wind_file}
    made = system(weather=weather, pv=LEVEL_PV, wind=WIND)
    assert made.intact.wind_kw[0] == pytest.approx([20] * 33)
    assert [note.split()[3] for note in made.notes] == ["pvgis.txt:", "mast.csv:"]


def test_the_height_nearest_to_the_hub_is_used(tmp_path):
    file = hourly(
        tmp_path / "mast.csv", ["1,6,20"] * 24, heading="time,WS10M,WS50M,wind_speed_150m"
    )
    assert system(weather={"file": str(file)}, wind=WIND).intact.wind_kw[0, 0] == 30


def test_a_file_far_from_the_site_gets_a_warning(tmp_path):
    made = system(place=(21, 75), weather={"file": sample(tmp_path, samples.pvgis)}, wind=WIND)
    assert "is for 20, 75, 111 km from the site" in made.warnings[0]


def test_sunlight_at_night_points_to_the_zone(tmp_path):
    file = str(write(tmp_path / "w.csv", [line.replace("+05:30", "") for line in samples.plain()]))
    assert "weather.timezone" in system(weather={"file": file}, pv=LEVEL_PV).warnings[0]
    assert not system(weather={"file": file, "timezone": "UTC+5:30"}, pv=LEVEL_PV).warnings


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("temp,wind_speed", "20,5", "it has no irradiance"),
        ("ghi,wind_speed", "500,5", "weather.air_temperature_c"),
        ("ghi,temp,wind", "500,20,5", "weather.columns.wind_speed"),
        ("ghi,temp,wind_speed", "0.5,20,5", "Set weather.units.irradiance"),
        ("ghi,temp,wind_speed", "500,293,5", "Set weather.units.air_temperature"),
        ("ghi,temp,wind_speed (Bft)", "500,20,5", "Set weather.units.wind_speed"),
        (
            "ghi_w_m2,temp,wind_speed",
            "2500,20,5",
            "w.csv:2: ghi_w_m2 is '2500' at 2021-01-13 00:00",
        ),
        ("ghi,temp,wind_speed", "500,20,-1", "wind_speed is '-1' at 2021-01-13 00:00"),
    ],
)
def test_what_a_weather_file_lacks_is_named(tmp_path, heading, cells, words):
    file = str(hourly(tmp_path / "w.csv", [cells] * 24, heading=f"time,{heading}"))
    assert words in refusal(system, place=PLACE, weather={"file": file}, pv=LEVEL_PV, wind=WIND)


def test_keys_settle_what_a_plain_table_leaves_open(tmp_path):
    file = str(hourly(tmp_path / "w.csv", [0.5] * 24, heading="time,Sol"))
    weather = {"file": file, "columns": {"ghi": "sol"}, "units": {"irradiance": "kW/m2"}}
    weather["air_temperature_c"] = 25
    assert "site: no file says where" in refusal(system, weather=weather, pv=LEVEL_PV)
    made = system(place=PLACE, weather=weather, pv=LEVEL_PV)
    assert made.intact.pv_kw[0] == pytest.approx(np.full(24, 500))


def test_an_epws_missing_code_is_a_gap_not_a_gale(tmp_path):
    lines = samples.epw()
    lines[20] = lines[20].replace(",90,5,", ",90,999,")
    made = system(weather={"file": str(write(tmp_path / "w.epw", lines))}, wind=WIND)
    assert made.weather["wind_speed_m_s"] == pytest.approx(5)
    assert "lacks 1 value" in made.warnings[0]


@pytest.mark.parametrize("slope", ["-", 0, 30])
def test_a_pvgis_plane_that_tracks_the_sun_is_never_transposed(tmp_path, slope):
    text = [line.replace("Azimuth: 0", "Azimuth: -") for line in samples.pvgis(slope)]
    document = json.loads(samples.pvgis_json()[0])
    mount = {"slope": {"value": slope}, "azimuth": {"value": "-"}}
    document["inputs"]["mounting_system"] = {"inclined_axis": mount}
    for lines in (text, [json.dumps(document)]):
        file = str(write(tmp_path / "tracking", lines))
        made = system(weather={"file": file}, pv=IDEAL_PV | {"tilt_deg": 60})
        assert made.intact.pv_kw[0, :24].sum() == pytest.approx(samples.DAY_WH_M2, rel=0.01)
        assert "tracks the sun" in made.warnings[0]


def test_json_that_is_not_one_places_hours_is_named(tmp_path):
    daily = json.loads(samples.nasa_power_json()[0])
    daily["properties"]["parameter"] = {"WS10M": {"20210113": 5, "20210114": 5}}
    places = [json.loads(samples.open_meteo_json()[0])] * 2
    for document, words in ((daily, "daily or monthly"), (places, "for 2 places")):
        file = str(write(tmp_path / "w.json", [json.dumps(document)]))
        assert words in refusal(system, weather={"file": file}, wind=WIND)
