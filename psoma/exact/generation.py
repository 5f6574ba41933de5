"""Column generation: the master names prices, and pricing answers with better routes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psoma.exact import tuned
from psoma.exact.master import Master
from psoma.exact.network import Network, Path
from psoma.exact.passes import Question
from psoma.search.jit import Floats

Answer = Callable[[Question], dict[Path, float]]  # finds routes, each with its value
WEIGHTLESS = 1e-9  # a share of the day or of the capacity that is too small to divide by


class Estimate(NamedTuple):
    """Prices, and the bound that they give."""

    bound: float
    prices: Floats


def slack(master: Master, goal: float) -> float:
    """How far a bound may lie above the master's profit before more routes are worth seeking."""
    if master.profit >= goal:
        return tuned.SLACK_ABOVE * (master.profit - goal)
    return tuned.SLACK_BELOW * (goal - master.profit)


def generate(
    master: Master, network: Network, answer: Answer, centre: Floats, goal: float
) -> Floats:
    """Add routes of a network until they hardly help. Returns the prices with the lowest bound.

    The master's prices swing wildly, so those that are asked about lie nearer to the `centre`,
    the best so far (Wentges 1997). A bound here is only as true as the answers are complete.
    """

    def ask(prices: Floats) -> Estimate:
        question = master.question(network, prices)
        found = answer(question)
        master.add(found)
        ceiling = max(found.values(), default=question.least)
        return Estimate(master.bound(prices, ceiling), prices)

    def near_enough(estimate: Estimate) -> bool:
        return estimate.bound - master.profit <= slack(master, goal)

    lowest = ask(centre)
    master.solve()
    helped = True
    while helped and not near_enough(lowest):
        known = master.best_value(master.prices)
        for weight in tuned.SMOOTHING:
            estimate = ask(weight * lowest.prices + (1 - weight) * master.prices)
            if estimate.bound < lowest.bound:
                lowest = estimate
            helped = master.best_value(master.prices) > known + tuned.GAIN
            if helped or near_enough(lowest):
                break
        master.solve()
    return lowest.prices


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
