"""The tabu search inside SVNS, and the ranking of solutions that it goes by.

A move takes the customer `ours` from route `one` to route `two`, and may bring `theirs` back. The
search keeps making the best move even if that is a loss. For some moves afterwards, the *tenure*, a
customer's return to the route that it left is forbidden, or *tabu* (Glover 1986).
"""

from typing import NamedTuple

from psoma.paper.kernels.problem import signed
from psoma.rivals import common
from psoma.rivals.common import FAR, NONE, Score, Solution, coarse, insert, remove
from psoma.search.jit import Ints, Record, inline, inner, lean_kernel
from psoma.search.rng import Rng, uniform


class Rank(NamedTuple):
    """Of a solution. The greater is the better, so whatever should be small is negated."""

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

    def forget(self, solution: Solution) -> None:
        """Get ready for a new search, on this solution."""
        self.until[:] = 0
        solution.routes["cached"] = False  # so that `lengths` is filled afresh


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
def tabu_search(
    solution: Solution, tabu: Tabu, incumbent: Rank, progress: Progress, rng: Rng
) -> Progress:
    """Go on with a tabu search, until it pauses, beats `incumbent` or `idle` exceeds patience."""
    best, moves, idle = progress
    for _ in range(solution.steps):
        if rank_routes(solution, tabu.spares_first) > best:
            common.two_opt(solution)
            best = rank_routes(solution, tabu.spares_first)
            idle = 0
            if best > incumbent:
                break  # so that the caller can keep this solution
        moves += 1
        idle += 1
        if idle > tabu.patience:
            break
        move = best_move(solution, tabu, best, moves)
        for route, leaver in ((move.one, move.ours), (move.two, move.theirs)):
            if leaver != NONE:
                remove(solution, leaver)
                tenure = int(tabu.shortest + tabu.spread * uniform(rng))
                tabu.until[route, leaver] = moves + tenure
        for route, newcomer in ((move.two, move.ours), (move.one, move.theirs)):
            if newcomer != NONE:
                insert(solution, route, newcomer)
    return Progress(best, moves, idle)


@lean_kernel
def rank_routes(solution: Solution, spares_first: bool) -> Rank:
    """Put the routes in order, the richest and then the shortest first, and return their rank."""
    order, routes = solution.order, solution.routes
    for unsorted in range(1, len(order)):  # an insertion sort, as a move changes only two routes
        at = unsorted
        while at > 0 and _outranks(routes[order[at]], routes[order[at - 1]]):
            order[at - 1], order[at] = order[at], order[at - 1]
            at -= 1
    counted = common.score(solution)
    used, total_length = _tally(solution)
    return _ranked(spares_first, counted, used, total_length)


@inline
def _outranks(route: Record, other: Record) -> bool:
    if route.profit != other.profit:
        return route.profit > other.profit
    return coarse(other.length - route.length) > 0


@inline
def _tally(solution: Solution) -> tuple[int, int]:
    """The number of routes in use, and the total length."""
    used = total_length = 0
    for totals in solution.routes:
        total_length += totals.length
        if totals.size > 0:
            used += 1
    return used, total_length


@inline
def _ranked(spares_first: bool, counted: Score, used: int, total_length: int) -> Rank:
    """A rank, from the counted routes' score, the routes in use and their total length."""
    shortness = -coarse(total_length)
    if spares_first:
        return Rank(counted.profit, -used, counted.shortness, shortness)
    return Rank(counted.profit, counted.shortness, -used, shortness)


@inner
def best_move(solution: Solution, tabu: Tabu, aspiration: Rank, now: int) -> Move:
    """The best feasible move that is not tabu or beats the `aspiration` level, or else NO_MOVE.

    The routes must be in order. `now` is the number of this move. Costs O(n²).
    """
    _cache_exchanges(solution, tabu.lengths)
    used, total_length = _tally(solution)
    best_rank = LOWEST
    best = NO_MOVE
    for one in solution.order[:used]:
        for two in solution.order[: used + 1]:  # One empty route stands for them all.
            if one == two:
                continue
            giver = solution.routes[one]
            taker = solution.routes[two]
            others = _richest_others(solution, one, two)
            others_length = total_length - giver.length - taker.length
            # Place 0 stands for nobody coming back. An exchange is tried from one side only.
            last_place = taker.size if one < two else 0
            for here in range(1, giver.size + 1):
                ours = solution.stops[one, here]
                for there in range(last_place + 1):
                    theirs = solution.stops[two, there]
                    exchange = there > 0
                    if exchange:
                        length_one = tabu.lengths[ours, theirs]
                        length_two = tabu.lengths[theirs, ours]
                    else:
                        length_one = giver.length - common.detour_at(solution, one, here, ours)
                        length_two = taker.length + solution.added[two, ours]
                    if max(length_one, length_two) > solution.limit:
                        continue

                    moved_profit = solution.profit[ours] - (
                        solution.profit[theirs] if exchange else 0
                    )
                    score_one = Score(giver.profit - moved_profit, -length_one)
                    score_two = Score(taker.profit + moved_profit, -length_two)
                    used_after = used
                    if taker.size == 0:
                        used_after += 1
                    if score_one.profit == 0:
                        used_after -= 1
                    counted = _counted(others, score_one, score_two)
                    length_after = others_length + length_one + length_two
                    rank = _ranked(tabu.spares_first, counted, used_after, length_after)
                    if rank > best_rank:
                        move = Move(one, signed(ours), two, signed(theirs) if exchange else NONE)
                        allowed = rank > aspiration or not _is_tabu(tabu, move, now)
                        if allowed and not _only_renumbers(solution, move):
                            best_rank, best = rank, move
    return best


@inline
def _is_tabu(tabu: Tabu, move: Move, now: int) -> bool:
    if tabu.until[move.two, move.ours] >= now:
        return True
    return move.theirs != NONE and tabu.until[move.one, move.theirs] >= now


@inline
def _only_renumbers(solution: Solution, move: Move) -> bool:
    """Whether the two routes would just trade all their customers."""
    coming_back = 0 if move.theirs == NONE else 1
    return solution.routes[move.one].size == 1 and solution.routes[move.two].size == coming_back


class _Others(NamedTuple):
    """The m richest routes apart from the two of a move. Those two can displace only the last."""

    total: Score
    last: Score
    last_but_one: Score  # With one vehicle there is none, and nothing displaces this.


@inline
def _richest_others(solution: Solution, one: int, two: int) -> _Others:
    profit = length = count = 0
    last = last_but_one = Score(FAR, 0)
    for route in solution.order:
        if route != one and route != two:
            totals = solution.routes[route]
            profit += totals.profit
            length += totals.length
            last_but_one = last
            last = Score(totals.profit, -totals.length)
            count += 1
            if count == solution.vehicles:
                break
    return _Others(Score(profit, -length), last, last_but_one)


@inline
def _counted(others: _Others, one: Score, two: Score) -> Score:
    """What `common.score` would give once two routes compete with the others, in O(1)."""
    profit, shortness = others.total
    better, worse = (one, two) if one > two else (two, one)
    if better > others.last:
        profit += better.profit - others.last.profit
        shortness += better.shortness - others.last.shortness
    if worse > others.last_but_one:
        profit += worse.profit - others.last_but_one.profit
        shortness += worse.shortness - others.last_but_one.shortness
    return Score(profit, -coarse(-shortness))


@inner
def _cache_exchanges(solution: Solution, lengths: Ints) -> None:
    """Bring `lengths` and `solution.added` up to date, at O(n) for each stop of a changed route.

    A newcomer takes the leaver's place or a leg on one side of it. So a sweep from each end of the
    route carries along what each customer would add in the best of the legs behind.
    """
    for route in range(len(solution.routes)):
        totals = solution.routes[route]
        if totals.cached:
            continue
        stops = solution.stops[route]
        in_legs_behind = solution.added[route]  # scratch, until `cache_costs` fills it below
        for step in (1, -1):
            in_legs_behind[:] = FAR
            place = 1 if step == 1 else totals.size
            for _ in range(totals.size):
                ours = stops[place]
                behind = stops[place - step]
                ahead = stops[place + step]
                from_ours = solution.travel[ours]
                from_behind = solution.travel[behind]
                from_ahead = solution.travel[ahead]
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
    common.cache_costs(solution)
