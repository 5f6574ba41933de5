"""How late a route would be after a change, in O(1) from the labels of its stops.

Lateness is the time warp of Nagata, Bräysy and Dullaert (2010): a vehicle that misses a window is
put back to its close and charged the difference. The limit is the window of the route's end. For
a vehicle that chooses when to leave, the end of the shift is that window, and the time by which
the route's shortest duration exceeds the limit is lateness too.

A stop with several windows is held to one of them, which is chosen anew whenever its route
changes. The forecasts here are then estimates, and the step checks them afterwards.
"""

import math

from psoma.extensions.fast.kernels.state import CLOSES, OPENS, Problem
from psoma.search.jit import Array, Record, inline, inner

NO_DEPARTURE = -1.0


@inline
def overrun(route: Record, length: float) -> float:
    """The lateness of a route where there are no windows."""
    return max(length - route.limit, 0.0)


@inline
def warp_joining(span: float, length: float, before: Record, leg: float, after: Record) -> float:
    """The lateness of a route of this `length` that runs up to `before` and on from `after`."""
    warp = before.warp_before + max(before.time + leg - after.latest, 0.0) + after.warp_after
    if span < math.inf:
        along = before.along + leg
        time = before.time + leg
        warp += _overtime(span, length, before.leave_by, along, time, after)
    return warp


@inline
def warp_inserting(before: Record, there: float, stop: Record, back: float, after: Record) -> float:
    """The same with a stop in between, for one window a stop and a fixed departure."""
    time = max(before.time + there, stop.open)
    onward = min(time, stop.close) + back
    warp = max(time - stop.close, 0.0) + max(onward - after.latest, 0.0)
    return before.warp_before + warp + after.warp_after


@inline
def warp_flexible(
    hours: Array,
    span: float,
    length: float,
    before: Record,
    there: float,
    back: float,
    after: Record,
) -> float:
    """The same in general: for a stop with these `hours`, in the best of its windows."""
    arrival = before.time + there
    along = before.along + there
    least = math.inf
    for window in range(last_opened(hours, arrival), len(hours)):
        time = max(arrival, hours[window, OPENS])
        closes = hours[window, CLOSES]
        onward = min(time, closes) + back
        if onward - after.latest >= least:
            break  # Later windows are later still.
        warp = max(time - closes, 0.0) + max(onward - after.latest, 0.0)
        if span < math.inf:
            leave_by = min(before.leave_by, closes - along)
            warp += _overtime(span, length, leave_by, along + back, onward, after)
        least = min(least, warp)
        if least <= 0:
            break
    return before.warp_before + least + after.warp_after


@inline
def _overtime(
    span: float, length: float, leave_by: float, along: float, time: float, after: Record
) -> float:
    """By how much a route exceeds its `span`, if it reaches `after` at `time`, this far `along`."""
    finish = max(min(time, after.latest) + length - along, after.finish)
    departure = min(leave_by, after.latest - along)
    duration = max(length, finish - departure)
    return max(duration - span, 0.0)


@inline
def last_opened(hours: Array, time: float) -> int:
    """The last of a place's windows that opens by this time, or else its first."""
    window = 0
    while window + 1 < len(hours) and hours[window + 1, OPENS] <= time:
        window += 1
    return window


@inline
def next_window(hours: Array, time: float, home_by: float) -> tuple[float, float]:
    """The window that an arrival can use soonest, or else the last that opens by `home_by`."""
    window = last_opened(hours, time)
    while max(time, hours[window, OPENS]) > hours[window, CLOSES]:
        if window + 1 == len(hours) or hours[window + 1, OPENS] > home_by:
            break
        window += 1
    return hours[window, OPENS], hours[window, CLOSES]


@inner
def schedule(problem: Problem, stops: Array, route: Record) -> float:
    """Label the stops of a measured route with their times, and return its lateness."""
    if problem.multiple_windows:
        _choose_windows(problem, stops, route)

    # Forwards: the earliest time at each stop, and the lateness up to it.
    stop = stops[route.start]
    stop.time = time = stop.open
    stop.leave_by = leave_by = stop.close
    warp = 0.0
    for _ in range(route.size + 1):
        time += stop.leg
        stop = stops[stop.next]
        time = max(time, stop.open)
        warp += max(time - stop.close, 0.0)
        time = min(time, stop.close)
        leave_by = min(leave_by, stop.close - stop.along)
        stop.time = time
        stop.warp_before = warp
        stop.leave_by = leave_by
    duration = max(route.length, time - leave_by)
    total = warp + max(duration - route.span, 0.0)

    # Backwards from the end: the latest time at each customer, and the lateness from it on.
    time = stop.close
    warp = finish = 0.0
    for _ in range(route.size):
        stop = stops[stop.previous]
        time -= stop.leg
        closes = stop.close
        if problem.multiple_windows:  # An insertion may push the stop into a later window.
            hours = problem.hours[stop.place]
            window = hours[last_opened(hours, time)]
            if window[OPENS] <= window[CLOSES]:
                closes = max(closes, window[CLOSES])
        time = min(time, closes)
        warp += max(stop.open - time, 0.0)
        time = max(time, stop.open)
        finish = max(finish, stop.open + route.length - stop.along)
        stop.latest = time
        stop.warp_after = warp
        stop.finish = finish
    return total if route.size else 0.0


@inline
def _choose_windows(problem: Problem, stops: Array, route: Record) -> None:
    """Hold each stop of a route to one window, so that the route keeps the rules if it can.

    To leave later never gets a vehicle home sooner. So one that is out too long must put off its
    departure by at least the excess. It does so until the route fits, or misses a window.
    """
    leave = tried = route.earliest
    while True:
        needed = _drive(problem, stops, route, leave)
        if needed == NO_DEPARTURE and tried < leave:
            _drive(problem, stops, route, tried)  # back to the last windows that it could keep
        if needed <= leave:
            return
        tried = leave
        leave = needed


@inline
def _drive(problem: Problem, stops: Array, route: Record, leave: float) -> float:
    """Take the soonest windows for a departure, and return the departure that the span needs.

    That is `NO_DEPARTURE` if the vehicle misses a window.
    """
    at = route.start
    time = leave
    length = 0.0
    waited = late = False
    while at == route.start or at < len(problem.near):
        stop = stops[at]
        opens, closes = next_window(problem.hours[stop.place], time, route.home_by)
        stop.open = max(opens, route.earliest)
        stop.close = closes
        waited |= time < opens
        time = max(time, opens)
        late |= time > closes
        time = min(time, closes) + stop.leg
        length += stop.leg
        at = stop.next
    if late or time > route.home_by:
        return NO_DEPARTURE
    if not waited:
        return leave  # A later departure would not shorten the day.
    return max(leave, time - max(route.span, length))
