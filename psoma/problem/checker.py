"""The one judge of a solution: plain Python that shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from psoma.errors import InputError, shown, whole
from psoma.problem.fleet import Completed, Span
from psoma.problem.instance import Instance
from psoma.problem.names import plain
from psoma.problem.tolerance import TOLERANCE

SLACK = 1 + TOLERANCE
_FAR_CLOCK = 1e6  # Later times need more digits in a message to be told apart.


def check(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[int] | None = None
) -> float:
    """Return the profit of the routes, or raise `InputError` naming the first rule they break.

    A route lists positions in the input, its start and end included. `vehicles` gives each
    route's index in the fleet. Without it, any way to share out the routes will do.
    """
    check_instance(instance)
    listed = as_lists(routes)
    if len(listed) > len(instance.fleet):
        raise InputError(f"there are {len(listed)} routes but only {instance.vehicles} vehicles")
    drivers = assign(instance, listed) if vehicles is None else _drivers(instance, vehicles)
    if len(drivers) != len(listed):
        raise InputError(f"vehicles: {len(drivers)} given for {len(listed)} routes")
    served: set[int] = set()
    for number, (route, driver) in enumerate(zip(listed, drivers, strict=True), 1):
        try:
            _check_route(instance, route, instance.fleet[driver], served)
        except InputError as breach:
            by = f" ({plain(instance.vehicle_name(driver))})" if instance.listed else ""
            raise InputError(f"route {number}{by} {breach}") from None
    if missed := [instance.label(place) for place in instance.required if place not in served]:
        raise InputError(f"required stops are not visited: {', '.join(missed)}")
    return math.fsum(instance.profits[place] for place in served)


def check_instance(given: object) -> None:
    """Refuse an argument that should be an instance and is not."""
    if not isinstance(given, Instance):
        raise InputError(
            f"instance must be an Instance, not {type(given).__name__}; "
            "make one with psoma.read, psoma.load or psoma.Instance"
        )


def check_places(instance: Instance, routes: Iterable[Iterable[int]]) -> None:
    """Refuse routes that cannot even be described or drawn. They may still break any rule."""
    check_instance(instance)
    size = instance.size
    for number, route in enumerate(as_lists(routes), 1):
        for place in route:
            if not (_is_whole(place) and -size <= place < size):
                raise InputError(f"route {number} {_no_place(instance, place)}")


def _is_whole(place: Any) -> bool:
    if type(place) is int:  # The usual case, and far quicker to test.
        return True
    return isinstance(place, Integral) and not isinstance(place, bool)


def _no_place(instance: Instance, place: object) -> str:
    return f"holds {shown(place)}, which is not a place from 0 to {instance.size - 1}"


def as_lists(routes: Any) -> list[list[Any]]:
    """Routes as lists, however they are given. An iterator is used up."""
    try:
        return [list(route) for route in routes]
    except TypeError:
        raise InputError("routes must be a list of routes, each a list of places") from None


# Which vehicle drives which route


def _drivers(instance: Instance, vehicles: Any) -> list[int]:
    """The caller's own choice of a vehicle for each route."""
    try:
        given = list(vehicles)
    except TypeError:
        raise InputError("vehicles must be a list with each route's index in the fleet") from None
    drivers = [whole("a route's vehicle", one, 0, len(instance.fleet) - 1) for one in given]
    for driver, count in Counter(drivers).items():
        if count > 1:
            raise InputError(f"{plain(instance.vehicle_name(driver))} is given {count} routes")
    return drivers


def assign(instance: Instance, routes: Sequence[Sequence[Any]]) -> list[int]:
    """For each route, the index of a vehicle of its own that can drive it, by augmenting paths.

    Routes keep the order of the fleet if they can. One that no vehicle is left for gets a spare
    vehicle, if possible with the right start, so that `check` can say what is wrong with it.
    """
    fleet = instance.fleet
    if len(set(fleet)) == 1:
        return list(range(len(routes)))
    route_of: dict[int, int] = {}  # for each vehicle that is taken

    def find_vehicle(route: int, first: int, tried: set[int]) -> bool:
        """Give a route a free vehicle, from `first` on if possible, or one whose route can move."""
        for driver in sorted(range(len(fleet)), key=lambda at: (at in route_of, at < first)):
            if driver not in tried and _can_drive(instance, list(routes[route]), fleet[driver]):
                tried.add(driver)
                if driver not in route_of or find_vehicle(route_of[driver], 0, tried):
                    route_of[driver] = route
                    return True
        return False

    left_over = []
    for route in range(len(routes)):
        if not find_vehicle(route, first=max(route_of, default=0), tried=set()):
            left_over.append(route)
    for route in left_over:
        spare = [driver for driver in range(len(fleet)) if driver not in route_of]
        start = [place for place in routes[route][:1] if _is_whole(place)]
        right_start = [driver for driver in spare if fleet[driver].start in start]
        route_of[(right_start or spare)[0]] = route
    return sorted(route_of, key=lambda driver: route_of[driver])


def _can_drive(instance: Instance, route: list[Any], vehicle: Completed) -> bool:
    try:
        _check_route(instance, route, vehicle, set())
    except InputError:
        return False
    return True


# The rules of one route


def _check_route(
    instance: Instance, route: list[Any], vehicle: Completed, served: set[int]
) -> None:
    """Raise at the first rule that a route breaks. Its customers are added to those `served`."""
    for place in route:
        if not (_is_whole(place) and 0 <= place < instance.size):
            raise InputError(_no_place(instance, place))
    for place in _stops(instance, route, vehicle):
        if place in instance.depots:
            raise InputError(f"passes through the start or end, {instance.label(place)}")
        if place in served:
            raise InputError(f"visits {instance.label(place)}, which is visited twice")
        served.add(place)
    departure(instance, route, vehicle)
    if instance.demands is not None and vehicle.capacity is not None:
        load = math.fsum(instance.demands[place] for place in route)
        if load > vehicle.capacity * SLACK:
            raise InputError(f"has load {load:.12g}, over the capacity of {vehicle.capacity:.12g}")


def _stops(instance: Instance, route: list[int], vehicle: Completed) -> list[int]:
    """A route without its start and its end, which must be those of the vehicle."""
    if not route or route[0] != vehicle.start:
        raise InputError(f"does not begin at the start, {instance.label(vehicle.start)}")
    if vehicle.end is None:
        return route[1:]
    if len(route) < 2 or route[-1] != vehicle.end:
        raise InputError(f"does not finish at the end, {instance.label(vehicle.end)}")
    return route[1:-1]


# The times of one route


class _Timing(NamedTuple):
    """A way to drive a route so far: any departure from `first` to `last` takes `taken`."""

    first: float
    last: float
    taken: float

    @property
    def earliest(self) -> float:
        """The time of day after the first departure."""
        return self.first + self.taken

    @property
    def latest(self) -> float:
        """The time of day after the last departure."""
        return self.last + self.taken

    def after(self, duration: float) -> "_Timing":
        return _Timing(self.first, self.last, self.taken + duration)


def departure(instance: Instance, route: Sequence[int], vehicle: Completed) -> float:
    """The first time to leave at which the route takes least time. Raises if it breaks a rule."""
    departures, home_by = instance.working_hours(vehicle)
    if not departures:
        raise InputError(f"cannot leave {instance.label(route[0])}, which is closed all its shift")
    timings = {_Timing(first, last, 0.0) for first, last in departures}
    for here, there in pairwise(route):
        leg = float(instance.travel[here, there])
        if math.isinf(leg):
            raise InputError(
                f"uses a missing arc, from {instance.label(here)} to {instance.label(there)}"
            )
        windows = [(0, home_by)] if there == vehicle.end else instance.hours[there].tolist()
        arrivals = [timing.after(leg) for timing in timings]
        timings = _serve(instance, vehicle, there, windows, arrivals)

    home_in_time = [one for one in timings if one.earliest <= instance.deadline(home_by, SLACK)]
    if not home_in_time:
        raise InputError(f"is still under way when the shift ends at {_time(home_by)}")
    best = min(home_in_time, key=lambda one: (one.taken, one.first))
    if not _keeps_limit(instance, vehicle, best):
        raise InputError(f"has length {best.taken:.12g}, over the limit of {vehicle.limit:.12g}")
    return min(one.first for one in home_in_time if one.taken <= best.taken * SLACK)


def _serve(
    instance: Instance, vehicle: Completed, place: int, windows: list[Span], arrivals: list[_Timing]
) -> set[_Timing]:
    """The timings after the service at a place. Raises if every arrival is too late."""
    service = 0.0 if instance.service is None else float(instance.service[place])
    stay = service if instance.finish_by_close else 0.0
    served = {
        begun.after(service)
        for arrival in arrivals
        for begun in _enter(instance, arrival, windows, stay)
    }
    if served:
        return served
    earliest = min(arrival.earliest for arrival in arrivals)
    closes = max(closes for _, closes in windows)
    when = f"too late for a visit of {stay:.12g} before" if stay else "after"
    by_shift = place == vehicle.end and vehicle.shift and closes == vehicle.shift[1]
    event = "the shift ends" if by_shift else "its time window closes"
    raise InputError(
        f"reaches {instance.label(place)} at {_time(earliest)}, {when} {event} at {_time(closes)}"
    )


def _enter(
    instance: Instance, arrival: _Timing, windows: list[Span], stay: float
) -> Iterator[_Timing]:
    """The timings at the start of service, at a stop whose window must stay open for `stay`.

    Each window keeps those departures that reach it without waiting. If all are too early, only
    the last is kept, since it waits least.
    """
    for opens, closes in windows:
        if arrival.earliest >= opens and arrival.latest + stay <= closes:  # All of them fit.
            yield arrival
            return
        if max(arrival.earliest, opens) + stay > instance.deadline(closes, SLACK):
            continue
        if arrival.latest < opens:
            yield _Timing(arrival.last, arrival.last, opens - arrival.last)
            return
        first = min(max(arrival.first, opens - arrival.taken), arrival.last)
        last = min(arrival.last, closes - stay - arrival.taken)
        yield _Timing(first, max(first, last), arrival.taken)
        if arrival.latest + stay <= closes:  # No departure needs a later window.
            return


def _keeps_limit(instance: Instance, vehicle: Completed, timing: _Timing) -> bool:
    if timing.taken <= vehicle.limit * SLACK:
        return True
    if vehicle.shift:  # A departure that is chosen is as inexact as the clock.
        return timing.earliest <= instance.deadline(timing.first + vehicle.limit, SLACK)
    return False


def _time(time: float) -> str:
    return f"{time:.12g}" if time < _FAR_CLOCK else f"{time:.15g}"
