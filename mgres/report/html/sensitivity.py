"""How the main result moves with each key, where the runs were laid out to show it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from mgres.report.html.chart import (
    BLUE,
    GREY,
    RED,
    TEAL,
    Chart,
    axis,
    label,
    points,
    row_bars,
    rows_axis,
    rows_height,
)
from mgres.report.html.planning import MONEY
from mgres.report.numbers import setting
from mgres.report.runs import Run
from mgres.report.settings import short_keys

MOST_KEYS = 6
MOST_CHANGES = 40
MEASURES = {
    "net_present_cost": f"Net present cost ({MONEY})",
    "resilience_index": "Resilience index (0 to 1)",
}


def sensitivity(runs: Sequence[Run], varied_keys: Sequence[str]) -> Iterator[Chart]:
    metric = next((name for name in MEASURES if any(run.has(name) for run in runs)), None)
    values = {key: [setting(run.row.get(key)) for run in runs] for key in varied_keys}
    values = {key: column for key, column in values.items() if len(set(column)) > 1}
    if metric is None or not values or len(runs) < 3:
        return
    combinations = len(set(zip(*values.values(), strict=True)))
    if math.prod(len(set(column)) for column in values.values()) == combinations == len(runs):
        numeric = [key for key in values if all(run.has(key) for run in runs)]
        for key in numeric[:MOST_KEYS]:
            yield _against(runs, key, metric, alone=len(values) == 1)
        return
    changed = [[k for k in values if values[k][i] != values[k][0]] for i in range(1, len(runs))]
    if all(len(keys) == 1 for keys in changed):
        yield _tornado(runs, [keys[0] for keys in changed], metric)


def _against(runs: Sequence[Run], key: str, metric: str, alone: bool) -> Chart:
    figures = pd.Series([run.figure(metric) for run in runs], [run.figure(key) for run in runs])
    groups = figures.groupby(level=0)
    mean = groups.mean()
    trace = {"x": points(mean.index), "y": points(mean), "mode": "lines+markers"}
    style = {"marker": {"color": BLUE}, "hoverinfo": "x+y"}
    ends = {"array": points(groups.max() - mean), "arrayminus": points(mean - groups.min())}
    spread = {"error_y": ends | {"color": GREY, "thickness": 1, "visible": not alone}}
    layout = {"xaxis": axis(label(key)), "yaxis": axis(MEASURES[metric]), "showlegend": False}
    caption = "" if alone else "The mean over the other keys, with the lowest and the highest."
    title = f"Sensitivity to {short_keys([key])[key]}"
    return Chart(title, [trace | style | spread], layout, caption)


def _tornado(runs: Sequence[Run], keys: Sequence[str], metric: str) -> Chart:
    base, short = runs[0], short_keys(list(dict.fromkeys(keys)))
    changes = pd.DataFrame(
        {
            "key": keys,
            "name": [
                f"{short[key]} = {setting(run.row.get(key))}"
                for key, run in zip(keys, runs[1:], strict=True)
            ],
            "change": [run.figure(metric) - base.figure(metric) for run in runs[1:]],
        }
    )
    changes["reach"] = changes["change"].abs().groupby(changes["key"]).transform("max")
    drawn = changes.sort_values(["reach", "key", "change"], ascending=False)[:MOST_CHANGES]
    worse = (drawn["change"] > 0) == (metric == "net_present_cost")
    traces = [
        row_bars("Worse", drawn["change"].where(worse), RED),
        row_bars("Better", drawn["change"].where(~worse), TEAL),
    ]
    layout = {
        "xaxis": axis(f"Change in {MEASURES[metric].lower()}"),
        "yaxis": rows_axis(drawn["name"]),
    }
    caption = f"Each bar changes one key of {base.name}."
    if len(drawn) < len(changes):
        caption += f" The {len(drawn)} largest of {len(changes):,} are drawn."
    return Chart("Sensitivity", traces, layout, caption, height=rows_height(len(drawn)))
