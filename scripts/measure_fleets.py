"""The measurements of docs/fleets.md.

    python scripts/measure_fleets.py trips FOLDER
    python scripts/measure_fleets.py weeks
    python scripts/measure_fleets.py plain CHECKOUT

Time limits count CPU time here, so that other work on the machine favours neither solver.
"""

import itertools
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd
from make_weeks import KINDS, week

import psoma
from psoma.experiments.campaigns.peer import solve_with_pyvrp

SIZES = (300, 2), (600, 3), (1000, 5)  # stops and technicians, each of whom works five days
GRID = list(itertools.product((10, 50, 250), (2, 15)))  # PyVRP's weight and penalty
SECONDS = 4
PLAIN = [f"p{number}.{size}" for number in range(1, 8) for size in ("2.j", "3.k", "4.k")]
ROUNDS = 5
SOLVER = """
import sys, psoma
for name in sys.stdin:
    result = psoma.solve(psoma.load(name.strip()))
    print(result.cpu_seconds, hash(tuple(map(tuple, result.routes))), flush=True)
"""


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
    """One run of `fast` on each generated week, against the best of PyVRP's runs over the grid."""
    rows = []
    for kind, size in itertools.product(KINDS, SIZES):
        instance = week(kind, *size)
        ours = psoma.solve(instance, time_limit=SECONDS)
        runs = [
            solve_with_pyvrp(instance, time_limit=SECONDS, weight=w, penalty=p) for w, p in GRID
        ]
        best = max(runs, key=lambda run: run.profit)
        row = {"kind": kind, "stops": size[0], "vehicles": instance.vehicles}
        row |= {"fast": ours.profit, "its seconds": ours.cpu_seconds}
        rows.append(row | {"PyVRP": best.profit, "seconds": best.cpu_seconds} | best.parameters)
    return pd.DataFrame(rows)


def plain(checkout: str) -> pd.DataFrame:
    """CPU seconds for Chao's sets here and in another checkout, which take turns."""
    folders = {"here": Path(__file__).parent.parent, "there": Path(checkout)}
    solvers = {
        side: subprocess.Popen(
            [sys.executable, "-c", SOLVER],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder.resolve())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for side, folder in folders.items()
    }
    rows = []
    for _, name, (side, solver) in itertools.product(range(ROUNDS), PLAIN, solvers.items()):
        assert solver.stdin and solver.stdout
        print(name, file=solver.stdin, flush=True)
        seconds, routes = solver.stdout.readline().split()
        rows.append({"instance": name, "side": side, "seconds": float(seconds), "routes": routes})
    for solver in solvers.values():
        solver.communicate()
    runs = pd.DataFrame(rows)
    print("the routes are the same:", runs.groupby("instance")["routes"].nunique().max() == 1)
    table = runs.pivot_table("seconds", "instance", "side", "median")
    table = table.groupby(lambda name: f"set {name[1]}").sum()
    table.loc["all"] = table.sum()
    return table.assign(ratio=table["here"] / table["there"])


if __name__ == "__main__":
    measurements: dict[str, Any] = {"trips": trips, "weeks": weeks, "plain": plain}
    if len(sys.argv) < 2 or sys.argv[1] not in measurements:
        sys.exit(__doc__)
    time.perf_counter, began = time.process_time, time.monotonic()
    print(measurements[sys.argv[1]](*sys.argv[2:]).round(3).to_string())
    print(f"{time.monotonic() - began:.0f} s of wall time")
