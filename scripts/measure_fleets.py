"""The measurements of docs/fleets.md.

    python scripts/measure_fleets.py trips FOLDER
    python scripts/measure_fleets.py weeks

Time limits count CPU time here, so that other work on the machine favours neither solver.
"""

import itertools
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from make_weeks import KINDS, week

import psoma
from psoma.extensions.races.peer import solve_with_pyvrp
from psoma.extensions.races.plans import PYVRP

SIZES = (300, 2), (600, 3), (1000, 5)  # stops and technicians, each of whom works five days
SECONDS = 4


def trips(folder: str) -> pd.DataFrame:
    """Two seconds on each NAME.stops.csv with NAME.vehicles.csv that optima.csv lists."""
    cases = pd.read_csv(Path(folder, "optima.csv"), index_col="instance")
    for name in cases.index:
        stops, vehicles = (Path(folder, f"{name}.{table}.csv") for table in ("stops", "vehicles"))
        result = psoma.solve(psoma.read(stops, vehicles=vehicles), time_limit=2)
        figures = result.profit, result.history[-1].seconds, result.cpu_seconds
        cases.loc[name, ["profit", "found after", "CPU seconds"]] = figures
    print(f"{(cases['profit'] == cases['optimum']).sum()} of {len(cases)} reach the optimum")
    return cases


def weeks() -> pd.DataFrame:
    """One run of `fast` on each generated week, against PyVRP with each suite's settings."""
    rows = []
    for kind, size in itertools.product(KINDS, SIZES):
        instance = week(kind, *size)
        ours = psoma.solve(instance, time_limit=SECONDS)
        runs = {
            suite: solve_with_pyvrp(instance, time_limit=SECONDS, **settings)
            for suite, settings in PYVRP.items()
        }
        suite, best = max(runs.items(), key=lambda run: run[1].profit)
        row = {"kind": kind, "stops": size[0], "vehicles": instance.vehicles}
        row |= {"fast": ours.profit, "its seconds": ours.cpu_seconds}
        rows.append(row | {"PyVRP": best.profit, "seconds": best.cpu_seconds, "as for": suite})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    measurements: dict[str, Callable[..., pd.DataFrame]] = {"trips": trips, "weeks": weeks}
    if len(sys.argv) < 2 or sys.argv[1] not in measurements:
        sys.exit(__doc__)
    time.perf_counter = time.process_time  # which makes every time limit count CPU time
    began = time.monotonic()
    print(measurements[sys.argv[1]](*sys.argv[2:]).round(3).to_string())
    print(f"{time.monotonic() - began:.0f} s of wall time")
