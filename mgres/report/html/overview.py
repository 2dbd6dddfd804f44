"""The charts that set runs against each other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

import pandas as pd

from mgres.batch.results import Results
from mgres.report import tradeoff
from mgres.report.comparison import Comparison
from mgres.report.figures import COST_PARTS, FIGURES, study_of
from mgres.report.html.chart import (
    AMBER,
    ASSETS,
    BLUE,
    BROWN,
    BY_PRIORITY,
    GREY,
    INK,
    RED,
    TEAL,
    Chart,
    Trace,
    axis,
    colour,
    label,
    points,
    row_bars,
    rows_axis,
    rows_height,
)
from mgres.report.html.planning import MONEY
from mgres.report.html.sensitivity import sensitivity
from mgres.report.numbers import fixed, index
from mgres.report.runs import Run, is_contingency, load_names, worst_first

MOST_BARS = 40


def overview_charts(results: Results, comparison: Comparison) -> list[Chart]:
    runs = [run for run in comparison.runs if run.ok]
    operated = [run for run in runs if study_of(run) == "operate"]
    charts = [
        *_tradeoff(comparison),
        *_losses(operated),
        *_running_costs(runs),
        *_survival([run for run in runs if study_of(run) == "stress"]),
        *_project_costs(results, [run for run in runs if run.has("net_present_cost")]),
        *sensitivity(runs, results.manifest.get("varied_keys") or ()),
    ]
    return [chart for chart in charts if chart.traces]


def _tradeoff(comparison: Comparison) -> Iterator[Chart]:
    if not (runs := tradeoff.contenders(comparison.runs)):
        return
    lives = [run.figure("expected_years") for run in runs]
    finite = [years for years in lives if math.isfinite(years)] or [1.0]
    edge = 1.25 * max(finite)
    places = {run: place for place, run in enumerate(runs)}

    def dots(name: str, group: Sequence[Run], marker: Trace, **more: object) -> Trace:
        years = [run.figure("expected_years") for run in group]
        return {
            "name": name,
            "x": points([min(life, edge) for life in years]),
            "y": points([run.figure("resilience_index") for run in group]),
            "customdata": [places[run] for run in group],
            "hovertext": [
                f"{label(run.name)}<br>RI {index(run.figure('resilience_index'))}, "
                f"{fixed(life, 1)} years"
                for run, life in zip(group, years, strict=True)
            ],
            "hoverinfo": "text",
            "mode": "markers",
            "marker": marker
            | {"symbol": ["triangle-right" if life > edge else "circle" for life in years]},
            **more,
        }

    beaten = [run for run in runs if run.name not in comparison.marked]
    line = {"color": TEAL, "width": 1, "dash": "dot"}
    front = tradeoff.unbeaten(runs)
    ringed = {"color": AMBER, "size": 14, "line": {"color": INK, "width": 1}}
    traces = [
        dots("Beaten", beaten, {"color": GREY, "size": 8, "opacity": 0.8}),
        dots("Unbeaten", front, {"color": TEAL, "size": 10}, mode="lines+markers", line=line),
        dots("Best compromise", [tradeoff.best_compromise(runs)], ringed),
    ]
    scale = {"type": "log", "dtick": "D2"} if edge > 30 * min(finite) else {}
    layout = {
        "xaxis": axis("Expected battery life (years)", **scale),
        "yaxis": axis("Resilience index (0 to 1)"),
    }
    caption = "Up and to the right is better."
    if max(lives) > edge:
        caption += " A triangle is a battery that never discharges, and so is off the scale."
    height = max(340, rows_height(min(len(runs), MOST_BARS)))
    names = [run.name for run in runs]
    yield Chart(
        "Resilience against battery life", traces, layout, caption, False, height, runs=names
    )


def _by_run(title: str, runs: Sequence[Run], total: int, traces: list[Trace], x: str) -> Chart:
    names = [run.name for run in runs]
    clickable = [trace | {"customdata": list(range(len(runs)))} for trace in traces]
    layout = {"xaxis": axis(x), "yaxis": rows_axis(names)}
    caption = f"The first {len(runs)} of {total:,} runs are drawn." if total > len(runs) else ""
    return Chart(title, clickable, layout, caption, height=rows_height(len(runs)), runs=names)


def _losses(runs: Sequence[Run]) -> Iterator[Chart]:
    if len(runs) > 1 and any(run.figure("unserved_kwh") > 0 for run in runs):
        ranked = is_contingency(runs) or len(runs) > MOST_BARS
        drawn = worst_first(runs)[:MOST_BARS] if ranked else runs
        traces = [
            row_bars(name, _figures(drawn, f"{name}_unserved_kwh"), colour(place, BY_PRIORITY))
            for place, name in enumerate(load_names(runs))
        ]
        title = "N-1 ranking: load lost" if is_contingency(runs) else "Load lost in each run"
        title += ", worst first" * ranked
        yield _by_run(title, drawn, len(runs), traces, "Unserved energy (kWh)")


def _running_costs(runs: Sequence[Run]) -> Iterator[Chart]:
    runs = [
        run
        for run in runs
        if study_of(run) in ("operate", "storage")
        and (run.setting("controller.objective") == "cost" or is_contingency(runs[:MOST_BARS]))
    ]
    drawn = runs[:MOST_BARS]
    traces = [
        row_bars(FIGURES[part][0], _figures(drawn, part), colour(place))
        for place, part in enumerate(("storage_cost", *COST_PARTS))
        if any(run.has(part) and run.figure(part) for run in drawn)
    ]
    title = "N-1 ranking: cost" if is_contingency(runs) else "Cost breakdown of each run"
    yield _by_run(title, drawn, len(runs), traces, f"Cost over the period ({MONEY})")


def _survival(runs: Sequence[Run]) -> Iterator[Chart]:
    if drawn := runs[:MOST_BARS]:
        mean, low, high = (
            100 * _figures(drawn, f"survival_{name}") for name in ("probability", "low", "high")
        )
        interval = {"array": points(high - mean), "arrayminus": points(mean - low), "color": INK}
        bars = row_bars("Survived, with 95% interval", mean, BLUE, error_x=interval, width=0.5)
        yield _by_run("Trials survived", drawn, len(runs), [bars], "Share of trials (%)")


def _project_costs(results: Results, runs: Sequence[Run]) -> Iterator[Chart]:
    if len(runs) < 2:
        return
    drawn = runs[:MOST_BARS]
    costs = [results.table("costs", run.name) for run in drawn]
    if any(table.empty for table in costs):
        traces = [row_bars("Net present cost", _figures(drawn, "net_present_cost"), BLUE)]
    else:
        totals = pd.DataFrame(
            [table.groupby("component", sort=False)["total"].sum() for table in costs]
        )
        others = cycle((BROWN, BLUE, GREY, RED))
        used = [name for name in totals if totals[name].any()]
        traces = [
            row_bars(str(name), totals[name], ASSETS.get(str(name)) or next(others))
            for name in used
        ]
        if (totals < 0).any(axis=None):
            net = row_bars("Net", _figures(drawn, "net_present_cost"), INK)
            marker = {"color": INK, "symbol": "diamond", "size": 9}
            traces.append(net | {"type": "scatter", "mode": "markers", "marker": marker})
    yield _by_run("Net present cost", drawn, len(runs), traces, f"Present value ({MONEY})")


def _figures(runs: Sequence[Run], name: str) -> pd.Series:
    return pd.Series([run.figure(name) for run in runs])
