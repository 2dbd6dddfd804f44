"""Finds a table's columns of times, and reads them as the clock showed them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgres.errors import InputError
from mgres.inputs.system import Array
from mgres.inputs.tables import dates
from mgres.inputs.tables.cells import is_clock, is_date, is_missing, spelling
from mgres.inputs.tables.numbers import number, numbers
from mgres.inputs.tables.table import Table
from mgres.inputs.timeline import Seconds
from mgres.scenario.zones import DAY_S, HOUR_S

TIME_HEADING = r"(.*_)?(time|date|datetime|timestamp|zeit|datum|fecha|epoch|unix)(_.*)?"
END_HEADING = r"(.*_)?(end|ending|ended|to|until)(_.*)?"
HOUR_HEADING = r"hour(_.*)?|hr|he|hh"
EXCEL_EPOCH_DAYS = 25_569

_REWRITES = (
    (r"^'|\s+(-|to)\s+\d.*:.*$|\[.*\]$", ""),  # a text mark; the end of a range; a zone's name
    (r"^(\d{8})[:T ]?(\d\d)(\d\d)(\d\d)?(Z|[-+].*)?$", r"\1 \2:\3\5"),
    (r"^(\d{8})(\d\d)$", r"\1 \2:00"),
    (r"(?i)(^|\s)(\d\d?)[.h](\d\d)(\.\d\d)?$", r"\1\2:\3"),
    (r"(?i)(^|\s)(\d\d?)\s?([ap]\.?m\.?)$", r"\1\2:00 \3"),
    (r"^(\d{4}-\d\d-\d\d)[T ](\d\d)$", r"\1 \2:00"),
)
_DATE_AND_CLOCK = r"^(?P<date>.*?)(?:(?:^|[\sT_,]+|\sat\s)(?P<clock>\d\d?:\d\d.*))?$"


@dataclass(frozen=True)
class Stamps:
    """The time of each row."""

    seconds: Seconds  # since 1970, on the file's clock, or in UTC if they carry offsets
    columns: tuple[int, ...]
    offset_s: int | None = None  # the least of those offsets
    mark_ends: bool = False  # by a heading, or by hours that run from 1 to 24
    warnings: tuple[str, ...] = ()


def read_stamps(table: Table, order: str | None, order_key: str) -> Stamps | None:
    """None if the table has no times."""
    if stamps := _from_parts(table):
        return stamps
    dated = [at for at in range(len(table.columns)) if _holds_dates(table, at)]
    if not dated:
        return _from_serial_numbers(table)
    column = min(dated, key=lambda at: _rank(table, at))
    date_texts, clock_texts = _split(table.columns[column])
    days, warnings = _days(table, column, date_texts, order, order_key)
    clocks = [at for at in range(len(table.columns)) if _holds_clocks(table, at)]
    hour = table.first(HOUR_HEADING)
    timeless = all(dates.clock_seconds(t) == (0, None) for t in pc.unique(clock_texts)[:3].tolist())
    if timeless and clocks:
        column = min(clocks, key=lambda at: _rank(table, at))
        cells = pc.replace_substring_regex(table.columns[column], r"\s?-\s?\d\d?:\d\d$", "")
        clock_texts = _split(cells)[1]
    elif timeless and hour is not None:
        return replace(_with_hours(table, days, hour, (*dated, hour)), warnings=warnings)
    seconds, offsets = _clocks(table, column, clock_texts)
    ends = column in table.find(END_HEADING) or _ends_at_24(seconds)
    seconds = days * DAY_S + seconds - (0 if offsets is None else offsets)
    offset_s = None if offsets is None else int(offsets.min())
    return Stamps(seconds, (*dated, *clocks), offset_s, ends, warnings)


def _mostly(table: Table, column: int, looks_right: Callable[[str], object]) -> bool:
    cells = [cell for cell in table.sample(column) if not is_missing(cell)]
    return 2 * sum(map(bool, map(looks_right, cells))) > len(cells)


def _holds_dates(table: Table, column: int) -> bool:
    def compact(cell: str) -> bool:
        return cell.isdigit() and len(cell) < 15 and dates.day_number(cell[:8], "ymd") is not None

    return _mostly(table, column, is_date) or (
        _mostly(table, column, compact) and column in table.find(TIME_HEADING)
    )


def _holds_clocks(table: Table, column: int) -> bool:
    return _mostly(table, column, is_clock) and column not in table.find("duration")


def _rank(table: Table, column: int) -> tuple[bool, ...]:
    """Starts before ends, and UTC before local time."""
    heading = spelling(table.headings[column])
    return column in table.find(END_HEADING), "utc" not in heading, "local" in heading


def _split(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    if pc.all(pc.match_substring_regex(cells, r"^\d{4}-\d\d-\d\d[ T]\d\d:[\d:+Z-]+$")).as_py():
        return pc.utf8_slice_codeunits(cells, 0, 10), pc.utf8_slice_codeunits(cells, 11)
    cells = pc.replace_substring_regex(cells, "[\\s\u00a0\u202f]+", " ")
    for pattern, replacement in _REWRITES:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    parts = pc.extract_regex(cells, _DATE_AND_CLOCK)
    return parts.field("date"), parts.field("clock")


def _distinct(cells: pa.Array) -> tuple[list[str], Seconds]:
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def _days(
    table: Table, column: int, cells: pa.Array, order: str | None, key: str
) -> tuple[Seconds, tuple[str, ...]]:
    texts, codes = _distinct(cells)
    warnings: tuple[str, ...] = ()
    orders = [order] if order else _orders_named(table, column) or dates.possible_orders(texts)
    if len(orders) > 1:
        choices = " or ".join(f"{o} ({dates.ORDER_NAMES[o]})" for o in orders)
        orders = [o for o in orders if dates.runs_day_by_day(texts, o)]
        if len(orders) != 1:
            message = f"day and month cannot be told apart in {table.cell(0, column)!r}"
            raise table.error(message, 0, fix=f"Set {key} to {choices}.")
        warnings = (
            f"{table.file}: dates are read {dates.ORDER_NAMES[orders[0]]}, which alone makes the "
            f"days follow one another; {key} settles it",
        )
    days = np.array([dates.day_number(text, orders[0]) for text in texts], dtype=float)[codes]
    _refuse_unread(table, column, days)
    return days.astype(np.int64), warnings


def _orders_named(table: Table, column: int) -> list[str]:
    heading = spelling(f"{table.headings[column]} {table.units[column]}")
    return [order for mark, order in (("dd_mm_y", "dmy"), ("mm_dd_y", "mdy")) if mark in heading]


def _clocks(table: Table, column: int, cells: pa.Array) -> tuple[Seconds, Seconds | None]:
    texts, codes = _distinct(cells)
    read = np.array([dates.clock_seconds(text) or (None, None) for text in texts], dtype=float)
    seconds, offsets = read[codes].T
    _refuse_unread(table, column, seconds)
    if np.isnan(offsets).all():
        return seconds.astype(np.int64), None
    if np.isnan(offsets).any():
        row = int(np.argmax(np.isnan(offsets)))
        message = f"{table.cell(row, column)!r} has no offset from UTC, and other times have one"
        raise table.error(message, row)
    return seconds.astype(np.int64), offsets.astype(np.int64)


def _refuse_unread(table: Table, column: int, values: Array) -> None:
    if not np.isfinite(values).all():
        raise _not_a_time(table, int(np.argmin(np.isfinite(values))), column)


def _not_a_time(table: Table, row: int, column: int) -> InputError:
    message = f"{table.cell(row, column)!r}, under {table.headings[column]}, is not a valid time"
    return table.error(message, row, fix="Write times as 2010-05-16 18:00, or delete the row.")


def _ends_at_24(seconds: Seconds) -> bool:
    return bool(seconds.max() == DAY_S and seconds.min() > 0)


def _whole(table: Table, column: int, least: int, most: int) -> Seconds:
    values = numbers(table, column)
    _refuse_unread(table, column, np.where((values >= least) & (values <= most), values, np.nan))
    return values.astype(np.int64)


def _from_parts(table: Table) -> Stamps | None:
    """Year, month, day and hour in a column each."""
    found = [table.first(p) for p in ("year|yr|yyyy", "month|mo|mon|mm", "day|dy|dd")]
    columns = tuple(at for at in found if at is not None)
    if len(columns) < 3 or any(number(table.cell(0, at)) is None for at in columns):
        return None
    year = _whole(table, columns[0], dates.EARLIEST_YEAR, dates.LAST_YEAR)
    months = ((year - 1970) * 12 + _whole(table, columns[1], 1, 12) - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (_whole(table, columns[2], 1, 31) - 1)
    _refuse_unread(table, columns[2], np.where(days.astype("M8[M]") == months, 0.0, np.nan))
    hour = table.first(HOUR_HEADING, "time")
    if hour is None:
        return Stamps(days.astype(np.int64) * DAY_S, columns)
    if _holds_dates(table, hour):
        return None
    return _with_hours(table, days.astype(np.int64), hour, (*columns, hour))


def _with_hours(table: Table, days: Seconds, hour: int, columns: tuple[int, ...]) -> Stamps:
    if _holds_clocks(table, hour):
        seconds = _clocks(table, hour, _split(table.columns[hour])[1])[0]
    else:
        _whole(table, hour, 0, 24)
        seconds = np.round(numbers(table, hour) * HOUR_S).astype(np.int64)
    ends = _ends_at_24(seconds) or hour in table.find(f"{END_HEADING}|he")
    if (minute := table.first("minute|min|mi")) is not None:
        seconds, columns = seconds + 60 * _whole(table, minute, 0, 60), (*columns, minute)
    return Stamps(days * DAY_S + seconds, columns, mark_ends=ends)


def _from_serial_numbers(table: Table) -> Stamps | None:
    """A spreadsheet's day numbers, or Unix seconds or milliseconds, under a heading for times."""
    for column in table.find(TIME_HEADING):
        values = numbers(table, column)
        middle = np.sort(values)[len(values) // 2]
        for least, most, unit_s in ((2e4, 8e4, DAY_S), (1e8, 7e9, 1), (1e11, 7e12, 1e-3)):
            if least < middle < most and least < values[0] < most:
                inside = (values > least) & (values < most)
                _refuse_unread(table, column, np.where(inside, values, np.nan))
                if unit_s != DAY_S:
                    return Stamps(np.round(values * unit_s).astype(np.int64), (column,), 0)
                minutes = np.round((values - EXCEL_EPOCH_DAYS) * DAY_S / 60)
                return Stamps(minutes.astype(np.int64) * 60, (column,))
    return None
