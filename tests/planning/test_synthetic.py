import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from typer.testing import CliRunner

from mgres.cli.weather import app
from mgres.errors import InputError
from mgres.inputs.synthetic.year import Climate, _above_the_air, synthesize
from mgres.scenario.files import resolve
from tests.planning.builders import system


@pytest.fixture(scope="module", params=["723170TYA.CSV", "703165TY.csv"])
def years(request):
    """A measured year, and the year that is made from its monthly means and wind's spread."""
    real, place = pvlib.iotools.read_tmy3(resolve(f"pvlib:{request.param}"))
    names = {"ghi": "ghi_w_m2", "wind_speed": "wind_speed_m_s", "temp_air": "air_temperature_c"}
    real = real[list(names)].rename(columns=names)
    real.index = pd.date_range("2001-01-01", periods=8760, freq="h")
    ghi, wind, air = real.groupby(real.index.month).mean().to_numpy().T
    shape = (real["wind_speed_m_s"].std() / real["wind_speed_m_s"].mean()) ** -1.086  # of Weibull
    where = place["latitude"], place["longitude"], place["TZ"]
    climate = Climate(*where, ghi * 0.024, wind, air, shape)
    return real, synthesize(climate, seed=0).tz_localize(None)[real.columns]


def test_monthly_means_are_kept(years):
    real, made = (year.groupby(year.index.month).mean().to_numpy() for year in years)
    np.testing.assert_allclose(made, real, rtol=1e-6)


@pytest.mark.parametrize("column", ["ghi_w_m2", "wind_speed_m_s"])
def test_days_vary_and_persist_like_measured_ones(years, column):
    def anomalies(year):
        days = year[column].resample("D").mean()
        return days / days.groupby(days.index.month).transform("mean")

    real, made = map(anomalies, years)
    assert made.std() == pytest.approx(real.std(), rel=0.3)
    assert made.autocorr() == pytest.approx(real.autocorr(), abs=0.2)
    assert made.autocorr() > 0.15


def test_the_sun_keeps_the_measured_clock(years):
    real, made = (np.average(year.index.hour, weights=year["ghi_w_m2"]) for year in years)
    assert made == pytest.approx(real, abs=0.15)


@pytest.mark.parametrize("shape", [1.5, 3])
def test_wind_has_the_weibull_shape_asked_for(shape):
    year = synthesize(Climate(0, 0, 0, wind_speed_m_s=[6] * 12, weibull_shape=shape), seed=1)
    assert stats.weibull_min.fit(year["wind_speed_m_s"], floc=0)[0] == pytest.approx(
        shape, rel=0.01
    )


@settings(max_examples=12)
@given(st.floats(-90, 90), st.sampled_from([0, 1e-4, 0.05, 0.5, 0.8199]))
def test_any_possible_sky_is_made_at_any_latitude(latitude, clearness):
    times = pd.date_range("2001-01-01", periods=8760, freq="h", tz="UTC")
    top = pd.Series(_above_the_air(times, Climate(latitude, 0, 0)).ravel(), times)
    means = top.groupby(times.month).mean() * clearness
    ghi = synthesize(Climate(latitude, 0, 0, list(means * 0.024)), seed=2)["ghi_w_m2"]
    np.testing.assert_allclose(ghi.groupby(times.month).mean(), means, rtol=1e-3, atol=1e-6)
    assert ((ghi >= 0) & (ghi.to_numpy() <= top.to_numpy())).all()


def run(path, *options):
    place = ("--latitude", "52", "--longitude", "13")
    return CliRunner().invoke(app, ["synthesize", "-o", str(path), *place, *options])


def test_the_file_repeats_with_its_seed_and_says_that_it_is_synthetic(tmp_path):
    files = [tmp_path / f"{name}.csv" for name in "abc"]
    for file, seed in zip(files, "112", strict=True):
        assert run(file, "--wind-speed", "5", "--seed", seed).exit_code == 0
    first, same, other = (file.read_text().splitlines()[10:] for file in files)
    assert first == same != other
    site = system(
        24, weather={"file": str(files[0])}, wind={"rated_kw": 1}, loads={"a": {"power_kw": 1}}
    )
    assert any("synthetic" in note for note in site.notes)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ([], "nothing to make"),
        (["--ghi", "1,2,3"], "one number or twelve"),
        (["--ghi", "bright"], "one number or twelve"),
        (["--ghi", "200"], "not between"),
        (["--ghi", "nan"], "not between"),
        (["--ghi", "5"], "January has 5"),
        (["--wind-speed", "5", "--utc-offset-hours", "5.3"], "give 5.5"),
    ],
)
def test_bad_means_are_refused_and_nothing_is_written(tmp_path, options, text):
    error = run(tmp_path / "year.csv", *options).exception
    assert isinstance(error, InputError)
    assert text in str(error)
    assert not list(tmp_path.iterdir())


def varied_kw(start, hours, step_minutes=60, **variation):
    period = {"start": start, "hours": hours, "step_minutes": step_minutes}
    site = system(
        hours,
        period=period,
        loads={"a": {"power_kw": {"daily": [10] * 24, "variation": variation}}},
    )
    return site.intact.demand_kw[0, : site.steps]


def test_variation_keeps_the_mean_and_has_the_stated_spread():
    days = varied_kw("2020-01-01", 4 * 8760, day_share=0.2, hour_share=0.1).reshape(-1, 24)
    daily = days.mean(axis=1, keepdims=True)
    assert days.mean() == pytest.approx(10, rel=0.02)
    assert daily.std() / 10 == pytest.approx(0.2, rel=0.05)
    assert (days / daily).std() == pytest.approx(0.1, rel=0.05)


def test_variation_belongs_to_the_date_and_the_seed():
    week = varied_kw("2020-12-28", 168, hour_share=0.2)
    assert varied_kw("2021-01-01", 24, 15, hour_share=0.2) == pytest.approx(week[96:120].repeat(4))
    assert varied_kw("2020-12-28", 168, hour_share=0.2, seed=1) != pytest.approx(week)
