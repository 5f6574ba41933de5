"""An instance in the form that the kernels of `fast` work on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from psoma.fast.kernels.nearby import nearest, wander
from psoma.fast.kernels.state import ROUTE, STOP, UNROUTED, WINDOW, Problem
from psoma.fast.timetable import SLACK, Duty, Timetable, timetable
from psoma.problem.checker import assign
from psoma.problem.fleet import Completed
from psoma.problem.instance import Instance
from psoma.problem.result import Routes
from psoma.search.jit import Array, Flags, Ints, unsigned
from psoma.search.rng import new_rng

NEIGHBOURS = 80


@dataclass(frozen=True)
class Model:
    """The customers worth considering, numbered from 0, and the constants of their search."""

    instance: Instance
    problem: Problem
    stops: Array  # the state that every annealing starts from, with nobody routed
    places: Array  # each customer's place in the instance
    fleet: Array  # an empty route for each vehicle that may be of use
    vehicles: list[Completed]  # those vehicles
    kinds: list[list[int]]  # their numbers, equal vehicles together
    required: Flags
    remote: Flags  # the customers who can be served only by way of others
    bound: float  # the profit of them all

    def routes(self, order: Array, tours: Ints) -> Routes:
        """Tours, each a (begin, end) in an order of the customers, as the caller's routes."""
        return [
            [one.start, *self.places[order[a:b]].tolist(), *([] if one.end is None else [one.end])]
            for one, (a, b) in zip(self.vehicles, tours, strict=False)
            if a < b
        ]

    def keeping(self, customers: Array) -> "Model":
        """The model in which these customers' profit must stay, so that only travel counts."""
        stops, problem = self.stops.copy(), self.problem
        profit = stops["profit"]
        outweighing = profit.sum() + min(problem.limit / problem.spacing, 1e6)
        profit[customers[profit[customers] > 0]] += outweighing
        stops["idle"] = 0
        problem = problem._replace(fixed_rent=1 / problem.spacing)
        return replace(self, stops=stops, problem=problem)

    def tours(self, routes: Routes) -> tuple[Array, Ints]:
        """The reverse of `routes`. Stops that are not worth considering are left out."""
        number = {place: customer for customer, place in enumerate(self.places.tolist())}
        order: list[int] = []
        tours = np.zeros((len(self.fleet), 2), np.int64)
        spare = {self.vehicles[kind[0]]: iter(kind) for kind in self.kinds}
        for route, index in zip(routes, assign(self.instance, routes), strict=True):
            if customers := [number[place] for place in route if place in number]:
                tours[next(spare[self.instance.fleet[index]])] = (
                    len(order),
                    len(order) + len(customers),
                )
                order += customers
        order += sorted(set(number.values()) - set(order))
        return np.array(order, unsigned), tours


def build(instance: Instance, places: Array) -> Model:
    """The model of an instance with only the customers at `places`."""
    times, n = timetable(instance), len(places)
    vehicles, kinds = list[Completed](), dict[Completed, list[int]]()
    for vehicle in instance.fleet:
        if vehicle in times.duties and len(kinds.setdefault(vehicle, [])) < n:
            kinds[vehicle].append(len(vehicles))
            vehicles.append(vehicle)
    duties = [times.duties[vehicle] for vehicle in vehicles]
    travel, limit = times.travel, max(duty.limit for duty in duties)
    near = np.empty((n, min(n, NEIGHBOURS)), unsigned)
    nearest(instance.travel, places, instance.metric, near)
    legs = travel[places[:, None], places[near[:, 1:4]]]
    legs = legs[(legs > 0) & (legs <= limit)]
    spacing = float(legs.mean() if len(legs) else limit or 1.0)

    stops, fleet = _unrouted(times, places, duties)
    customers, profits = stops[:n], instance.profits[places]
    required = np.isin(places, instance.required)
    if profits.any():
        profits = profits / np.median(profits[profits > 0])
    customers["profit"] = profits + required * (profits.sum() + 1)
    if instance.service is not None:
        customers["service"] = instance.service[places]
    if instance.demands is not None:
        ample = 2 * instance.demands.sum()
        capacities = np.array([ample if one.capacity is None else one.capacity for one in vehicles])
        if largest := max(one.capacity or 0 for one in vehicles) or capacities.max():
            full = min(limit or spacing, n * spacing)
            customers["demand"] = instance.demands[places] / largest * full
            fleet["capacity"] = capacities / largest * full * SLACK

    timed, loaded = instance.windows is not None, bool(fleet["capacity"].any())
    several, order = times.opens.shape[1] > 1, np.arange(n, dtype=unsigned)
    problem = Problem(
        travel,
        near,
        sweep=order,
        hours=np.stack([times.opens, times.closes], axis=2),
        limit=float(limit),
        loaded=loaded,
        mixed=len(kinds) > 1,
        timed=timed,
        several=several,
        choosing=several or any(duty.flexible for duty in duties),
        spacing=spacing,
        rent=0.04 if timed else 0.2,
        fixed_rent=0.0,
        longest=6 if timed or loaded else 12,
        lowest_price=0.01 / spacing,
    )
    wander(problem, stops, new_rng(0), order, 0, n)
    problem = problem._replace(sweep=np.append(order, order[:WINDOW]))
    remote = np.ones(n, bool)
    for duty in set(duties):
        arrival = np.maximum(duty.earliest + travel[duty.start, places], customers["open"])
        home = arrival + travel[places, duty.end]
        remote &= (arrival > customers["close"]) | (home > duty.home_by)
    bound, groups = math.fsum(stops["profit"]), list(kinds.values())
    return Model(instance, problem, stops, places, fleet, vehicles, groups, required, remote, bound)


def _unrouted(times: Timetable, places: Array, duties: list[Duty]) -> tuple[Array, Array]:
    """The stops with their places and times, and an empty route for each duty."""
    n, m = len(places), len(duties)
    stops, fleet = np.zeros(n + 2 * m, STOP), np.zeros(m, ROUTE)
    customers, starts, ends = stops[:n], stops[n : n + m], stops[n + m :]
    start, end, earliest, leave_by, _, home_by, limit = map(list, zip(*duties, strict=True))
    stops["place"], stops["route"] = [*places, *start, *end], UNROUTED
    customers["open"], customers["close"] = times.opens[places, 0], times.closes[places, -1]
    starts["open"], starts["close"] = earliest, leave_by
    starts["idle"] = np.minimum(times.travel[start, end], limit)
    ends["close"] = ends["latest"] = home_by
    fleet["start"], fleet["end"] = n + np.arange(m), n + m + np.arange(m)
    fleet["earliest"], fleet["home_by"], fleet["limit"] = earliest, home_by, limit
    fleet["span"] = [duty.limit if duty.flexible else math.inf for duty in duties]
    return stops, fleet
