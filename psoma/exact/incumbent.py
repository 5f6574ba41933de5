"""The best routes so far, and the least profit that would improve on them."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from psoma.errors import InputError
from psoma.exact.network import Path
from psoma.problem.checker import TOLERANCE, check
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.jit import Floats, Ints

SCALE = 1000  # what the highest profit becomes, so that the LP's tolerances suit any units


class Incumbent:
    """Keeps the best routes. It speaks to the proof in paths and in scaled `profits`."""

    def __init__(self, instance: Instance, customers: Ints) -> None:
        self.instance, self.customers = instance, customers
        own = instance.profits[customers]
        self.scale, self.unit, self.total = (
            float(own.max()) / SCALE,
            common_unit(own),
            math.fsum(own),
        )
        self.profits = np.pad(own / self.scale, 1)
        self.routes: Routes = []
        self.profit = self.length = 0.0
        self.seen: list[Path] = []  # of all the routes that were the best, or as good

    @property
    def goal(self) -> float:
        """The scaled profit that better routes would have at least, less a margin for rounding."""
        margin = TOLERANCE * (max(self.profit, self.scale) + self.unit)
        return (self.profit + max(self.unit - margin, margin)) / self.scale

    def rounded(self, bound: float) -> float:
        """A scaled bound as a profit, rounded down to one that routes could have."""
        if bound < self.goal:
            return self.profit
        bound *= self.scale * (1 + 2 * TOLERANCE)
        if self.unit and bound < self.total:
            bound = self.profit + self.unit * max(1, (bound - self.profit) // self.unit)
        return float(min(bound, self.total))

    def offer(self, paths: Iterable[Path]) -> None:
        """Make routes of the first paths that share no customer, and consider them."""
        routes: Routes = []
        served: set[int] = set()
        start, end = self.instance.start, [] if self.instance.end is None else [self.instance.end]
        for path in paths:
            stops = self.customers[np.array(path[1:-1]) - 1].tolist()
            if len(routes) < self.instance.vehicles and served.isdisjoint(stops):
                served.update(stops)
                routes.append([start, *dict.fromkeys(stops), *end])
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
        number = {place: stop for stop, place in enumerate(self.customers.tolist(), 1)}
        stops = ([number[place] for place in route if place in number] for route in routes)
        paths = [(0, *path, len(number) + 1) for path in stops if path]
        self.seen = list(dict.fromkeys(self.seen + paths))


def common_unit(profits: Floats) -> float:
    """The largest amount of which every profit is a whole multiple, or 0 if it would be tiny."""
    highest, parts = float(profits.max()), 1
    for share in np.unique(profits / highest).tolist():
        fraction = Fraction(share).limit_denominator(10**6)
        parts = math.lcm(parts, fraction.denominator)
        if abs(fraction - share) > 1e-14 * share or parts > 10**6:
            return 0.0
    return highest / parts
