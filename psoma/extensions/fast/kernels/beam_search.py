"""Heuristic pricing: a beam search for good routes that the annealings may never have met.

It extends labels from the start, one customer at a time. Labels are sorted into cells by their time
and their load, so that one competes only with others that have used about as much. A cell has a few
slots. A hash of a label's customers picks its slot, and it stays only if it has the highest reduced
cost there. So nothing is sorted, and the cost is O(slots n).
"""

import warnings

import numpy as np

from psoma.extensions.fast.kernels.pool import bit_of
from psoma.extensions.fast.kernels.state import TIE, Problem
from psoma.extensions.fast.kernels.time_warp import next_window
from psoma.search.jit import Array, Floats, Ints, Record, inline, lean_kernel, record

LABEL = record(
    ("customers", "u8"),  # a bit for each, so an empty slot has 0
    ("reduced_cost", "f8"),
    ("time", "f8"),  # at its last stop, for the earliest departure
    ("load", "f8"),
    ("length", "f8"),
    ("leave_by", "f8"),  # the last departure that keeps its windows
    ("parent", "i4"),  # the index of the label that it grew from
    ("last", "u1"),  # its last stop
    ("size", "u1"),
)
START = 0  # the index of the label without customers. The cells follow it.
SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Knuth's hashing
HALF_WORD = np.uint64(32)

# The hash wraps round on purpose, of which numpy would warn when it runs uncompiled.
warnings.filterwarnings("ignore", "overflow", module=__name__)


@lean_kernel
def beam_search(
    problem: Problem,
    stops: Array,
    route: Record,
    allowed: Ints,
    reduced_profits: Floats,
    labels: Array,
    cells: tuple[int, int, int],
    salt: np.uint64,
) -> None:
    """Fill empty `labels` with feasible routes for a vehicle like that of the empty `route`.

    They serve only `allowed` customers, and can go straight home from each. `cells` counts the
    times, the loads and the slots of a cell, and another `salt` gives another hash. Labels lie in
    order of time, and each grows only into later cells, so one pass does it all.
    """
    times, loads, slots = cells
    per_time = times / (route.home_by - route.earliest + TIE * problem.spacing)
    per_load = loads / (route.capacity + TIE * problem.spacing)
    home = stops[route.end].place
    labels[START].last = route.start
    labels[START].time = route.earliest
    labels[START].leave_by = stops[route.start].close
    for index in range(len(labels)):
        label = labels[index]
        if index != START and not label.customers:
            continue
        next_time_cell = (index - 1) // (loads * slots) + 1
        if next_time_cell == times:
            return
        here = stops[label.last].place
        for customer in allowed:
            stop = stops[customer]
            load = label.load + stop.demand
            if label.customers & bit_of(customer) or load > route.capacity:
                continue
            leg = problem.travel[here, stop.place]
            opens, closes = stop.open, stop.close
            if problem.multiple_windows:
                hours = problem.hours[stop.place]
                opens, closes = next_window(hours, label.time + leg, route.home_by)
            time = max(label.time + leg, opens)
            length = label.length + leg
            leave_by = min(label.leave_by, closes - length)
            way_home = problem.travel[stop.place, home]
            duration = max(length, time - leave_by) + way_home
            if time > closes or time + way_home > route.home_by or duration > route.span:
                continue

            customers = label.customers | bit_of(customer)
            time_cell = min(max(int((time - route.earliest) * per_time), next_time_cell), times - 1)
            cell = time_cell * loads + min(int(load * per_load), loads - 1)
            rival = labels[1 + cell * slots + slot_of(customers, customer, salt, slots)]
            reduced_cost = label.reduced_cost + reduced_profits[customer]
            sooner = time < rival.time - TIE * problem.spacing
            tied = reduced_cost == rival.reduced_cost
            if not rival.customers or reduced_cost > rival.reduced_cost or (tied and sooner):
                rival.customers = customers
                rival.reduced_cost = reduced_cost
                rival.time = time
                rival.load = load
                rival.length = length
                rival.leave_by = leave_by
                rival.parent = index
                rival.last = customer
                rival.size = label.size + 1


@inline
def slot_of(customers: np.uint64, last: int, salt: np.uint64, slots: int) -> np.int64:
    """A hash. Two orders of the same customers with the same last one share a slot."""
    bits = (customers ^ salt) * SCRAMBLE
    bits = ((bits ^ (bits >> HALF_WORD)) + np.uint64(last)) * SCRAMBLE
    return np.int64(((bits >> HALF_WORD) * np.uint64(slots)) >> HALF_WORD)
