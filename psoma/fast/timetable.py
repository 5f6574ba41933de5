"""An instance's times, in the form that the search and the proofs of `fast` share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psoma.problem.fleet import Completed
from psoma.problem.instance import Instance
from psoma.search.jit import Floats

SLACK = 1 + 1e-11  # A route that rounding puts just over a bound still keeps it.


class Duty(NamedTuple):
    """Where and when one kind of vehicle works."""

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
    duties: dict[Completed, Duty]  # for each kind of vehicle that can leave its start


def timetable(instance: Instance) -> Timetable:
    hours = {vehicle: instance.working_hours(vehicle) for vehicle in dict.fromkeys(instance.fleet)}
    hours = {vehicle: times for vehicle, times in hours.items() if times[0]}
    origin = min(spans[0][0] for spans, _ in hours.values())
    extra = int(any(vehicle.end is None for vehicle in hours))
    size, rows = instance.size + extra, ((0, extra), (0, 0))
    half = np.zeros(size) if instance.service is None else np.pad(instance.service / 2, rows[0])
    opens, closes = (np.pad(times - origin, rows) for times in instance.service_windows(SLACK))
    opens = np.maximum(opens, 0)
    opens[list(instance.depots - {vehicle.start for vehicle in hours})] = 0

    travel, ample, all_open = instance.travel, math.inf, float(opens.max())
    if copied := not instance.metric or extra or half.any():
        travel = np.zeros((size, size))
        np.add(instance.travel, half[: instance.size], out=travel[: instance.size, : instance.size])
        travel += half[:, None]
        ample = 2 * (all_open + size * max(row[np.isfinite(row)].max() for row in travel))
    duties = {}
    for vehicle, (spans, home_by) in hours.items():
        earliest, leave_by = (time - origin for time in spans[0])
        latest = min(max(last for _, last in spans) - origin, max(earliest, all_open))
        limit = min(vehicle.limit * SLACK, ample)
        home_by = min(home_by * SLACK - origin, latest + limit)
        end = instance.size if vehicle.end is None else vehicle.end
        limit = max(min(limit, home_by - earliest), 0)
        duties[vehicle] = Duty(
            vehicle.start, end, earliest, min(leave_by, latest), latest, home_by, limit
        )
    if copied:  # A missing arc becomes one that no route can afford.
        np.minimum(travel, 2 * max(duty.limit for duty in duties.values()) or 1.0, out=travel)
        np.fill_diagonal(travel, 0)
        travel.flags.writeable = False
    closes = np.minimum(closes + half[:, None], max(duty.home_by for duty in duties.values()))
    return Timetable(travel, opens + half[:, None], closes, duties)
