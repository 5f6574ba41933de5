"""The optimal split of an order into tours, in O(mn) (section 2.1).

A stretch [a, b) is the customers at indices a to b - 1 of an order. As a tour, its length is
`cells[a].head + cells[b].tail` and its profit is `cells[b].earned - cells[a].earned`.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels.problem import FULL_BITS, TIE, Problem
from psoma.search.jit import Array, Ints, Record, inline, inner, record, unsigned

CELL = record(
    ("along", np.int64),  # travel along the order, from its first customer to here
    ("head", np.int64),
    ("tail", np.int64),
    ("earned", np.int64),
    ("tour_end", unsigned),  # where the saturated tour that begins here ends
)
TOUR = record(("begin", np.int64), ("end", np.int64), ("slack", np.int64))
SCORE = record(("profit", np.int64), ("length", np.int64), ("tours", np.int64))
LENGTH_BITS = 24  # A table entry has the profit above these bits and the length, negated, in them.


class Position(NamedTuple):
    """An order of the customers, and its split."""

    order: Array
    cells: Array
    tours: Array
    score: Array  # one record
    table: Ints  # table[k, a]: the best that k tours make of the order from index a on


def new_position(problem: Problem) -> Position:
    """Room for a position. It has a split once `split` has run."""
    n, m = len(problem.profit), problem.vehicles
    return Position(
        np.arange(n, dtype=unsigned),
        np.zeros(n + 1, CELL),
        np.zeros(m, TOUR),
        np.zeros(1, SCORE),
        np.zeros((m + 1, n + 1), np.int64),
    )


@inline
def better(one: Record, other: Record) -> bool:
    """Compare two scores: more profit wins, then less length."""
    if one.profit != other.profit:
        return one.profit > other.profit
    return one.length < other.length - TIE


@inline
def stretch_length(cells: Array, a: int, b: int) -> int:
    return cells[a].head + cells[b].tail


@inline
def stretch_profit(cells: Array, a: int, b: int) -> int:
    return cells[b].earned - cells[a].earned


@inline
def stretch_slack(problem: Problem, cells: Array, a: int, b: int) -> int:
    """The length that a stretch can still take. It is negative if the stretch is too long."""
    return problem.limit - stretch_length(cells, a, b)


@inner
def split(problem: Problem, position: Position) -> None:
    """Choose the saturated tours of most profit and, among those, of least length."""
    _add_up(problem, position.order, position.cells)
    _saturate(problem, position.cells)
    _fill_table(problem, position.cells, position.table)
    _read_tours(problem, position)


@inline
def _add_up(problem: Problem, order: Array, cells: Array) -> None:
    """Running sums, from which any stretch's length and profit follow in O(1)."""
    travel, n = problem.travel, len(order)
    along = earned = 0
    for at in range(n):
        customer = order[at]
        if at > 0:
            along += travel[order[at - 1], customer]
        earned += problem.profit[customer]
        cells[at].along = along
        cells[at].head = travel[n, customer] - along
        cells[at + 1].tail = along + travel[n + 1, customer]
        cells[at + 1].earned = earned


@inline
def _saturate(problem: Problem, cells: Array) -> None:
    """By the triangle inequality a tour that begins later ends no earlier: the stretch slides."""
    n, b = len(cells) - 1, 0
    for a in range(n):
        b, room = max(b, a + 1), problem.limit - cells[a].head
        while b < n and cells[b + 1].tail <= room:
            b += 1
        cells[a].tour_end = b


@inline
def _fill_table(problem: Problem, cells: Array, table: Ints) -> None:
    """From the right: either skip an index, or take its tour and go on with one tour fewer."""
    n, m = len(cells) - 1, problem.vehicles
    carry = 0  # the bits that a sum of m lengths adds
    while 1 << carry < m:
        carry += 1
    coarse = FULL_BITS + 1 + carry - LENGTH_BITS  # the bits dropped, so that the sum fits
    value = table[m]  # The last row is free until it is filled, so it holds each tour's entry.
    for a in range(n):
        b = cells[a].tour_end
        profit, length = stretch_profit(cells, a, b), stretch_length(cells, a, b)
        value[a] = (profit << LENGTH_BITS) - (length >> coarse)
    for k in range(1, m + 1):
        best, fewer, row = 0, table[k - 1], table[k]
        for back in range(n):
            at = unsigned(n - 1 - back)
            best = max(best, value[at] + fewer[cells[at].tour_end])
            row[at] = best


@inline
def _read_tours(problem: Problem, position: Position) -> None:
    """Walk along a row until its value is about to drop, take that tour, and go up a row."""
    cells, table, score = position.cells, position.table, position.score[0]
    n, a = len(position.order), 0
    score.profit = score.length = score.tours = 0
    for k in range(problem.vehicles, 0, -1):
        while a < n and table[k, a] == table[k, a + 1]:
            a += 1
        if a == n:
            break
        b, tour = cells[a].tour_end, position.tours[score.tours]
        tour.begin, tour.end, tour.slack = a, b, stretch_slack(problem, cells, a, b)
        score.profit += stretch_profit(cells, a, b)
        score.length += stretch_length(cells, a, b)
        score.tours += 1
        a = b


@inline
def copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inner
def accept(problem: Problem, position: Position, trial: Position) -> bool:
    """Split `trial`, and let it replace `position` if it is better."""
    split(problem, trial)
    if not better(trial.score[0], position.score[0]):
        return False
    copy(trial.order, position.order)
    copy(trial.cells, position.cells)
    copy(trial.tours, position.tours)
    position.score[0] = trial.score[0]
    return True
