"""The measurement of everyday problems in docs/fast.md: how often the default finds the optimum.

    python scripts/measure_days.py FIRST LAST [SEED ...]

This solves the generated days FIRST to LAST with `fast`, once for each SEED, or with seed 1. A run
is held against the day's profit in scripts/day_optima.csv. That is the optimum if `exact` has
proved it, and otherwise the best that any run has found.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import psoma

OPTIMA = Path(__file__).with_name("day_optima.csv")

JOBS = 24, 36, 50
FEWEST_VEHICLES, MOST_VEHICLES = 2, 3
REGION = 45  # minutes across
WORKSHOP = 22, 22
WORKING_DAY = 540  # minutes
CAPACITY = 25
MOST_DEMAND = 5
SLOT = 5  # minutes. A job takes a whole number of slots.
FEWEST_SLOTS, MOST_SLOTS = 5, 12
LOWEST_RATE, HIGHEST_RATE = 2.5, 4.5  # profit for a minute of work
HOUR = 60
LAST_OPENING = 6  # hours into the day
WINDOWS = 120, 180, 240  # minutes long
PROMISED = 1, 2, 3  # the jobs that are required on every other day


def day(number: int) -> psoma.Instance:
    """A day of field service. Profit follows the length of a job, so many plans nearly tie."""
    random = np.random.default_rng(number)
    jobs = int(random.choice(JOBS))
    vehicles = int(random.integers(FEWEST_VEHICLES, MOST_VEHICLES, endpoint=True))
    sites = random.uniform(0, REGION, (jobs, 2))
    minutes = SLOT * random.integers(FEWEST_SLOTS, MOST_SLOTS, jobs, endpoint=True)
    rates = random.uniform(LOWEST_RATE, HIGHEST_RATE, jobs)
    fees = np.round(minutes * rates, -1)
    opens = HOUR * random.integers(0, LAST_OPENING, jobs, endpoint=True)
    closes = opens + random.choice(WINDOWS, jobs)
    demands = random.integers(1, MOST_DEMAND, jobs, endpoint=True)
    return psoma.Instance.from_coordinates(
        np.vstack([WORKSHOP, sites]),
        [0, *fees],
        vehicles,
        limit=WORKING_DAY,
        end=0,
        service=[0, *minutes],
        windows=[(0, WORKING_DAY), *zip(opens, closes, strict=True)],
        demands=[0, *demands],
        capacity=CAPACITY,
        required=PROMISED if number % 2 else (),
    )


def measure(days: range, seeds: list[int]) -> pd.DataFrame:
    """One row for each default run, with the day's optimum beside it."""
    rows = []
    for number in days:
        for seed in seeds:
            result = psoma.solve(day(number), seed=seed)
            rows.append((number, seed, result.profit, result.cpu_seconds))
    runs = pd.DataFrame(rows, columns=["day", "seed", "profit", "cpu_seconds"])
    return runs.merge(pd.read_csv(OPTIMA), on="day", how="left")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    first, last, *seeds = map(int, sys.argv[1:])
    runs = measure(range(first, last + 1), seeds or [1])
    others = runs[runs["profit"] != runs["optimum"]]
    if not others.empty:
        print(others.to_string(index=False))
    reached = (runs["profit"] >= runs["optimum"]).sum()
    seconds = runs["cpu_seconds"]
    print(f"{reached} of {len(runs)} runs reach the optimum.")
    print(
        f"They take {seconds.mean():.2f} CPU seconds on average, and {seconds.max():.2f} at most."
    )
