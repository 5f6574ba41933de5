"""Changing routes, pricing the change, and keeping or undoing it.

A route may break the rules for a while, at a price for each unit of lateness and of overload.
A missing arc is one too long for the limit, and a required stop is one too profitable to leave
out. So the moves know of no rule: they only ask what a change costs.
"""

from psoma.fast.kernels.lateness import overrun, schedule
from psoma.fast.kernels.state import UNROUTED, Problem, State
from psoma.search.jit import Array, Record, inline, inner

STALE = 0.25  # A route without windows is measured anew when this share of its stops has changed.


@inline
def travel_of(route: Record) -> float:
    return route.length - route.service if route.size else 0.0


@inline
def leads_to(problem: Problem, stops: Array, one: int, other: int) -> bool:
    """Whether `other` comes later on the route of `one`, which rough ranks cannot settle."""
    at = stops[one].next
    while at != other and at < len(problem.near):
        at = stops[at].next
    return at == other


@inline
def feasible(route: Record) -> bool:
    return route.late <= 0 and route.load <= route.capacity


@inline
def load_cost(route: Record, load: float) -> float:
    over = max(route.load + load, route.capacity) - max(route.load, route.capacity)
    return route.load_rent * load + route.load_price * over


@inline
def extra_cost(problem: Problem, route: Record, length: float, load: float, late: float) -> float:
    """What it costs to add this length and load to a route, making its lateness `late`."""
    cost = route.time_rent * length + route.time_price * (late - route.late)
    return cost + load_cost(route, load) if problem.loaded else cost


@inner
def measure(problem: Problem, stops: Array, route: Record, index: int) -> None:
    """Work out a route's totals afresh and label its stops. Costs the route's size."""
    n = len(problem.near)
    at = route.start
    length = load = profit = service = 0.0
    rank = 0
    while rank == 0 or at < n:
        leg = stops[at].leg
        at = stops[at].next
        stop = stops[at]
        rank += 1
        length += leg
        load += stop.demand
        profit += stop.profit
        service += stop.service
        stop.route, stop.rank = index, rank
        stop.along, stop.carried, stop.earned = length, load, profit
    route.end, route.size, route.measured, route.stale = at, rank - 1, True, 0
    route.length, route.load, route.profit, route.service = length, load, profit, service
    route.room = max(route.limit - length, 0.0)
    route.late = schedule(problem, stops, route) if problem.timed else overrun(route, length)


@inline
def touch(state: State, at: int) -> None:
    if not state.stops[at].touched:
        stop, tally = state.stops[at], state.tally[0]
        stop.touched, stop.kept_next, stop.kept_route = True, stop.next, stop.route
        state.touched[tally.touched] = at
        tally.touched += 1


@inline
def touch_route(state: State, index: int) -> None:
    """Note a route's totals before the current step first changes them."""
    route, tally = state.routes[index], state.tally[0]
    if not route.touched:
        route.touched, route.measured = True, False
        route.kept_length, route.kept_load = route.length, route.load
        route.kept_profit, route.kept_late = route.profit, route.late
        route.kept_service = route.service
        state.touched_routes[tally.touched_routes] = index
        tally.touched_routes += 1


@inline
def join(problem: Problem, stops: Array, first: int, second: int) -> None:
    stops[first].next, stops[second].previous = second, first
    leg = problem.travel[stops[first].place, stops[second].place]
    stops[first].leg = leg if min(first, second) < len(problem.near) else stops[first].idle


@inline
def link(problem: Problem, state: State, first: int, second: int) -> None:
    """Make one stop follow another, in a way that `undo` can take back."""
    touch(state, first)
    join(problem, state.stops, first, second)


@inline
def insert(problem: Problem, state: State, customer: int, after: int) -> None:
    before, stop = state.stops[after], state.stops[customer]
    touch_route(state, before.route)
    route, old_leg = state.routes[before.route], before.leg
    link(problem, state, customer, before.next)
    link(problem, state, after, customer)
    stop.route = before.route
    route.length += before.leg + stop.leg - old_leg
    route.load += stop.demand
    route.profit += stop.profit
    route.service += stop.service


@inline
def remove(problem: Problem, state: State, customer: int) -> None:
    stop = state.stops[customer]
    touch_route(state, stop.route)
    touch(state, customer)
    before, route = state.stops[stop.previous], state.routes[stop.route]
    old_legs = before.leg + stop.leg
    link(problem, state, stop.previous, stop.next)
    stop.route = UNROUTED
    route.length += before.leg - old_legs
    route.load -= stop.demand
    route.profit -= stop.profit
    route.service -= stop.service


@inline
def update(problem: Problem, state: State, index: int) -> None:
    """Bring a route's lateness up to date after `insert` or `remove`. O(1) without windows."""
    route = state.routes[index]
    if problem.timed:
        measure(problem, state.stops, route, index)
    else:
        route.late = overrun(route, route.length)
        route.room = max(route.limit - route.length, 0.0)


@inline
def step_cost(problem: Problem, state: State) -> float:
    """By how much the current step has made the routes worse."""
    total = 0.0
    for index in state.touched_routes[: state.tally[0].touched_routes]:
        route = state.routes[index]
        length, load = route.kept_length - route.length, route.kept_load - route.load
        total -= extra_cost(problem, route, length, load, route.kept_late)
        total -= route.profit - route.kept_profit
    return total


@inline
def changed(state: State) -> bool:
    """False if the current step has put everything back where it was."""
    for at in state.touched[: state.tally[0].touched]:
        stop = state.stops[at]
        if stop.route != UNROUTED and stop.next != stop.kept_next:
            return True
    return False


@inline
def relabel(stops: Array, stop: Record) -> None:
    """Carry a stop's labels on through the touched stops that follow it."""
    while stops[stop.next].touched:
        ahead = stops[stop.next]
        ahead.rank, ahead.along = stop.rank + 1, stop.along + stop.leg
        ahead.carried, ahead.earned = stop.carried + ahead.demand, stop.earned + ahead.profit
        stop = ahead


@inner
def keep(problem: Problem, state: State) -> None:
    """Accept the current step."""
    stops, tally = state.stops, state.tally[0]
    for index in state.touched_routes[: tally.touched_routes]:
        route = state.routes[index]
        route.stale, route.touched = route.stale + tally.touched, False
        if problem.timed or route.stale > STALE * route.size:
            measure(problem, stops, route, index)
    for at in state.touched[: tally.touched]:
        stop = stops[at]
        leading = at >= len(problem.near) or not stops[stop.previous].touched
        if stop.route != UNROUTED and state.routes[stop.route].stale and leading:
            relabel(stops, stop)
    for at in state.touched[: tally.touched]:
        stop = stops[at]
        stop.touched = False
        if not stop.unsaved:
            stop.unsaved = True
            state.unsaved[tally.unsaved] = at
            tally.unsaved += 1
    tally.touched = tally.touched_routes = 0


@inner
def undo(problem: Problem, state: State) -> None:
    """Take the current step back, at the cost of the stops it touched."""
    stops, tally = state.stops, state.tally[0]
    for at in state.touched[: tally.touched]:
        stop = stops[at]
        stop.route, stop.touched = stop.kept_route, False
        if stop.route != UNROUTED:
            join(problem, stops, at, stop.kept_next)
    for index in state.touched_routes[: tally.touched_routes]:
        route = state.routes[index]
        route.length, route.load = route.kept_length, route.kept_load
        route.profit, route.late = route.kept_profit, route.kept_late
        route.service, route.touched = route.kept_service, False
        route.room = max(route.limit - route.length, 0.0)
        if route.measured:
            measure(problem, stops, route, index)
    tally.touched = tally.touched_routes = 0
