"""An instance in the form that the kernels of `fast` work on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from psoma.fast.kernels.nearby import nearest, wander
from psoma.fast.kernels.state import STOP, UNROUTED, WINDOW, Problem
from psoma.problem.instance import Instance
from psoma.problem.result import Routes
from psoma.search.jit import Array, Flags, Floats, Ints, unsigned
from psoma.search.rng import new_rng

NEIGHBOURS = 80
SLACK = 1 + 1e-11  # A route that rounding puts just over a bound still keeps it.


@dataclass(frozen=True)
class Timetable:
    """Travel with half the service at each end, and windows on the middle of the service.

    Time 0 is the departure. An open end is one more place, at no distance from any other.
    """

    travel: Floats
    opens: Floats
    closes: Floats
    start: int
    end: int
    limit: float


def timetable(instance: Instance) -> Timetable:
    size = instance.size + (instance.end is None)
    end = instance.size if instance.end is None else instance.end
    limit = instance.limit * SLACK
    half, opens, closes = np.zeros(size), np.zeros(size), np.full(size, math.inf)
    if instance.service is not None:
        half[: instance.size] = instance.service / 2
    if instance.windows is not None:
        opens[: instance.size] = np.maximum(instance.windows[:, 0] - instance.departure, 0)
        closes[: instance.size] = instance.windows[:, 1] * SLACK - instance.departure
        limit, opens[end] = min(limit, closes[end]), 0
    travel = instance.travel
    if not instance.metric or instance.end is None or half.any():
        travel = np.zeros((size, size))
        np.add(instance.travel, half[: instance.size], out=travel[: instance.size, : instance.size])
        travel += half[:, None]
        # A missing arc becomes one that no route can afford.
        longest = max(row[np.isfinite(row)].max() for row in travel)
        limit = min(limit, 2 * (opens.max() + size * longest))
        np.minimum(travel, 2 * limit or 1.0, out=travel)
        np.fill_diagonal(travel, 0)
        travel.flags.writeable = False
    closes = np.minimum(closes + half, limit)
    return Timetable(travel, opens + half, closes, instance.start, end, limit)


@dataclass(frozen=True)
class Model:
    """The customers worth considering, numbered from 0, and the constants of their search."""

    instance: Instance
    problem: Problem
    stops: Array  # the state that every annealing starts from, with nobody routed
    places: Array  # each customer's place in the instance
    vehicles: int
    required: Flags
    remote: Flags  # the customers who can be served only by way of others
    bound: float  # the profit of them all

    def routes(self, order: Array, tours: Ints) -> Routes:
        """Tours, each a (begin, end) in an order of the customers, as the caller's routes."""
        start, end = self.instance.start, [] if self.instance.end is None else [self.instance.end]
        return [[start, *self.places[order[a:b]].tolist(), *end] for a, b in tours if a < b]

    def keeping(self, customers: Array) -> "Model":
        """The model in which these customers' profit must stay, so that only travel counts."""
        stops, problem = self.stops.copy(), self.problem
        profit = stops["profit"]
        outweighing = profit.sum() + min(problem.limit / problem.spacing, 1e6)
        profit[customers[profit[customers] > 0]] += outweighing
        problem = problem._replace(idle=0.0, fixed_rent=1 / problem.spacing, pace=0.05)
        return replace(self, stops=stops, problem=problem)

    def tours(self, routes: Routes) -> tuple[Array, Ints]:
        """The reverse of `routes`. Stops that are not worth considering are left out."""
        number = {place: customer for customer, place in enumerate(self.places.tolist())}
        order: list[int] = []
        tours = np.zeros((self.vehicles, 2), np.int64)
        served = ([number[place] for place in route if place in number] for route in routes)
        for index, customers in enumerate(filter(None, served)):
            tours[index] = len(order), len(order) + len(customers)
            order += customers
        order += sorted(set(number.values()) - set(order))
        return np.array(order, unsigned), tours


def build(instance: Instance, places: Array) -> Model:
    """The model of an instance with only the customers at `places`."""
    times, n, vehicles = timetable(instance), len(places), min(instance.vehicles, len(places))
    travel = times.travel
    near = np.empty((n, min(n, NEIGHBOURS)), unsigned)
    nearest(instance.travel, places, instance.metric, near)
    legs = travel[places[:, None], places[near[:, 1:4]]]
    legs = legs[(legs > 0) & (legs <= times.limit)]
    spacing = float(legs.mean() if len(legs) else times.limit or 1.0)

    stops = np.zeros(n + 2 * vehicles, STOP)
    stops["place"] = [*places, *[times.start] * vehicles, *[times.end] * vehicles]
    stops["route"] = UNROUTED
    stops["close"] = stops["latest"] = times.limit
    customers, profits = stops[:n], instance.profits[places]
    required = np.isin(places, instance.required)
    if profits.any():
        profits = profits / np.median(profits[profits > 0])
    customers["profit"] = profits + required * (profits.sum() + 1)
    customers["open"], customers["close"] = times.opens[places], times.closes[places]
    if instance.service is not None:
        customers["service"] = instance.service[places]
    capacity = 0.0
    if instance.demands is not None and instance.capacity:
        full = min(times.limit or spacing, n * spacing)
        customers["demand"] = instance.demands[places] / instance.capacity * full
        capacity = float(full * SLACK)

    timed, order = instance.windows is not None, np.arange(n, dtype=unsigned)
    problem = Problem(
        travel,
        near,
        sweep=order,
        limit=float(times.limit),
        capacity=capacity,
        timed=timed,
        idle=float(min(travel[times.start, times.end], times.limit)),
        spacing=spacing,
        rent=0.04 if timed else 0.2,
        fixed_rent=0.0,
        longest=6 if timed or capacity else 12,
        pace=0.012 if capacity else 0.05,
        lowest_price=0.01 / spacing,
    )
    wander(problem, stops, new_rng(0), order, 0, n)
    problem = problem._replace(sweep=np.append(order, order[:WINDOW]))
    arrival = np.maximum(travel[times.start, places], customers["open"])
    remote = (arrival > customers["close"]) | (arrival + travel[places, times.end] > times.limit)
    return Model(
        instance, problem, stops, places, vehicles, required, remote, math.fsum(stops["profit"])
    )
