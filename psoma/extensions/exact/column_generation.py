"""Column generation, stabilised by a level method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.labeller import PricingProblem
from psoma.extensions.exact.master import Master
from psoma.extensions.exact.network import Network, Path
from psoma.extensions.exact.stabilisation import Stabiliser
from psoma.search.jit import Floats

Pricing = Callable[[PricingProblem], dict[Path, float]]  # finds routes, each with its reduced cost
WEIGHTLESS = 1e-9  # a share of the horizon or of the capacity that is too small to divide by


class Estimate(NamedTuple):
    """Duals, and the bound that they give."""

    bound: float
    duals: Floats


def convergence_tolerance(master: Master, cutoff: float, aim: float) -> float:
    """How far a bound may lie above its aim before more columns are worth seeking."""
    if aim >= cutoff:
        cycles = any(len(set(path)) < len(path) for path in master.column_values)
        share = tuning.SLACK_CYCLES if cycles else tuning.SLACK_ABOVE
        return share * (aim - cutoff)
    return tuning.SLACK_BELOW * (cutoff - aim)


def generate_columns(
    master: Master,
    network: Network,
    pricing: Pricing,
    centre: Floats,
    cutoff: float,
    rough: float = 0.0,
) -> Floats:
    """Add routes of a network until they hardly help. Returns the duals with the lowest bound.

    This is a level method (Lemaréchal, Nemirovskii and Nesterov 1995). It prices at duals near the
    stability `centre`, the best so far, that would close a share of the distance to the master's
    profit if there were no routes but the known ones. So each round either brings new columns or
    lowers the bound. A bound here is valid only if the `pricing` is exact and the network is whole.
    A distance of `rough` is always near enough.
    """

    def price_at(duals: Floats) -> int:
        return master.add(pricing(master.pricing_problem(network, duals)))

    stabiliser = Stabiliser(master)
    share = tuning.LEVEL
    price_at(centre)
    master.solve()
    # A bound far below the cutoff is of no more use than one just below it, and costs wild duals.
    gap = max(master.restricted_bound(centre) - cutoff, 0)
    low_enough = cutoff - tuning.OVERSHOOT * gap
    for _ in range(tuning.MOST_ROUNDS):
        bound = master.restricted_bound(centre)
        aim = max(master.profit, low_enough)
        distance = bound - aim
        if distance <= max(convergence_tolerance(master, cutoff, aim), rough, tuning.GAIN):
            break
        duals = stabiliser.duals(centre, bound - share * distance, tuning.SMOOTHING * distance)
        predicted = bound - master.restricted_bound(duals)
        if price_at(duals):
            master.solve()
            master.purge_columns(centre)
        actual = master.restricted_bound(centre) - master.restricted_bound(duals)
        if actual > 0:
            centre = duals
        as_predicted = actual > tuning.AS_PREDICTED * predicted
        share = min(tuning.LEVEL_GROWTH * share, tuning.MAX_LEVEL) if as_predicted else tuning.LEVEL
    return centre


def knapsack_estimate(network: Network, profits: Floats, vehicles: int) -> Estimate:
    """A first bound, from treating the fleet's time or its capacity as a knapsack.

    A customer weighs its load, or else half its shortest arc in and half its shortest arc out. If
    the duals leave each at most some rate times its weight, no route's reduced cost exceeds that
    rate.
    """
    durations = np.where(network.usable, network.duration, 1)
    least_time = (durations.min(axis=0) + durations.min(axis=1)) / 2
    estimates = []
    for weights in (least_time, network.demand):
        heavy = weights > WEIGHTLESS
        for rate in [0, *(profits[heavy] / weights[heavy])]:
            duals = np.maximum(profits - rate * weights, 0)
            estimates.append(Estimate(duals.sum() + vehicles * rate, duals))
    return min(estimates, key=lambda estimate: estimate.bound)
