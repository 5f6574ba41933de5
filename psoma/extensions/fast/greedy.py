"""A greedy construction, from which the search starts where many arcs are missing.

There a customer seldom has arcs to both ends of a leg, so ruin and recreate can hardly lengthen a
route, and the search stays near its start. Here each vehicle in turn goes on to the customer with
the most profit per unit of time, for as long as a shortest path still gets it home.
"""

from collections.abc import Callable

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.giant_tour import split
from psoma.extensions.fast.model import Model
from psoma.search.jit import Array, Flags, Floats, Ints, Record, unsigned

TICKS = 2**20  # in a typical leg. Choices compare whole ticks, so that units decide nothing.


def is_sparse(model: Model) -> bool:
    """Whether so few arcs exist that a greedy start is better than a random one."""
    if model.instance.metric:
        return False
    arcs = sum(int(np.count_nonzero(np.isfinite(row))) - 1 for row in model.instance.travel)
    return arcs < tuning.SPARSE * model.instance.size * (model.instance.size - 1)


def greedy_routes(model: Model, out_of_time: Callable[[], bool]) -> tuple[Array, Ints]:
    """Feasible routes: customers, and a (begin, end) among them for each vehicle."""
    free = np.ones(len(model.places), bool)
    order: list[int] = []
    tours = np.zeros((len(model.fleet), 2), np.int64)
    walker = _Walker(model, out_of_time)
    for vehicles in model.vehicle_types:
        for vehicle in vehicles:
            if order and out_of_time():
                break
            route = model.fleet[vehicle]
            walk = np.array(walker.walk(route, free.copy()), unsigned)
            # A walk overlooks the breaks between a stop's windows, and the split does not.
            feasible = np.empty((1, 2), np.int64)
            split(model.problem, model.stops, route, walk, feasible)
            customers = walk[slice(*feasible[0])].tolist()
            if not customers:
                break  # The other vehicles of this type would fare the same.
            tours[vehicle] = len(order), len(order) + len(customers)
            order += customers
            free[customers] = False
    return np.array(order, unsigned), tours


class _Walker:
    """Builds single routes. The ways home use only the arcs between near customers."""

    def __init__(self, model: Model, out_of_time: Callable[[], bool]) -> None:
        self.model = model
        self.out_of_time = out_of_time
        self.n = len(model.places)  # As a node of the graph, this stands for the route's end.
        self.customers = model.stops[: self.n]
        near = model.problem.near
        legs = model.problem.travel[model.places[:, None], model.places[near]]
        self.tails, slots = np.nonzero(legs <= model.problem.limit)
        self.heads = near[self.tails, slots].astype(np.int64)
        self.legs = legs[self.tails, slots]

    def walk(self, route: Record, free: Flags) -> list[int]:
        """The customers of a route like this empty one. It uses up those that are `free`."""
        travel, places = self.model.problem.travel, self.model.places
        customers = self.customers
        here, end = self.model.stops["place"][[route.start, route.end]]
        deadline = min(route.home_by, route.earliest + route.span)
        successors, to_end = self._shortest_paths(end, free)

        def path_home(customer: int) -> list[int]:
            path = [customer]
            while 0 <= successors[path[-1]] < self.n:  # It is negative if there is no way.
                path.append(successors[path[-1]])
            return path

        def is_feasible(path: list[int], time: float, load: float) -> bool:
            for stop, following in zip(customers[path], [*places[path[1:]], end], strict=True):
                time = max(time, stop.open)
                load += stop.demand
                if time > stop.close or load > route.capacity:
                    return False
                time += travel[stop.place, following]
            return time <= deadline

        walk: list[int] = []
        ahead: list[int] = []  # the walk's last customer, and a feasible path home from there
        now, load = route.earliest, 0.0
        while True:
            times = np.maximum(now + travel[here, places], customers["open"])
            in_time = (times <= customers["close"]) & (times + to_end <= deadline)
            fitting = load + customers["demand"] <= route.capacity
            candidates = np.flatnonzero(free & in_time & fitting)
            rates = customers["profit"][candidates] / self._ticks(times[candidates] - now)
            ahead = ahead[1:]
            for customer in candidates[np.argsort(-rates, kind="stable")].tolist():
                if not free[path_home(customer)].all() and not self.out_of_time():
                    successors, to_end = self._shortest_paths(end, free)
                if times[customer] + to_end[customer] > deadline:
                    continue
                path = path_home(customer)
                if free[path].all() and is_feasible(path, times[customer], load):
                    ahead = path
                    break
            if not ahead:
                return walk
            chosen = ahead[0]
            walk.append(chosen)
            free[chosen] = False
            here, now = places[chosen], times[chosen]
            load += customers["demand"][chosen]

    def _shortest_paths(self, end: int, free: Flags) -> tuple[list[int], Floats]:
        """For each customer, the next node on its way home over `free` ones, and its least time."""
        from scipy.sparse import csgraph, csr_array  # They are slow to import, and seldom needed.

        problem = self.model.problem
        last_legs = problem.travel[self.model.places, end]
        lasts = np.flatnonzero(free & (last_legs <= problem.limit))
        usable = free[self.tails] & free[self.heads]
        tails = np.append(self.tails[usable], lasts)
        heads = np.append(self.heads[usable], np.full(len(lasts), self.n))
        ticks = self._ticks(np.append(self.legs[usable], last_legs[lasts]))
        backwards = csr_array((ticks, (heads, tails)), shape=(self.n + 1, self.n + 1))
        ticks, successors = csgraph.dijkstra(backwards, indices=self.n, return_predecessors=True)
        at_least = ticks[: self.n] - 2 * self.n  # Each leg was rounded up by less than two ticks.
        return successors.tolist(), at_least * problem.spacing / TICKS

    def _ticks(self, times: Floats) -> Floats:
        """Times as whole ticks, at least 1."""
        return np.rint(times / self.model.problem.spacing * TICKS) + 1
