"""Small scenarios around one input."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from mgres.cli.weather import app
from mgres.errors import InputError
from mgres.inputs.assemble import assemble
from mgres.scenario.schema.scenario import Scenario

# With these, PV output in kW is irradiance on the array in W/m2.
IDEAL_PV = {"rated_kw": 1000, "derating": 1, "temperature_coefficient_per_k": 0}
LEVEL_PV = IDEAL_PV | {"tilt_deg": 0}


def scenario(start="2021-01-13", hours=24, step=60, zone="UTC", place=None, **blocks):
    site = {"timezone": zone} | ({"latitude": place[0], "longitude": place[1]} if place else {})
    period = {"start": start, "hours": hours, "step_minutes": step}
    loads = {"town": {"power_kw": 1}}
    return Scenario.model_validate({"site": site, "period": period, "loads": loads} | blocks)


def system(*args, **settings):
    return assemble(scenario(*args, **settings))


def with_load(series, *args, **settings):
    return system(*args, loads={"town": {"power_kw": series}}, **settings)


def demand(file, *args, series=None, **settings):
    """The period's demand, from a file."""
    made = with_load({"file": str(file)} | (series or {}), *args, **settings)
    return made.intact.demand_kw[0, : made.steps]


def refusal(make, *args, **settings):
    with pytest.raises(InputError) as caught:
        make(*args, **settings)
    return str(caught.value)


def write(path, lines, encoding="utf-8"):
    path.write_bytes(("\n".join(lines) + "\n").encode(encoding))
    return path


def hourly(path, values, start="2021-01-13", freq="h", heading="time,load_kw"):
    times = pd.date_range(start, periods=len(values), freq=freq)
    rows = [f"{t:%Y-%m-%d %H:%M},{v}" for t, v in zip(times, values, strict=True) if v is not None]
    return write(path, [heading, *rows])


def minutes_after_solar_noon(made, longitude):
    """The centre of the PV output in the solar day, by the usual three-term equation of time."""
    middles = made.times[: made.steps].tz_convert("UTC") + pd.Timedelta(hours=made.step_hours / 2)
    b = 2 * np.pi * (middles.day_of_year.to_numpy() - 81) / 364
    equation = 9.87 * np.sin(2 * b) - 7.53 * np.cos(b) - 1.5 * np.sin(b)
    minutes = (middles.hour * 60 + middles.minute).to_numpy() + 4 * longitude + equation
    return np.average(minutes % 1440 - 720, weights=made.intact.pv_kw[0, : made.steps])


def weather_command(*words):
    """Runs `mgres weather`. An `InputError` comes through, for `refusal`."""
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
