"""What length, load and broken rules cost, and how those costs adapt during an annealing."""

from psoma.fast.kernels.state import TIE, Problem, State
from psoma.search.jit import inline

HIGHEST_PRICE = 1e30  # times the lowest
# Rents as shares of the profit that length or load earns on average:
OWN_RENT = 0.25  # the most that follows from a route's own price
TIME_RENT, BOTH_RENTS = 0.85, 0.95  # the most that full routes bring about
HASTE = 16  # over the number of customers, the most that a common rent moves at a time
LOAD_SLACK = 2.5  # times the share of the limit that is kept unused


@inline
def repriced(problem: Problem, price: float, broken: bool, leeway: float, pace: float) -> float:
    """Move a price so that its rule ends up broken in the share `leeway` of the steps."""
    price *= 1 + pace * (broken - leeway)
    return min(max(price, problem.lowest_price), HIGHEST_PRICE * problem.lowest_price)


@inline
def set_rents(problem: Problem, state: State, slack: float) -> float:
    """Charge for all length and load, so that a step is rewarded for making room.

    A route's rent follows its price, but not when that soars to fend off a very slight excess.
    A common rent rises until the routes leave the share `slack` unused. On long routes it nears
    the true worth of length, so that a step can free length in one region for use in another.
    Returns the part of all rent that is paid for load.
    """
    tally, rate = state.tally[0], HASTE / len(problem.near)
    profit, length, load = TIE, TIE * problem.spacing, TIE * problem.spacing
    room = spare = 0.0
    for route in state.routes:
        profit, length, load = profit + route.profit, length + route.length, load + route.load
        if route.size:
            room, spare = room + route.room, spare + max(route.capacity - route.load, 0.0)
    share = tally.time_share + rate * max(1 - room / (slack * length), -1.0)
    tally.time_share = min(max(share, 0.0), TIME_RENT)
    share = tally.load_share + rate * max(1 - spare / (LOAD_SLACK * slack * load), -1.0)
    tally.load_share = min(max(share, 0.0), BOTH_RENTS - tally.time_share) * problem.loaded
    for_length, for_load = TIE, 0.0
    for route in state.routes:
        own = min(problem.rent * route.time_price, OWN_RENT * profit / length)
        route.time_rent = max(own, tally.time_share * profit / length)
        own = min(problem.rent * route.load_price, OWN_RENT * profit / load)
        route.load_rent = max(own, tally.load_share * profit / load)
        if problem.fixed_rent:
            route.time_rent, route.load_rent = problem.fixed_rent, 0.0
        for_length += route.time_rent * route.length
        for_load += route.load_rent * route.load
    return for_load / (for_length + for_load)
