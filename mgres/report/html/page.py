"""Assemble the page. Its text and table are plain HTML; scripts add sorting and the charts."""

from __future__ import annotations

import html
import json
import math
from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from mgres.report.column import Column
from mgres.report.comparison import MARK, Comparison, compare, remarks_on
from mgres.report.html.detail import MOST_RUNS, details
from mgres.report.html.overview import overview_charts
from mgres.report.runs import Run
from mgres.report.verdict import Report
from mgres.report.words import one_line

SCRIPTS = ("table.js", "zoom.js", "charts.js", "report.js")
MOST_LISTED = 50


def render(reports: Sequence[Report]) -> str:
    names = [report.results.name for report in reports]
    links = (f'<a href="#results-{i}">{_text(name)}</a>' for i, name in enumerate(names))
    return Template(_asset("page.html")).substitute(
        title=_text(", ".join(names)),
        style=_asset("report.css"),
        contents=f"<nav>{''.join(links)}</nav>" if len(names) > 1 else "",
        articles="".join(_article(report, place) for place, report in enumerate(reports)),
        plotly=get_plotlyjs(),
        script="\n".join(map(_asset, SCRIPTS)),
    )


def _asset(name: str) -> str:
    return (resources.files("mgres.report.html") / "assets" / name).read_text("utf-8")


def _text(text: str) -> str:
    return html.escape(one_line(text))


def _article(report: Report, place: int) -> str:
    results, comparison = report.results, compare(report.results)
    charted = details(results, comparison)
    data = {
        "names": [run.name for run in comparison.runs],
        "chosen": comparison.chosen.name if comparison.chosen else None,
        "overview": overview_charts(results, comparison),
        "details": [{"name": run.name, **detail} for run, detail in charted.items()],
    }
    first, *further = comparison.findings or [""]
    return Template(_asset("article.html")).substitute(
        id=f"results-{place}",
        name=_text(comparison.name),
        description=_text(comparison.description),
        finding=_text(first),
        further="".join(f"<p>{_text(text)}</p>" for text in further),
        notes=_list("About the data", comparison.notes),
        checks=_checks(report),
        remarks=_text(" ".join(comparison.remarks)),
        head="".join(map(_heading, comparison.columns)),
        rows="\n".join(_row(comparison, row) for row in range(len(comparison.runs))),
        legend=_text(" ".join(f"{entry}." for entry in comparison.legend)),
        failures=_list("Failed runs", [f"{r.name}: {r.error}" for r in comparison.failed]),
        coverage=_coverage(comparison, len(charted)),
        warnings=_list("Warnings", remarks_on(comparison.runs, "warnings")),
        inputs=_list("Data files", _inputs(comparison.runs)),
        versions=_text(_made_with(results.manifest)),
        data=_embedded(data),
    )


def _embedded(data: dict[str, Any]) -> str:
    """No `<` is left, so that no text can end the script element."""
    text = json.dumps(data, default=vars, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def _list(title: str, items: Sequence[str]) -> str:
    more = [f"and {len(items) - MOST_LISTED:,} more"] if len(items) > MOST_LISTED else []
    lines = "".join(f"<li>{_text(item)}</li>" for item in [*items[:MOST_LISTED], *more])
    return f"<h3>{_text(title)}</h3><ul>{lines}</ul>" if items else ""


def _checks(report: Report) -> str:
    if failures := _list(report.outcome, list(map(str, report.failures))):
        return f'<div class="failures">{failures}</div>'
    return f"<h3>{_text(report.outcome)}</h3>" if report.verdicts else ""


def _heading(column: Column) -> str:
    kind = ' class="number"' if column.values is not None else ""
    unit = f"<small>{_text(column.unit)}</small>" if column.unit else ""
    return f'<th scope="col"{kind}><button>{_text(column.title)}{unit}</button></th>'


def _row(comparison: Comparison, row: int) -> str:
    run = comparison.runs[row]
    marked = run.name in comparison.marked
    kind, ending = (
        ("marked", f" {MARK}") if marked else ("", "") if run.ok else ("failed", " (failed)")
    )
    cells = [_cell(column, row, "") for column in comparison.settings]
    cells += [_cell(c, row, "" if c.optional else " key") for c in comparison.figures]
    name = f'<th scope="row">{_text(run.name)}{ending}</th>'
    return f'<tr class="{kind}" data-place="{row}">{name}{"".join(cells)}</tr>'


def _cell(column: Column, row: int, kind: str) -> str:
    if column.values is None:
        return f"<td>{_text(column.cells[row])}</td>"
    value = column.values[row]
    exact = "" if value is None or math.isnan(value) else f' data-value="{json.dumps(value)}"'
    return f'<td class="number{kind}"{exact}>{_text(column.cells[row])}</td>'


def _coverage(comparison: Comparison, charted: int) -> str:
    done = len(comparison.runs) - len(comparison.failed)
    if not done:
        return "No run finished, so there are no charts."
    if not charted:
        return "This folder holds the summary alone, so there are no charts of single runs."
    if done <= MOST_RUNS:
        return ""
    return (
        f"To keep the page light, {charted} of the {done:,} runs have charts: the best, the worst, "
        "the unbeaten, and then the first. The result files hold them all."
    )


def _inputs(runs: Iterable[Run]) -> list[str]:
    files = (file for run in runs for file in run.record.get("inputs") or ())
    texts = (f"{file.get('file')} (SHA-256 {file.get('sha256', '')[:16]})" for file in files)
    return list(dict.fromkeys(texts))


def _made_with(manifest: dict[str, Any]) -> str:
    versions = manifest.get("versions") or {}
    tools = [
        f"{name} {versions[name]}" for name in ("mgres", "highspy", "pvlib") if name in versions
    ]
    return f"Computed from {manifest.get('scenario_file', 'a scenario')} with {', '.join(tools)}."
