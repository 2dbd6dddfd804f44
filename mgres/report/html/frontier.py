"""The chart of resilience against battery life."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mgres.report import tradeoff
from mgres.report.html.chart import AMBER, GREY, INK, TEAL, Chart, Trace, axis, label, points
from mgres.report.numbers import fixed, index
from mgres.report.runs import Run

LOG_TICKS = [digit * 10.0**power for power in range(-2, 9) for digit in (1, 2, 5)]
MOST_NAMES = 12
LETTER_WIDTH, LINE_HEIGHT = 0.014, 0.045
"""The room that a name takes, as shares of the plot."""


def frontier_chart(runs: Sequence[Run], height: int) -> Chart:
    lives = np.array([run.figure("expected_years") for run in runs])
    finite = lives[np.isfinite(lives)] if np.isfinite(lives).any() else np.ones(1)
    log = 0 < 8 * finite.min() < finite.max()
    x = np.minimum(lives, (1.6 if log else 1.15) * finite.max())
    y = np.array([run.figure("resilience_index") for run in runs])
    places = {run: place for place, run in enumerate(runs)}

    def dots(name: str, group: Sequence[Run], marker: Trace, **more: object) -> Trace:
        at = [places[run] for run in group]
        symbols = ["triangle-right" if math.isinf(lives[i]) else "circle" for i in at]
        return {
            "name": name,
            "x": points(x[at]),
            "y": points(y[at]),
            "customdata": at,
            "hovertext": [
                f"{label(runs[i].name)}<br>RI {index(y[i])}, {fixed(lives[i], 1)} years" for i in at
            ],
            "hoverinfo": "text",
            "mode": "markers",
            "marker": marker | {"symbol": symbols},
            **more,
        }

    front, best = tradeoff.unbeaten(runs), tradeoff.best_compromise(runs)
    unbeaten, line = set(front), {"color": TEAL, "width": 1, "dash": "dot"}
    order = [places[run] for run in dict.fromkeys([best, *front, *runs])]
    traces = [
        dots("Beaten", [run for run in runs if run not in unbeaten], {"color": GREY, "size": 8}),
        dots("Unbeaten", front, {"color": TEAL, "size": 11}, mode="lines+markers", line=line),
        dots("Best compromise", [best], {"color": AMBER, "size": 14, "line": {"color": INK}}),
    ]
    scale = {"type": "log", "tickvals": LOG_TICKS} if log else {}
    layout = {
        "xaxis": axis("Expected battery life (years)", **scale),
        "yaxis": axis("Resilience index (0 to 1)"),
        "annotations": _names(runs, np.log10(x) if log else x, y, order[: 5 * MOST_NAMES]),
    }
    caption = "Up and to the right is better."
    if np.isinf(lives).any():
        caption += " A triangle never discharges, and is off the scale."
    names = [run.name for run in runs]
    return Chart(
        "Resilience against battery life", traces, layout, caption, False, height, runs=names
    )


def _names(runs: Sequence[Run], x: np.ndarray, y: np.ndarray, order: Sequence[int]) -> list[Trace]:
    """Names the points that stand clear, in `order`: each below its point, towards the middle."""
    across, up = ((values - values.min()) / (np.ptp(values) or 1) for values in (x, y))
    taken: list[tuple[float, float, float]] = []
    names = []
    for i in order:
        width, leftward = LETTER_WIDTH * len(runs[i].name), across[i] > 0.55
        left = across[i] - width * leftward
        level = np.abs(up - up[i]) < LINE_HEIGHT
        crowded = np.sum(level & (np.abs(across - across[i]) < 2 * LETTER_WIDTH)) > 1
        covered = (across > left) & (across < left + width) & level
        clash = any(
            left < b and a < left + width and abs(up[i] - at) < LINE_HEIGHT for a, b, at in taken
        )
        if clash or width > 0.55 or ((crowded or covered.any()) and i != order[0]):
            continue
        taken.append((left, left + width, up[i]))
        place = {"x": x[i], "y": y[i], "xanchor": "right" if leftward else "left", "yanchor": "top"}
        style = {"showarrow": False, "font": {"size": 11}, "yshift": -3}
        names.append({"text": label(runs[i].name)} | place | style)
    return names[:MOST_NAMES]
