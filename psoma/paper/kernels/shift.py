"""The shift neighbourhood: move one customer to any other index (section 2.1).

A split for each of the n² moves would cost O(mn³). Instead, three *filters* pick the moves worth a
split, in the terms that `move_bounds` defines. The first takes those that improve the tours as they
are cut now. The other two between them find every move that raises the profit, however it re-cuts
the tours: if no new tour closes over the place that the customer left, the gain comes from an
insertion; otherwise that tour was too long before. A move that re-cuts the tours and only shortens
them can be missed.

The *slot* s is the insertion point just before index s. So a stretch [begin, end) has the slots
`begin` to `end`, of which the first and the last are beside the start and the end.
"""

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
    shortfall,
    successor,
    tabulate,
)
from psoma.paper.kernels.problem import NONE, Problem, detour, signed
from psoma.paper.kernels.split import Position, accept, copy, stretch_profit, stretch_slack
from psoma.search.jit import inline, inner
from psoma.search.rng import Rng, below

FRONT = 0  # the slot before the whole order, where a customer is in no tour's way


@inner
def shift(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds, rng: Rng
) -> bool:
    """Apply the first improving shift found, and say whether there was one."""
    if _with_fixed_cuts(problem, position, trial, bounds, rng):
        return True
    richest = compute_bounds(problem, position, bounds)
    if _into_a_stretch(problem, position, trial, bounds, richest, rng):
        return True
    return _out_of_a_long_stretch(problem, position, trial, bounds)


@inner
def try_shift(problem: Problem, position: Position, trial: Position, at: int, slot: int) -> bool:
    """Move the customer at index `at` to a slot, if that is better."""
    order, moved = position.order, trial.order
    copy(order, moved)
    if slot > at:
        copy(order[at + 1 : slot], moved[at:])
        moved[slot - 1] = order[at]
    else:
        copy(order[slot:at], moved[slot + 1 :])
        moved[slot] = order[at]
    return accept(problem, position, trial)


@inline
def _beside(at: int, slot: int) -> bool:
    """Whether a slot is next to an index, so that a shift to it would change nothing."""
    return at <= slot <= at + 1


@inner
def _with_fixed_cuts(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds, rng: Rng
) -> bool:
    """Insert an unserved customer that fits, or move a served one to a cheaper place."""
    order, visits = position.order, bounds.visits
    most_slack = locate(problem, position, visits)
    for customer in range(len(order)):  # The allowance is the longest detour that can be of use.
        visit = visits[customer]
        bounds.allowance[customer] = most_slack if visit.tour == NONE else visit.saving + STRICTLY

    tours = position.score[0].tours
    vehicle = below(rng, tours)
    for _ in range(tours):
        vehicle = cyclic_next(vehicle, 0, tours)
        tour = position.tours[vehicle]
        begin, end = tour.begin, tour.end
        slot = begin + below(rng, end - begin + 1)
        for _ in range(begin, end + 1):
            slot = cyclic_next(slot, begin, end + 1)
            before = predecessor(order, begin, slot)
            after = successor(order, slot, end)
            edge = problem.travel[before, after]
            for hit in range(nearby(problem, bounds, before, after, edge, 0)):
                customer = bounds.found[hit]
                visit = visits[customer]
                # Within its own tour a customer saves more than it adds, and so always fits.
                if visit.tour != vehicle and detour(problem, before, customer, after) > tour.slack:
                    continue
                if try_shift(problem, position, trial, signed(visit.at), slot):
                    return True
    return False


@inner
def _into_a_stretch(
    problem: Problem,
    position: Position,
    trial: Position,
    bounds: MoveBounds,
    richest: int,
    rng: Rng,
) -> bool:
    """Insert a customer into a feasible stretch whose shortfall is less than its profit."""
    order, cells = position.order, position.cells
    n = len(order)
    begin = below(rng, n)
    for _ in range(n):
        begin = cyclic_next(begin, 0, n)
        for end in range(cells[begin].tour_end, begin, -1):
            short = shortfall(problem, position, bounds, begin, end)
            if short >= richest:
                break
            slack = stretch_slack(problem, cells, begin, end)
            for slot in range(begin, end + 1):
                before = predecessor(order, begin, slot)
                after = successor(order, slot, end)
                reach = problem.travel[before, after] + slack
                for hit in range(nearby(problem, bounds, before, after, reach, short)):
                    customer = bounds.found[hit]
                    if problem.profit[customer] <= short:
                        break  # The rest are poorer still.
                    at = signed(bounds.visits[customer].at)
                    if begin <= at < end or _beside(at, slot):
                        continue
                    fits = detour(problem, before, customer, after) <= slack
                    if fits and try_shift(problem, position, trial, at, slot):
                        return True
    return False


@inner
def _out_of_a_long_stretch(
    problem: Problem, position: Position, trial: Position, bounds: MoveBounds
) -> bool:
    """Mend a long stretch whose bound beats the position, by moving one of its customers."""
    cells, spans = position.cells, bounds.spans
    find_reach(cells, spans, problem.limit, changes=1)
    for begin in range(len(position.order)):
        for end in range(spans[begin].reach, cells[begin].tour_end, -1):
            gain = -shortfall(problem, position, bounds, begin, end)
            if gain <= 0:
                break
            excess = -stretch_slack(problem, cells, begin, end)
            # Without its first or last customer it is just a shorter stretch, so those stay.
            for at in range(begin + 1, end - 1):
                if spans[at].saving < excess:
                    continue
                slot = _target_slot(problem, position, bounds, begin, end, at, gain)
                if slot != NONE and try_shift(problem, position, trial, at, slot):
                    return True
    return False


@inner
def _target_slot(
    problem: Problem,
    position: Position,
    bounds: MoveBounds,
    begin: int,
    end: int,
    at: int,
    gain: int,
) -> int:
    """A slot for the customer at `at` that keeps some of the gain of its long stretch, or NONE."""
    cells = position.cells
    other_vehicles = problem.vehicles - 1

    # It need not be served at all.
    if gain > problem.profit[position.order[at]]:
        return FRONT

    # It fits elsewhere in its own stretch.
    slack = stretch_slack(problem, cells, begin, end) + bounds.spans[at].saving
    slot = _fitting_slot(problem, position, begin, end, at, slack)
    if slot != NONE or other_vehicles == 0:
        return slot

    # It can have a vehicle to itself, because the rest collect enough without that vehicle.
    tabulate(cells, bounds.spans, other_vehicles, begin, end, bounds.others)
    needed = position.score[0].profit - stretch_profit(cells, begin, end)
    if around(bounds.others, other_vehicles - 1, 0, 0) > needed:
        return FRONT

    # It fits in a host: a feasible stretch, outside its own, with which the others collect enough.
    for host_begin in range(len(position.order)):
        furthest = signed(cells[host_begin].tour_end)
        if host_begin < end:
            furthest = min(furthest, begin)
        for host_end in range(furthest, host_begin, -1):
            if profit_bound(cells, bounds.others, other_vehicles, host_begin, host_end) <= needed:
                break
            slack = stretch_slack(problem, cells, host_begin, host_end)
            slot = _fitting_slot(problem, position, host_begin, host_end, at, slack)
            if slot != NONE:
                return slot
    return NONE


@inline
def _fitting_slot(
    problem: Problem, position: Position, begin: int, end: int, at: int, slack: int
) -> int:
    """The first slot of a stretch where the customer at `at` adds at most `slack`, or NONE."""
    order = position.order
    for slot in range(begin, end + 1):
        before = predecessor(order, begin, slot)
        after = successor(order, slot, end)
        if detour(problem, before, order[at], after) <= slack and not _beside(at, slot):
            return slot
    return NONE
