"""Upper bounds on what a shift or a swap can gain, so that only a few moves need a split.

A *stretch* [begin, end) is some consecutive customers of the order, as in `split`.

- Its *profit bound* is its own profit plus the most that the other vehicles can collect from the
  rest of the order. No solution that has the stretch as a tour earns more than that.
- Its *shortfall* is the position's profit less that bound. A move that makes the stretch a tour
  gains only if it brings in more profit than that.
- It is *long* if it is over the limit. Its *excess* is by how much, and a move *mends* it by saving
  at least the excess.

The bound never falls as a stretch grows. So a scan takes the stretches that begin at an index from
the longest to the shortest, and stops at the first whose bound is too low.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels.problem import MARGIN, NONE, Problem, detour, signed
from psoma.paper.kernels.simd import BLOCK, LANES, at_most, broadcast, first_bit, load, padded
from psoma.paper.kernels.split import Position, stretch_length, stretch_profit
from psoma.search.jit import Array, Ints, inline, inner, record, unsigned

VISIT = record(  # of a customer; `compute_bounds` fills the last field, and `locate` the others
    ("at", unsigned),  # its index
    ("tour", np.int32),  # or NONE if it is not served, and then the next three mean nothing
    ("before", unsigned),  # the place before it in its tour
    ("after", unsigned),
    ("saving", np.int64),  # the length its tour would lose without it
    ("spare", np.int64),  # its profit, less what the split loses if it must pass it over
)
SPAN = record(  # of an index; `find_reach` fills `reach`, and `compute_bounds` the others
    ("tour_begin", unsigned),  # the earliest begin of a feasible stretch that ends here
    ("reach", unsigned),  # the furthest end of a stretch from here that a move might mend
    ("saving", np.int64),  # the detour to this index between its two neighbours
)

# There are two tables of profits. [BEFORE, k, at] is the most that k tours collect before index
# `at`, and [ONWARD, k, at] the most that they collect from there on.
BEFORE, ONWARD = 0, 1

# Two values of an allowance. `nearby` is lenient by one MARGIN and its lengths are off by less than
# another, so with the first it lists a customer only if that is truly below the reach.
STRICTLY = -2 * MARGIN
NEVER = -np.inf


class MoveBounds(NamedTuple):
    visits: Array  # a VISIT for each customer
    spans: Array  # a SPAN for each index, and one beyond the last
    tables: Ints  # the two tables of profits
    others: Ints  # the same, for tours that keep out of one stretch
    allowance: Array  # for each customer, the further length that `nearby` allows it
    found: Array  # the customers that `nearby` listed last


def new_move_bounds(problem: Problem) -> MoveBounds:
    n = len(problem.profit)
    m = problem.vehicles
    return MoveBounds(
        visits=np.zeros(n, VISIT),
        spans=np.zeros(n + 1, SPAN),
        tables=np.zeros((2, m + 1, n + 1), np.int64),
        others=np.zeros((2, m + 1, n + 1), np.int64),
        allowance=padded(1, n + 2, NEVER)[0],
        found=np.zeros(n, unsigned),
    )


@inline
def predecessor(order: Array, begin: int, at: int) -> int:
    """The place before index `at` in a tour that begins at `begin`: a customer, or the start."""
    return signed(order[at - 1]) if at > begin else len(order)


@inline
def successor(order: Array, at: int, end: int) -> int:
    """The place at index `at` in a tour that ends at `end`: a customer, or the end."""
    return signed(order[at]) if at < end else len(order) + 1


@inline
def cyclic_next(at: int, begin: int, end: int) -> int:
    """The number after `at` in [begin, end), going round. A remainder would be slower.

    Scans take the first gain that they find, so they go round from a random place.
    """
    return at + 1 if at + 1 < end else begin


@inline
def nearby(
    problem: Problem, bounds: MoveBounds, before: int, after: int, reach: int, too_poor: int
) -> int:
    """List in `bounds.found` the customers whose `via` is at most `reach` plus their allowance.

    This is a filter: it may list too many, but of those with a profit above `too_poor` it misses
    only `before` and `after` themselves. The richest come first. Returns how many it listed.
    """
    from_before = problem.travel32[before]
    from_after = problem.travel32[after]
    bound = broadcast(float(reach + MARGIN))
    count = 0
    for block in range(0, len(problem.profit), BLOCK):
        if problem.profit[block] <= too_poor:
            break
        bits = 0  # one for each customer of the block
        for first in (block, block + LANES):
            lengths = load(from_before, first) + load(from_after, first)
            bits |= at_most(lengths, load(bounds.allowance, first) + bound) << (first - block)
        while bits:
            bounds.found[count] = block + first_bit(bits)
            count += 1
            bits &= bits - 1  # clears that bit
    return count


@inner
def locate(problem: Problem, position: Position, visits: Array) -> int:
    """Note where each customer is, and return the greatest slack of any tour."""
    order = position.order
    for at in range(len(order)):
        visits[order[at]].at = at
        visits[order[at]].tour = NONE
    most_slack = 0
    for vehicle in range(position.score[0].tours):
        tour = position.tours[vehicle]
        most_slack = max(most_slack, tour.slack)
        for at in range(tour.begin, tour.end):
            visit = visits[order[at]]
            visit.tour = vehicle
            visit.before = predecessor(order, tour.begin, at)
            visit.after = successor(order, at + 1, tour.end)
            visit.saving = detour(problem, visit.before, order[at], visit.after)
        if tour.end == tour.begin + 1:  # Without its only customer, the whole tour is saved.
            visits[order[tour.begin]].saving = problem.limit - tour.slack
    return most_slack


@inner
def compute_bounds(problem: Problem, position: Position, bounds: MoveBounds) -> int:
    """Fill the tables, and let `nearby` list only the customers that the split can spare.

    Those are the ones whose `spare` is positive. Returns the greatest profit among them.
    """
    order, cells, spans = position.order, position.cells, bounds.spans
    n = len(order)
    _find_tour_begins(cells, spans)
    for at in range(1, n - 1):
        spans[at].saving = detour(problem, order[at - 1], order[at], order[at + 1])
    tabulate(cells, spans, problem.vehicles, 0, 0, bounds.tables)  # [0, 0) keeps nothing out.
    richest = 0
    for at in range(n):
        customer = order[at]
        profit = problem.profit[customer]
        loss = position.score[0].profit - around(bounds.tables, problem.vehicles, at, at + 1)
        bounds.visits[customer].spare = profit - loss
        bounds.allowance[customer] = 0 if profit > loss else NEVER
        richest = max(richest, profit if profit > loss else 0)
    return richest


@inline
def _find_tour_begins(cells: Array, spans: Array) -> None:
    """Turn the saturated tours round: for each end, find the earliest feasible begin."""
    n = len(cells) - 1
    for end in range(n + 1):
        spans[end].tour_begin = n
    for begin in range(n - 1, -1, -1):
        spans[cells[begin].tour_end].tour_begin = begin
    for end in range(n - 1, 0, -1):  # A tour that reaches further may also stop here.
        spans[end].tour_begin = min(spans[end].tour_begin, spans[end + 1].tour_begin)


@inner
def tabulate(cells: Array, spans: Array, vehicles: int, begin: int, end: int, tables: Ints) -> None:
    """Fill both tables of profits with tours that keep out of the stretch [begin, end).

    A tour that would run into the stretch is cut short, and one that lies inside it is empty.
    """
    n = len(cells) - 1
    for k in range(1, vehicles + 1):
        row = tables[BEFORE, k]
        with_one_fewer = tables[BEFORE, k - 1]
        best = 0
        for at in range(1, n + 1):
            earliest = signed(spans[at].tour_begin)
            tour_begin = unsigned(min(at, max(earliest, end)) if at > begin else earliest)
            best = max(best, with_one_fewer[tour_begin] + stretch_profit(cells, tour_begin, at))
            row[at] = best

        row = tables[ONWARD, k]
        with_one_fewer = tables[ONWARD, k - 1]
        best = 0
        for back in range(n):
            here = unsigned(n - 1 - back)
            latest = signed(cells[here].tour_end)
            tour_end = unsigned(max(here, min(latest, begin)) if here < end else latest)
            best = max(best, stretch_profit(cells, here, tour_end) + with_one_fewer[tour_end])
            row[here] = best


@inline
def around(tables: Ints, vehicles: int, begin: int, end: int) -> int:
    """The best profit of so many tours that lie before `begin` or from `end` on."""
    best = 0
    for k in range(vehicles + 1):
        before = tables[BEFORE, k, unsigned(begin)]
        onward = tables[ONWARD, unsigned(vehicles - k), unsigned(end)]
        best = max(best, before + onward)
    return best


@inline
def profit_bound(cells: Array, tables: Ints, vehicles: int, begin: int, end: int) -> int:
    """The best profit of so many tours, of which one is the stretch."""
    return stretch_profit(cells, begin, end) + around(tables, vehicles - 1, begin, end)


@inline
def shortfall(
    problem: Problem, position: Position, bounds: MoveBounds, begin: int, end: int
) -> int:
    """By how much the profit bound of a stretch is below the position's profit."""
    most = profit_bound(position.cells, bounds.tables, problem.vehicles, begin, end)
    return position.score[0].profit - most


@inline
def saving(cells: Array, spans: Array, begin: int, end: int, at: int) -> int:
    """The length that a stretch of two or more customers loses without index `at`."""
    if at == begin:
        return cells[begin].head - cells[begin + 1].head
    if at == end - 1:
        return cells[end].tail - cells[end - 1].tail
    return spans[at].saving


@inner
def find_reach(cells: Array, spans: Array, limit: int, changes: int) -> None:
    """Find how far past the limit a stretch from each index can go and still be mended.

    Changing a customer saves no more than removing it. If a stretch can be mended by so many
    changes then so can each stretch inside it. So `end` never goes back, as in the split.
    """
    n = len(cells) - 1
    end = 0
    widest = 0  # the index of greatest saving, leaving out the stretch's first and last
    for begin in range(n):
        if widest <= begin:  # It is no longer inside, and must be sought again.
            widest = begin + 1
            for at in range(begin + 2, min(end, n - 1)):
                if spans[at].saving > spans[widest].saving:
                    widest = at
        end = max(end, begin + 1)
        while end < n:  # Could the stretch also take the customer at `end`?
            without_first = cells[begin].head - cells[begin + 1].head
            without_last = cells[end + 1].tail - cells[end].tail
            most_saved = max(without_first, without_last)
            if end - 1 > begin:
                if spans[end - 1].saving > spans[widest].saving:
                    widest = end - 1
                most_saved = max(most_saved, spans[widest].saving)
            if stretch_length(cells, begin, end + 1) - changes * most_saved > limit:
                break
            end += 1
        spans[begin].reach = end
