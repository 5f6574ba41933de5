"""What length, load and broken rules cost, and how those costs adapt during an annealing.

A *price* is charged for each unit of lateness or overload. A *rent* is charged for each unit of
length or load, even within the rules.
"""

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.state import TIE, Problem, State
from psoma.search.jit import inline


@inline
def leeway_at(course: float, routes: int) -> float:
    """The share of the steps in which a route may break a rule, so far into an annealing."""
    fleet = 2 / max(routes, 2)  # The more routes, the rarer that all are feasible at once.
    at_first = tuning.FIRST_LEEWAY * fleet**tuning.FLEET_POWER
    at_last = tuning.LAST_LEEWAY * fleet
    return at_first * (1 - course) + at_last * course


@inline
def repriced(problem: Problem, price: float, broken: bool, leeway: float, pace: float) -> float:
    """Move a price so that its rule ends up broken in the share `leeway` of the steps."""
    rise = 1 - leeway if broken else -leeway
    price *= 1 + pace * rise
    return min(max(price, problem.lowest_price), tuning.HIGHEST_PRICE * problem.lowest_price)


@inline
def set_rents(problem: Problem, state: State, course: float) -> float:
    """Charge for all length and load, so that a step is rewarded for making room.

    A route's own rent follows its price, but not when that soars to fend off a very slight excess.
    A common rent rises until the routes leave a little unused. On long routes it nears the true
    worth of length, so that a step can free length in one region for use in another. A route pays
    the higher of the two. Returns the part of all rent that is paid for load.
    """
    profit = TIE  # The totals start above zero, because they will divide.
    length = load = TIE * problem.spacing
    spare_length = spare_load = 0.0
    for route in state.routes:
        profit += route.profit
        length += route.length
        load += route.load
        if route.size:
            spare_length += route.room
            spare_load += max(route.capacity - route.load, 0.0)

    tally = state.tally[0]
    rate = tuning.HASTE / len(problem.near)
    unused = tuning.FIRST_UNUSED * (tuning.LAST_UNUSED / tuning.FIRST_UNUSED) ** course
    lacking = max(1 - spare_length / (unused * length), -1.0)
    share = max(tally.time_share + rate * lacking, 0.0)
    tally.time_share = min(share, tuning.MOST_TIME_RENT)
    if problem.loaded:
        lacking = max(1 - spare_load / (tuning.UNUSED_LOAD * unused * load), -1.0)
        share = max(tally.load_share + rate * lacking, 0.0)
        tally.load_share = min(share, tuning.MOST_RENTS - tally.time_share)

    for_length = TIE
    for_load = 0.0
    for route in state.routes:
        if problem.fixed_rent:
            route.time_rent = problem.fixed_rent
            route.load_rent = 0.0
        else:
            own = min(problem.rent * route.time_price, tuning.MOST_OWN_RENT * profit / length)
            route.time_rent = max(own, tally.time_share * profit / length)
            own = min(problem.rent * route.load_price, tuning.MOST_OWN_RENT * profit / load)
            route.load_rent = max(own, tally.load_share * profit / load)
        for_length += route.time_rent * route.length
        for_load += route.load_rent * route.load
    return for_load / (for_length + for_load)
