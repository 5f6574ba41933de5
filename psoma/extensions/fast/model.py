"""An instance in the form that the kernels of `fast` work on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.construction import nearest, nearest_neighbour_walk
from psoma.extensions.fast.kernels.state import ROUTE, STOP, UNROUTED, Problem
from psoma.extensions.fast.timetable import SLACK, Duty, Timetable, timetable
from psoma.problem.checker import assign
from psoma.problem.fleet import Completed
from psoma.problem.instance import Instance
from psoma.problem.result import Routes
from psoma.search.jit import Array, Flags, Floats, Ints, unsigned
from psoma.search.rng import new_rng

MOST_LEGS = 1e6  # A limit of more typical legs is as good as none, and would only cost precision.


@dataclass(frozen=True)
class Model:
    """The customers worth considering, numbered from 0, and the constants of their search."""

    instance: Instance
    problem: Problem
    stops: Array  # the state that every annealing starts from, with nobody routed
    places: Array  # each customer's place in the instance
    fleet: Array  # an empty route for each vehicle that may be of use
    vehicles: list[Completed]  # those vehicles
    vehicle_types: list[list[int]]  # their numbers, equal vehicles together
    required: Flags
    remote: Flags  # the customers who can be served only by way of others
    bound: float  # the profit of them all

    def routes(self, order: Array, tours: Ints) -> Routes:
        """Tours, each a (begin, end) in an order of the customers, as the caller's routes."""
        routes = []
        for vehicle, (begin, end) in zip(self.vehicles, tours, strict=False):
            if begin < end:
                home = [] if vehicle.end is None else [vehicle.end]
                routes.append([vehicle.start, *self.places[order[begin:end]].tolist(), *home])
        return routes

    def tours(self, routes: Routes) -> tuple[Array, Ints]:
        """The reverse of `routes`. Stops that are not worth considering are left out."""
        number = {place: customer for customer, place in enumerate(self.places.tolist())}
        order: list[int] = []
        tours = np.zeros((len(self.fleet), 2), np.int64)
        spare = {self.vehicles[equal[0]]: iter(equal) for equal in self.vehicle_types}
        for route, driver in zip(routes, assign(self.instance, routes), strict=True):
            if customers := [number[place] for place in route if place in number]:
                vehicle = next(spare[self.instance.fleet[driver]])
                tours[vehicle] = len(order), len(order) + len(customers)
                order += customers
        order += sorted(set(number.values()) - set(order))
        return np.array(order, unsigned), tours

    def keeping(self, customers: Array) -> "Model":
        """The model in which these customers' profit must stay, so that only travel counts.

        A typical leg then costs 1, and each of them outweighs a whole route and all other profit.
        """
        stops = self.stops.copy()
        profit = stops["profit"]
        legs_of_a_route = min(self.problem.limit / self.problem.spacing, MOST_LEGS)
        earning = customers[profit[customers] > 0]
        profit[earning] += profit.sum() + legs_of_a_route
        stops["idle"] = 0  # An unused vehicle does not travel.
        problem = self.problem._replace(fixed_weight=1 / self.problem.spacing)
        return replace(self, stops=stops, problem=problem)


def build(instance: Instance, places: Array) -> Model:
    """The model of an instance with only the customers at `places`."""
    n = len(places)
    times = timetable(instance)
    vehicles, vehicle_types = _useful_vehicles(instance, times, n)
    duties = [times.duties[vehicle] for vehicle in vehicles]
    limit = max(duty.limit for duty in duties)
    near = np.empty((n, min(n, tuning.NEIGHBOURS)), unsigned)
    nearest(instance.travel, places, instance.metric, near)
    legs = times.travel[places[:, None], places[near[:, 1 : 1 + tuning.TYPICAL_NEIGHBOURS]]]
    legs = legs[(legs > 0) & (legs <= limit)]
    spacing = float(legs.mean() if len(legs) else limit or 1)  # a typical leg, which is never 0

    stops = _unrouted_stops(times, places, duties)
    fleet = _empty_routes(n, duties)
    for number, vehicle_type in enumerate(vehicle_types):
        fleet["vehicle_type"][vehicle_type] = number
    customers = stops[:n]
    required = np.isin(places, instance.required)
    profits = instance.profits[places]  # They are scaled, and a required stop outweighs all others.
    if profits.any():
        profits = profits / np.median(profits[profits > 0])
    customers["profit"] = np.where(required, profits + (profits.sum() + 1), profits)
    if instance.service is not None:
        customers["service"] = instance.service[places]
    if instance.demands is not None:
        # Load is counted in units of travel, so that one range of penalties suits both.
        full_route = min(limit or spacing, n * spacing)
        demands, capacities = _shares_of_load(instance.demands, vehicles)
        customers["demand"] = demands[places] * full_route
        fleet["capacity"] = capacities * full_route * SLACK

    timed = instance.windows is not None
    loaded = bool(fleet["capacity"].any())
    multiple_windows = times.opens.shape[1] > 1
    order = np.arange(n, dtype=unsigned)
    problem = Problem(
        times.travel,
        near,
        sweep=order,  # for now: the walk that makes the true one needs a `Problem`
        hours=np.stack([times.opens, times.closes], axis=2),
        limit=float(limit),
        loaded=loaded,
        mixed=len(vehicle_types) > 1,
        timed=timed,
        multiple_windows=multiple_windows,
        flexible=multiple_windows or any(duty.flexible for duty in duties),
        spacing=spacing,
        weight=tuning.TIMED_WEIGHT if timed else tuning.WEIGHT,
        fixed_weight=0.0,
        longest_string=tuning.SHORT_STRING if timed or loaded else tuning.LONGEST_STRING,
        lowest_penalty=tuning.LOWEST_PENALTY / spacing,
    )
    nearest_neighbour_walk(problem, stops, new_rng(0), order, 0, n)
    problem = problem._replace(sweep=np.append(order, order[: tuning.WINDOW]))
    remote = _remote(times, customers, duties)
    bound = math.fsum(stops["profit"])
    return Model(
        instance, problem, stops, places, fleet, vehicles, vehicle_types, required, remote, bound
    )


def _useful_vehicles(
    instance: Instance, times: Timetable, n: int
) -> tuple[list[Completed], list[list[int]]]:
    """The vehicles that can leave their start, at most n of a type, and their numbers by type."""
    vehicles: list[Completed] = []
    vehicle_types: dict[Completed, list[int]] = {}
    for vehicle in instance.fleet:
        if vehicle in times.duties:
            vehicle_type = vehicle_types.setdefault(vehicle, [])
            if len(vehicle_type) < n:
                vehicle_type.append(len(vehicles))
                vehicles.append(vehicle)
    return vehicles, list(vehicle_types.values())


def _shares_of_load(demands: Floats, vehicles: list[Completed]) -> tuple[Floats, Floats]:
    """The demands and the capacities, as shares of the largest capacity that was given."""
    ample = 2 * demands.sum()  # for a vehicle without one
    capacities = np.array([ample if one.capacity is None else one.capacity for one in vehicles])
    largest = max(one.capacity or 0 for one in vehicles) or capacities.max()
    if largest == 0:  # Then only customers without demand are in the model.
        return np.zeros(len(demands)), capacities
    return demands / largest, capacities / largest


def _unrouted_stops(times: Timetable, places: Array, duties: list[Duty]) -> Array:
    """The customers, the starts and the ends, with their places and times."""
    n = len(places)
    stops = np.zeros(n + 2 * len(duties), STOP)
    stops["route"] = UNROUTED
    customers, starts, ends = np.split(stops, [n, n + len(duties)])
    customers["place"] = places
    customers["open"] = times.opens[places, 0]
    customers["close"] = times.closes[places, -1]
    starts["place"] = [duty.start for duty in duties]
    starts["open"] = [duty.earliest for duty in duties]
    starts["close"] = [duty.leave_by for duty in duties]
    starts["idle"] = [min(times.travel[duty.start, duty.end], duty.limit) for duty in duties]
    ends["place"] = [duty.end for duty in duties]
    ends["close"] = ends["latest"] = [duty.home_by for duty in duties]
    return stops


def _empty_routes(n: int, duties: list[Duty]) -> Array:
    fleet = np.zeros(len(duties), ROUTE)
    fleet["start"] = n + np.arange(len(duties))
    fleet["end"] = fleet["start"] + len(duties)
    fleet["earliest"] = [duty.earliest for duty in duties]
    fleet["home_by"] = [duty.home_by for duty in duties]
    fleet["limit"] = [duty.limit for duty in duties]
    fleet["span"] = [duty.limit if duty.flexible else math.inf for duty in duties]
    return fleet


def _remote(times: Timetable, customers: Array, duties: list[Duty]) -> Flags:
    """Which customers no vehicle can serve by going straight there and back."""
    places = customers["place"]
    remote = np.ones(len(customers), bool)
    for duty in set(duties):
        arrival = np.maximum(duty.earliest + times.travel[duty.start, places], customers["open"])
        home = arrival + times.travel[places, duty.end]
        remote &= (arrival > customers["close"]) | (home > duty.home_by)
    return remote
