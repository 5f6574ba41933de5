"""The note on a reading in which hardly any customer can be served, and its likeliest cause."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from psoma.extensions.formats.cells.clock import DAY, HOUR
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.decisions.visiting import ALWAYS, departure
from psoma.extensions.formats.remarks import (
    SOME_SPEED,
    Basis,
    Hint,
    Note,
    Setting,
    limit_of,
    unit_of,
)
from psoma.extensions.formats.review.summary import time_text
from psoma.problem.distances import Array
from psoma.problem.fleet import Completed

_FEW_SHARE = 0.2  # of the customers
_FEW_AT_MOST = 10  # With more than these in reach, the problem may well be meant as it is.
_HOURS_IN_A_DAY = DAY // HOUR


@dataclass(frozen=True)
class _Customers:
    """What the customers ask. Several windows count as one, from the first to the last."""

    places: list[int]
    service: Array
    demands: Array
    opens: Array
    closes: Array


@dataclass(frozen=True)
class _Trips:
    """For one vehicle and each customer, the route that serves that customer alone."""

    vehicle: Completed
    begins: float
    ends: float
    out: Array
    durations: Array  # without waiting

    @property
    def limit(self) -> float:
        return min(self.vehicle.limit, self.ends - self.begins)

    def are_possible(self, customers: _Customers) -> NDArray[np.bool_]:
        """A trip without a direct way counts as possible, since there may be one by others."""
        with np.errstate(invalid="ignore"):
            arrival = self.begins + self.out
            waiting = np.maximum(customers.opens - arrival, 0)
            in_time = (arrival <= customers.closes) & (self.durations <= self.limit)
            in_time &= self.begins + waiting + self.durations <= self.ends
        capacity = np.inf if self.vehicle.capacity is None else self.vehicle.capacity
        return (in_time | np.isinf(self.durations)) & (customers.demands <= capacity)


def on_few_in_reach(reading: Reading) -> Iterator[Note]:
    if not reading.table or not reading.customers:
        return
    customers = _customers(reading)
    few = min(_FEW_SHARE * len(customers.places), _FEW_AT_MOST)
    possible = np.zeros(len(customers.places), dtype=bool)
    for vehicle in reading.fleet.kinds:
        possible |= _trips(reading, vehicle, customers).are_possible(customers)
        if possible.sum() > few:
            return
    cause, hints = _cause(reading, _trips(reading, reading.fleet.vehicles[0], customers), customers)
    count = possible.sum() or "none"
    text = f"{count} of the {len(possible)} customers can be reached by a direct trip: {cause}"
    yield Note(text, tuple(hints), subject="reach")


def _customers(reading: Reading) -> _Customers:
    places = reading.places
    chosen = reading.customers
    zeros = np.zeros(places.size)
    hours = places.windows or [[ALWAYS]] * places.size
    return _Customers(
        chosen,
        service=(zeros if places.service is None else places.service)[chosen],
        demands=(zeros if places.demands is None else places.demands)[chosen],
        opens=np.array([min(opens for opens, _ in hours[place]) for place in chosen]),
        closes=np.array([max(closes for _, closes in hours[place]) for place in chosen]),
    )


def _trips(reading: Reading, vehicle: Completed, customers: _Customers) -> _Trips:
    places = reading.places
    begins = departure(places, vehicle)
    _, ends = vehicle.shift or (begins, begins + vehicle.limit)
    out = reading.travel.from_place(places, vehicle.start)[customers.places]
    durations = out + customers.service
    if vehicle.end is not None:
        durations += reading.travel.to_place(places, vehicle.end)[customers.places]
        if places.windows:
            ends = min(ends, max(closes for _, closes in places.windows[vehicle.end]))
    return _Trips(vehicle, begins, ends, out, durations)


def _cause(reading: Reading, trips: _Trips, customers: _Customers) -> tuple[str, list[Hint]]:
    """What stands in the way of the usual customer, and the options that might remove it."""
    capacity = trips.vehicle.capacity
    demand = np.median(customers.demands)
    if capacity is not None and demand > capacity:
        return f"a usual demand is {demand:g}, and the capacity is {capacity:g}", []
    unit = f" {reading.limit_unit}" if reading.limit_unit else ""
    if np.median(trips.durations) > trips.vehicle.limit:
        shortest = round(trips.durations.min(), 1)
        cause = f"the shortest takes {shortest:,g}{unit}, and the limit is {trips.limit:g}{unit}"
        return cause, _for_long_trips(reading, trips.limit)
    opens = np.quantile(customers.opens, 0.5, method="lower")
    closes = np.quantile(customers.closes, 0.5, method="lower")
    cause = (
        f"a usual window lasts from {opens:g} to {closes:g}{unit}, and the vehicle is out from "
        f"{trips.begins:g} to {trips.ends:g}{unit}"
    )
    if closes <= _HOURS_IN_A_DAY:
        return cause, [Hint.of(unit_of("windows", "h"), words="if the windows are in hours")]
    later = Hint.of(Setting("depart", time_text(reading, opens)))
    return cause, [later, *_for_long_trips(reading, trips.limit)]


def _for_long_trips(reading: Reading, limit: float) -> list[Hint]:
    """Each unit that was assumed, as the next smaller or larger one."""
    hints = []
    travel = reading.travel
    if limit <= _HOURS_IN_A_DAY and reading.timing.scale.converts:
        hints.append(Hint.of(limit_of(limit * HOUR), words="if the limit is in hours"))
    service = reading.plain.get("service")
    if service and service.basis is Basis.ASSUMED:
        hints.append(Hint.of(unit_of("service", "s"), words="if the visits are in seconds"))
    if travel.measure.basis is Basis.ASSUMED:
        speed = [] if reading.options.speed else [SOME_SPEED]
        if travel.matrix:
            hints.append(Hint.of(unit_of("matrix", "s"), words="if the matrix is in seconds"))
        metres = unit_of(travel.quantity, "m")
        hints.append(Hint.of(metres, *speed, words="if the distances are in metres"))
    return hints
