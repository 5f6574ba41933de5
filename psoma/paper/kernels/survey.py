"""What shift and swap know about a position before they try a move.

A *stretch* is some consecutive customers of the order. Its *worth* is its own profit plus the most
that the other vehicles can collect from the rest of the order. No solution that has the stretch as
a tour earns more than that, and the worth never falls as the stretch grows.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels.problem import Problem, detour, padded, signed
from psoma.paper.kernels.split import Position, stretch_length, stretch_profit
from psoma.search.jit import Array, Ints, inline, inner, record, unsigned

VISIT = record(
    ("at", unsigned),  # the customer's index
    ("tour", np.int32),  # -1 if it is not served
    ("before", unsigned),
    ("after", unsigned),
    ("saving", np.int64),  # the length its tour would lose without it
    ("spare", np.int64),  # its profit, less what the split loses if it must pass it over
)
SPAN = record(
    ("tour_begin", unsigned),  # the earliest start of a feasible stretch that ends here
    ("reach", unsigned),  # the furthest end of a stretch from here that a move might mend
    ("saving", np.int64),  # the detour to this index between its two neighbours
)


class Survey(NamedTuple):
    visits: Array  # by customer
    spans: Array  # by index
    tables: Ints  # tables[0, k, x]: the best profit of k tours before x; [1, k, x]: from x on
    others: Ints  # the same, with one stretch set aside
    bonus: Array  # for `nearby`
    found: Array


def new_survey(problem: Problem) -> Survey:
    n, m = len(problem.profit), problem.vehicles
    return Survey(
        np.zeros(n, VISIT),
        np.zeros(n + 1, SPAN),
        np.zeros((2, m + 1, n + 1), np.int64),
        np.zeros((2, m + 1, n + 1), np.int64),
        padded(1, n + 2, -np.inf)[0],
        np.zeros(n, unsigned),
    )


@inline
def entering(order: Array, a: int, at: int) -> int:
    """The place before index `at` in a tour that begins at `a`."""
    return signed(order[at - 1]) if at > a else len(order)


@inline
def leaving(order: Array, at: int, b: int) -> int:
    """The place at index `at` in a tour that ends at `b`."""
    return signed(order[at]) if at < b else len(order) + 1


@inner
def locate(problem: Problem, position: Position, visits: Array) -> int:
    """Note where each customer is, and return the greatest slack of any tour."""
    order, slack = position.order, 0
    for at in range(len(order)):
        visits[order[at]].at, visits[order[at]].tour = at, -1
    for index in range(position.score[0].tours):
        tour = position.tours[index]
        slack = max(slack, tour.slack)
        for at in range(tour.begin, tour.end):
            visit = visits[order[at]]
            visit.tour = index
            visit.before = entering(order, tour.begin, at)
            visit.after = leaving(order, at + 1, tour.end)
            visit.saving = detour(problem, visit.before, order[at], visit.after)
        if tour.end == tour.begin + 1:
            visits[order[tour.begin]].saving = problem.limit - tour.slack
    return slack


@inner
def tabulate(cells: Array, spans: Array, vehicles: int, a: int, b: int, tables: Ints) -> None:
    """Fill the forward and backward tables with tours that keep out of the stretch [a, b)."""
    n = len(cells) - 1
    for k in range(1, vehicles + 1):
        best, fewer, row = 0, tables[0, k - 1], tables[0, k]
        for x in range(1, n + 1):
            begin = signed(spans[x].tour_begin)
            begin = unsigned(min(x, max(begin, b)) if x > a else begin)
            best = max(best, fewer[begin] + stretch_profit(cells, begin, x))
            row[x] = best
        best, fewer, row = 0, tables[1, k - 1], tables[1, k]
        for back in range(n):
            x = unsigned(n - 1 - back)
            end = signed(cells[x].tour_end)
            end = unsigned(max(x, min(end, a)) if x < b else end)
            best = max(best, stretch_profit(cells, x, end) + fewer[end])
            row[x] = best


@inline
def around(tables: Ints, vehicles: int, a: int, b: int) -> int:
    """The best profit of so many tours that lie before `a` or from `b` on."""
    best = 0
    for k in range(vehicles + 1):
        best = max(best, tables[0, k, unsigned(a)] + tables[1, unsigned(vehicles - k), unsigned(b)])
    return best


@inline
def worth(cells: Array, tables: Ints, vehicles: int, a: int, b: int) -> int:
    return stretch_profit(cells, a, b) + around(tables, vehicles - 1, a, b)


@inline
def shortfall(problem: Problem, position: Position, survey: Survey, a: int, b: int) -> int:
    """By how much the worth of a stretch is below the position's profit."""
    return position.score[0].profit - worth(position.cells, survey.tables, problem.vehicles, a, b)


@inner
def appraise(problem: Problem, position: Position, survey: Survey) -> int:
    """Fill the tables, and open `bonus` to the customers that the split could spare at a gain.

    Returns the greatest profit among those customers.
    """
    order, cells, spans, n = position.order, position.cells, survey.spans, len(position.order)
    for x in range(n + 1):
        spans[x].tour_begin = n
    for a in range(n - 1, -1, -1):
        spans[cells[a].tour_end].tour_begin = a
    for x in range(n - 1, 0, -1):
        spans[x].tour_begin = min(spans[x].tour_begin, spans[x + 1].tour_begin)
    for at in range(1, n - 1):
        spans[at].saving = detour(problem, order[at - 1], order[at], order[at + 1])
    tabulate(cells, spans, problem.vehicles, 0, 0, survey.tables)
    richest = 0
    for at in range(n):
        profit = problem.profit[order[at]]
        loss = position.score[0].profit - around(survey.tables, problem.vehicles, at, at + 1)
        survey.visits[order[at]].spare = profit - loss
        survey.bonus[order[at]] = 0 if profit > loss else -np.inf
        richest = max(richest, profit if profit > loss else 0)
    return richest


@inline
def saving(cells: Array, spans: Array, a: int, b: int, at: int) -> int:
    """The length that a stretch of two or more customers loses without index `at`."""
    if at == a:
        return cells[a].head - cells[a + 1].head
    return cells[b].tail - cells[b - 1].tail if at == b - 1 else spans[at].saving


@inner
def find_reach(cells: Array, spans: Array, limit: int, changes: int) -> None:
    """Find how far past the limit a stretch from each index can go and still be mended.

    Changing a customer saves no more than removing it. If a stretch can be mended by so many
    changes then so can each stretch inside it, and so this stretch slides too.
    """
    n, b, widest = len(cells) - 1, 0, 0  # `widest` has the greatest saving strictly inside
    for a in range(n):
        if widest <= a:
            widest = a + 1
            for at in range(a + 2, min(b, n - 1)):
                if spans[at].saving > spans[widest].saving:
                    widest = at
        b = max(b, a + 1)
        while b < n:
            most = max(cells[a].head - cells[a + 1].head, cells[b + 1].tail - cells[b].tail)
            if b - 1 > a:
                widest = b - 1 if spans[b - 1].saving > spans[widest].saving else widest
                most = max(most, spans[widest].saving)
            if stretch_length(cells, a, b + 1) - changes * most > limit:
                break
            b += 1
        spans[a].reach = b
