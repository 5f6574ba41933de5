"""The incumbent, the cutoff that better routes must reach, and the rounding of bounds."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from psoma.errors import InputError
from psoma.extensions.exact import tuning
from psoma.extensions.exact.network import START, Path
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.problem.tolerance import TOLERANCE
from psoma.search.jit import Floats, Ints

MOST_UNITS = 10**6  # in the highest profit. A smaller unit would be lost in rounding errors.
ROUNDING = 1e-14  # the relative error by which a profit may miss a whole number of units
DECIMALS = 0, 1, 2  # Profits with so few are exact amounts, such as money, however large they are.
NEGLIGIBLE = 0.01  # of the least profit. Other profits that differ by less may count as equal.


class Incumbent:
    """Keeps the best routes. The tree sees them as paths, and their `profits` scaled.

    A route lists places of the instance. A path lists stops of the network, where stop k is the
    k-th of the `customers`, counted from 1.
    """

    def __init__(self, instance: Instance, customers: Ints) -> None:
        self.instance = instance
        self.customers = customers
        self.stop_at = {place: stop for stop, place in enumerate(customers.tolist(), 1)}
        self.vehicles = min(instance.vehicles, len(customers))
        profits = instance.profits[customers]
        self.total = math.fsum(profits)
        self.unit = common_unit(profits)
        self.resolution = resolution(profits)
        self.scale = float(profits.max() or 1) / tuning.HIGHEST_PROFIT
        self.profits = np.pad(profits / self.scale, 1)  # by stop
        self.required = tuple(self._stops_of(instance.required))
        self.least = math.fsum(instance.profits[list(instance.required)])  # of any solution

        self.routes: Routes = []
        self.profit = -math.inf if self.required else 0.0  # To stay at home may be no solution.
        self.length = 0.0
        self.seen: list[Path] = []  # of all the routes that were the best, or as good

    @property
    def found(self) -> bool:
        """Whether the routes are a solution, which they are once they serve every required stop."""
        return self.profit > -math.inf

    @property
    def cutoff(self) -> float:
        """The least scaled profit of better routes, less a margin for rounding."""
        if not self.found:
            return (self.least - TOLERANCE * max(self.least, self.scale)) / self.scale
        step = max(self.unit - self.margin, self.margin)
        return (self.profit + step) / self.scale

    @property
    def margin(self) -> float:
        """The profit by which rounding errors may put a bound wrong."""
        return TOLERANCE * (max(self.profit, self.scale) + self.unit)

    def rounded(self, bound: float) -> float:
        """A scaled bound as a profit, rounded down to one that routes could have.

        It is minus infinity if it shows that there is no solution.
        """
        if bound < self.cutoff:
            # Without a unit, routes that are better by a margin or two may have been pruned.
            unseen = 0 if self.unit else 2 * self.margin
            if unseen < self.resolution:
                return self.profit
            return min(self.profit + unseen, self.total)
        bound *= self.scale * (1 + 2 * TOLERANCE)
        if self.found and self.unit and bound < self.total:
            units = max(1, (bound - self.profit) // self.unit)
            bound = self.profit + self.unit * units
        return float(min(bound, self.total))

    def offer(self, paths: Iterable[Path]) -> None:
        """Make routes of the first paths that share no customer, and consider them."""
        routes: Routes = []
        served: set[int] = set()
        for path in paths:
            if len(routes) < self.vehicles and served.isdisjoint(path[1:-1]):
                served.update(path[1:-1])
                routes.append(self._route_of(path))
        self.consider(routes)

    def consider(self, routes: Routes) -> None:
        """Keep routes if they are feasible, and earn more or as much with less travel."""
        try:
            profit = check(self.instance, routes)
        except InputError:  # The network errs on the side of allowing too much.
            return
        if profit < self.profit:
            return
        length = sum(Result(self.instance, routes).lengths)
        if profit > self.profit or length < self.length:
            self.routes, self.profit, self.length = routes, profit, length
        self.seen = list(dict.fromkeys(self.seen + self._paths_of(routes)))

    def _route_of(self, path: Path) -> list[int]:
        """A path as a route, without any second visit to a customer."""
        places = self.customers[np.array(path[1:-1]) - 1].tolist()
        route = [self.instance.start, *dict.fromkeys(places)]
        if self.instance.end is not None:
            route.append(self.instance.end)
        return route

    def _paths_of(self, routes: Routes) -> list[Path]:
        """Routes as paths, but for those that serve none of the customers."""
        end = len(self.customers) + 1
        return [(START, *stops, end) for stops in map(self._stops_of, routes) if stops]

    def _stops_of(self, places: Iterable[int]) -> list[int]:
        """The stops of those places that are among the customers."""
        return [self.stop_at[place] for place in places if place in self.stop_at]


def common_unit(profits: Floats) -> float:
    """The largest amount of which every profit is a whole multiple, or 0 if it would be tiny."""
    highest = float(profits.max())
    if not highest:
        return 0.0
    if np.array_equal(profits, profits.round()):  # `ROUNDING` would take 10¹⁵ + 1 for 10¹⁵.
        unit = float(math.gcd(*map(int, profits)))
        return unit if highest <= MOST_UNITS * unit else 0.0
    if ROUNDING * profits.sum() >= resolution(profits):  # It could hide a real difference.
        return 0.0
    units = 1  # in the highest profit
    for share in np.unique(profits / highest).tolist():
        fraction = Fraction(share).limit_denominator(MOST_UNITS)
        units = math.lcm(units, fraction.denominator)
        if abs(fraction - share) > ROUNDING * share or units > MOST_UNITS:
            return 0.0
    return highest / units


def resolution(profits: Floats) -> float:
    """The least gain in profit that a proof of optimality must rule out."""
    for decimals in DECIMALS:
        if np.array_equal(profits, profits.round(decimals)):
            return 10.0**-decimals
    return NEGLIGIBLE * float(profits[profits > 0].min())
