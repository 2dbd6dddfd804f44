"""Fit the comparison table to a width. No row wraps and no figure is cut.

In turn: leave out optional columns, shorten headings, close up the gaps, and call runs by a short
label. A table that is still too wide is split into panels.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rich.cells import cell_len, chop_cells

from mgres.report.column import Column
from mgres.report.comparison import MARK, Comparison
from mgres.report.figures import FORECAST_ERROR
from mgres.report.words import one_line

MOST_HEADING_LINES = 3


@dataclass(frozen=True, eq=False)
class Printed:
    """A column as it is printed."""

    source: Column
    title: str
    heading: list[str]
    cells: list[str]
    width: int

    def padded(self, text: str) -> str:
        room = " " * (self.width - cell_len(text))
        return text + room if self.source.values is None else room + text


@dataclass(frozen=True)
class Panel:
    columns: list[Printed]
    gap: int = 2

    @property
    def width(self) -> int:
        return sum(column.width + self.gap for column in self.columns) - self.gap

    def heading(self) -> list[str]:
        depth = max(len(column.heading) for column in self.columns)
        return self._lines([[""] * (depth - len(c.heading)) + c.heading for c in self.columns])

    def rows(self) -> list[str]:
        return self._lines([column.cells for column in self.columns])

    def _lines(self, texts: list[list[str]]) -> list[str]:
        padded = [map(column.padded, own) for column, own in zip(self.columns, texts, strict=True)]
        return [(" " * self.gap).join(line).rstrip() for line in zip(*padded, strict=True)]


@dataclass(frozen=True)
class Grid:
    panels: list[Panel]
    key: list[str]
    """The runs' whole names, where rows have short labels."""


def fit(comparison: Comparison, width: int) -> Grid:
    names = [one_line(run.name) for run in comparison.runs]
    stems = [re.split(r"[_\W]", name)[0] for name in names]
    has_stems = len(set(stems)) == len(stems) and all(re.search(r"\d", stem) for stem in stems)
    too_long = max(map(cell_len, names), default=0) > width * 0.4
    labels: list[tuple[list[str], list[str]]] = [(names, [])]
    if has_stems and stems != names:
        labels.append((stems, names))
    elif too_long:
        numbers = [f"#{place}" for place in range(1, len(names) + 1)]
        key = [" ".join(pair) for pair in zip(numbers, names, strict=True)]
        labels.append((numbers, [] if _settings_name_runs(comparison) else key))
    for texts, key in labels:
        if panel := _one_panel(comparison.columns, _label_column(comparison, texts), width):
            return Grid([panel], key)
    texts, key = labels[-1 if too_long else 0]
    return Grid(list(_split(comparison, _label_column(comparison, texts), width)), key)


def _settings_name_runs(comparison: Comparison) -> bool:
    """Whether the names are a matrix's values alone, and so say no more than the columns."""
    shown = sum(not column.optional for column in comparison.settings)
    values = [run.name.split(",") for run in comparison.runs]
    return all(len(own) <= shown and all("=" in value for value in own) for own in values)


def _label_column(comparison: Comparison, labels: list[str]) -> Printed:
    ends = [
        " failed" if not run.ok else MARK * (run.name in comparison.marked)
        for run in comparison.runs
    ]
    return _printed(Column("Run", [a + b for a, b in zip(labels, ends, strict=True)]), False)


def _one_panel(wanted: list[Column], label: Printed, width: int) -> Panel | None:
    columns = [_printed(column, False) for column in wanted]
    needed = Panel([label, *(column for column in columns if not column.source.optional)])
    if (room := width - needed.width) < 0:
        return _squeezed(needed.columns, 2, width) or _squeezed(needed.columns, 1, width)
    groups: dict[object, list[Printed]] = {}
    for column in columns:
        if column.source.optional:
            groups.setdefault(column.source.group or column, []).append(column)
    for group in groups.values():
        if (cost := sum(column.width + needed.gap for column in group)) <= room:
            room -= cost
        else:
            columns = [column for column in columns if column not in group]
    return Panel([label, *columns])


def _squeezed(columns: list[Printed], gap: int, width: int) -> Panel | None:
    """Shortens as few columns as it takes, those that save the most first."""
    panel = Panel(list(columns), gap)
    short = [_printed(column.source, True) for column in columns]
    for place in sorted(range(len(short)), key=lambda i: short[i].width - columns[i].width):
        if panel.width > width:
            panel.columns[place] = short[place]
    return panel if panel.width <= width else None


def _split(comparison: Comparison, label: Printed, width: int) -> Iterator[Panel]:
    """Settings, results and, if need be, forecast errors; each in as many panels as it takes."""
    parts = [comparison.settings, comparison.figures]
    if not _one_panel(comparison.figures, label, width):
        errors = [column for column in comparison.figures if column.group == FORECAST_ERROR]
        parts[1:] = [[column for column in comparison.figures if column not in errors], errors]
    for part in parts:
        needed = [column for column in part if not column.optional]
        if not needed:
            continue
        if whole := _one_panel(part, label, width):
            yield whole
            continue
        panel = Panel([label])
        for column in needed:
            printed = _printed(column, False, width - label.width - panel.gap)
            if len(panel.columns) > 1 and panel.width + panel.gap + printed.width > width:
                yield panel
                panel = Panel([label])
            panel.columns.append(printed)
        yield panel


def _printed(column: Column, short: bool, most_width: int = 0) -> Printed:
    title = one_line(column.short_title if short and column.short_title else column.title)
    cells = list(map(one_line, (short and column.short_cells) or column.cells))
    if most_width > 3 and column.values is None:
        cells = [_ending(cell, most_width) for cell in cells]
    least = max(map(cell_len, [column.unit, *cells]))
    width = max(least, min(max(map(cell_len, title.split()), default=0), 24))
    while len(heading := _wrapped(title, width)) > MOST_HEADING_LINES:
        width += 1
    return Printed(column, title, heading + [column.unit] * bool(column.unit), cells, width)


def _wrapped(title: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in title.split():
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines


def _ending(text: str, width: int) -> str:
    """Only a setting that is wider than the terminal, such as a path, loses its start."""
    return text if cell_len(text) <= width else "..." + chop_cells(text[::-1], width - 3)[0][::-1]
