"""One quantity of a file, with its gaps and faults, and the clean stretch that a run needs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgres.errors import InputError
from mgres.inputs import typical
from mgres.inputs.axis import Axis
from mgres.inputs.remarks import Remarks
from mgres.inputs.system import Array
from mgres.inputs.tables.table import Table
from mgres.inputs.timeline import Seconds, Span, Timeline
from mgres.inputs.zones import HOUR_S, spelled

Mask = NDArray[np.bool_]

MOST_FILLED_SHARE = 0.25


class Bounds(NamedTuple):
    """What a quantity can be. A value between `least` and `floor` is a sensor's drift."""

    least: float
    most: float
    unit: str
    floor: float = -np.inf


@dataclass(frozen=True)
class Signal:
    """Values by interval of `axis`: NaN in a gap, and infinite where a cell is not a number."""

    table: Table
    column: int
    axis: Axis
    values: Array
    rows: Seconds  # the row behind each value, or -1
    clashes: Mask  # the mean of rows that share a time and differ
    bounds: Bounds

    @classmethod
    def of(cls, table: Table, column: int, axis: Axis, by_row: Array, bounds: Bounds) -> Signal:
        used = np.flatnonzero(axis.slots >= 0)
        rows = np.full(axis.size, -1)
        rows[axis.slots[used]] = used
        used = used[~np.isnan(by_row[used])]
        slots, present = axis.slots[used], by_row[used]
        rows[slots] = used
        values = np.where(rows >= 0, by_row[rows], np.nan)
        clashes = np.bincount(slots, present != values[slots], axis.size) > 0
        if clashes.any():
            means = np.bincount(slots, present, axis.size) / np.bincount(
                slots, None, axis.size
            ).clip(1)
            values[clashes] = means[clashes]
            faulty = used[_outside(present, bounds)]
            rows[axis.slots[faulty]], values[axis.slots[faulty]] = faulty, by_row[faulty]
        if axis.typical:
            _repeat_28_february(values, rows, clashes)
        return cls(table, column, axis, values, rows, clashes, bounds)

    @property
    def name(self) -> str:
        return self.table.headings[self.column]

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + self.rows.nbytes + self.clashes.nbytes

    @property
    def impossible(self) -> Mask:
        return _outside(self.values, self.bounds)

    def time_of(self, slot: int) -> str:
        """An interval's stamp, on the file's clock."""
        return self.axis.time_of(slot)

    def during(
        self, timeline: Timeline, max_gap_hours: float, prefix: str, remarks: Remarks
    ) -> Span:
        """The period, and the look-ahead up to the first thing that is wrong with it."""
        near = self._near(timeline, max_gap_hours)
        start_s, step_s, size = near.axis.start_s, near.axis.step_s, len(near.values)
        # Where intervals are centred on their stamps, the end values are held out to whole days.
        slack_s = step_s if self.axis.lead_s and self.axis.stamps == "middle" else 0
        until_s = start_s + size * step_s + slack_s
        if not size or timeline.start_s < start_s - slack_s or timeline.end_s > until_s:
            raise self._not_covering(timeline, prefix)
        first = min(max((timeline.start_s - start_s) // step_s, 0), size - 1)
        needed = min(max(-((start_s - timeline.end_s) // step_s), first + 1), size)
        wanted = min(max(-((start_s - timeline.horizon_end_s) // step_s), needed), size)
        most = int(max_gap_hours * HOUR_S // step_s)
        values, gaps, long = near._filled(most)
        wrong = (
            near.impossible
            | long
            | (run_lengths(near.clashes) * step_s > max(most * step_s, HOUR_S))
        )
        stop = first + int(np.append(wrong[first:wanted], True).argmax())
        if stop < needed:
            raise near._fault(stop, max_gap_hours, prefix)
        if (share := gaps[first:needed].mean()) > MOST_FILLED_SHARE and gaps[
            first:needed
        ].sum() > most:
            message = f"{self.name} lacks {share:.0%} of the period's {step_s / 60:g}-minute values"
            raise self.table.error(message, fix="Give the whole file one interval.")
        near._remark(gaps, first, stop, remarks)
        values = np.maximum(values[first:stop], self.bounds.floor)
        until_s = until_s if stop == size else start_s + stop * step_s
        return Span(start_s + first * step_s, step_s, values, until_s)

    def _near(self, timeline: Timeline, max_gap_hours: float) -> Signal:
        """The intervals around a timeline, on real dates."""
        start_s, step_s, slots = self.axis.start_s, self.axis.step_s, None
        margin_s = int(max_gap_hours * HOUR_S) + 2 * step_s
        from_s, to_s = timeline.start_s - margin_s, timeline.horizon_end_s + margin_s
        if self.axis.typical:
            start_s, slots = typical.lay(start_s, step_s, from_s, to_s)
        elif len(self.values):
            from_s, to_s = self._whole_gaps(from_s, to_s)
        first = max((from_s - start_s) // step_s, 0)
        part = slice(first, max((to_s - start_s) // step_s, 0))
        at = part if slots is None else slots[part]
        axis = replace(self.axis, start_s=start_s + first * step_s, typical=False)
        return replace(
            self, axis=axis, values=self.values[at], rows=self.rows[at], clashes=self.clashes[at]
        )

    def _whole_gaps(self, from_s: int, to_s: int) -> tuple[int, int]:
        """Widens a stretch until it cuts no gap, so that a message can give the gap's true ends."""
        start_s, step_s = self.axis.start_s, self.axis.step_s
        first, last = np.clip(
            (np.array([from_s, to_s]) - start_s) // step_s, 0, len(self.values) - 1
        )
        if np.isnan(self.values[first]):
            from_s -= step_s * int(np.append(np.isnan(self.values[first::-1]), False).argmin())
        if np.isnan(self.values[last]):
            to_s += step_s * int(np.append(np.isnan(self.values[last:]), False).argmin() + 1)
        return from_s, to_s

    def _filled(self, most: int) -> tuple[Array, Mask, Mask]:
        """The values with gaps bridged; where the gaps are; and which are too long."""
        gaps, good = np.isnan(self.values), np.isfinite(self.values) & ~self.impossible
        if not good.any():
            return self.values, gaps, gaps
        values = self.values.copy()
        values[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(good), values[good])
        return values, gaps, run_lengths(gaps) > most

    def _remark(self, gaps: Mask, first: int, stop: int, remarks: Remarks) -> None:
        file = self.table.file
        if count := int(gaps[first:stop].sum()):
            time = self.time_of(first + int(gaps[first:stop].argmax()))
            remarks.warnings.append(
                f"{file}: {self.name} lacks {count:,} value(s), the first at {time}; "
                "they are filled in a straight line"
            )
            remarks.notes.append(f"Short gaps in {file} are filled by interpolation.")
        if clash := self.clash_warning(first, stop):
            remarks.warnings.append(clash)
        remarks.warnings += self.axis.warnings

    def clash_warning(self, first: int = 0, stop: int | None = None) -> str | None:
        slots = first + np.flatnonzero(self.clashes[first:stop])
        if not len(slots):
            return None
        return (
            f"{self.table.file}: {self.name} has different values for {len(slots):,} repeated "
            f"time(s), the first at {self.time_of(slots[0])}; their mean is used"
        )

    def _not_covering(self, timeline: Timeline, prefix: str) -> InputError:
        axis, zone = self.axis, timeline.zone
        own = (axis.start_s, axis.start_s + axis.size * axis.step_s)
        covers, needs = (
            " to ".join(spelled(s, zone) for s in ends)
            for ends in (own, (timeline.start_s, timeline.end_s))
        )
        fix = f"Change period, or set {prefix}typical_year: true to use the data in any year."
        return self.table.error(f"it covers {covers}, and the period is {needs} ({zone})", fix=fix)

    def _fault(self, slot: int, max_gap_hours: float, prefix: str) -> InputError:
        table, row, time = self.table, int(self.rows[slot]), self.time_of(slot)
        if self.impossible[slot]:
            return self.impossible_at(slot)
        if self.clashes[slot]:
            message = f"{self.name} has several different values for {time} and the hours near it"
            return table.error(message, row, fix="Keep the rows of one meter or one place.")
        gaps = np.isnan(self.values)
        first = slot + 1 - int(np.append(gaps[slot::-1], False).argmin())
        count = int(run_lengths(gaps)[slot])
        rows = self.rows[first:][self.rows[first:] >= 0]
        message = (
            f"{self.name} has no values for {count * self.axis.step_s / HOUR_S:,g} hours, from "
            f"{self.time_of(first)} to {self.time_of(first + count - 1)}"
        )
        fix = f"Gaps up to {max_gap_hours:g} hours are filled; {prefix}max_gap_hours sets that."
        return table.error(message, int(rows[0]) if len(rows) else None, fix=fix)

    def impossible_at(self, slot: int, timed: bool = True) -> InputError:
        row, time = int(self.rows[slot]), f" at {self.time_of(slot)}" if timed else ""
        cell = self.table.cell(row, self.column)[:40]
        return self.table.error(f"{self.name} is {cell!r}{time}: {self._why(slot)}", row)

    def _why(self, slot: int) -> str:
        value, bounds = self.values[slot], self.bounds
        if np.isinf(value):
            return "that is not a number"
        if value < bounds.least:
            limit = "negative" if bounds.floor == 0 else f"below {bounds.least:g} {bounds.unit}"
        else:
            limit = f"above {bounds.most:,g} {bounds.unit}"
        return f"it cannot be {limit}"


def run_lengths(mask: Mask) -> Seconds:
    """For each element, the length of the run of True that it is in; 0 where it is False."""
    runs = np.cumsum(~mask)
    return np.where(mask, np.bincount(runs, mask).astype(np.int64)[runs], 0)


def _outside(values: Array, bounds: Bounds) -> Mask:
    return (values < bounds.least) | (values > bounds.most)


def _repeat_28_february(values: Array, rows: Seconds, clashes: Mask) -> None:
    if (rows.reshape(typical.DAYS, -1)[typical.LEAP_DAY] < 0).all():
        for array in (values, rows, clashes):
            by_day = array.reshape(typical.DAYS, -1)
            by_day[typical.LEAP_DAY] = by_day[typical.LEAP_DAY - 1]
