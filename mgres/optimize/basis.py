"""Start each window's LP from the basis that solved the window before."""

from __future__ import annotations

import highspy
import numpy as np

from mgres.optimize.highs import Highs
from mgres.optimize.problem import Indices

_STATUS = np.array([highspy.HighsBasisStatus.kNonbasic, highspy.HighsBasisStatus.kBasic], object)


class SlidingBasis:
    """Most hours keep their part in the plan, so the first solve has few pivots left to make."""

    def __init__(self, later_columns: Indices, later_rows: Indices) -> None:
        """For each column and row of the whole model, the one that is a step later."""
        self._later_columns, self._later_rows = later_columns, later_rows
        self._basic_columns = np.zeros(len(later_columns), dtype=np.int8)
        self._basic_rows = np.ones(len(later_rows), dtype=np.int8)

    def slide(self) -> None:
        self._basic_columns = self._basic_columns[self._later_columns]
        self._basic_rows = self._basic_rows[self._later_rows]

    def offer(self, lp: Highs, rows: Indices) -> None:
        """`rows` are those that `lp` holds. HiGHS mends a basis that is marked as alien."""
        basis = highspy.HighsBasis()
        basis.col_status = _STATUS[self._basic_columns].tolist()
        basis.row_status = _STATUS[self._basic_rows[rows]].tolist()
        basis.alien = True
        lp.raw.setBasis(basis)

    def remember(self, lp: Highs, rows: Indices) -> None:
        basic = lp.raw.getBasicVariables()[1]  # a column's number, or -1 less a row's
        self._basic_columns[:], self._basic_rows[:] = 0, 1
        self._basic_columns[basic[basic >= 0]] = 1
        self._basic_rows[rows] = 0
        self._basic_rows[rows[-1 - basic[basic < 0]]] = 1
