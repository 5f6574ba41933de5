"""Dual stabilisation: the next duals to price at, near the stability centre.

The master's own duals are a vertex of a vast optimal face, and oscillate. So the duals here
minimise a *smoothed* Lagrangian bound over the known routes. It has a log-sum-exp in place of the
highest reduced cost (Nesterov 2005), which every route near the top raises, and a quadratic
proximal term around the centre. The term's weight falls until the unsmoothed bound is down to a
given *level*.
"""

from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.master import FLEET_ROW, Master
from psoma.search.jit import Floats

NEGLIGIBLE = 1e-5  # of the highest weight: such a route is left out of Newton's equations
RIDGE = 1e-9  # of the Hessian, so that those equations can always be solved
SHORTER_STEPS = 3.0 ** -np.arange(9)  # the shares of a step to try in turn


class _Point(NamedTuple):
    """Duals, and what the known routes say of them."""

    duals: Floats
    bound: float  # if there were no other routes
    objective: float  # the smoothed bound, with the proximal term
    weights: Floats  # of the routes in the log-sum-exp. They sum to 1.


class Stabiliser:
    """Chooses the duals for one master, and remembers the proximal weight that it last needed."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.proximal_weight = 0.0  # It is not known yet.

    def duals(self, centre: Floats, level: float, smoothing: float) -> Floats:
        """Duals near the centre at which the known routes give a bound of `level` or less.

        The master must be solved, and the level must lie between its profit and the centre's bound.
        """
        master = self.master
        duals = centre
        if smoothing >= tuning.SMALL:
            if not self.proximal_weight:
                gap = master.restricted_bound(centre) - master.profit
                distance = np.sum((master.duals - centre) ** 2)
                self.proximal_weight = tuning.FIRST_PROXIMAL * gap / max(distance, tuning.SMALL)
            weight = tuning.PROXIMAL_RISE * self.proximal_weight
            smoothed = _SmoothedBound(master, centre, smoothing, weight)
            point = smoothed.descend_to(level)
            self.proximal_weight = smoothed.proximal_weight if point.bound <= level else 0.0
            duals = point.duals
        bound = master.restricted_bound(duals)
        if bound <= level:
            return duals
        # The bound is convex, so going this share of the way to the master's duals is enough.
        share = (bound - level) / (bound - master.profit)
        return duals + share * (master.duals - duals)


class _SmoothedBound:
    """The smoothed bound of a master's routes, which Newton's method minimises."""

    def __init__(
        self, master: Master, centre: Floats, smoothing: float, proximal_weight: float
    ) -> None:
        self.centre = centre
        self.smoothing = smoothing  # a route so far behind, for the whole fleet, weighs 1/e as much
        self.proximal_weight = proximal_weight
        self.vehicles = master.vehicles
        self.least_duals = master.least_duals
        self.matrix = np.vstack([master.matrix, np.zeros_like(centre)])  # The last stays at home.
        self.profits = self.matrix[:, : master.size] @ master.profits
        self.profits[-1] = master.branch.idle_profit

    def descend_to(self, level: float) -> _Point:
        """Lower the proximal weight until the minimum's bound is at the level, or the steps end."""
        point = self._at(self.centre)
        for _ in range(tuning.NEWTON_STEPS):
            step, promise = self._newton_step(point)
            lower = self._line_search(point, step)
            settled = lower is point or promise < tuning.SETTLED * self.smoothing
            point = lower
            if settled and point.bound <= level:
                break
            if settled:
                self.proximal_weight /= tuning.PROXIMAL_FALL
                point = self._at(point.duals)
        return point

    def _at(self, duals: Floats) -> _Point:
        earnings = self.vehicles * (self.profits - self.matrix @ duals)  # of a fleet on one route
        highest = earnings.max()
        weights = np.exp((earnings - highest) / self.smoothing)
        bound = duals.sum() + highest
        softmax_term = self.smoothing * np.log(weights.sum())
        proximal_term = self.proximal_weight * np.sum((duals - self.centre) ** 2) / 2
        return _Point(duals, bound, bound + softmax_term + proximal_term, weights / weights.sum())

    def _newton_step(self, point: _Point) -> tuple[Floats, float]:
        """Newton's step on the duals that are free to move, and the decrease that it predicts."""
        counted = point.weights > NEGLIGIBLE * point.weights.max()
        matrix = self.matrix[counted]
        weights = point.weights[counted] / point.weights[counted].sum()
        mean = weights @ matrix
        gradient = 1 - self.vehicles * mean + self.proximal_weight * (point.duals - self.centre)
        free = (point.duals > self.least_duals) | (gradient < 0)
        free[FLEET_ROW] = False

        spread = (matrix[:, free] - mean[free]) * np.sqrt(weights)[:, None]
        scale = self.vehicles**2 / self.smoothing
        hessian = scale * (spread.T @ spread)
        hessian[np.diag_indices_from(hessian)] += self.proximal_weight + RIDGE * scale
        step = np.zeros_like(gradient)
        step[free] = -np.linalg.solve(hessian, gradient[free])
        return step, float(-gradient @ step)

    def _line_search(self, point: _Point, step: Floats) -> _Point:
        """Backtrack to the first point on the step that is lower, or else stay at this one."""
        for share in SHORTER_STEPS:
            other = self._at(np.maximum(point.duals + share * step, self.least_duals))
            if other.objective < point.objective:
                return other
        return point
