"""An instance as PyVRP states it: depots, vehicle types, and optional clients with prizes.

PyVRP works in whole numbers, on a clock that begins at zero. So times are shifted and scaled, and
rounded in the direction that keeps its routes feasible for us.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psoma.errors import InputError
from psoma.problem.fleet import Completed
from psoma.problem.instance import Instance

SCALE = 10_000  # of PyVRP's units to one of ours
ROUNDING_NOISE = 1e-6  # A scaled time this near a whole number is taken to be that number.
NEAR_PLACES = 3  # A typical leg is the mean way from a customer to so many nearest places.


class Model(NamedTuple):
    """PyVRP's `ProblemData`, and our place for each of its locations."""

    data: Any
    places: list[int]

    def routes_of(self, solution: Any) -> list[list[int]]:
        """A solution of PyVRP's as our routes."""
        return [[self._place_of(stop) for stop in route] for route in solution.routes()]

    def _place_of(self, stop: Any) -> int:
        site = self.data.client(stop.idx) if stop.is_client() else self.data.depot(stop.idx)
        return self.places[site.location]


class Day(NamedTuple):
    """A vehicle's times, on PyVRP's clock but not yet scaled."""

    first_start: float
    last_start: float
    home_by: float


def build(instance: Instance, customers: NDArray[np.intp], weight: float) -> Model:
    """The model in which a mean profit is worth `weight` typical legs."""
    import pyvrp

    origin, days = _days(instance)
    # The locations are the starts, then the ends, then the customers. A place may be several.
    starts = list(dict.fromkeys(vehicle.start for vehicle in days))
    ends = list(dict.fromkeys(vehicle.end for vehicle in days if vehicle.end is not None))
    places = [*starts, *ends, *customers.tolist()]
    depot_count = len(starts) + len(ends)
    travel = _up(instance.travel[np.ix_(places, places)])

    load_unit = _load_unit(days)
    demands = np.zeros(instance.size) if instance.demands is None else instance.demands * load_unit
    fleet = []
    for vehicle, count in Counter(instance.fleet).items():
        rules = _time_rules(instance, vehicle, days[vehicle])
        if load_unit:
            most = demands.sum() + 1 if vehicle.capacity is None else vehicle.capacity * load_unit
            rules["capacity"] = [_down(most)]
        assert vehicle.end is not None  # `solve_with_pyvrp` refuses an open end.
        start = starts.index(vehicle.start)
        end = len(starts) + ends.index(vehicle.end)
        fleet.append(pyvrp.VehicleType(count, start_depot=start, end_depot=end, **rules))

    leg = _typical_leg(travel[depot_count:])
    prizes = np.rint(instance.profits / instance.profits[customers].mean() * weight * leg)
    opens, closes = instance.service_windows(1)
    horizon = max(day.home_by for day in days.values())
    clients: list[Any] = []
    groups: list[Any] = []
    for location, place in enumerate(customers, start=depot_count):
        rules = {"prize": int(prizes[place]), "required": False}
        if load_unit:
            rules["delivery"] = [_up(demands[place])]
        if instance.service is not None:
            rules["service_duration"] = _up(instance.service[place])
        if instance.windows is None:
            clients.append(pyvrp.Client(location, **rules))
            continue
        windows = _windows(opens[place] - origin, closes[place] - origin, horizon)
        if len(windows) > 1:  # It becomes a client for each window, of which one may be visited.
            rules["group"] = len(groups)
            members = range(len(clients), len(clients) + len(windows))
            groups.append(pyvrp.ClientGroup(list(members), required=False))
        for early, late in windows:
            clients.append(pyvrp.Client(location, tw_early=early, tw_late=late, **rules))

    locations = [pyvrp.Location(0, 0) for _ in places]  # Only the matrix counts.
    depots = [pyvrp.Depot(location) for location in range(depot_count)]
    data = pyvrp.ProblemData(locations, clients, depots, fleet, [travel], [travel], groups)
    return Model(data, places)


def _days(instance: Instance) -> tuple[float, dict[Completed, Day]]:
    """The time at which PyVRP's clock begins, and the day of each vehicle type."""
    on_our_clock = {}
    for vehicle in dict.fromkeys(instance.fleet):
        spans, closing = instance.working_hours(vehicle)
        if len(spans) != 1:
            raise InputError("the PyVRP model needs each vehicle's start to open once in its shift")
        first_start, last_start = spans[0]
        home_by = min(closing, last_start + vehicle.limit)
        on_our_clock[vehicle] = Day(first_start, last_start, home_by)
    origin = min(day.first_start for day in on_our_clock.values())
    return origin, {
        vehicle: Day(*(time - origin for time in day)) for vehicle, day in on_our_clock.items()
    }


def _time_rules(instance: Instance, vehicle: Completed, day: Day) -> dict[str, Any]:
    """The keywords of `VehicleType` that hold a vehicle to its hours and its limit."""
    if not vehicle.shift and instance.service is None and instance.windows is None:
        return {"max_distance": _down(vehicle.limit)}
    earliest = _up(min(day.first_start, day.home_by))
    rules = {"tw_early": earliest, "tw_late": max(_down(day.home_by), earliest)}
    if vehicle.shift:
        rules["start_late"] = max(_down(min(day.last_start, day.home_by)), earliest)
        rules["shift_duration"] = _down(min(vehicle.limit, day.home_by))
    return rules


def _load_unit(days: dict[Completed, Day]) -> int:
    """A factor that makes loads about as large as times, so that one penalty suits both.

    It is 0 if no vehicle has a capacity.
    """
    largest = max(vehicle.capacity or 0 for vehicle in days)
    if not largest:
        return 0
    longest = max(min(vehicle.limit, day.home_by) for vehicle, day in days.items())
    return max(round(longest / largest), 1)


def _typical_leg(from_customers: NDArray[np.int64]) -> float:
    nearest = np.sort(from_customers)[:, 1 : NEAR_PLACES + 1]  # The first is the customer itself.
    return max(nearest.mean(axis=1).mean(), 1)


def _windows(opens: Any, closes: Any, horizon: float) -> list[tuple[int, int]]:
    """A customer's windows that can be used by this time, or else the first of them, scaled."""
    usable = np.flatnonzero(np.maximum(opens, 0) <= np.minimum(closes, horizon)).tolist() or [0]
    spans = sorted({tuple(np.clip([opens[at], closes[at]], 0, horizon)) for at in usable})
    return [(_up(first), max(_down(last), _up(first))) for first, last in spans]


def _up(times: Any) -> Any:
    return np.ceil(times * SCALE - ROUNDING_NOISE).astype(np.int64)


def _down(times: Any) -> Any:
    return np.floor(times * SCALE + ROUNDING_NOISE).astype(np.int64)
