"""Column generation: the master names prices, and pricing answers with better routes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.centring import Centring
from psoma.extensions.exact.master import Master
from psoma.extensions.exact.network import Network, Path
from psoma.extensions.exact.passes import Question
from psoma.search.jit import Floats

Answer = Callable[[Question], dict[Path, float]]  # finds routes, each with its value
WEIGHTLESS = 1e-9  # a share of the day or of the capacity that is too small to divide by


class Estimate(NamedTuple):
    """Prices, and the bound that they give."""

    bound: float
    prices: Floats


def slack(master: Master, goal: float, aim: float) -> float:
    """How far a bound may lie above the one that is aimed at before routes are worth seeking."""
    if aim >= goal:
        cycles = any(len(set(path)) < len(path) for path in master.shares)
        share = tuned.SLACK_CYCLES if cycles else tuned.SLACK_ABOVE
        return share * (aim - goal)
    return tuned.SLACK_BELOW * (goal - aim)


def generate(
    master: Master,
    network: Network,
    answer: Answer,
    centre: Floats,
    goal: float,
    rough: float = 0.0,
) -> Floats:
    """Add routes of a network until they hardly help. Returns the prices with the lowest bound.

    This is a level method (Lemaréchal, Nemirovskii and Nesterov 1995). The prices that are asked
    about lie near the `centre`, the best so far, and would close a share of the distance to the
    master's profit if there were no routes but the known ones. So each answer either brings new
    routes or lowers the bound. A bound here is only as true as the answers are complete.
    A distance of `rough` is always near enough.
    """

    def ask(prices: Floats) -> int:
        return master.add(answer(master.question(network, prices)))

    centring = Centring(master)
    share = tuned.LEVEL
    ask(centre)
    master.solve()
    # A bound far below the goal is of no more use than one just below it, and costs wild prices.
    gap = max(master.known_bound(centre) - goal, 0)
    low_enough = goal - tuned.OVERSHOOT * gap
    for _ in range(tuned.MOST_ANSWERS):
        bound = master.known_bound(centre)
        aim = max(master.profit, low_enough)
        distance = bound - aim
        if distance <= max(slack(master, goal, aim), rough, tuned.GAIN):
            break
        prices = centring.prices(centre, bound - share * distance, tuned.SOFTNESS * distance)
        promised = bound - master.known_bound(prices)
        if ask(prices):
            master.solve()
            master.thin_out(centre)
        gained = master.known_bound(centre) - master.known_bound(prices)
        if gained > 0:
            centre = prices
        as_promised = gained > tuned.AS_PROMISED * promised
        share = min(tuned.BOLDER * share, tuned.BOLDEST) if as_promised else tuned.LEVEL
    return centre


def knapsack_estimate(network: Network, profits: Floats, vehicles: int) -> Estimate:
    """A first bound, from treating the fleet's time or its capacity as a knapsack.

    A customer weighs its load, or else half its shortest arc in and half its shortest arc out. If
    each is priced so as to be worth at most some rate times its weight, no route exceeds that rate.
    """
    durations = np.where(network.usable, network.duration, 1)
    least_time = (durations.min(axis=0) + durations.min(axis=1)) / 2
    estimates = []
    for weights in (least_time, network.demand):
        heavy = weights > WEIGHTLESS
        for rate in [0, *(profits[heavy] / weights[heavy])]:
            prices = np.maximum(profits - rate * weights, 0)
            estimates.append(Estimate(prices.sum() + vehicles * rate, prices))
    return min(estimates, key=lambda estimate: estimate.bound)
