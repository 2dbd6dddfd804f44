"""Meter downloads with a row for each day and a column for each time of day."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from mgres.inputs.tables.cells import is_clock, is_date
from mgres.inputs.tables.limits import MAX_ROWS, too_large
from mgres.inputs.tables.table import Table

FEWEST_TIMES = 12


def lengthened(table: Table) -> Table:
    """Such a table with a row for each value. Any other table comes back as it is."""
    timed = [at for at, heading in enumerate(table.headings) if is_clock(heading)]
    dated = [at for at in range(len(table.columns)) if is_date(table.cell(0, at))]
    if len(timed) < FEWEST_TIMES or not dated:
        return table
    if table.rows * len(timed) > MAX_ROWS:
        raise too_large(table.file, f"{table.rows * len(timed):,} values", MAX_ROWS)
    clocks = [table.headings[at] for at in timed]
    if re.fullmatch(r"0?0:00(:00)?|12:00(:00)? ?am", clocks[-1], re.IGNORECASE):
        clocks[-1] = "24:00"
    rows, times = np.divmod(np.arange(table.rows * len(timed)), len(timed))
    values = pa.concat_arrays([table.columns[at] for at in timed]).take(times * table.rows + rows)
    columns = (table.columns[dated[0]].take(rows), pa.array(clocks).take(times), values)
    headings = (table.headings[dated[0]], "time of day", "usage")
    return replace(
        table, headings=headings, units=("",) * 3, columns=columns, lines=table.lines[rows]
    )
