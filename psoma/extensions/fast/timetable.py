"""An instance's times, in the form that the search and the proofs of `fast` share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psoma.problem.fleet import Completed, Span
from psoma.problem.instance import Instance
from psoma.search.jit import Floats

SLACK = 1 + 1e-11  # A route that rounding puts just over a bound still keeps it.


class Duty(NamedTuple):
    """Where and when one vehicle type works."""

    start: int
    end: int
    earliest: float  # the first departure
    leave_by: float  # the last departure before the start first closes
    latest: float  # the last departure that could be of use
    home_by: float
    limit: float

    @property
    def flexible(self) -> bool:
        """Whether a later departure may keep the limit where the earliest does not."""
        return self.earliest < self.latest and self.limit < self.home_by - self.earliest


@dataclass(frozen=True)
class Timetable:
    """Travel with half the service at each end, and windows on the middle of the service.

    Time 0 is the first departure. An open end is one more place, at no distance from any other.
    """

    travel: Floats
    opens: Floats  # by place and window
    closes: Floats
    duties: dict[Completed, Duty]  # for each vehicle type that can leave its start


def timetable(instance: Instance, slack: float = SLACK) -> Timetable:
    """The times of an instance in which some vehicle can leave its start.

    Every bound is loosened by the `slack`, as problem/tolerance.py says.
    """
    hours = {}
    for vehicle in dict.fromkeys(instance.fleet):
        departures, home_by = instance.working_hours(vehicle)
        if departures:
            home_by = instance.deadline(home_by, slack)
            hours[vehicle] = _Hours.of(departures, home_by, vehicle.limit * slack)
    origin = min(one.earliest for one in hours.values())
    open_ends = 1 if any(vehicle.end is None for vehicle in hours) else 0

    half_service = np.zeros(instance.size + open_ends)
    if instance.service is not None:
        half_service[: instance.size] = instance.service / 2
    opens, closes = instance.service_windows(slack)
    more_rows = ((0, open_ends), (0, 0))
    opens = np.pad(np.maximum(opens - origin, 0), more_rows)
    closes = np.pad(closes - origin, more_rows)
    only_ends = instance.depots - {vehicle.start for vehicle in hours}
    opens[list(only_ends)] = 0  # A vehicle may be home before its end opens.
    all_open = float(opens.max())

    travel = instance.travel  # It is large, so it is copied only if it has to change.
    ample = math.inf  # a finite time that no route needs, where missing arcs must exceed the limit
    copied = not instance.metric or open_ends or half_service.any()
    if copied:
        size = instance.size
        travel = np.zeros((size + open_ends, size + open_ends))
        np.add(instance.travel, half_service[:size], out=travel[:size, :size])
        travel += half_service[:, None]
        longest_leg = max(row[np.isfinite(row)].max() for row in travel)
        ample = 2 * (all_open + len(travel) * longest_leg)
    duties = {
        vehicle: _duty(instance, vehicle, own, origin, all_open, ample)
        for vehicle, own in hours.items()
    }
    if copied:  # A missing arc becomes one that no route can afford.
        unaffordable = 2 * max(duty.limit for duty in duties.values()) or 1.0
        np.minimum(travel, unaffordable, out=travel)
        np.fill_diagonal(travel, 0)
        travel.flags.writeable = False  # like the instance's, or numba would compile twice

    all_home = max(duty.home_by for duty in duties.values())
    opens = opens + half_service[:, None]
    closes = np.minimum(closes + half_service[:, None], all_home)
    return Timetable(travel, opens, closes, duties)


class _Hours(NamedTuple):
    """The times of a `Duty` as the instance has them, on its own clock."""

    earliest: float
    leave_by: float
    latest: float
    home_by: float
    limit: float

    @classmethod
    def of(cls, departures: list[Span], home_by: float, limit: float) -> "_Hours":
        earliest, leave_by = departures[0]
        return cls(earliest, leave_by, max(last for _, last in departures), home_by, limit)


def _duty(
    instance: Instance,
    vehicle: Completed,
    hours: _Hours,
    origin: float,
    all_open: float,
    ample: float,
) -> Duty:
    """A vehicle's hours counted from the `origin`, each cut down to what can be of use."""
    earliest = hours.earliest - origin
    # Once every window has opened, to leave later saves no waiting.
    latest = min(hours.latest - origin, max(earliest, all_open))
    leave_by = min(hours.leave_by - origin, latest)
    limit = min(hours.limit, ample)
    home_by = min(hours.home_by - origin, latest + limit)
    limit = max(min(limit, home_by - earliest), 0)
    end = instance.size if vehicle.end is None else vehicle.end
    return Duty(vehicle.start, end, earliest, leave_by, latest, home_by, limit)
