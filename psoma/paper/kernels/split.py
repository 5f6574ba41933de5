"""The optimal split of an order into tours, in O(mn) (section 2.1).

The *stretch* [begin, end) is the customers at indices `begin` to `end` - 1 of an order. It is
*feasible* if, as a tour, it is within the limit. An index's *saturated tour* is the longest
feasible stretch that begins there, and the split need look at no other (Bouly, Dang and Moukrim
2010). The paper chooses among them by a longest path, and this file by dynamic programming.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels.problem import FULL_BITS, TIE, Problem
from psoma.search.jit import Array, Ints, Record, inline, inner, record, unsigned

CELL = record(  # the running sums at an index, which give a stretch's length and profit in O(1)
    ("along", np.int64),  # the travel along the order, from its first customer to this one
    ("head", np.int64),  # the travel from the start to this customer, less `along`
    ("tail", np.int64),  # `along` of the customer before, plus the travel from there to the end
    ("earned", np.int64),  # the profit of all customers before this one
    ("tour_end", unsigned),  # where the saturated tour that begins here ends
)
TOUR = record(
    ("begin", np.int64),
    ("end", np.int64),
    ("slack", np.int64),  # the limit, less its length
)
SCORE = record(
    ("profit", np.int64),
    ("length", np.int64),
    ("tours", np.int64),  # how many are in use
)

# An entry of the table is a profit shifted up by these bits, less a length that is shortened to fit
# in them. So the greater entry has more profit or, at equal profit, less length.
LENGTH_BITS = 24


class Position(NamedTuple):
    """An order of the customers, and its split."""

    order: Array
    cells: Array  # a CELL for each index, and one beyond the last
    tours: Array  # a TOUR for each vehicle
    score: Array  # one SCORE
    table: Ints  # table[k, at]: the best that k tours make of the order from index `at` on


def new_position(problem: Problem) -> Position:
    """Room for a position. It has a split once `split` has run."""
    n = len(problem.profit)
    m = problem.vehicles
    return Position(
        order=np.arange(n, dtype=unsigned),
        cells=np.zeros(n + 1, CELL),
        tours=np.zeros(m, TOUR),
        score=np.zeros(1, SCORE),
        table=np.zeros((m + 1, n + 1), np.int64),
    )


@inline
def better(one: Record, other: Record) -> bool:
    """Compare two scores: more profit wins, then less length.

    For speed, the same ranking is built into the table's entries, the first test of
    `repair.accept_solution`, and the filters of `shift` and `swap`.
    """
    if one.profit != other.profit:
        return one.profit > other.profit
    return one.length < other.length - TIE


@inline
def stretch_length(cells: Array, begin: int, end: int) -> int:
    """The length of a stretch as a tour, from the start to the end."""
    return cells[begin].head + cells[end].tail


@inline
def stretch_profit(cells: Array, begin: int, end: int) -> int:
    return cells[end].earned - cells[begin].earned


@inline
def stretch_slack(problem: Problem, cells: Array, begin: int, end: int) -> int:
    """The length that a stretch can still take. It is negative if the stretch is too long."""
    return problem.limit - stretch_length(cells, begin, end)


@inner
def split(problem: Problem, position: Position) -> None:
    """Choose the saturated tours of most profit and, among those, of least length."""
    _add_up(problem, position.order, position.cells)
    _saturate(problem, position.cells)
    _fill_table(problem, position.cells, position.table)
    _read_tours(problem, position)


@inline
def _add_up(problem: Problem, order: Array, cells: Array) -> None:
    """Fill in the running sums."""
    n = len(order)
    from_start = problem.travel[n]
    to_end = problem.travel[n + 1]
    along = earned = 0
    for at in range(n):
        customer = order[at]
        if at > 0:
            along += problem.travel[order[at - 1], customer]
        earned += problem.profit[customer]
        cells[at].along = along
        cells[at].head = from_start[customer] - along
        cells[at + 1].tail = along + to_end[customer]
        cells[at + 1].earned = earned


@inline
def _saturate(problem: Problem, cells: Array) -> None:
    """Find all saturated tours in one walk.

    By the triangle inequality a tour that begins later ends no earlier, so `end` never goes back.
    """
    n = len(cells) - 1
    end = 0
    for begin in range(n):
        end = max(end, begin + 1)  # Every customer can be visited alone.
        room = problem.limit - cells[begin].head
        while end < n and cells[end + 1].tail <= room:
            end += 1
        cells[begin].tour_end = end


@inline
def _fill_table(problem: Problem, cells: Array, table: Ints) -> None:
    """From the right: either skip an index, or take its tour and go on with one tour fewer."""
    n = len(cells) - 1
    m = problem.vehicles
    sum_bits = FULL_BITS + 1  # enough for one length, and below made enough for a sum of m
    tours = 1
    while tours < m:
        tours *= 2
        sum_bits += 1
    dropped_bits = sum_bits - LENGTH_BITS

    # Each tour's own entry waits in the last row, where it is read before it is overwritten.
    entries = table[m]
    for begin in range(n):
        end = cells[begin].tour_end
        profit = stretch_profit(cells, begin, end)
        length = stretch_length(cells, begin, end)
        entries[begin] = (profit << LENGTH_BITS) - (length >> dropped_bits)

    for k in range(1, m + 1):
        row = table[k]
        with_one_fewer = table[k - 1]
        best = 0
        for back in range(n):
            at = unsigned(n - 1 - back)
            best = max(best, entries[at] + with_one_fewer[cells[at].tour_end])
            row[at] = best


@inline
def _read_tours(problem: Problem, position: Position) -> None:
    """Walk along a row until its value is about to drop, take that tour, and go up a row."""
    cells, table = position.cells, position.table
    n = len(position.order)
    score = position.score[0]
    score.profit = score.length = score.tours = 0
    begin = 0
    for k in range(problem.vehicles, 0, -1):
        while begin < n and table[k, begin] == table[k, begin + 1]:
            begin += 1
        if begin == n:
            break
        end = cells[begin].tour_end
        tour = position.tours[score.tours]
        tour.begin = begin
        tour.end = end
        tour.slack = stretch_slack(problem, cells, begin, end)
        score.profit += stretch_profit(cells, begin, end)
        score.length += stretch_length(cells, begin, end)
        score.tours += 1
        begin = end


@inline
def copy(source: Array, target: Array) -> None:
    """Copy to the front of `target`. An assignment to a slice may allocate, and this cannot."""
    for at in range(len(source)):
        target[at] = source[at]


@inner
def accept(problem: Problem, position: Position, trial: Position) -> bool:
    """Split `trial`, and let it replace `position` if it is better. Every move ends here."""
    split(problem, trial)
    if not better(trial.score[0], position.score[0]):
        return False
    copy(trial.order, position.order)
    copy(trial.cells, position.cells)
    copy(trial.tours, position.tours)
    position.score[0] = trial.score[0]  # The table is left behind, since no move reads it.
    return True
