"""Warnings: what a valid batch says, and its writer may not mean."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from mgres.errors import Problem
from mgres.scenario.batch import Run
from mgres.scenario.schema.scenario import Scenario
from mgres.scenario.unused import unused_settings
from mgres.scenario.zones import HOUR_S, zone_named


def warnings(runs: Sequence[Run]) -> list[str]:
    doubts = [(run, doubt) for run in runs for doubt in (*_blanks(run), *_times(run.scenario))]
    unused = unused_settings([run.scenario for run in runs])
    doubts += [(runs[at], doubt) for at, doubt in unused]
    grids = [run.scenario.grid.model_fields_set for run in runs]
    if all(written and "mode" not in written for written in grids):
        message = "with no `mode` the site is islanded, and these keys have no effect"
        doubts.append((runs[0], Problem(message, key="grid")))
    return [*dict.fromkeys(_located(run, doubt) for run, doubt in doubts), *_twins(runs)]


def _located(run: Run, doubt: Problem) -> str:
    file, line = run.locate(doubt.key or "")
    return str(replace(doubt, file=file, line=line))


def _blanks(run: Run) -> Iterator[Problem]:
    """A block whose lines are all commented out is null, and so removes what it inherits."""
    for at, layer in enumerate(run.layers):
        for path in layer.blank:
            if any(path in x.places and path not in x.blank for x in run.layers[:at]):
                message = (
                    "with no value, this removes what it inherits; write null if you mean that"
                )
                yield Problem(message, key=".".join(path))


def _times(scenario: Scenario) -> Iterator[Problem]:
    zone, period = zone_named(scenario.site.timezone), scenario.period

    def hour(time: datetime, fold: int = 0) -> float:
        return time.replace(tzinfo=time.tzinfo or zone, fold=fold).timestamp() / HOUR_S

    outages = {f"outages.{name}.start": outage for name, outage in scenario.outages.items()}
    starts = {"period.start": period.start} | {key: x.start for key, x in outages.items()}
    for key, start in starts.items():
        if hour(start, fold=1) > hour(start):
            yield Problem("this time comes twice as the clocks go back; the first is used", key=key)
    for key, outage in outages.items():
        if not -outage.hours < hour(outage.start) - hour(period.start) < period.hours:
            yield Problem("the outage lies outside the period", key=key)


def _twins(runs: Sequence[Run]) -> Iterator[str]:
    """A matrix or `--set` can overwrite the very key that tells two cases apart."""
    first: dict[tuple, str] = {}
    pairs = [(first.setdefault(tuple(run.varied.values()), run.name), run.name) for run in runs]
    if twins := [(one, other) for one, other in pairs if one != other]:
        more = f"; {len(twins) - 1:,} more repeat another run" if len(twins) > 1 else ""
        yield f"runs {' and '.join(twins[0])} have the same settings{more}"
