"""The penalties and weights of the annealing's objective, and how they adapt.

A *penalty* is charged for each unit of time warp or of excess load. It adapts to a target share of
infeasible routes, much as in Vidal, Crainic, Gendreau, Lahrichi and Rei (2012). A *weight* is
charged for each unit of length or load, even within the rules, like a Lagrange multiplier of the
limit or the capacity.
"""

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.state import TIE, Problem, State
from psoma.search.jit import inline


@inline
def target_infeasible_share(progress: float, routes: int) -> float:
    """The share of the steps in which a route may break a rule, so far into an annealing."""
    fleet = 2 / max(routes, 2)  # The more routes, the rarer that all are feasible at once.
    at_first = tuning.FIRST_INFEASIBLE * fleet**tuning.FLEET_POWER
    at_last = tuning.LAST_INFEASIBLE * fleet
    return at_first * (1 - progress) + at_last * progress


@inline
def adapt_penalty(
    problem: Problem, penalty: float, violated: bool, share: float, rate: float
) -> float:
    """Move a penalty so that its constraint is violated in this `share` of the steps."""
    rise = 1 - share if violated else -share
    penalty *= 1 + rate * rise
    lowest = problem.lowest_penalty
    return min(max(penalty, lowest), tuning.HIGHEST_PENALTY * lowest)


@inline
def set_weights(problem: Problem, state: State, progress: float) -> float:
    """Charge for all length and load, so that a step is rewarded for making room.

    A route's own weight follows its penalty, but not when that soars to fend off a very slight
    excess. A common weight rises until the routes leave a little unused. On long routes it nears
    the marginal profit of length, so that a step can free length in one region for use in another.
    A route pays the higher of the two. Returns the part of all these charges that is paid for load.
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
    rate = tuning.WEIGHT_RATE / len(problem.near)
    unused = tuning.FIRST_UNUSED * (tuning.LAST_UNUSED / tuning.FIRST_UNUSED) ** progress
    lacking = max(1 - spare_length / (unused * length), -1.0)
    share = max(tally.time_share + rate * lacking, 0.0)
    tally.time_share = min(share, tuning.MOST_TIME_WEIGHT)
    if problem.loaded:
        lacking = max(1 - spare_load / (tuning.UNUSED_LOAD * unused * load), -1.0)
        share = max(tally.load_share + rate * lacking, 0.0)
        tally.load_share = min(share, tuning.MOST_WEIGHTS - tally.time_share)

    for_length = TIE
    for_load = 0.0
    for route in state.routes:
        if problem.fixed_weight:
            route.time_weight = problem.fixed_weight
            route.load_weight = 0.0
        else:
            own = min(problem.weight * route.time_penalty, tuning.MOST_OWN_WEIGHT * profit / length)
            route.time_weight = max(own, tally.time_share * profit / length)
            own = min(problem.weight * route.load_penalty, tuning.MOST_OWN_WEIGHT * profit / load)
            route.load_weight = max(own, tally.load_share * profit / load)
        for_length += route.time_weight * route.length
        for_load += route.load_weight * route.load
    return for_load / (for_length + for_load)
