"""A chart, as the data that the page hands to plotly.js."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgres.report.words import one_line

Trace = dict[str, Any]

INK, GREY, BLUE, TEAL = "#1d2733", "#9aa5b1", "#2b6cb0", "#1b8a7a"
RED, AMBER, PURPLE, BROWN = "#c23b33", "#e8a92e", "#7b5ea7", "#8a6a4f"
PALETTE = (BLUE, AMBER, TEAL, PURPLE, BROWN, "#6db3e0", "#d97aa6", "#8fae3d", GREY, RED)
BY_PRIORITY = ("#a3232c", "#e0773a", "#e5bb4f", *PALETTE[2:-1], BLUE)
ASSETS = {"pv": AMBER, "wind": "#6db3e0", "battery": TEAL, "converter": "#7cc4b8", "grid": PURPLE}
MOST_LABEL_LENGTH = 44


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[Trace]
    layout: dict[str, Any]
    caption: str = ""
    timed: bool = False
    """Its x axis is the run's time, with the run's shading, and zooms with the others."""
    height: int = 320
    wide: bool = False
    runs: list[str] = field(default_factory=list)
    """A click on a point whose `customdata` is a place in this list chooses that run."""


def label(text: str) -> str:
    """Plotly reads tags and entities in its labels."""
    return html.escape(one_line(text), quote=False)


def short_label(text: str) -> str:
    half = MOST_LABEL_LENGTH // 2
    return label(text if len(text) <= MOST_LABEL_LENGTH else f"{text[:half]}…{text[-half:]}")


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **settings}


def rows_axis(names: Iterable[str]) -> dict[str, Any]:
    """One row a name, from the top. Traces place themselves at 0, 1, 2..."""
    texts = list(map(short_label, names))
    places, span = list(range(len(texts))), [len(texts) - 0.5, -0.5]
    return {
        "tickvals": places,
        "ticktext": texts,
        "range": span,
        "showgrid": False,
        "ticklabelstandoff": 6,
    }


def rows_height(rows: int) -> int:
    return max(220, 110 + 19 * rows)


def colour(place: int, palette: tuple[str, ...] = PALETTE) -> str:
    return palette[place % len(palette)]


def points(values: ArrayLike, digits: int = 6) -> list[float | None]:
    """Short in JSON, with a gap for what is not a finite number."""
    floats = np.asarray(values, float).tolist()
    rounded = (float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in floats)
    return [int(value) if value is not None and value.is_integer() else value for value in rounded]


def row_bars(name: str, values: ArrayLike, shade: str, **settings: Any) -> Trace:
    x = points(values)
    return {
        "type": "bar",
        "orientation": "h",
        "name": label(name),
        "x": x,
        "y": list(range(len(x))),
        "marker": {"color": shade},
        "hoverinfo": "x+name",
        **settings,
    }
