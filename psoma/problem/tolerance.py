"""How far a route may go over a bound, so that one that fits exactly is not lost to rounding.

A limit or a capacity is an amount, and is simply multiplied by a *slack* just above 1. The
checker's slack is 1 + `TOLERANCE`. A search uses a smaller one, so it never accepts what the
checker refuses. A proof uses one at least as large, so it never rules out what the checker accepts.

A closing time or the end of a shift is a reading of a clock, and its size may say nothing about
the problem: a billionth of a Unix time is nearly two seconds. Such a time goes through `deadline`.
"""

import math
from collections.abc import Iterable

from psoma.problem.distances import Array
from psoma.problem.fleet import Completed

TOLERANCE = 1e-9

# The horizon, in round trips. A clock that starts with the plan stays below it, even over months.
# For the checker it makes a 100,000th of a round trip: 36 ms where the longest takes an hour.
HORIZON_TRIPS = 10_000

# Floats are coarser far from 0, so this share of a time counts whatever the horizon is. For the
# checker that is some 500 steps between neighbouring floats, and for a search some 5.
LEAST_SHARE = 1e-4


def deadline(time: float, slack: float, horizon: float) -> float:
    """The last moment that still counts as `time`. Past the horizon, the allowance stops rising."""
    if time <= horizon or time == math.inf:
        return time * slack
    return time + (slack - 1) * max(horizon, LEAST_SHARE * time)


def horizon_of(travel: Array, service: Array | None, fleet: Iterable[Completed]) -> float:
    """The time beyond which a clock's reading is due to its origin, and not to the problem.

    It is measured in round trips: the longest leg there and back, and the longest visit. Only
    lengths of time go into it, so it is the same wherever the clock starts.
    """
    day = max(map(_longest_day, fleet))
    leg = travel.max()
    if leg > day:  # A missing arc, or a huge number that stands for one, says nothing of the scale.
        leg = max(row[row <= day].max() for row in travel)
    visit = 0 if service is None else service.max()
    return HORIZON_TRIPS * float(min(2 * leg + visit, day))


def _longest_day(vehicle: Completed) -> float:
    begins, ends = vehicle.shift or (0, math.inf)
    return min(vehicle.limit, ends - begins)
