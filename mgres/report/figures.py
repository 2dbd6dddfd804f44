"""The columns of results, chosen by what the runs studied."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mgres.report import numbers
from mgres.report.column import Column
from mgres.report.numbers import ABSENT, Style, amounts, each, losses, places
from mgres.report.runs import Run, is_contingency, load_names

FORECAST_ERROR = "RMSE"
MOST_LOADS = 4
"""Of more loads than this, only those that lose get a column; if they are still more, optional."""

_INDEX, _LOST, _KEPT = each(numbers.index), each(numbers.lost_percent), each(numbers.kept_percent)
_YEARS = each(lambda years: numbers.fixed(years, 1 if years < 100 else 0))

# summary column: title, short title, unit, style, meaning
FIGURES: dict[str, tuple[str, str, str, Style, str]] = {
    "unserved_kwh": ("Total lost", "", "kWh", losses, ""),
    "resilience_index": ("RI", "", "", _INDEX, "resilience index, the served share by priority"),
    "min_resilience_index": ("Worst RI", "", "", _INDEX, "that of the worst trial"),
    "min_eri": ("Lowest ERI", "Min ERI", "", _INDEX, "the lowest RI that any plan expected"),
    "restoration_index": ("Served share", "Served", "", _INDEX, ""),
    "min_resilience_coefficient": (
        "Lowest RC", "Min RC", "", _INDEX, "the served share of the part cut off, at its worst",
    ),
    "expected_years": ("Battery life", "Life", "years", _YEARS, "by cycling alone, at this rate"),
    "rainflow_years": ("Rainflow life", "", "years", _YEARS, ""),
    "switches": ("Switches", "Sw", "", places(0), "changes of battery mode"),
    "discharges": ("Discharges", "Dis", "", places(0), "steps of discharging"),
    "grid_profit": ("Grid profit", "", "", amounts, ""),
    "generator_kwh": ("Generators", "Gen", "kWh", amounts, ""),
    "operating_cost": ("Operating cost", "Oper. cost", "", amounts, ""),
    "islanding_saving": ("Saving", "", "", amounts, "against buying all that was served"),
    "emissions_kg": ("Emissions", "", "kg", amounts, ""),
    "curtailed_kwh": ("Curtailed", "", "kWh", amounts, ""),
    "pv_kw": ("PV", "", "kW", amounts, ""),
    "wind_kw": ("Wind", "", "kW", amounts, ""),
    "battery_kwh": ("Battery", "Batt", "kWh", amounts, ""),
    "battery_kw": ("Battery", "Batt", "kW", amounts, ""),
    "initial_cost": ("Initial cost", "", "", amounts, ""),
    "annual_operating_cost": ("Cost a year", "", "", amounts, ""),
    "net_present_cost": ("NPC", "", "", amounts, "net present cost"),
    "cost_of_energy": ("COE", "", "/kWh", places(3), "cost of energy"),
    "unserved_share": ("Lost load", "", "", _LOST, ""),
    "outage_unserved_share": ("Lost in outages", "", "", _LOST, ""),
    "renewable_share": ("Renewable share", "Renew. share", "", _KEPT, ""),
    "survival_resilience_index": ("Disaster RI", "", "", _INDEX, "RI in the must_survive run"),
    "resilience_cost": ("Cost of resilience", "Resil. cost", "", amounts, "extra NPC to pass it"),
    "storage_cost": ("Storage cost", "Stor. cost", "", amounts, ""),
    "fuel_cost": ("Fuel cost", "", "", amounts, ""),
    "om_cost": ("O&M cost", "", "", amounts, ""),
    "emissions_cost": ("Emissions cost", "Emis. cost", "", amounts, ""),
    "grid_cost": ("Grid cost", "", "", amounts, ""),
    "shedding_cost": ("Shedding cost", "Shed cost", "", amounts, ""),
    "total_cost": ("Total cost", "", "", amounts, ""),
    "solver_gap": ("Gap", "", "", _LOST, "the most by which the solver may have missed the best"),
    "trials": ("Trials", "", "", places(0), ""),
    "survival_probability": ("Survival", "", "", _KEPT, "the share of trials survived"),
}  # fmt: skip

_SIZES = ("pv_kw", "wind_kw", "battery_kwh", "battery_kw")
COST_PARTS = ("fuel_cost", "om_cost", "emissions_cost", "grid_cost", "shedding_cost")


def figure_columns(runs: Sequence[Run]) -> list[Column]:
    """A folder that mixes studies gets the columns of each."""
    studies = dict.fromkeys(study_of(run) for run in runs if run.ok)
    choose = {"operate": _operate, "storage": _storage, "size": _size, "stress": _stress}
    found: dict[str, Column] = {}
    for study in studies:
        for column in choose[study](runs):
            if any(cell != ABSENT for cell in column.cells):
                found.setdefault(column.heading, column)
    return list(found.values())


def study_of(run: Run) -> str:
    if run.has("trials"):
        return "stress"
    if run.has("storage_cost"):
        return "storage"
    return "size" if run.has("net_present_cost") or run.has("feasible") else "operate"


def figure(runs: Sequence[Run], name: str, optional: bool = False) -> Column:
    title, short_title, unit, style, meaning = FIGURES[name]
    values = [run.figure(name) for run in runs]
    return Column(title, style(values), unit, values, meaning, short_title, optional=optional)


def _used(runs: Sequence[Run], *names: str, optional: bool = False) -> Iterator[Column]:
    """Those of the figures that are not zero throughout."""
    for name in names:
        if any(run.has(name) and run.figure(name) for run in runs):
            yield figure(runs, name, optional)


def _operate(runs: Sequence[Run]) -> Iterator[Column]:
    by_cost = all(run.setting("controller.objective") == "cost" for run in runs)
    yield from _losses(runs)
    yield figure(runs, "resilience_index")
    if any(run.setting("nodes") for run in runs):
        yield figure(runs, "min_resilience_coefficient")
    if any(run.has("expected_years") for run in runs):
        for name in ("expected_years", "switches", "discharges"):
            yield figure(runs, name, by_cost)
    if any(run.figure("import_kwh") + run.figure("export_kwh") > 0 for run in runs):
        yield figure(runs, "grid_profit", by_cost)
    yield from _used(runs, "generator_kwh")
    if by_cost or any(run.figure("generator_kwh") > 0 for run in runs):
        yield figure(runs, "operating_cost")
    yield from _forecast_errors(runs)
    if by_cost:
        yield from _used(runs, "islanding_saving", optional=is_contingency(runs))
        yield from _used(runs, "emissions_kg", optional=True)
    else:
        yield from _used(runs, "min_eri", "rainflow_years", "curtailed_kwh", optional=True)


def _storage(runs: Sequence[Run]) -> Iterator[Column]:
    yield from (figure(runs, name) for name in ("battery_kw", "battery_kwh", "storage_cost"))
    yield from _used(runs, *COST_PARTS)
    indices = ("restoration_index", "resilience_index")
    for name in ("total_cost", "unserved_kwh", *indices, "solver_gap"):
        yield figure(runs, name, optional=name in indices)


def _size(runs: Sequence[Run]) -> Iterator[Column]:
    yield from _used(runs, *_SIZES)
    yield figure(runs, "initial_cost")
    yield figure(runs, "annual_operating_cost", optional=True)
    for name in ("net_present_cost", "cost_of_energy", "unserved_share"):
        yield figure(runs, name)
    yield figure(runs, "survival_resilience_index", optional=True)
    yield figure(runs, "resilience_cost", optional=True)
    yield figure(runs, "renewable_share", optional=True)


def _stress(runs: Sequence[Run]) -> Iterator[Column]:
    yield from (replace(c, group="sizes") for c in _used(runs, *_SIZES, optional=True))
    yield figure(runs, "net_present_cost", optional=True)
    yield figure(runs, "trials", optional=len({run.figure("trials") for run in runs}) == 1)
    yield from _with_interval(runs, "survival_probability", "survival")
    yield from _with_interval(runs, "resilience_index", "resilience_index")
    yield figure(runs, "min_resilience_index", optional=True)
    yield figure(runs, "unserved_share")
    yield from _with_interval(runs, "outage_unserved_share", "outage_unserved_share")
    yield from (replace(column, optional=True) for column in _losses(runs))


def _with_interval(runs: Sequence[Run], name: str, stem: str) -> Iterator[Column]:
    column = figure(runs, name)
    low, high = (
        FIGURES[name][3]([run.figure(f"{stem}_{end}") for run in runs]) for end in ("low", "high")
    )
    cells = [
        cell if ABSENT in (cell, a, b) else f"{cell} ({a.rstrip('%')}-{b.rstrip('%')})"
        for cell, a, b in zip(column.cells, low, high, strict=True)
    ]
    yield replace(column, cells=cells, unit="95% interval")


def _losses(runs: Sequence[Run]) -> Iterator[Column]:
    names = load_names(runs)
    few = 0 < len(names) <= MOST_LOADS
    shown = names if few else _above_zero(runs, "unserved_kwh")
    yield from _per_load(runs, shown, "unserved_kwh", "lost", losses)
    if not few:
        yield figure(runs, "unserved_kwh")


def _forecast_errors(runs: Sequence[Run]) -> Iterator[Column]:
    names = _above_zero(runs, "forecast_rmse_kw")
    for column in _per_load(runs, names, "forecast_rmse_kw", FORECAST_ERROR, places(2)):
        yield replace(column, unit="kW")


def _above_zero(runs: Sequence[Run], ending: str) -> list[str]:
    return [n for n in load_names(runs) if any(run.figure(f"{n}_{ending}") > 0 for run in runs)]


def _per_load(
    runs: Sequence[Run], names: Sequence[str], ending: str, word: str, style: Style
) -> Iterator[Column]:
    starts = [name if len(name) < 6 else f"{name[:4].rstrip('_')}." for name in names]
    for name, start in zip(names, starts, strict=True):
        values = [run.figure(f"{name}_{ending}") for run in runs]
        yield Column(
            f"{name} {word}",
            style(values),
            "kWh",
            values,
            short_title=f"{start if starts.count(start) == 1 else name} {word}",
            optional=len(names) > MOST_LOADS,
            group=word,
        )
