"""The pool: single routes from all annealings, from which the best plan is put together.

With a few dozen customers and short routes, many plans nearly tie, and the best may differ from
the swarm's in every route. Yet the annealings meet most of its routes, each at some other time.

To find them, each customer gets a *price* for the competition among the routes to serve it. Its
*worth* is its profit less that price, and a route's *value* is the worth of its customers. At good
prices, every route of the best plan has nearly the highest value. So beam searches look for more
such routes, and a set packing (extensions/packing.py) need try only those.
"""

import math

import numpy as np

from psoma.extensions.fast.beams import Beam, least
from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.pooling import appraise, haggle
from psoma.extensions.fast.kernels.state import MET, MOST_POOLED, TIE
from psoma.extensions.fast.model import Model
from psoma.extensions.fast.particles import Position
from psoma.extensions.packing import Packing
from psoma.search.jit import Array, Flags, Floats, Ints, Record, unsigned

# Profits and worths are rounded to this, so that sums are exact and units decide nothing.
GRAIN = 2.0**-20
_AS_BYTES = np.dtype((np.void, MET.itemsize))  # numpy copies these far quicker than records


def suits(model: Model) -> bool:
    """Whether a pool is worth its time. Where travel is the only rule, the swarm seldom misses."""
    problem = model.problem
    ruled = problem.timed or problem.loaded or problem.mixed or model.stops["service"].any()
    sized = tuning.FEWEST_POOLED <= len(model.places) <= MOST_POOLED
    return bool(ruled) and sized and len(model.fleet) <= tuning.MOST_POOLED_VEHICLES


class Pool:
    """Feasible routes, one for each kind of vehicle and set of customers, and what they are worth.

    `add`, `widen` and `pack` take the best position so far, which sets the scale of the prices.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.vehicles = np.array([len(kind) for kind in model.kinds])  # of each kind
        self.profits = _rounded(model.stops["profit"][: len(model.places)])
        self.routes = np.empty(0, MET)  # in order of kind
        self.arrivals: list[Array] = []  # routes that have yet to join them
        self.waiting = 0  # how many those are
        self.worth = np.minimum(self.profits, 1.0)
        self.priced = False  # whether that is more than a guess
        self.gap = 0.0  # from the best plan up to the last packing's bound, in typical profits

    def add(self, routes: Array, best: Position) -> None:
        """Take in routes. They are sifted only now and then, to bound the memory."""
        self.arrivals.append(routes.view(_AS_BYTES).copy())  # which frees any room behind them
        self.waiting += len(routes)
        if self.waiting > tuning.MOST_WAITING:
            self._sift(best)

    def widen(self, best: Position, slots: int, choices: np.random.Generator) -> None:
        """Add the routes that beam searches find. The wide ones share so many slots in a cell."""
        self._sift(best)
        kinds = len(self.vehicles)
        leading = _take(self.routes, least(self._losses(), tuning.LEADING_ROUTES * kinds))
        found = [self._complete(leading, choices) for _ in range(tuning.COMPLETIONS)]
        most_noise = tuning.BEAM_NOISE * self._unit(best)  # It lets other labels survive each time.
        for kind, highest in enumerate(self._highest(self._values())):
            worth = _rounded(self.worth + most_noise * choices.uniform(-1, 1, len(self.worth)))
            beam = Beam.search(self.model, kind, worth, math.ceil(slots / kinds), choices)
            found.append(beam.best(tuning.MOST_KEPT // kinds, highest * (1 - tuning.BEAM_MARGIN)))
        for routes in found:
            self.add(routes, best)

    def pack(self, best: Position) -> tuple[Array, Ints] | None:
        """The order and tours of the richest plan found, or None if none is richer than `best`."""
        self._sift(best)
        prices = self.profits - self.worth
        highest = self._highest(self._values())
        rounding = len(prices) * GRAIN
        bound = math.fsum(prices) + math.fsum(self.vehicles * highest) + rounding  # on any plan
        goal = best.profit * (1 + TIE)
        self.gap = max(bound - goal, 0) / self._unit(best)
        losses = self._losses()
        hopeful = np.flatnonzero(losses <= bound - goal)
        if not len(hopeful):
            return None

        fleet = self.model.fleet
        serves = self._serves(_take(self.routes, hopeful))
        if self.model.problem.mixed:
            # A route is offered once for each vehicle of its kind, and takes that as a free item.
            rows, drivers = np.nonzero(self.routes["kind"][hopeful, None] == fleet["kind"])
            hopeful = hopeful[rows]
            serves = np.hstack([serves[rows], np.eye(len(fleet), dtype=bool)[drivers]])
            prices = np.append(prices, np.zeros(len(fleet)))
        routes = _take(self.routes, hopeful)
        profits = _sums(routes, self.model.stops["profit"].copy())

        packing = Packing(serves, profits, losses[hopeful], prices, len(fleet))
        plan = None
        while richer := packing.search(bound - goal, goal, tuning.PACKING_WORK):
            plan = richer
            goal = math.fsum(profits[plan]) * (1 + TIE)
        return None if plan is None else self._tours(routes[plan])

    def _complete(self, leading: Array, choices: np.random.Generator) -> Array:
        """Give all vehicles but one a `leading` route, and find the richest routes for that one.

        The last route of the best plan may have too low a value for the wide beams to find it.
        """
        last_kind = int(choices.choice(self.model.fleet["kind"]))
        spare = self.vehicles.tolist()
        spare[last_kind] -= 1
        kinds = leading["kind"].tolist()
        customers = leading["customers"].tolist()
        taken = 0  # a bit for each customer
        profits = self.profits.copy()
        for index in choices.permutation(len(leading)).tolist():
            if spare[kinds[index]] and not customers[index] & taken:
                spare[kinds[index]] -= 1
                taken |= customers[index]
                profits[_customers_of(leading[index])] = -math.inf
        beam = Beam.search(self.model, last_kind, profits, tuning.COMPLETION_SLOTS, choices)
        return beam.best(tuning.COMPLETING_ROUTES)

    def _sift(self, best: Position) -> None:
        """Let the arrivals join, set the prices anew, and keep only the most valuable routes."""
        if not self.arrivals:
            return
        routes = np.concatenate([self.routes.view(_AS_BYTES), *self.arrivals]).view(MET)
        self.arrivals.clear()
        self.waiting = 0
        self.routes = _distinct(routes)
        self._reprice(self._unit(best))
        self.routes = _take(self.routes, least(self._losses(), tuning.MOST_KEPT))

    def _reprice(self, unit: float) -> None:
        """Haggle over a core of the most valuable routes, which grows as the prices move."""
        core = np.zeros(len(self.routes), bool)
        joining = tuning.CORE + tuning.CORE_PER_KIND * len(self.vehicles)
        shrinking = np.cumprod(np.full(tuning.HAGGLING_STEPS, tuning.HAGGLING_DECAY))
        for first_step in tuning.REPRICING if self.priced else tuning.FIRST_PRICING:
            core[least(self._losses(), joining)] = True
            routes = _take(self.routes, np.flatnonzero(core))
            starts = np.searchsorted(routes["kind"], np.arange(len(self.vehicles) + 1))
            steps = first_step * unit * shrinking
            haggle(routes, starts, self.vehicles, self.profits, self.worth, steps)
        self.priced = True

    def _unit(self, best: Position) -> float:
        """The typical profit of a customer who is served by choice."""
        profits = self.profits[best.served[~self.model.required[best.served]]]
        return float(np.median(profits[profits > 0])) if profits.any() else 1.0

    def _values(self) -> Floats:
        return _sums(self.routes, self.worth)

    def _highest(self, values: Floats) -> Floats:
        """The highest value for each kind of vehicle. To stay at home has the value 0."""
        starts = np.searchsorted(self.routes["kind"], np.arange(1, len(self.vehicles)))
        return np.array([of_kind.max(initial=0) for of_kind in np.split(values, starts)])

    def _losses(self) -> Floats:
        """What each route lacks of the highest value of its kind."""
        values = self._values()
        return self._highest(values)[self.routes["kind"]] - values

    def _serves(self, routes: Array) -> Flags:
        """For each of these routes and each customer, whether the one serves the other."""
        bits = np.uint64(1) << np.arange(len(self.profits), dtype=np.uint64)
        return (routes["customers"][:, None] & bits) != 0

    def _tours(self, routes: Array) -> tuple[Array, Ints]:
        """Routes as one order, with a (begin, end) in it for each vehicle."""
        order: list[int] = []
        tours = np.zeros((len(self.model.fleet), 2), np.int64)
        spare = [iter(vehicles) for vehicles in self.model.kinds]
        for route in routes:
            customers = _customers_of(route)
            tours[next(spare[route["kind"]])] = len(order), len(order) + len(customers)
            order += customers
        return np.array(order, unsigned), tours


def _customers_of(route: Record) -> list[int]:
    return route["order"][: route["size"]].tolist()


def _sums(routes: Array, by_customer: Floats) -> Floats:
    sums = np.empty(len(routes))
    appraise(routes, by_customer, sums)
    return sums


def _distinct(routes: Array) -> Array:
    """The first route of each kind and set of customers, in order of kind."""
    kept = []
    for kind in np.flatnonzero(np.bincount(routes["kind"], minlength=1)):
        of_kind = np.flatnonzero(routes["kind"] == kind)
        _, firsts = np.unique(routes["customers"][of_kind], return_index=True)
        kept.append(of_kind[firsts])
    return _take(routes, np.concatenate(kept)) if kept else routes


def _take(routes: Array, indices: Ints) -> Array:
    return routes.view(_AS_BYTES)[indices].view(MET)


def _rounded(numbers: Floats) -> Floats:
    return np.round(numbers / GRAIN) * GRAIN
