"""Tiny seeded problems with fleets, shifts and opening hours, and a brute force for them.

Only `Case.instance` uses psoma. All times are whole numbers, so trying every whole departure is
exact. The instance has them in tenths, which makes each exact fit a test of rounding.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

import psoma

UNIT = 0.1
DAY = 60
TRAVELS = ("city blocks", "one-way", "non-metric", "missing arcs")


@dataclass
class Case:
    travel: list
    metric: bool
    profits: list
    service: list
    windows: list | None
    finish_by_close: bool
    demands: list | None
    required: list
    fleet: list  # of dicts with start, end, limit, capacity and shift

    @property
    def customers(self):
        depots = {vehicle[role] for vehicle in self.fleet for role in ("start", "end")}
        return [place for place in range(len(self.travel)) if place not in depots]

    def instance(self, unit=UNIT):
        def scaled(times):
            return None if times is None else (np.array(times) * unit).tolist()

        times = ("limit", "shift")
        return psoma.Instance(
            scaled(self.travel),
            self.profits,
            [psoma.Vehicle(**one | {key: scaled(one[key]) for key in times}) for one in self.fleet],
            service=scaled(self.service),
            windows=self.windows and [scaled(hours) for hours in self.windows],
            finish_by_close=self.finish_by_close,
            demands=self.demands,
            required=self.required,
            metric=self.metric,
        )

    def hours(self, place):
        return self.windows[place] if self.windows else [(0, math.inf)]

    def route(self, vehicle, stops):
        return [vehicle["start"], *stops, *[vehicle["end"]] * (vehicle["end"] is not None)]

    def timings(self, vehicle, stops):
        """The (duration, departure) of every way for a vehicle to serve the stops in this order."""
        if self.demands and sum(self.demands[stop] for stop in stops) > vehicle["capacity"]:
            return
        start, end, (begins, ends) = vehicle["start"], vehicle["end"], vehicle["shift"] or (0, 999)
        leaving = [
            t for t in range(begins, ends + 1) if any(a <= t <= b for a, b in self.hours(start))
        ]
        if end is not None:
            hours = sorted(self.hours(end))
            ends = min(ends, max([hours[0][1], *(b for a, b in hours if a <= ends)]))
        for leave in leaving if vehicle["shift"] else leaving[:1]:
            time, here = leave, start
            for stop in stops:
                time += self.travel[here][stop]
                stay = self.service[stop] * self.finish_by_close
                fitting = [max(time, a) for a, b in self.hours(stop) if max(time, a) + stay <= b]
                time, here = min(fitting, default=math.inf) + self.service[stop], stop
            time += 0 if end is None else self.travel[here][end]
            if time > ends:
                return  # To leave later never gets it home sooner.
            if vehicle["limit"] is None or time - leave <= vehicle["limit"]:
                yield time - leave, leave

    def fits(self, vehicle, stops):
        return any(self.timings(vehicle, stops))

    def tours(self, vehicle):
        """The least travel for each set of customers that a vehicle can serve."""
        shortest = {}
        for size in range(1, len(self.customers) + 1):
            for stops in itertools.permutations(self.customers, size):
                legs = itertools.pairwise(self.route(vehicle, stops))
                travel = sum(self.travel[a][b] for a, b in legs)
                if travel < shortest.get(frozenset(stops), math.inf) and self.fits(vehicle, stops):
                    shortest[frozenset(stops)] = travel
        return shortest

    def optimum(self):
        """The most profit and the least travel at that profit, or None if there is no solution."""
        plans = {frozenset(): 0}
        for vehicle in self.fleet:
            pairs = itertools.product(list(plans.items()), self.tours(vehicle).items())
            for (served, before), (stops, travel) in pairs:
                if served.isdisjoint(stops):
                    plans[served | stops] = min(
                        before + travel, plans.get(served | stops, math.inf)
                    )
        scores = [
            (sum(self.profits[place] for place in served), -travel)
            for served, travel in plans.items()
            if served.issuperset(self.required)
        ]
        return (max(scores)[0], -max(scores)[1]) if scores else None


def case(seed, customers=5, vehicles=None, required=True):
    """A problem in which each rule is drawn or not, by the seed."""
    random = np.random.default_rng(seed)

    def draw(least, most, size=None):
        return np.asarray(random.integers(least, most + 1, size)).tolist()

    def maybe(chance=0.5):
        return bool(random.random() < chance)

    def hours(most, shortest, longest):
        return [
            (opens, opens + draw(shortest, longest)) for opens in draw(0, DAY - 10, draw(1, most))
        ]

    shifts, loads, most_windows = maybe(0.7), maybe(0.3), draw(0, 3)
    fleet = []
    for _ in range(vehicles or draw(1, 3)):
        begins = draw(0, DAY // 2)
        shift = (begins, begins + draw(10, DAY)) if shifts and maybe(0.85) else None
        vehicle = {
            "start": draw(0, 2),
            "end": [0, 1, 2, None][draw(0, 3)],
            "limit": None if shift and maybe(0.2) else draw(6, 36),
            "capacity": draw(0, 12) if loads else None,
            "shift": shift,
        }
        fleet.append(fleet[-1] if fleet and maybe(0.2) else vehicle)
    depots = sorted({one[role] for one in fleet for role in ("start", "end")} - {None})
    number = {None: None} | {place: index for index, place in enumerate(depots)}
    fleet = [one | {"start": number[one["start"]], "end": number[one["end"]]} for one in fleet]

    size, kind = len(depots) + customers, TRAVELS[seed % len(TRAVELS)]
    xy = random.integers(0, 7, (size, 2))
    travel = np.abs(xy[:, None] - xy).sum(axis=2).astype(float)
    if kind == "one-way":
        travel += np.maximum(xy[:, 1] - xy[:, 1, None], 0)
    elif kind == "non-metric":
        travel = np.rint(random.exponential(7, (size, size)))
    elif kind == "missing arcs":
        travel[random.random((size, size)) < 0.4] = math.inf
    np.fill_diagonal(travel, 0)
    windows = None
    if most_windows:
        windows = [hours(most_windows, 5, 40) if maybe(0.3) else [(0, 99)] for _ in depots]
        windows += [hours(most_windows, 0, 30 // most_windows) for _ in range(customers)]
    return Case(
        travel.tolist(),
        metric=kind == "city blocks",
        profits=draw(0, 9, size),
        service=[0] * len(depots) + draw(0, 5 * maybe(0.7), customers),
        windows=windows,
        finish_by_close=maybe(),
        demands=draw(0, 5, size) if loads else None,
        required=list(range(size - draw(1, 3), size)) if maybe(0.3) and required else [],
        fleet=fleet,
    )
