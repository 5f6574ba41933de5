"""Generated weeks of technicians who start from home, for measurements.

Times are minutes from Monday 0:00, and a technician's day is one vehicle.
"""

import math
from dataclasses import replace

import numpy as np

import psoma
from psoma.problem.distances import Array
from psoma.problem.fleet import Span
from psoma.problem.itinerary import DAY, HOUR

KINDS = ("capacities", "appointments", "opening hours")
DAYS = 5
WEDNESDAY = 2  # All end this day at the first technician's home.
FRIDAY = 4
FRIDAY_SHARE = 0.6  # of the other days' limit
SHIFT = 11 * HOUR
ALWAYS = (0, math.inf)

REGION = 90  # minutes across
TOWNS = 8
TOWN_MARGIN = 10  # minutes from a town's centre to the region's edge, at least
TOWN_RADIUS = 3  # a standard deviation, in minutes
IN_TOWN = 0.5  # the share of stops, like the next two
WITH_APPOINTMENT = 2 / 3
CLOSED_FOR_LUNCH = 0.4


def week(kind: str, stops: int, technicians: int, seed: int = 1) -> psoma.Instance:
    """A region an hour and a half across, with half of its stops in towns.

    Vehicles differ in home, end and limit. With "capacities" they also carry loads. Otherwise each
    has a shift that is longer than its limit. With "appointments" two stops in three have a window
    on one day. With "opening hours" each opens on two to five days, some close for lunch, and a
    visit must end by closing time.
    """
    random = np.random.default_rng([seed, stops])
    size = technicians + stops
    xy = _places(random, size)
    service = 5 * random.integers(2, 10, size)
    fleet = [day for home in range(technicians) for day in _working_days(random, kind, home)]
    demands = None
    windows = None
    if kind == "capacities":
        demands = random.integers(1, 10, size)
    else:
        hours = _appointment if kind == "appointments" else _opening_hours
        windows = [[ALWAYS]] * technicians + [hours(random) for _ in range(stops)]
    return psoma.Instance.from_coordinates(
        xy,
        random.integers(10, 100, size),
        fleet,
        service=service,
        demands=demands,
        windows=windows,
        finish_by_close=kind == "opening hours",
    )


def _places(random: np.random.Generator, size: int) -> Array:
    xy = random.uniform(0, REGION, (size, 2))
    towns = random.uniform(TOWN_MARGIN, REGION - TOWN_MARGIN, (TOWNS, 2))
    in_town = random.random(size) < IN_TOWN
    xy[in_town] = random.normal(random.choice(towns, in_town.sum()), TOWN_RADIUS)
    return xy


def _working_days(random: np.random.Generator, kind: str, home: int) -> list[psoma.Vehicle]:
    """The week of the technician who lives at `home`."""
    begins = HOUR * int(random.integers(6, 9))
    limit = HOUR * int(random.integers(6, 10))
    days = []
    for day in range(DAYS):
        vehicle = psoma.Vehicle(
            start=home,
            end=0 if day == WEDNESDAY else home,
            limit=limit * FRIDAY_SHARE if day == FRIDAY else limit,
        )
        if kind == "capacities":
            days.append(replace(vehicle, capacity=int(random.integers(40, 100))))
        else:
            morning = day * DAY + begins
            days.append(replace(vehicle, shift=(morning, morning + SHIFT)))
    return days


def _appointment(random: np.random.Generator) -> list[Span]:
    opens = int(DAY * random.integers(DAYS) + HOUR * random.integers(7, 16))
    if random.random() < WITH_APPOINTMENT:
        return [(opens, opens + HOUR * int(random.integers(1, 5)))]
    return [ALWAYS]


def _opening_hours(random: np.random.Generator) -> list[Span]:
    opens = int(random.integers(7, 11))
    closes = int(random.integers(15, 19))
    lunch = random.random() < CLOSED_FOR_LUNCH
    daily = [(opens, 12), (13, closes)] if lunch else [(opens, closes)]
    days = random.choice(DAYS, random.integers(2, DAYS + 1), replace=False)
    return [(DAY * day + HOUR * a, DAY * day + HOUR * b) for day in days for a, b in daily]
