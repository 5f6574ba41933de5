"""A linear programme that grows and shrinks. This is the only file that speaks to HiGHS."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import highspy
import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.labeller import Tick
from psoma.search.jit import Floats, Ints

OPTIONS: dict[str, int | str] = {
    "output_flag": False,
    "threads": 1,  # The simplex method uses no more, and idle ones would spin.
    "presolve": "off",
    "simplex_strategy": 0,  # primal after new columns, dual after new rows
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": tuning.PIVOTS,
}


class Solution(NamedTuple):
    """The best amounts of a programme's columns."""

    profit: float
    amounts: Floats
    reduced_costs: Floats  # what a unit more of each column would add: 0 or less
    sums: Floats  # of the rows
    duals: Floats  # what a unit more room in each row would add


class LinearProgramme:
    """Maximises the profit of amounts of columns, while each row's sum keeps within its range."""

    def __init__(self, lower: Floats, upper: Floats, tick: Tick) -> None:
        self.tick = tick
        self.highs = highspy.Highs()
        for option, value in OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])

    @property
    def columns(self) -> int:
        """How many columns there are."""
        return self.highs.getNumCol()

    def add_columns(self, matrix: Floats, profits: Floats) -> None:
        """Add columns, of which matrix[column, row] says what they add to each row."""
        count = len(matrix)
        columns, rows = np.nonzero(matrix)
        starts = columns.searchsorted(range(count))
        least = np.zeros(count)
        most = np.full(count, np.inf)
        entries = matrix[columns, rows]
        self.highs.addCols(count, profits, least, most, len(entries), starts, rows, entries)

    def add_rows(self, matrix: Floats, upper: float) -> None:
        """Add rows with one upper limit, of which matrix[row, column] says what they count."""
        count = len(matrix)
        rows, columns = np.nonzero(matrix)
        starts = rows.searchsorted(range(count))
        least = np.full(count, -np.inf)
        most = np.full(count, float(upper))
        entries = matrix[rows, columns]
        self.highs.addRows(count, least, most, len(entries), starts, columns, entries)

    def delete_rows(self, rows: Ints) -> None:
        """Delete rows. The later ones move up."""
        self.highs.deleteRows(len(rows), rows)

    def delete_columns(self, columns: Ints) -> None:
        """Delete columns. The later ones move up."""
        self.highs.deleteCols(len(columns), columns)

    def solve(self) -> Solution:
        """Solve the programme, starting from its last solution."""
        profit = self._run()
        found = self.highs.getSolution()
        return Solution(
            profit,
            amounts=np.array(found.col_value),
            reduced_costs=np.array(found.col_dual),
            sums=np.array(found.row_value),
            duals=np.array(found.row_dual),
        )

    def probe(self, columns: Ints, entries: Floats) -> list[float]:
        """The profit if a further row with these entries had to be 0, and if it had to be 1."""
        basis = self.highs.getBasis()
        row = self.highs.getNumRow()
        self.highs.addRow(0, 0, len(columns), columns, entries)
        profits = []
        for side in (0, 1):
            self.highs.changeRowBounds(row, side, side)
            profits.append(self._run())
        self.highs.deleteRows(1, [row])
        self.highs.setBasis(basis)
        return profits

    def _run(self) -> float:
        """The highest profit, or 0 if the rows cannot be met."""
        statuses = highspy.HighsModelStatus
        for _ in range(tuning.PIVOT_ROUNDS):
            self.tick()
            with _own_threads():
                self.highs.run()
            if self.highs.getModelStatus() != statuses.kIterationLimit:
                break
        if self.highs.getModelStatus() == statuses.kInfeasible:
            return 0.0
        return self.highs.getObjectiveValue()


@contextmanager
def _own_threads() -> Iterator[None]:
    """Keep our number of threads apart from that of any HiGHS model of the caller's.

    The first model that runs on a thread fixes the number, and one that asks for another then
    fails. A reset forgets the number, on the calling thread alone.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
