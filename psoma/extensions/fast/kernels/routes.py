"""Changing routes, evaluating the change, and keeping or undoing it.

A route may break the rules for a while, at a penalty for each unit of lateness and of overload. A
missing arc is one too long for the limit, and a required stop is one too profitable to leave out.
So a move need not keep the rules: it only asks what a change costs. Some look at the windows or the
loads all the same, to choose changes that are likely to pay.
"""

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.state import UNROUTED, Problem, State
from psoma.extensions.fast.kernels.time_warp import overrun, schedule
from psoma.search.jit import Array, Record, inline, inner


@inline
def travel_of(route: Record) -> float:
    """The length without service. An unused vehicle stays at home."""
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
    return route.warp <= 0 and route.load <= route.capacity


@inline
def load_cost(route: Record, load: float) -> float:
    """What it costs to add this load to a route, with the penalty of any overload."""
    over = max(route.load + load, route.capacity) - max(route.load, route.capacity)
    return route.load_weight * load + route.load_penalty * over


@inline
def extra_cost(problem: Problem, route: Record, length: float, load: float, warp: float) -> float:
    """What it costs to add this length and load to a route, making its time warp `warp`."""
    cost = route.time_weight * length + route.time_penalty * (warp - route.warp)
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
        stop.route = index
        stop.rank = rank
        stop.along = length
        stop.carried = load
        stop.earned = profit
    route.end = at  # An exchange of tails may have brought another route's end.
    route.size = rank - 1
    route.measured = True
    route.stale = 0
    route.length = length
    route.load = load
    route.profit = profit
    route.service = service
    route.room = max(route.limit - length, 0.0)
    route.warp = schedule(problem, stops, route) if problem.timed else overrun(route, length)


@inline
def touch(state: State, at: int) -> None:
    """Note a stop's place in the routes before the current step first changes it."""
    stop = state.stops[at]
    if not stop.touched:
        tally = state.tally[0]
        stop.touched = True
        stop.kept_next = stop.next
        stop.kept_route = stop.route
        state.touched[tally.touched] = at
        tally.touched += 1


@inline
def touch_route(state: State, index: int) -> None:
    """Note a route's totals before the current step first changes them."""
    route = state.routes[index]
    if not route.touched:
        tally = state.tally[0]
        route.touched = True
        route.measured = False
        route.kept_length = route.length
        route.kept_load = route.load
        route.kept_profit = route.profit
        route.kept_warp = route.warp
        route.kept_service = route.service
        state.touched_routes[tally.touched_routes] = index
        tally.touched_routes += 1


@inline
def join(problem: Problem, stops: Array, first: int, second: int) -> None:
    """Make one stop follow another. A step calls `link` instead, so that it can be undone."""
    stop = stops[first]
    stop.next = second
    stops[second].previous = first
    leg = problem.travel[stop.place, stops[second].place]
    in_use = min(first, second) < len(problem.near)  # Otherwise a start leads straight to an end.
    stop.leg = leg if in_use else stop.idle


@inline
def link(problem: Problem, state: State, first: int, second: int) -> None:
    """Make one stop follow another, in a way that `undo` can take back."""
    touch(state, first)
    join(problem, state.stops, first, second)


@inline
def insert(problem: Problem, state: State, customer: int, after: int) -> None:
    """Put an unrouted customer behind the stop `after`. `update` must follow."""
    before = state.stops[after]
    stop = state.stops[customer]
    touch_route(state, before.route)
    route = state.routes[before.route]
    old_leg = before.leg
    link(problem, state, customer, before.next)
    link(problem, state, after, customer)
    stop.route = before.route
    route.length += before.leg + stop.leg - old_leg
    route.load += stop.demand
    route.profit += stop.profit
    route.service += stop.service


@inline
def remove(problem: Problem, state: State, customer: int) -> None:
    """Take a customer off its route. It still knows its neighbours. `update` must follow."""
    stop = state.stops[customer]
    touch_route(state, stop.route)
    touch(state, customer)
    before = state.stops[stop.previous]
    route = state.routes[stop.route]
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
        route.warp = overrun(route, route.length)
        route.room = max(route.limit - route.length, 0.0)


@inline
def step_cost(problem: Problem, state: State) -> float:
    """By how much the current step has made the routes worse."""
    total = 0.0
    for index in state.touched_routes[: state.tally[0].touched_routes]:
        route = state.routes[index]
        # The route has changed already, so the step costs what going back would save.
        length = route.kept_length - route.length
        load = route.kept_load - route.load
        total -= extra_cost(problem, route, length, load, route.kept_warp)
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
        ahead.rank = stop.rank + 1
        ahead.along = stop.along + stop.leg
        ahead.carried = stop.carried + ahead.demand
        ahead.earned = stop.earned + ahead.profit
        stop = ahead


@inner
def accept(problem: Problem, state: State) -> None:
    """Accept the current step.

    To measure a long route after every step would be slow. So only the touched stops get new
    labels, and the whole route is measured once enough of it has changed.
    """
    stops = state.stops
    tally = state.tally[0]
    for index in state.touched_routes[: tally.touched_routes]:
        route = state.routes[index]
        route.stale += tally.touched
        route.touched = False
        if problem.timed or route.stale > tuning.STALE * route.size:
            measure(problem, stops, route, index)
    for at in state.touched[: tally.touched]:
        stop = stops[at]
        first_of_a_run = at >= len(problem.near) or not stops[stop.previous].touched
        if stop.route != UNROUTED and state.routes[stop.route].stale and first_of_a_run:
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
    stops = state.stops
    tally = state.tally[0]
    for at in state.touched[: tally.touched]:
        stop = stops[at]
        stop.route = stop.kept_route
        stop.touched = False
        if stop.route != UNROUTED:
            join(problem, stops, at, stop.kept_next)
    for index in state.touched_routes[: tally.touched_routes]:
        route = state.routes[index]
        route.length = route.kept_length
        route.load = route.kept_load
        route.profit = route.kept_profit
        route.warp = route.kept_warp
        route.service = route.kept_service
        route.touched = False
        route.room = max(route.limit - route.length, 0.0)
        if route.measured:
            measure(problem, stops, route, index)
    tally.touched = tally.touched_routes = 0
