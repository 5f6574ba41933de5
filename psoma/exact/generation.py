"""Column generation: the master names prices, and pricing answers with better routes."""

from collections.abc import Callable

import numpy as np

from psoma.exact.master import GAIN, Master
from psoma.exact.network import Network, Path
from psoma.exact.pricing import Question
from psoma.search.jit import Floats

SMOOTHING = (0.8, 0.6, 0.4, 0.2, 0.0)  # the centre's weight, after so many fruitless answers
CLOSE = 0.05  # of the way from the master's profit down to the goal


def slack(master: Master, goal: float) -> float:
    """How far a bound may lie above the master's profit before more routes are worth seeking."""
    return max(CLOSE * (master.profit - goal), 0.4 * (goal - master.profit))


def generate(
    master: Master,
    network: Network,
    answer: Callable[[Question], dict[Path, float]],
    centre: Floats,
    goal: float,
) -> Floats:
    """Add routes of a network until they hardly help. Returns the prices with the lowest bound.

    The master's prices swing wildly, so those that are asked about lie nearer to the `centre`,
    the best so far (Wentges 1997).
    """

    def ask(prices: Floats) -> float:
        question = master.question(network, prices)
        master.add(found := answer(question))
        return master.bound(prices, max(found.values(), default=question.least))

    lowest, helped = ask(centre), True
    master.solve()
    while helped and lowest - master.profit > slack(master, goal):
        known = master.values(master.prices).max(initial=0)
        for weight in SMOOTHING:
            prices = weight * centre + (1 - weight) * master.prices
            if (bound := ask(prices)) < lowest:
                lowest, centre = bound, prices
            helped = master.values(master.prices).max(initial=0) > known + GAIN
            if helped or lowest - master.profit <= slack(master, goal):
                break
        master.solve()
    return centre


def first_prices(network: Network, profits: Floats, vehicles: int) -> tuple[float, Floats]:
    """A knapsack's bound and prices: a customer takes its load, and half its shortest two arcs."""
    ways = np.where(network.usable, network.duration, 1)
    options = []
    for share in ((ways.min(axis=0) + ways.min(axis=1)) / 2, network.demand):
        for rate in [0, *(profits[share > 1e-9] / share[share > 1e-9])]:
            prices = np.maximum(profits - rate * share, 0)
            options.append((prices.sum() + vehicles * rate, prices))
    return min(options, key=lambda option: option[0])
