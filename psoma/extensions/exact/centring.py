"""The next prices to ask about: near the best so far, and with few routes close to the best one.

The master's own prices are a corner of a vast set of equally good ones, and swing wildly. So the
prices here minimise a *soft bound* instead. In place of the highest value of a known route it has a
smooth maximum, which every route near the top raises, and a spring pulls it towards the centre.
The spring is loosened until the known routes' true bound is down to a given *level*.
"""

from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.master import FLEET_ROW, Master
from psoma.search.jit import Floats

NEGLIGIBLE = 1e-5  # of the highest weight: such a route is left out of Newton's equations
RIDGE = 1e-9  # of the curvature, so that those equations can always be solved
SHORTER_STEPS = 3.0 ** -np.arange(9)  # the shares of a step to try in turn


class _Point(NamedTuple):
    """Prices, and what the known routes say of them."""

    prices: Floats
    bound: float  # if there were no other routes
    soft_bound: float
    weights: Floats  # of the routes in the smooth maximum. They sum to 1.


class Centring:
    """Chooses the prices for one master, and remembers how stiff its spring had to be."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.stiffness = 0.0  # It is not known yet.

    def prices(self, centre: Floats, level: float, softness: float) -> Floats:
        """Prices near the centre at which the known routes give a bound of `level` or less.

        The master must be solved, and the level must lie between its profit and the centre's bound.
        """
        master = self.master
        prices = self._descend(centre, level, softness)
        bound = master.known_bound(prices)
        if bound <= level:
            return prices
        # The bound is convex, so going this share of the way to the master's prices is enough.
        share = (bound - level) / (bound - master.profit)
        return prices + share * (master.prices - prices)

    def _descend(self, centre: Floats, level: float, softness: float) -> Floats:
        master = self.master
        gap = master.known_bound(centre) - master.profit
        if softness < tuned.SMALL:
            return centre
        if not self.stiffness:
            distance = np.sum((master.prices - centre) ** 2)
            self.stiffness = tuned.FIRST_STIFFNESS * gap / max(distance, tuned.SMALL)
        soft = _SoftBound(master, centre, softness, tuned.STIFFER * self.stiffness)
        point = soft.descend_to(level)
        self.stiffness = soft.stiffness if point.bound <= level else 0.0
        return point.prices


class _SoftBound:
    """The soft bound of a master's routes, which Newton's method minimises."""

    def __init__(self, master: Master, centre: Floats, softness: float, stiffness: float) -> None:
        self.centre = centre
        self.softness = softness  # a route so far behind, for the whole fleet, weighs 1/e as much
        self.stiffness = stiffness
        self.vehicles = master.vehicles
        self.least_prices = master.least_prices
        self.matrix = np.vstack([master.matrix, np.zeros_like(centre)])  # The last stays at home.
        self.profits = self.matrix[:, : master.size] @ master.profits
        self.profits[-1] = master.branch.rest

    def descend_to(self, level: float) -> _Point:
        """Loosen the spring until the minimum's bound is down to the level, if the steps last."""
        point = self._at(self.centre)
        for _ in range(tuned.NEWTON_STEPS):
            step, promise = self._newton_step(point)
            lower = self._along(point, step)
            settled = lower is point or promise < tuned.SETTLED * self.softness
            point = lower
            if settled and point.bound <= level:
                break
            if settled:
                self.stiffness /= tuned.LOOSER
                point = self._at(point.prices)
        return point

    def _at(self, prices: Floats) -> _Point:
        earnings = self.vehicles * (self.profits - self.matrix @ prices)  # of a fleet on one route
        highest = earnings.max()
        weights = np.exp((earnings - highest) / self.softness)
        bound = prices.sum() + highest
        crowding = self.softness * np.log(weights.sum())
        spring = self.stiffness * np.sum((prices - self.centre) ** 2) / 2
        return _Point(prices, bound, bound + crowding + spring, weights / weights.sum())

    def _newton_step(self, point: _Point) -> tuple[Floats, float]:
        """The step to the minimum if the soft bound were a parabola, and its slope times it."""
        counted = point.weights > NEGLIGIBLE * point.weights.max()
        matrix = self.matrix[counted]
        weights = point.weights[counted] / point.weights[counted].sum()
        mean = weights @ matrix
        slope = 1 - self.vehicles * mean + self.stiffness * (point.prices - self.centre)
        free = (point.prices > self.least_prices) | (slope < 0)
        free[FLEET_ROW] = False

        spread = (matrix[:, free] - mean[free]) * np.sqrt(weights)[:, None]
        scale = self.vehicles**2 / self.softness
        curvature = scale * (spread.T @ spread)
        curvature[np.diag_indices_from(curvature)] += self.stiffness + RIDGE * scale
        step = np.zeros_like(slope)
        step[free] = -np.linalg.solve(curvature, slope[free])
        return step, float(-slope @ step)

    def _along(self, point: _Point, step: Floats) -> _Point:
        """The first point on the step that is lower, or else this one."""
        for share in SHORTER_STEPS:
            other = self._at(np.maximum(point.prices + share * step, self.least_prices))
            if other.soft_bound < point.soft_bound:
                return other
        return point
