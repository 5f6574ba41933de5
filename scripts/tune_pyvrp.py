"""Choose PyVRP's settings for each suite, as docs/peers.md describes.

python scripts/tune_pyvrp.py SUITE...
"""

import sys

import numpy as np
import pandas as pd

from psoma.extensions.races.peer import solve_with_pyvrp
from psoma.extensions.races.plans import parts

GRID: dict[str, list[float]] = {
    "weight": [1, 4, 16, 64, 250, 1000, 4000],
    "penalty": [0.15, 0.5, 1.5, 5, 15, 50, 150],
    "history": [3, 10, 30, 100, 300, 1000, 3000],
    "neighbours": [6, 12, 25, 50, 100, 200, 400],
    "changes": [3, 6, 12, 25, 50, 100, 200],
}
ROUNDS = {  # for each round: the runs on each case, and the CPU seconds of a run
    "chao": [(10, 0.1), (6, 0.4)],
    "dang": [(10, 0.3), (6, 1)],
    "toptw": [(10, 0.2), (6, 0.8)],
    "ctop": [(10, 0.25), (6, 1)],
    "large": [(15, 1.5), (12, 4)],
}
FIRST_SEED = 1000  # The races count their seeds from 1.


def trials(suite: str, grid: dict[str, list[float]], runs: int, seconds: float) -> pd.DataFrame:
    """Runs in which each case meets each value equally often, in random combinations."""
    rng = np.random.default_rng(FIRST_SEED + runs)
    rows: list[dict[str, float]] = []
    for number, case in enumerate(parts(suite).sample):
        instance = case.load()
        columns = [rng.permutation(np.resize(values, runs)) for values in grid.values()]
        for values in zip(*columns, strict=True):
            settings = dict(zip(grid, values, strict=True))
            seed = FIRST_SEED + len(rows)
            result = solve_with_pyvrp(instance, seed, time_limit=seconds, **settings)
            rows.append(settings | {"case": number, "profit": result.profit})
    return pd.DataFrame(rows)


def effects(rows: pd.DataFrame, grid: dict[str, list[float]]) -> dict[str, pd.Series]:
    """The share of a case's runs that each value beats, less that share for the best value.

    One parabola in the logarithm of each setting is fitted to the ranks, all at once.
    """
    ranks = rows.groupby("case").profit.rank(pct=True)
    powers = np.hstack([np.vander(np.log(rows[name]), 3) for name in grid])
    parabolas = np.linalg.lstsq(powers, ranks, rcond=None)[0].reshape(-1, 3)
    fitted = {
        name: pd.Series(np.polyval(parabola, np.log(values)), values)
        for (name, values), parabola in zip(grid.items(), parabolas, strict=True)
    }
    return {name: shares - shares.max() for name, shares in fitted.items()}


def tune(suite: str) -> dict[str, float]:
    """Try the middle five values of each setting, and then the best with its two neighbours."""
    grid = {name: values[1:-1] for name, values in GRID.items()}
    for runs, seconds in ROUNDS[suite]:
        rows = trials(suite, grid, runs, seconds)
        best = {}
        print(f"{suite}: {len(rows)} runs of {seconds} s, {sum(rows.profit == 0)} without routes")
        for name, shares in effects(rows, grid).items():
            print(f"  {name}: {shares.round(2).to_dict()}", flush=True)
            at = GRID[name].index(grid[name][shares.argmax()])
            best[name] = GRID[name][at]
            grid[name] = GRID[name][max(at - 1, 0) : at + 2]
    return best


if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(ROUNDS):
        sys.exit(__doc__)
    for suite in sys.argv[1:]:
        print(suite, tune(suite))
