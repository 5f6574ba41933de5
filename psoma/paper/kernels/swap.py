"""The swap neighbourhood: exchange any two customers (section 2.1).

As in `shift`, filters pick the moves worth a split, in the terms that `move_bounds` defines. The
first takes those that improve the tours as they are cut now. The other three find every swap that
raises the profit. If each new tour through a swapped index was feasible before, the gain comes from
serving a richer customer. Otherwise the swap mends a long stretch, from inside it or with a
customer from outside.

Throughout, the customer `old` at index `at` gives way to the customer `new` from index `other`.
"""

from typing import NamedTuple

from psoma.paper.kernels.move_bounds import (
    STRICTLY,
    MoveBounds,
    around,
    compute_bounds,
    cyclic_next,
    find_reach,
    locate,
    nearby,
    predecessor,
    profit_bound,
    saving,
    shortfall,
    successor,
    tabulate,
)
from psoma.paper.kernels.problem import NONE, TIE, Problem, signed, via
from psoma.paper.kernels.split import Position, accept, copy, stretch_profit, stretch_slack
from psoma.search.jit import Array, inline, inner
from psoma.search.rng import Rng, below


@inner
def swap(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds, rng: Rng
) -> bool:
    """Apply the first improving swap found, and say whether there was one."""
    if _with_fixed_cuts(problem, position, trial, bounds, rng):
        return True
    richest = compute_bounds(problem, position, bounds)
    return (
        _for_a_richer_customer(problem, position, trial, bounds, richest, rng)
        or _inside_a_long_stretch(problem, position, trial, bounds)
        or _into_a_long_stretch(problem, position, trial, bounds)
    )


@inner
def try_swap(problem: Problem, position: Position, trial: Position, at: int, other: int) -> bool:
    """Exchange the customers at two indices, if that is better."""
    copy(position.order, trial.order)
    trial.order[at] = position.order[other]
    trial.order[other] = position.order[at]
    return accept(problem, position, trial)


@inner
def _with_fixed_cuts(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds, rng: Rng
) -> bool:
    """Serve a better customer in place of another, or shorten the tours by an exchange."""
    order, visits = position.order, bounds.visits
    n = len(order)
    most_slack = locate(problem, position, visits)
    # An exchange that shortens the tours saves length at one of its two indices, and is sought
    # from there. An unserved customer may also use up some slack.
    for customer in range(n):
        bounds.allowance[customer] = most_slack if visits[customer].tour == NONE else STRICTLY

    at = below(rng, n)
    for _ in range(n):
        at = cyclic_next(at, 0, n)
        old = order[at]
        here = visits[old]
        if here.tour == NONE:
            continue
        slack = position.tours[here.tour].slack
        via_old = via(problem, here.before, old, here.after)
        for hit in range(nearby(problem, bounds, here.before, here.after, via_old, 0)):
            new = bounds.found[hit]
            there = visits[new]
            added = via(problem, here.before, new, here.after) - via_old
            if there.tour == NONE:
                gain = problem.profit[new] - problem.profit[old]
                promising = (gain > 0 and added <= slack) or (gain == 0 and added < -TIE)
            else:
                via_new = via(problem, there.before, new, there.after)
                added_there = via(problem, there.before, old, there.after) - via_new
                promising = added + added_there < -TIE and (
                    there.tour == here.tour or added_there <= position.tours[there.tour].slack
                )
            if promising and try_swap(problem, position, trial, at, signed(there.at)):
                return True
    return False


@inner
def _for_a_richer_customer(
    problem: Problem,
    position: Position,
    trial: Position,
    bounds: MoveBounds,
    richest: int,
    rng: Rng,
) -> bool:
    """In a feasible stretch, replace a customer by one that makes up for its shortfall."""
    order, cells = position.order, position.cells
    n = len(order)
    greatest_gain = richest - problem.profit[-1]  # The last customer is the poorest.
    begin = below(rng, n)
    for _ in range(n):
        begin = cyclic_next(begin, 0, n)
        for end in range(cells[begin].tour_end, begin, -1):
            short = shortfall(problem, position, bounds, begin, end)
            if short >= greatest_gain:
                break
            slack = stretch_slack(problem, cells, begin, end)
            for at in range(begin, end):
                old = order[at]
                too_poor = problem.profit[old] + short
                if too_poor >= richest:
                    continue
                before = predecessor(order, begin, at)
                after = successor(order, at + 1, end)
                reach = via(problem, before, old, after) + slack
                for hit in range(nearby(problem, bounds, before, after, reach, too_poor)):
                    new = bounds.found[hit]
                    if problem.profit[new] <= too_poor:
                        break  # The rest are poorer still.
                    there = bounds.visits[new]
                    if begin <= there.at < end or there.spare <= problem.profit[old]:
                        continue
                    fits = via(problem, before, new, after) <= reach
                    if fits and try_swap(problem, position, trial, at, signed(there.at)):
                        return True
    return False


@inner
def _inside_a_long_stretch(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds
) -> bool:
    """Mend a long stretch whose bound beats the position, by a swap within it."""
    order, cells, spans = position.order, position.cells, bounds.spans
    find_reach(cells, spans, problem.limit, changes=2)
    for begin in range(len(order)):
        for end in range(spans[begin].reach, cells[begin].tour_end, -1):
            if shortfall(problem, position, bounds, begin, end) >= 0:
                break
            excess = -stretch_slack(problem, cells, begin, end)
            for at in range(begin, end):
                saved = saving(cells, spans, begin, end, at)
                if 2 * saved < excess:
                    continue  # One of the two must save half, and the swap is sought from that one.
                for other in range(begin, end):
                    if other == at or saved + saving(cells, spans, begin, end, other) < excess:
                        continue
                    mends = _added_by_swap(problem, order, begin, end, at, other) <= -excess
                    if mends and try_swap(problem, position, trial, at, other):
                        return True
    return False


@inline
def _added_by_swap(
    problem: Problem, order: Array, begin: int, end: int, at: int, other: int
) -> int:
    """The length that a stretch gains if two of its own customers trade places."""
    added = 0
    for index, source in ((at, other), (other, at)):
        before = predecessor(order, begin, index)
        after = successor(order, index + 1, end)
        added += via(problem, before, order[source], after)
        added -= via(problem, before, order[index], after)
    if abs(other - at) == 1:  # The edge between neighbours stays, but was taken off twice above.
        added += 2 * problem.travel[order[at], order[other]]
    return added


class _LongStretch(NamedTuple):
    """A long stretch that a customer from outside might mend.

    The customer that leaves is either dropped, or served by a *second* stretch. If that one was
    feasible before, the first's bound must beat the position. If it too is being mended,
    neither need do so; then the richer of the two is taken as the first.
    """

    begin: int
    end: int
    profit: int
    shortfall: int
    excess: int
    needed: int  # A second stretch must have more profit than this for the swap to gain.
    may_pair: bool  # whether a second stretch is worth seeking


@inner
def _into_a_long_stretch(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds
) -> bool:
    """Mend a long stretch by replacing one of its customers with one from outside it."""
    order, cells, spans = position.order, position.cells, bounds.spans
    greatest_gain = problem.profit[0] - problem.profit[-1]
    find_reach(cells, spans, problem.limit, changes=1)
    bounds.allowance[: len(order)] = (
        0  # Any customer may come, even one that the split cannot spare.
    )
    for begin in range(len(order)):
        for end in range(spans[begin].reach, cells[begin].tour_end, -1):
            stretch = _long_stretch(problem, position, bounds, begin, end)
            if not stretch.may_pair and stretch.shortfall >= greatest_gain:
                break
            tabulated = False  # `bounds.others` costs O(mn), and few stretches come to need it.
            for at in range(begin, end):
                if saving(cells, spans, begin, end, at) < stretch.excess:
                    continue
                old = order[at]
                before = predecessor(order, begin, at)
                after = successor(order, at + 1, end)
                reach = via(problem, before, old, after) - stretch.excess
                too_poor = 0 if stretch.may_pair else problem.profit[old] + stretch.shortfall
                for hit in range(nearby(problem, bounds, before, after, reach, too_poor)):
                    new = bounds.found[hit]
                    other = signed(bounds.visits[new].at)
                    if begin <= other < end or via(problem, before, new, after) > reach:
                        continue
                    if not _may_gain(problem, position, bounds, stretch, old, other):
                        continue
                    if not tabulated:
                        tabulate(cells, spans, problem.vehicles - 1, begin, end, bounds.others)
                        tabulated = True
                    gains = _gains(problem, position, bounds, stretch, old, other)
                    if gains and try_swap(problem, position, trial, at, other):
                        return True
    return False


@inline
def _long_stretch(
    problem: Problem, position: Position, bounds: MoveBounds, begin: int, end: int
) -> _LongStretch:
    """What the tests below need to know of a long stretch."""
    m = problem.vehicles
    profit = stretch_profit(position.cells, begin, end)
    short = shortfall(problem, position, bounds, begin, end)
    excess = -stretch_slack(problem, position.cells, begin, end)
    needed = position.score[0].profit - profit - around(bounds.tables, m - 2, begin, end)
    may_pair = m > 1 and (short < 0 or profit > needed)
    return _LongStretch(begin, end, profit, short, excess, needed, may_pair)


@inline
def _may_gain(
    problem: Problem,
    position: Position,
    bounds: MoveBounds,
    stretch: _LongStretch,
    old: int,
    other: int,
) -> bool:
    """A quick test: `new` makes up for the shortfall, or a second stretch is rich enough."""
    new = position.order[other]
    if problem.profit[new] - problem.profit[old] > stretch.shortfall:
        return True
    if not stretch.may_pair:
        return False
    return _second(problem, position, bounds, stretch, old, other, 1) > stretch.needed


@inline
def _gains(
    problem: Problem,
    position: Position,
    bounds: MoveBounds,
    stretch: _LongStretch,
    old: int,
    other: int,
) -> bool:
    """The full test, once `bounds.others` keeps out of the stretch."""
    tours = problem.vehicles - 1
    needed = position.score[0].profit - stretch.profit
    new = position.order[other]
    gain = problem.profit[new] - problem.profit[old]
    if gain + around(bounds.others, tours, other, other + 1) > needed:  # with `old` dropped
        return True
    if not stretch.may_pair:
        return False
    return _second(problem, position, bounds, stretch, old, other, tours) > needed


@inline
def _second(
    problem: Problem,
    position: Position,
    bounds: MoveBounds,
    first: _LongStretch,
    old: int,
    other: int,
    tours: int,
) -> int:
    """The best profit of so many tours outside `first`, of which one serves `old` at `other`.

    That one is the second stretch. It counts the profit that is at `other` now, since `first`
    still counts `old`. For more than one tour, `bounds.others` must keep out of `first`.
    """
    order, cells, travel = position.order, position.cells, problem.travel
    n = len(order)
    if other >= first.end:
        earliest, latest = first.end, n
    else:
        earliest, latest = 0, first.begin

    # With `old` in place, the travel from the start to it is `cells[begin].head + from_previous`,
    # and from it to the end `to_next + cells[end].tail`, unless it is the first or the last.
    from_previous = to_next = 0
    if other > earliest:
        from_previous = cells[other - 1].along + travel[old, order[other - 1]]
    if other + 1 < latest:
        to_next = travel[old, order[other + 1]] - cells[other + 1].along

    # Begin at `old` and go as far as possible. Then begin ever earlier, and end earlier to suit.
    room = problem.limit - travel[n, old]  # for the travel from `old` to the end
    end = other + 1
    while end < latest and to_next + cells[end + 1].tail <= room:
        end += 1
    best = 0
    for begin in range(other, earliest - 1, -1):
        if begin < other:
            room = problem.limit - cells[begin].head - from_previous
        if travel[n + 1, old] > room:
            break
        while end > other + 1 and to_next + cells[end].tail > room:
            end -= 1
        best = max(best, profit_bound(cells, bounds.others, tours, begin, end))
    return best
