"""Set packing over a pool of routes from all annealings, after Rochat and Taillard (1995).

With a few dozen customers and short routes, many plans nearly tie, and the best may differ from the
swarm's in every route. Yet the annealings meet most of its routes, each at some other time.

To find them, the rule that a customer is served once gets a dual, by Lagrangian relaxation. A
customer's *reduced profit* is its profit less that dual, and a route's *reduced cost* is the sum of
those. At good duals, every route of the best plan has nearly the highest reduced cost. So beam
searches price more such routes, and a set packing (extensions/packing.py) need try only those.
"""

import math
from dataclasses import dataclass

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.beam_search import LABEL, START, beam_search
from psoma.extensions.fast.kernels.pool import subgradient_steps, sum_by_route
from psoma.extensions.fast.kernels.state import MOST_POOLED, POOLED, TIE
from psoma.extensions.fast.model import Model
from psoma.extensions.fast.particles import Position
from psoma.extensions.packing import Packing
from psoma.search.jit import Array, Floats, Ints, Record, unsigned

# Profits and duals are rounded to this, so that sums are exact and units decide nothing.
GRAIN = 2.0**-20
_AS_BYTES = np.dtype((np.void, POOLED.itemsize))  # numpy copies these far quicker than records


def suits(model: Model) -> bool:
    """Whether a pool is worth its time. Where travel is the only rule, the swarm seldom misses."""
    problem = model.problem
    constrained = problem.timed or problem.loaded or problem.mixed or model.stops["service"].any()
    sized = tuning.FEWEST_POOLED <= len(model.places) <= MOST_POOLED
    return bool(constrained) and sized and len(model.fleet) <= tuning.MOST_POOLED_VEHICLES


class Pool:
    """Feasible routes, one for each vehicle type and set of customers, and the duals.

    The methods take the best position so far, which sets the scale of the duals.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.vehicles = np.array([len(equal) for equal in model.vehicle_types])  # of each type
        self.profits = _rounded(model.stops["profit"][: len(model.places)])
        self.routes = np.empty(0, POOLED)  # in order of type
        self.arrivals: list[Array] = []  # routes that have yet to join them
        self.waiting = 0  # how many those are
        self.reduced_profits = np.minimum(self.profits, 1.0)
        self.has_duals = False  # whether that is more than a guess
        self.gap = 0.0  # from the best plan up to the last packing's bound, in typical profits

    def add(self, routes: Array, best: Position) -> None:
        """Take in routes. They are merged only now and then, to bound the memory."""
        self.arrivals.append(routes.view(_AS_BYTES).copy())  # which frees any room behind them
        self.waiting += len(routes)
        if self.waiting > tuning.MOST_WAITING:
            self._merge(best)

    def generate_columns(self, best: Position, slots: int, choices: np.random.Generator) -> None:
        """Add the routes that beam searches find. The wide ones share so many slots in a cell."""
        self._merge(best)
        types = len(self.vehicles)
        leading = _take(self.routes, least(self._losses(), tuning.LEADING_ROUTES * types))
        found = [self._complete(leading, choices) for _ in range(tuning.COMPLETIONS)]
        most_noise = tuning.BEAM_NOISE * self._unit(best)  # It lets other labels survive each time.
        for vehicle_type, highest in enumerate(self._highest(self._reduced_costs())):
            noise = most_noise * choices.uniform(-1, 1, len(self.profits))
            noisy = _rounded(self.reduced_profits + noise)
            beam = Beam.search(self.model, vehicle_type, noisy, math.ceil(slots / types), choices)
            found.append(beam.best(tuning.MOST_KEPT // types, highest * (1 - tuning.BEAM_MARGIN)))
        for routes in found:
            self.add(routes, best)

    def pack(self, best: Position) -> tuple[Array, Ints] | None:
        """The order and tours of the richest plan found, or None if none is richer than `best`."""
        self._merge(best)
        duals = self.profits - self.reduced_profits
        highest = self._highest(self._reduced_costs())
        rounding = len(duals) * GRAIN
        bound = math.fsum(duals) + math.fsum(self.vehicles * highest) + rounding  # on any plan
        cutoff = best.profit * (1 + TIE)
        self.gap = max(bound - cutoff, 0) / self._unit(best)
        losses = self._losses()
        promising = np.flatnonzero(losses <= bound - cutoff)
        if not len(promising):
            return None

        fleet = self.model.fleet
        bits = np.uint64(1) << np.arange(len(self.profits), dtype=np.uint64)
        serves = (self.routes["customers"][promising, None] & bits) != 0
        if self.model.problem.mixed:
            # A route is offered once for each vehicle of its type, and takes that as a free item.
            types = self.routes["vehicle_type"][promising]
            rows, drivers = np.nonzero(types[:, None] == fleet["vehicle_type"])
            promising = promising[rows]
            serves = np.hstack([serves[rows], np.eye(len(fleet), dtype=bool)[drivers]])
            duals = np.append(duals, np.zeros(len(fleet)))
        routes = _take(self.routes, promising)
        profits = _sums(routes, self.model.stops["profit"].copy())

        packing = Packing(serves, profits, losses[promising], duals, len(fleet))
        plan = None
        while richer := packing.search(bound - cutoff, cutoff, tuning.PACKING_WORK):
            plan = richer
            cutoff = math.fsum(profits[plan]) * (1 + TIE)
        return None if plan is None else self._tours(routes[plan])

    def _complete(self, leading: Array, choices: np.random.Generator) -> Array:
        """Give all vehicles but one a `leading` route, and find the richest routes for that one.

        The last route of the best plan may have too low a reduced cost for the wide beams.
        """
        last_type = int(choices.choice(self.model.fleet["vehicle_type"]))
        spare = self.vehicles.tolist()
        spare[last_type] -= 1
        vehicle_types = leading["vehicle_type"].tolist()
        customers = leading["customers"].tolist()
        taken = 0  # a bit for each customer
        profits = self.profits.copy()
        for index in choices.permutation(len(leading)).tolist():
            if spare[vehicle_types[index]] and not customers[index] & taken:
                spare[vehicle_types[index]] -= 1
                taken |= customers[index]
                profits[_customers_of(leading[index])] = -math.inf
        beam = Beam.search(self.model, last_type, profits, tuning.COMPLETION_SLOTS, choices)
        return beam.best(tuning.COMPLETING_ROUTES)

    def _merge(self, best: Position) -> None:
        """Let the arrivals join, set the duals anew, and keep only the best routes."""
        if not self.arrivals:
            return
        routes = np.concatenate([self.routes.view(_AS_BYTES), *self.arrivals]).view(POOLED)
        self.arrivals.clear()
        self.waiting = 0
        self.routes = _distinct(routes)
        self._update_duals(self._unit(best))
        self.routes = _take(self.routes, least(self._losses(), tuning.MOST_KEPT))

    def _update_duals(self, unit: float) -> None:
        """Take subgradient steps on a core of the best routes, which grows as the duals move."""
        core = np.zeros(len(self.routes), bool)
        joining = tuning.CORE + tuning.CORE_PER_TYPE * len(self.vehicles)
        shrinking = np.cumprod(np.full(tuning.SUBGRADIENT_STEPS, tuning.SUBGRADIENT_DECAY))
        for first_step in tuning.LATER_STEP_SIZES if self.has_duals else tuning.FIRST_STEP_SIZES:
            core[least(self._losses(), joining)] = True
            routes = _take(self.routes, np.flatnonzero(core))
            starts = np.searchsorted(routes["vehicle_type"], np.arange(len(self.vehicles) + 1))
            steps = first_step * unit * shrinking
            subgradient_steps(
                routes, starts, self.vehicles, self.profits, self.reduced_profits, steps
            )
        self.has_duals = True

    def _unit(self, best: Position) -> float:
        """The typical profit of a customer who is served by choice."""
        profits = self.profits[best.served[~self.model.required[best.served]]]
        return float(np.median(profits[profits > 0])) if profits.any() else 1.0

    def _reduced_costs(self) -> Floats:
        return _sums(self.routes, self.reduced_profits)

    def _highest(self, reduced_costs: Floats) -> Floats:
        """The highest reduced cost for each vehicle type. That of staying at home is 0."""
        starts = np.searchsorted(self.routes["vehicle_type"], np.arange(1, len(self.vehicles)))
        return np.array([of_type.max(initial=0) for of_type in np.split(reduced_costs, starts)])

    def _losses(self) -> Floats:
        """What each route lacks of the highest reduced cost of its type."""
        reduced_costs = self._reduced_costs()
        return self._highest(reduced_costs)[self.routes["vehicle_type"]] - reduced_costs

    def _tours(self, routes: Array) -> tuple[Array, Ints]:
        """Routes as one order, with a (begin, end) in it for each vehicle."""
        order: list[int] = []
        tours = np.zeros((len(self.model.fleet), 2), np.int64)
        spare = [iter(vehicles) for vehicles in self.model.vehicle_types]
        for route in routes:
            customers = _customers_of(route)
            tours[next(spare[route["vehicle_type"]])] = len(order), len(order) + len(customers)
            order += customers
        return np.array(order, unsigned), tours


def _customers_of(route: Record) -> list[int]:
    return route["order"][: route["size"]].tolist()


def _sums(routes: Array, by_customer: Floats) -> Floats:
    sums = np.empty(len(routes))
    sum_by_route(routes, by_customer, sums)
    return sums


def _distinct(routes: Array) -> Array:
    """The first route of each type and set of customers, in order of type."""
    kept = []
    for vehicle_type in np.flatnonzero(np.bincount(routes["vehicle_type"], minlength=1)):
        of_type = np.flatnonzero(routes["vehicle_type"] == vehicle_type)
        _, firsts = np.unique(routes["customers"][of_type], return_index=True)
        kept.append(of_type[firsts])
    return _take(routes, np.concatenate(kept)) if kept else routes


def _take(routes: Array, indices: Ints) -> Array:
    return routes.view(_AS_BYTES)[indices].view(POOLED)


def _rounded(numbers: Floats) -> Floats:
    return np.round(numbers / GRAIN) * GRAIN


@dataclass(frozen=True)
class Beam:
    """One search for routes of a vehicle type."""

    vehicle_type: int
    labels: Array

    @classmethod
    def search(
        cls,
        model: Model,
        vehicle_type: int,
        reduced_profits: Floats,
        slots: int,
        choices: np.random.Generator,
    ) -> "Beam":
        """Search with so many slots in a cell. A reduced profit of -inf leaves a customer out."""
        if model.problem.loaded:
            cells = tuning.TIME_CELLS, tuning.LOAD_CELLS, slots
        else:
            cells = tuning.TIME_CELLS, 1, tuning.LOAD_CELLS * slots
        labels = np.zeros(1 + math.prod(cells), LABEL)
        route = model.fleet[model.vehicle_types[vehicle_type][0]]
        allowed = np.flatnonzero(reduced_profits > -math.inf)
        salt = choices.integers(2**63, dtype=np.uint64)
        beam_search(
            model.problem, model.stops, route, allowed, reduced_profits, labels, cells, salt
        )
        return cls(vehicle_type, labels)

    def best(self, count: int, above: float = 0.0) -> Array:
        """The `count` best routes among those with a reduced cost `above` this, 0 or more."""
        reduced_costs = self.labels["reduced_cost"]
        good = np.flatnonzero(reduced_costs > above)
        return self._traced(good[least(-reduced_costs[good], count)])

    def _traced(self, indices: Ints) -> Array:
        """The routes that these labels stand for, each traced back from its last stop."""
        labels = self.labels
        routes = np.zeros(len(indices), POOLED)
        routes["vehicle_type"] = self.vehicle_type
        routes["customers"] = labels["customers"][indices]
        routes["size"] = labels["size"][indices]
        rows = np.arange(len(indices))
        while len(rows):
            routes["order"][rows, labels["size"][indices] - 1] = labels["last"][indices]
            parents = labels["parent"][indices]
            rows = rows[parents != START]
            indices = parents[parents != START]
        return routes


def least(numbers: Floats, count: int) -> Ints:
    """The indices, in rising order, of the `count` least numbers. Of equal ones the first win."""
    if len(numbers) <= count:
        return np.arange(len(numbers))
    threshold = np.partition(numbers, count)[count]
    chosen = numbers < threshold
    lacking = count - chosen.sum()
    chosen[np.flatnonzero(numbers == threshold)[:lacking]] = True
    return np.flatnonzero(chosen)
