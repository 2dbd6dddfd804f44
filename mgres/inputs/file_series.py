"""A load, price or generation series from a column of a file."""

from __future__ import annotations

import re
from pathlib import PurePath

import numpy as np

from mgres.inputs import typical
from mgres.inputs.axis import Axis
from mgres.inputs.cache import DataCache
from mgres.inputs.remarks import Remarks, Sampled
from mgres.inputs.series import Kind
from mgres.inputs.signal import Bounds, Signal
from mgres.inputs.source import Source, open_source
from mgres.inputs.tables.cells import spelling
from mgres.inputs.tables.units import POWER_KW, Unit, is_unit, price_unit
from mgres.inputs.timeline import Timeline
from mgres.inputs.zones import DAY_S, HOUR_S, clock, fixed_zone, standard_offset_s, zone_named
from mgres.scenario.schema.series import FileSeries
from mgres.scenario.suggest import listed

LARGEST = 1e12
NIGHT_DRAW_SHARE = 0.02  # an idle inverter or turbine may draw this share of its usual peak
UNIT_CHOICES = "W, kW or MW for power, or to Wh, kWh or MWh for energy in each interval"


def sample_file(
    series: FileSeries, kind: Kind, key: str, timeline: Timeline, cache: DataCache
) -> Sampled:
    source = open_source(series.file, series, timeline.zone, f"{key}.", cache)
    remarks = Remarks(list(source.format.notes))
    column = cache.get(
        ("column", source, series.column, kind), lambda: _column(source, series, kind)
    )
    axis = _axis(source, series, timeline)
    factor = _unit(source, column, series, kind, axis.step_s, remarks).factor_at(axis.step_s)
    # The sign of the scale is applied first, so that -1 can turn an export into a generation.
    sign = -1.0 if series.scale < 0 else 1.0
    signal = cache.get(
        ("signal", source, column, kind, sign, axis.start_s, axis.step_s),
        lambda: _signal(source, column, axis, kind, sign),
    )
    span = signal.during(timeline, series.max_gap_hours, source.prefix, remarks)
    name = PurePath(source.table.file).name
    laid = ", laid on the period as a typical year" if axis.typical else ""
    remarks.notes.insert(0, f"{key} is {signal.name} in {name}{laid}.")
    return Sampled(span.on_steps(timeline) * (factor * abs(series.scale)), remarks)


def _signal(source: Source, column: int, axis: Axis, kind: Kind, sign: float) -> Signal:
    values = sign * source.numbers(column)
    if kind == "price":
        return Signal.of(source.table, column, axis, values, Bounds(-LARGEST, LARGEST, ""))
    finite = values[np.isfinite(values)]
    peak = max(np.percentile(finite, 99), 0.0) if len(finite) else 0.0
    least = -peak * (NIGHT_DRAW_SHARE if kind == "generation" else 1e-9)
    return Signal.of(source.table, column, axis, values, Bounds(least, LARGEST, "", floor=0.0))


def _column(source: Source, series: FileSeries, kind: Kind) -> int:
    table, key = source.table, f"{source.prefix}column"
    if series.column is not None:
        return table.named(series.column, key)
    columns = source.numeric_columns()
    if not columns:
        raise table.error("it has no column of numbers")
    if len(columns) > 1:
        columns = [at for at in columns if not _counts_rows(source, at)] or columns
    in_unit = [at for at in columns if _stated_unit(source.unit_of(at), kind)]
    others_unfit = all(
        source.unit_of(at) or re.search("cost|price", table.headings[at], re.IGNORECASE)
        for at in columns
    )
    if len(columns) > 1 and not (len(in_unit) == 1 and others_unfit and kind != "price"):
        fix = f"Set {key} to one of: {listed([table.headings[at] for at in columns])}."
        raise table.error(f"it has {len(columns)} columns of numbers", fix=fix)
    return (in_unit or columns)[0]


def _counts_rows(source: Source, column: int) -> bool:
    values = source.numbers(column)
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _axis(source: Source, series: FileSeries, timeline: Timeline) -> Axis:
    table, key = source.table, f"{source.prefix}interval_minutes"
    if source.axis:
        if series.interval_minutes not in (None, source.axis.step_s / 60):
            message = f"its own times are {source.axis.step_s / 60:g} minutes apart"
            raise table.error(message, key=key, fix="Remove interval_minutes.")
        return source.axis
    step_s = 60 * (series.interval_minutes or 0)
    if series.typical_year or (series.typical_year is None and not step_s):
        for days in (365, 366):
            year_step_s, rest = divmod(days * DAY_S, table.rows)
            if not rest and HOUR_S % year_step_s == 0 and step_s in (0, year_step_s):
                return _year_axis(days, year_step_s, series, timeline, source.prefix)
    if not step_s or series.typical_year:
        message = f"it has no times, and {table.rows:,} values do not make a year, as 8,760 do"
        fix = f"Add a column of dates and times, or set {key} to run them from period.start."
        raise table.error(message, fix=fix)
    return Axis(timeline.start_s, step_s, table.rows, np.arange(table.rows), timeline.zone)


def _year_axis(days: int, step_s: int, series: FileSeries, timeline: Timeline, prefix: str) -> Axis:
    """A year from 1 January, in standard time."""
    zone = zone_named(series.timezone, f"{prefix}timezone") if series.timezone else timeline.zone
    offset_s = standard_offset_s(zone, clock(timeline.start_s, zone).year)
    per_day = DAY_S // step_s
    slots = typical.days_of(days, per_day)
    return Axis(-offset_s, step_s, typical.DAYS * per_day, slots, fixed_zone(offset_s), True)


def _stated_unit(unit: str, kind: Kind) -> Unit | None:
    return price_unit(unit) if kind == "price" else POWER_KW.get(unit)


def _unit(
    source: Source, column: int, series: FileSeries, kind: Kind, step_s: int, remarks: Remarks
) -> Unit:
    table, key = source.table, f"{source.prefix}unit"
    heading, text = table.headings[column], source.unit_of(column)
    stated = _stated_unit(text, kind)
    if series.unit:
        given = _stated_unit(series.unit.lower(), kind)
        if given is None:
            raise table.error("a price is for an energy", key=key, fix="Give Wh, kWh or MWh.")
        if stated and stated.factor_at(step_s) != given.factor_at(step_s):
            remarks.warnings.append(
                f"{table.file}: {heading} states another unit than {key}; {series.unit} is used"
            )
        return given
    if stated:
        if stated.factor_at(step_s) == series.scale != 1:
            remarks.warnings.append(
                f"{table.file}: the unit of {heading} is converted, and {source.prefix}scale "
                "then applies the same factor again"
            )
        return stated
    if kind == "price":
        return Unit(1.0)
    may_be_energy = re.search("energy|usage|consum|verbrauch", spelling(heading))
    if is_unit(text) or (may_be_energy and step_s != HOUR_S):
        why = f"is in {text}" if is_unit(text) else "may be power, or energy in each interval"
        raise table.error(f"{heading} {why}", fix=f"Set {key} to {UNIT_CHOICES}.")
    if series.scale == 1 or step_s != HOUR_S:
        remarks.warnings.append(
            f"{table.file}: {heading} states no unit, and is read as kW; {key} settles it"
        )
    return Unit(1.0)
