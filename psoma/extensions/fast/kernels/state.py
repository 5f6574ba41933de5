"""The problem as the kernels see it, and the routes that one annealing works on.

Stops 0 to n - 1 are the customers, the next m are the starts of the routes and the last m their
ends. So `stop < n` asks whether a stop is a customer.

Half of each service time is added to the arcs on either side, and windows are moved to the middle
of the service, so the kernels know only of travel and symmetric travel stays symmetric.
"""

from typing import Any, NamedTuple

import numpy as np

from psoma.search.jit import Array, Floats, record, unsigned

UNROUTED = -1  # as a stop's route
NONE = -1  # where a search for a stop or an insertion finds nothing
BEGIN, END = 0, 1  # the columns of `tours`, which says where in an order each route lies
OPENS, CLOSES = 0, 1  # the columns of a place's `hours`
TIE = 1e-9  # Costs closer than this are equal, so that rounding, and hence units, decide nothing.
SAME_PROFIT = 1e-13  # likewise for total profits, relative
MOST_POOLED = 64  # customers, so that a set of them fits into the bits of one word
CACHE_LINE = 128  # bytes, on the processors with the longest


STOP = record(
    ("place", unsigned),  # its row of the travel matrix
    ("next", unsigned),
    ("previous", unsigned),
    ("route", "i4"),
    ("leg", "f8"),  # the travel to the next stop
    ("profit", "f8"),  # in median profits; a required stop outweighs all others together
    ("demand", "f8"),  # in units of travel
    ("kept_next", unsigned),  # as they were before the current step
    ("kept_route", "i4"),
    ("best_next", unsigned),  # in the best solution of this annealing
    ("touched", "?"),  # changed in the current step
    ("unsaved", "?"),  # changed since the best solution
    ("listed", "?"),  # its leg is one of the current step's insertions
    # The rest is constant or is a label that `measure` fills in.
    ("rank", "i4"),  # its position on the route, where the start has 0
    ("along", "f8"),  # the length of the route up to here
    ("carried", "f8"),  # its load up to here
    ("earned", "f8"),  # its profit up to here
    ("service", "f8"),
    ("open", "f8"),  # of the window that it is held to; for a start, the first and last departure
    ("close", "f8"),
    ("time", "f8"),  # the earliest time here
    ("latest", "f8"),  # the latest that adds no lateness further on
    ("warp_before", "f8"),  # the lateness up to here
    ("warp_after", "f8"),  # and from here on
    ("leave_by", "f8"),  # the last departure that keeps the windows up to here
    ("finish", "f8"),  # the first time at the end that the windows from here on allow
    ("idle", "f8"),  # for a start, the length that its vehicle is charged when unused
)
ROUTE = record(
    ("start", unsigned),
    ("end", unsigned),
    ("limit", "f8"),  # on the length. This and the next four are the vehicle's, and constant.
    ("capacity", "f8"),
    ("earliest", "f8"),  # its first departure
    ("home_by", "f8"),  # its last return
    ("span", "f8"),  # the limit on its duration if it chooses when to leave, or else infinite
    ("length", "f8"),
    ("load", "f8"),
    ("profit", "f8"),
    ("service", "f8"),
    ("warp", "f8"),
    ("kept_length", "f8"),  # the same five, as they were before the current step
    ("kept_load", "f8"),
    ("kept_profit", "f8"),
    ("kept_service", "f8"),
    ("kept_warp", "f8"),
    ("room", "f8"),  # the length that can still be added
    ("time_penalty", "f8"),  # the profit that a unit of lateness or of overload costs
    ("load_penalty", "f8"),
    ("time_weight", "f8"),  # and that any unit of length or of load costs
    ("load_weight", "f8"),
    ("size", "i4"),  # its customers, when it was last measured
    ("cut", unsigned),  # the stop after which `ruin` last cut it
    ("stale", "i4"),  # stops changed since `measure`; while there are any, labels are only rough
    ("touched", "?"),
    ("measured", "?"),  # in the current step, so undoing it must measure again
    ("vehicle_type", "u2"),  # Equal vehicles have the same.
)
INSERTION = record(
    ("before", unsigned),  # the stops at its ends
    ("after", unsigned),
    ("tail", unsigned),  # their places
    ("head", unsigned),
    ("route", unsigned),
    ("leg", "f8"),
)
CANDIDATE = record(("stop", unsigned), ("key", "f8"))
POOLED = record(  # a feasible route that the search has met, for the pool
    ("customers", "u8"),  # a bit for each
    ("vehicle_type", "u1"),
    ("size", "u1"),
    ("order", ("u1", MOST_POOLED)),
)
TALLY = record(
    ("touched", "i4"),  # the lengths of the five lists of a `State`
    ("unsaved", "i4"),
    ("touched_routes", "i4"),
    ("insertions", "i4"),
    ("candidates", "i4"),
    ("pooled", "i8"),  # the routes that have been noted for the pool
    ("time_share", "f8"),  # the common weights, as shares of what length and load earn on average
    ("load_share", "f8"),
    ("best_profit", "f8"),
    ("best_travel", "f8"),  # the length without service, which breaks ties of profit
)


class Problem(NamedTuple):
    """What no search changes. Threads share it."""

    travel: Floats  # finite: a missing arc is longer than any route may be
    near: Array  # each customer's nearest customers, itself first
    sweep: Array  # the customers, near ones together, and the first `tuning.WINDOW` once more
    hours: Floats  # by place and window, when it opens and closes
    limit: float  # the greatest of any vehicle
    loaded: bool  # there are capacities
    mixed: bool  # the vehicles differ
    timed: bool  # there are time windows
    multiple_windows: bool  # a place has more than one
    flexible: bool  # that, or a vehicle chooses when to leave
    spacing: float  # a typical leg
    weight: float  # Any length or load costs at least this share of the penalty of an excess,
    fixed_weight: float  # unless this is set: then length has this weight, and load none.
    longest_string: int  # the most stops in a row that a step cuts out
    lowest_penalty: float  # in profit for a unit of travel


class Cooling(NamedTuple):
    """The settings of one annealing."""

    hot: float  # the first temperature, in median profits
    cold: float  # the last
    penalty_rate: float  # the share by which a penalty moves in one step
    donors: Array = np.empty(0, unsigned)  # other particles' routes, to copy from
    pooled: Array = np.empty(0, POOLED)  # room to note the routes that it meets, if there is a pool


class State(NamedTuple):
    """Routes as linked lists, with what it takes to undo a step and to recall the best solution."""

    stops: Array
    routes: Array
    touched: Array  # stops; `tally` holds the lengths of these five lists
    unsaved: Array  # stops
    touched_routes: Array
    insertions: Array  # the legs into which the current step may insert
    candidates: Array  # the customers it may insert
    tally: Array  # a single record


def private(count: int, dtype: Any) -> Array:
    """Zeros that share no cache line with another array, which a second thread might be writing."""
    margin = CACHE_LINE // np.dtype(dtype).itemsize + 1
    return np.zeros(count + 2 * margin, dtype)[margin:-margin]


def new_state(stops: Array, fleet: Array) -> State:
    """A state of its own for one annealing, from the problem's stops and empty routes."""
    count = len(stops)
    vehicles = len(fleet)
    routes = private(vehicles, ROUTE)
    routes.view(np.uint8)[:] = fleet.view(np.uint8)
    return State(
        stops=stops.view(np.uint8).copy().view(STOP),  # as bytes, which is many times quicker
        routes=routes,
        touched=private(count, unsigned),
        unsaved=private(count, unsigned),
        touched_routes=private(vehicles, unsigned),
        insertions=private(count, INSERTION),
        candidates=private(count, CANDIDATE),
        tally=private(1, TALLY),
    )
