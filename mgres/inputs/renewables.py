"""PV and wind output for each kW of rating, from a scenario's weather."""

from __future__ import annotations

from mgres.errors import InputError, Problem
from mgres.inputs.cache import DataCache
from mgres.inputs.remarks import Sampled
from mgres.inputs.timeline import Timeline
from mgres.scenario.schema.renewables import Pv, Wind
from mgres.scenario.schema.scenario import Scenario


def output_per_kw(scenario: Scenario, plant: Pv | Wind, cache: DataCache, key: str) -> Sampled:
    """The modelled output of `plant`, whose dotted key is `key`. Its rating plays no part."""
    weather, site, timeline = scenario.weather, scenario.site, Timeline.of(scenario)
    if weather is None:
        fix = f"Add weather: {{file: ...}}, or give the output as {key}.power_kw."
        raise InputError(Problem("a rating needs weather", key=f"{key}.rated_kw", fix=fix))

    def make() -> Sampled:
        # pvlib takes a second to import, and many scenarios do without it.
        from mgres.inputs.weather.local import LocalWeather

        local = LocalWeather(weather, site, timeline, cache)
        if isinstance(plant, Pv):
            from mgres.inputs.pv import pv_per_kw

            return pv_per_kw(plant, local, key)
        from mgres.inputs.wind import wind_per_kw

        return wind_per_kw(plant, local)

    model = plant.model_dump_json(exclude={"rated_kw", "om_cost_per_kwh"})
    return cache.get(("per kW", key, model, weather, site, timeline), make)
