"""The tabu search inside SVNS, and the ranking of plans that it goes by.

A move takes the customer `ours` from route `one` to route `two`, and may bring `theirs` back. The
search keeps making the best move even if that is a loss. For some moves afterwards, the *tenure*, a
customer's return to the route that it left is forbidden, or *tabu*.
"""

from typing import NamedTuple

from psoma.paper.kernels.problem import signed
from psoma.rivals import common
from psoma.rivals.common import FAR, NONE, Plan, Worth, coarse, insert, remove
from psoma.search.jit import Ints, Record, inline, inner, lean_kernel
from psoma.search.rng import Rng, uniform


class Rank(NamedTuple):
    """Of a plan. The greater is the better, so whatever should be small is negated."""

    profit: int  # of the counted routes
    first_tie_break: int  # the number of routes in use, or the counted routes' length
    second_tie_break: int  # the other of those two
    shortness: int  # of all routes


LOWEST = Rank(-1, 0, 0, 0)


class Tabu(NamedTuple):
    """The memory and the rules of a tabu search."""

    until: Ints  # [route, customer]: the last move at which the customer may not enter the route
    lengths: Ints  # [ours, theirs]: that of our route if our customer leaves and theirs enters
    patience: int  # it stops after so many moves without a new best
    shortest: float  # the least tenure, in moves
    spread: float  # the most that chance adds to it
    spares_first: bool  # whether the number of routes in use is the first tie-break

    def forget(self, plan: Plan) -> None:
        """Get ready for a new search, on this plan."""
        self.until[:] = 0
        plan.routes["priced"] = False  # so that `lengths` is filled afresh


class Progress(NamedTuple):
    """Where a tabu search stands, so that it can pause and go on."""

    best: Rank
    moves: int
    idle: int  # the moves since `best`


class Move(NamedTuple):
    one: int
    ours: int
    two: int
    theirs: int  # or NONE


NO_MOVE = Move(NONE, NONE, NONE, NONE)


@lean_kernel
def tabu_search(plan: Plan, tabu: Tabu, record: Rank, progress: Progress, rng: Rng) -> Progress:
    """Go on with a tabu search, until it pauses, beats the `record` or `idle` exceeds patience."""
    best, moves, idle = progress
    for _ in range(plan.steps):
        if standing(plan, tabu.spares_first) > best:
            common.two_opt(plan)
            best = standing(plan, tabu.spares_first)
            idle = 0
            if best > record:
                break  # so that the caller can keep this plan
        moves += 1
        idle += 1
        if idle > tabu.patience:
            break
        move = best_move(plan, tabu, best, moves)
        for route, leaver in ((move.one, move.ours), (move.two, move.theirs)):
            if leaver != NONE:
                remove(plan, leaver)
                tenure = int(tabu.shortest + tabu.spread * uniform(rng))
                tabu.until[route, leaver] = moves + tenure
        for route, newcomer in ((move.two, move.ours), (move.one, move.theirs)):
            if newcomer != NONE:
                insert(plan, route, newcomer)
    return Progress(best, moves, idle)


@lean_kernel
def standing(plan: Plan, spares_first: bool) -> Rank:
    """Put the routes in order, the richest and then the shortest first, and return their rank."""
    order, routes = plan.order, plan.routes
    for unsorted in range(1, len(order)):  # an insertion sort, as a move changes only two routes
        at = unsorted
        while at > 0 and _outranks(routes[order[at]], routes[order[at - 1]]):
            order[at - 1], order[at] = order[at], order[at - 1]
            at -= 1
    counted = common.score(plan)
    used, total_length = _tally(plan)
    return _ranked(spares_first, counted, used, total_length)


@inline
def _outranks(route: Record, other: Record) -> bool:
    if route.profit != other.profit:
        return route.profit > other.profit
    return coarse(other.length - route.length) > 0


@inline
def _tally(plan: Plan) -> tuple[int, int]:
    """The number of routes in use, and the total length."""
    used = total_length = 0
    for totals in plan.routes:
        total_length += totals.length
        if totals.size > 0:
            used += 1
    return used, total_length


@inline
def _ranked(spares_first: bool, counted: Worth, used: int, total_length: int) -> Rank:
    """A rank, from the counted routes' worth, the routes in use and their total length."""
    shortness = -coarse(total_length)
    if spares_first:
        return Rank(counted.profit, -used, counted.shortness, shortness)
    return Rank(counted.profit, counted.shortness, -used, shortness)


@inner
def best_move(plan: Plan, tabu: Tabu, record: Rank, now: int) -> Move:
    """The best feasible move that is not tabu or beats the `record`, or else NO_MOVE.

    The routes must be in order. `now` is the number of this move. Costs O(n²).
    """
    _price_exchanges(plan, tabu.lengths)
    used, total_length = _tally(plan)
    best_rank = LOWEST
    best = NO_MOVE
    for one in plan.order[:used]:
        for two in plan.order[: used + 1]:  # One empty route stands for them all.
            if one == two:
                continue
            giver = plan.routes[one]
            taker = plan.routes[two]
            others = _richest_others(plan, one, two)
            others_length = total_length - giver.length - taker.length
            # Place 0 stands for nobody coming back. An exchange is tried from one side only.
            last_place = taker.size if one < two else 0
            for here in range(1, giver.size + 1):
                ours = plan.stops[one, here]
                for there in range(last_place + 1):
                    theirs = plan.stops[two, there]
                    exchange = there > 0
                    if exchange:
                        length_one = tabu.lengths[ours, theirs]
                        length_two = tabu.lengths[theirs, ours]
                    else:
                        length_one = giver.length - common.instead(plan, one, here, ours)
                        length_two = taker.length + plan.added[two, ours]
                    if max(length_one, length_two) > plan.limit:
                        continue

                    moved_profit = plan.profit[ours] - (plan.profit[theirs] if exchange else 0)
                    worth_one = Worth(giver.profit - moved_profit, -length_one)
                    worth_two = Worth(taker.profit + moved_profit, -length_two)
                    used_after = used
                    if taker.size == 0:
                        used_after += 1
                    if worth_one.profit == 0:
                        used_after -= 1
                    counted = _counted(others, worth_one, worth_two)
                    length_after = others_length + length_one + length_two
                    rank = _ranked(tabu.spares_first, counted, used_after, length_after)
                    if rank > best_rank:
                        move = Move(one, signed(ours), two, signed(theirs) if exchange else NONE)
                        allowed = rank > record or not _is_tabu(tabu, move, now)
                        if allowed and not _only_renumbers(plan, move):
                            best_rank, best = rank, move
    return best


@inline
def _is_tabu(tabu: Tabu, move: Move, now: int) -> bool:
    if tabu.until[move.two, move.ours] >= now:
        return True
    return move.theirs != NONE and tabu.until[move.one, move.theirs] >= now


@inline
def _only_renumbers(plan: Plan, move: Move) -> bool:
    """Whether the two routes would just trade all their customers."""
    coming_back = 0 if move.theirs == NONE else 1
    return plan.routes[move.one].size == 1 and plan.routes[move.two].size == coming_back


class _Others(NamedTuple):
    """The m richest routes apart from the two of a move. Those two can displace only the last."""

    total: Worth
    last: Worth
    last_but_one: Worth  # With one vehicle there is none, and nothing displaces this.


@inline
def _richest_others(plan: Plan, one: int, two: int) -> _Others:
    profit = length = count = 0
    last = last_but_one = Worth(FAR, 0)
    for route in plan.order:
        if route != one and route != two:
            totals = plan.routes[route]
            profit += totals.profit
            length += totals.length
            last_but_one = last
            last = Worth(totals.profit, -totals.length)
            count += 1
            if count == plan.vehicles:
                break
    return _Others(Worth(profit, -length), last, last_but_one)


@inline
def _counted(others: _Others, one: Worth, two: Worth) -> Worth:
    """What `common.score` would give once two routes compete with the others, in O(1)."""
    profit, shortness = others.total
    better, worse = (one, two) if one > two else (two, one)
    if better > others.last:
        profit += better.profit - others.last.profit
        shortness += better.shortness - others.last.shortness
    if worse > others.last_but_one:
        profit += worse.profit - others.last_but_one.profit
        shortness += worse.shortness - others.last_but_one.shortness
    return Worth(profit, -coarse(-shortness))


@inner
def _price_exchanges(plan: Plan, lengths: Ints) -> None:
    """Bring `lengths` and `plan.added` up to date, at O(n) for each stop of a changed route.

    A newcomer takes the leaver's place or a leg on one side of it. So a sweep from each end of the
    route carries along what each customer would add in the best of the legs behind.
    """
    for route in range(len(plan.routes)):
        totals = plan.routes[route]
        if totals.priced:
            continue
        stops = plan.stops[route]
        in_legs_behind = plan.added[route]  # scratch, until `price` fills it below
        for step in (1, -1):
            in_legs_behind[:] = FAR
            place = 1 if step == 1 else totals.size
            for _ in range(totals.size):
                ours = stops[place]
                behind = stops[place - step]
                ahead = stops[place + step]
                from_ours = plan.travel[ours]
                from_behind = plan.travel[behind]
                from_ahead = plan.travel[ahead]
                leg = from_ours[behind]
                bridge = from_behind[ahead]  # the leg that closes the gap
                rest = totals.length - leg - from_ours[ahead]  # with the gap left open
                row = lengths[ours]
                for theirs in range(len(row)):
                    in_the_gap = from_behind[theirs] + from_ahead[theirs]
                    length = rest + min(in_the_gap, bridge + in_legs_behind[theirs])
                    row[theirs] = length if step == 1 else min(row[theirs], length)
                    in_this_leg = from_behind[theirs] + from_ours[theirs] - leg
                    in_legs_behind[theirs] = min(in_legs_behind[theirs], in_this_leg)
                place += step
    common.price(plan)
