import numpy as np
import pandas as pd
import pytest

from mgres.inputs.cyclone.storm import holland_share
from tests.inputs.support import LEVEL_PV, hourly, refusal, system, write

KM_PER_DEGREE = 111.195
PLANT = {"pv": LEVEL_PV, "wind": {"rated_kw": 1}}


def fixes():
    """Northwards, half a degree east of a site at 0, 0, and abeam of it at 12:30 on the 13th."""
    times = pd.date_range("2021-01-12 12:30", periods=9, freq="6h")
    return [(t, i - 4.0, 0.5) for i, t in enumerate(times)]


@pytest.fixture
def track(tmp_path):
    rows = [f"{t},{lat},{lon},50,{KM_PER_DEGREE / 2}" for t, lat, lon in fixes()]
    return str(write(tmp_path / "track.csv", ["time,lat,lon,wind_m_s,rmw_km", *rows]))


def blown(track, start="2021-01-13", place=(0, 0), over=None, **keys):
    weather = {"file": over, "cyclone": {"track_file": track} | keys}
    return system(start, place=place, weather=weather, **PLANT)


def wind(*args, **keys):
    return blown(*args, **keys).weather["wind_speed_m_s"][:24]


def test_hollands_profile_by_hand():
    shares = holland_share(np.array([0.0, 30.0, 120.0]), np.full(3, 30.0))
    assert shares == pytest.approx([0, 1, np.sqrt(np.exp(7 / 8) / 8)])


def test_the_peak_comes_as_the_radius_of_maximum_wind_passes(track):
    made = blown(track)
    speeds = made.weather["wind_speed_m_s"]
    assert (speeds.argmax(), speeds.max()) == (12, pytest.approx(np.hypot(2.2, 50 * 0.88 * 0.7)))
    assert "reconstruction" in made.notes[0]
    assert len(made.notes) == 1


def test_what_if_it_is_stronger_farther_overhead_or_at_night(track):
    assert wind(track, intensity_factor=1.5)[12] == pytest.approx(np.hypot(2.2, 1.5 * 30.8))
    at_four_radii = 30.8 * np.sqrt(np.exp(7 / 8) / 8)
    farther = wind(track, offset_km=1.5 * KM_PER_DEGREE)
    assert farther[12] == pytest.approx(np.hypot(2.2, at_four_radii), rel=1e-4)
    assert wind(track, offset_km=-KM_PER_DEGREE / 2)[12] == pytest.approx(2.2)  # the eye
    later = blown(track, "2030-06-01", arrival="2030-06-01 02:30")
    assert later.weather["wind_speed_m_s"][:12] == pytest.approx(wind(track)[10:22])
    assert "what-if" in later.notes[1]


def test_a_storm_over_a_file_adds_wind_and_takes_sun(track, tmp_path):
    file = hourly(tmp_path / "w.csv", ["600,100,21,4"] * 96, heading="time,ghi,dhi,temp,WS10M")
    weather = blown(track, over=str(file)).weather
    assert weather["wind_speed_m_s"][12] == pytest.approx(np.hypot(4, 30.8))
    left = 1 - 0.9 * np.exp(-((KM_PER_DEGREE / 2 / 350) ** 2))
    assert weather["ghi_w_m2"][12] == pytest.approx(600 * left, rel=1e-4)
    after = blown(track, "2021-01-16", over=str(file))
    assert (after.weather["ghi_w_m2"][12], after.weather["wind_speed_m_s"][12]) == (600, 4)
    assert any("does not reach the site in the period" in text for text in after.warnings)


def test_a_track_may_cross_the_date_line(tmp_path):
    def eastwards(name, longitudes):
        rows = [
            f"2021-01-13 {h}:00,0.5,{lon},90" for h, lon in zip((0, 23), longitudes, strict=True)
        ]
        return str(write(tmp_path / name, ["time,lat,lon,wind_kt", *rows]))

    across = wind(eastwards("a.csv", (178, -178)), place=(0, 180))
    assert across == pytest.approx(wind(eastwards("b.csv", (-2, 2))))
    assert across.max() > 15


def test_ibtracs_gives_one_storm_by_name_or_id(track, tmp_path):
    lines = [
        "SID,SEASON,BASIN,NAME,ISO_TIME,LAT,LON,WMO_WIND,TRACK_TYPE,USA_WIND,USA_RMW",
        " ,Year, , , ,degrees_north,degrees_east,kts, ,kts,nmile",
    ]
    knots, miles = 50 * 3600 / 1852, KM_PER_DEGREE / 2 / 1.852
    for sid, name in (("2021A", "ALPHA"), ("2021B", "BETA"), ("1999B", "BETA")):
        for i, (t, lat, lon) in enumerate(fixes()):
            usa = " , " if i % 2 or sid == "1999B" else f"{knots},{miles}"
            lines.append(f"{sid},2021,NA,{name},{t},{lat},{lon},40,main,{usa}")
    lines.insert(2, "2021A,2021,NA,ALPHA,2021-01-13 11:00:00,9,9,40,spur-other,5,5")
    file = str(write(tmp_path / "ibtracs.csv", lines))
    assert wind(file, storm="alpha") == pytest.approx(wind(track))
    assert "it holds 3 storms" in refusal(wind, file)
    assert "weather.cyclone.storm to a name or an id: 1999B" in refusal(wind, file, storm="Beta")
    assert "Did you mean ALPHA?" in refusal(wind, file, storm="Alpah")
    assert "size is estimated" in blown(file, storm="1999B").notes[1]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["time,kW", "2021-01-13 00:00,1"], "not a storm track"),
        (["time,lat,lon,wind", "2021-01-13,1,1,50", "2021-01-14,2,1,50"], "wind states no unit"),
        (["time,lat,lon,wind_kt", "2021-01-13,1,1,50"], "two or more times"),
        (["time,lat,lon", "2021-01-13,1,1", "2021-01-14,2,1"], "no wind speed"),
        (["time,lat,lon,wind_kt", "2021-01-13,1,1,50", "2021-01-14,95,1,50"], ":3: lat cannot be"),
    ],
)
def test_a_bad_track_is_refused(tmp_path, lines, words):
    assert words in refusal(wind, str(write(tmp_path / "track.csv", lines)))


def test_the_bundled_file_equals_the_storm_keys_and_says_what_it_is(root):
    site = {"zone": "Asia/Kolkata", "place": (15.4768, 80.1983)} | PLANT
    cyclone = {"track_file": str(root / "weather" / "laila_2010_track.csv")}
    bundled, live = (
        system("2010-05-16", 216, weather=weather, **site)
        for weather in (
            {"file": str(root / "weather/kottapatnam_laila_2010.csv")},
            {"cyclone": cyclone},
        )
    )
    assert bundled.intact.steps == 240
    assert bundled.intact.pv_kw == pytest.approx(live.intact.pv_kw, abs=0.06)
    assert bundled.weather["wind_speed_m_s"] == pytest.approx(
        live.weather["wind_speed_m_s"], abs=0.006
    )
    assert bundled.notes == live.notes
    assert "reconstruction, not a measurement" in bundled.notes[0]


def test_storms_at_one_time_are_never_merged(track, tmp_path):
    rows = [f"{n},{t},{lat},{lon + 40 * n},50" for n in (1, 0) for t, lat, lon in fixes()]
    file = str(write(tmp_path / "two.csv", ["track_id,time,lat,lon,wind_m_s", *rows]))
    assert "it holds 2 storms" in refusal(wind, file)
    assert wind(file, storm="0").max() > 20
    write(tmp_path / "two.csv", ["number,time,lat,lon,wind_m_s", *rows])
    assert "two.csv:11: an earlier row has this time and another place" in refusal(wind, file)
    write(tmp_path / "two.csv", ["number,time,lat,lon,wind_m_s", *rows[9:], rows[0]])
    assert "so this fix is left out" in blown(file).warnings[0]


@pytest.mark.parametrize(
    ("headings", "spell"),
    [
        ("Date,Time (UTC)", lambda t: f"{t:%Y-%m-%d,%H%M}"),
        ("Time (UTC+5:30)", lambda t: t + pd.Timedelta(hours=5.5)),
    ],
)
def test_a_tracks_times_follow_their_headings(track, tmp_path, headings, spell):
    rows = [f"{spell(t)},{lat},{lon},50,{KM_PER_DEGREE / 2}" for t, lat, lon in fixes()]
    file = str(write(tmp_path / "other.csv", [f"{headings},lat,lon,wind_m_s,rmw_km", *rows]))
    assert wind(file) == pytest.approx(wind(track))


@pytest.mark.parametrize("missing", [" ", -1])
def test_the_wmos_wind_goes_on_where_the_usas_ends(tmp_path, missing):
    def made(name, headings, cells):
        rows = [f"{t},{lat},{lon},{cells(i)}" for i, (t, lat, lon) in enumerate(fixes())]
        return wind(str(write(tmp_path / name, [f"ISO_TIME,LAT,LON,{headings}", *rows])))

    both = made("both.csv", "WMO_WIND,USA_WIND", lambda i: f"40,{90 if i < 3 else missing}")
    assert both == pytest.approx(made("one.csv", "wind_kt", lambda i: 90 if i < 3 else 40))
