"""Generated weeks of technicians who start from home, for measurements.

Times are minutes from Monday 0:00, and a technician's day is one vehicle.
"""

import math
from typing import Any

import numpy as np

import psoma

DAY, HOUR, DAYS = 24 * 60, 60, 5
KINDS = ("capacities", "appointments", "opening hours")


def week(kind: str, stops: int, technicians: int, seed: int = 1) -> psoma.Instance:
    """A region an hour and a half across, with half of its stops in towns.

    Vehicles differ in home, end and limit. With "capacities" they also carry loads. Otherwise each
    has a shift that is longer than its limit. With "appointments" two stops in three have a window
    on one day. With "opening hours" each opens on two to five days, some close for lunch, and a
    visit must end by closing time.
    """
    random, size = np.random.default_rng([seed, stops]), technicians + stops
    xy, towns = random.uniform(0, 90, (size, 2)), random.uniform(10, 80, (8, 2))
    in_town = random.random(size) < 0.5
    xy[in_town] = random.normal(random.choice(towns, in_town.sum()), 3)
    rules: dict[str, Any] = {"service": 5 * random.integers(2, 10, size)}
    fleet = []
    for home in range(technicians):
        begins, limit = HOUR * random.integers(6, 9), HOUR * random.integers(6, 10)
        for day in range(DAYS):
            own: dict[str, Any] = {"limit": limit * (0.6 if day == DAYS - 1 else 1)}
            if kind == "capacities":
                own["capacity"] = random.integers(40, 100)
            else:
                own["shift"] = day * DAY + begins, day * DAY + begins + 11 * HOUR
            end = 0 if day == 2 else home  # On Wednesday all meet at the first one's.
            fleet.append(psoma.Vehicle(start=home, end=end, **own))
    if kind == "capacities":
        rules["demands"] = random.integers(1, 10, size)
    else:
        hours = _appointment if kind == "appointments" else _opening_hours
        rules["windows"] = [(0, math.inf)] * technicians + [hours(random) for _ in range(stops)]
        rules["finish_by_close"] = kind == "opening hours"
    return psoma.Instance.from_coordinates(xy, random.integers(10, 100, size), fleet, **rules)


def _appointment(random: np.random.Generator) -> Any:
    opens = DAY * random.integers(DAYS) + HOUR * random.integers(7, 16)
    return (
        (opens, opens + HOUR * random.integers(1, 5)) if random.random() < 2 / 3 else (0, math.inf)
    )


def _opening_hours(random: np.random.Generator) -> Any:
    opens, closes = random.integers(7, 11), random.integers(15, 19)
    daily: Any = [(opens, 12), (13, closes)] if random.random() < 0.4 else [(opens, closes)]
    days = random.choice(DAYS, random.integers(2, DAYS + 1), replace=False)
    return [(DAY * day + HOUR * a, DAY * day + HOUR * b) for day in days for a, b in daily]
