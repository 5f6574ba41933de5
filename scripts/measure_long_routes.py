"""The measurements of long routes in docs/fast.md, on OPLib and on the largest instance.

    python scripts/measure_long_routes.py FOLDER ROUTES.csv

FOLDER has a best_known.csv, with the columns instance and best_known (the depot's score included),
and OPLib's NAME.oplib for each of its lines. The runs go to ROUTES.csv.
"""

import sys
from pathlib import Path

import pandas as pd

import psoma
from psoma.experiments.campaigns.rows import spell_routes

DEPOT_SCORE = 74  # In OPLib's generation 2. Its tables count it, and psoma does not.


def run(name: str, instance: psoma.Instance, seconds: float, seed: int) -> dict[str, object]:
    """One run of `fast` as a row."""
    result = psoma.solve(instance, seed=seed, time_limit=seconds, progress=False)
    row = {"instance": name, "seed": seed, "seconds": round(result.seconds, 2)}
    return row | {"profit": result.profit, "routes": spell_routes(result.routes)}


def measure(folder: Path) -> pd.DataFrame:
    """Twenty seconds on each of OPLib's instances, and three seeds of a minute on the largest."""
    known = pd.read_csv(folder / "best_known.csv", index_col="instance")["best_known"]
    rows = [run(name, psoma.read(folder / f"{name}.oplib"), 20, 1) for name in known.index]
    largest = psoma.load("rl5934_gen2_m10")
    runs = pd.DataFrame(rows + [run(largest.name, largest, 60, seed) for seed in (1, 2, 3)])
    runs.insert(4, "best_known", runs["instance"].map(known - DEPOT_SCORE))
    return runs


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    table = measure(Path(sys.argv[1]))
    table.to_csv(sys.argv[2], index=False, float_format="%.12g")
    table["gap, %"] = 100 * (1 - table["profit"] / table["best_known"])
    print(table.drop(columns="routes").round(2).to_string())
    print(f"The mean gap is {table['gap, %'].mean():.2f}%.")
