"""The paper's gap (section 3.1), and tests of whether two gaps differ."""

from collections.abc import Sequence
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.solver import Solver

LOW_INERTIA = 0.3  # the region that section 3.1 picks out, and searches on a finer grid
DRAWS = 10_000  # in a test: enough for a p-value to about 0.005, in well under a second
DECIMALS = 9  # Differences and sums that agree this far are equal, apart from rounding.
ROUNDING = 10.0**-DECIMALS
INTERVAL = (2.5, 97.5)  # the percentiles that enclose 95%


def best_of_runs(rows: pd.DataFrame, by: Sequence[str] = ("solver", "repeat")) -> pd.DataFrame:
    """The best row for each case, solver and block of seeds: most profit, then least length."""
    ranked = rows.sort_values(["profit", "length", "seed"], ascending=[False, True, True])
    return ranked.drop_duplicates([*by, *CASE])


def gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """The summed best-known profits less the summed best profits, by solver and block of seeds.

    `gap` and `percent` are against today's values, `gap_2010` and `percent_2010` against those of
    2010 where the suite has them. In an unfinished campaign, only the blocks that have reached
    most cases are kept, and `instances` says how many that is.
    """
    blocks = best_of_runs(rows).groupby(["solver", "repeat"])
    values = blocks[["profit", "best_known", "best_known_2010"]]
    known_for_all = values.count().eq(blocks.size(), axis=0)
    sums = values.sum().where(known_for_all)
    table = blocks.size().to_frame("instances")
    for year in ("", "_2010"):
        table[f"gap{year}"] = sums[f"best_known{year}"] - sums.profit
        table[f"percent{year}"] = 100 * table[f"gap{year}"] / sums[f"best_known{year}"]
    table = table.loc[list(rows.solver.unique())]  # in the campaign's order
    table = table[table.instances == table.instances.max()].reset_index()
    table.insert(1, "inertia", table.solver.map(inertia_of).astype(float))
    return table


def as_in_2010(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The rows with `shortfall` from the 2010 values if they have any, and that gap's name."""
    if rows.best_known_2010.isna().any():
        return rows, "gap to today's values"
    return rows.assign(shortfall=rows.best_known_2010 - rows.profit), "gap to the 2010 values"


def has_every_seed(rows: pd.DataFrame) -> bool:
    """Whether all cases have as many runs, none with a target, so that seeds can be averaged."""
    counts = rows.groupby(["solver", *CASE]).size()
    return counts.nunique() == 1 and rows.target.count() == 0


def by_seeds(rows: pd.DataFrame) -> pd.DataFrame:
    """Each solver's summed `shortfall`, as `gap`, when the best of so many `seeds` counts.

    It is the mean over all the ways to choose that many of the first block's seeds. Where seeds
    were skipped or runs had a target there is no such mean, and the first seeds count.
    """
    rows = rows[rows.repeat == 0]
    best_of = _mean_best if has_every_seed(rows) else _first_best
    parts = []
    for seeds in range(1, rows.seed.nunique() + 1):
        sums = best_of(rows, seeds).groupby(rows.solver).sum().reindex(rows.solver.unique())
        parts.append(sums.reset_index(name="gap").assign(seeds=seeds))
    return pd.concat(parts, ignore_index=True)


def _mean_best(rows: pd.DataFrame, seeds: int) -> "pd.Series[float]":
    """Each run's shortfall, times its chance of being its case's best among so many seeds."""
    runs = rows.seed.nunique()
    worse = rows.groupby(["solver", *CASE]).shortfall.rank(method="first", ascending=False) - 1
    chance = {count: comb(count, seeds - 1) / comb(runs, seeds) for count in range(runs)}
    return rows.shortfall * worse.map(chance)


def _first_best(rows: pd.DataFrame, seeds: int) -> "pd.Series[float]":
    """The shortfall of each case's best run among the first seeds."""
    return best_of_runs(rows[rows.seed < rows.seed.min() + seeds]).shortfall


def inertia_of(solver: str) -> float | None:
    """The inertia that a solver's name, such as "paper inertia=0.07", gives."""
    inertia: float | None = Solver.read(solver).keywords.get("inertia")
    return inertia


def last_place(rows: pd.DataFrame) -> "pd.Series[float]":
    """The place at which each row's routes end. In a benchmark instance that is the last place."""
    return rows.routes.str.extract(r"(\d+)$", expand=False).astype(float)


def natural(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs that had no target. Only these may feed a mean or a timing.

    The one exception is the bounded campaign of Table 1, which stops as the paper's runs do.
    """
    return rows[rows.target.isna()]


def per_case(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The mean of a column, with a line for each case and a column for each solver."""
    return rows.groupby([*CASE, "solver"])[column].mean().unstack()


class Paired(NamedTuple):
    """A difference summed over the instances, its 95% interval, and its two-sided p-value."""

    total: float
    low: float
    high: float
    p: float
    lower_on: int
    higher_on: int


def paired(first: "pd.Series[float]", second: "pd.Series[float]") -> Paired:
    """Compare `first` less `second`, instance by instance.

    The interval is a percentile bootstrap over instances. The p-value is the share of the ways to
    flip the differences' signs that give a sum as far from zero: all ways if they are few, and
    otherwise a seeded sample.
    """
    differences = (first - second).dropna().to_numpy(float).round(DECIMALS)
    rng = np.random.default_rng(0)
    resampled = rng.choice(differences, (DRAWS, len(differences))).sum(axis=1)
    low, high = np.percentile(resampled, INTERVAL)
    total = float(differences.sum())
    nonzero = differences[differences != 0]
    flipped = _sign_flips(len(nonzero), rng) @ nonzero
    return Paired(
        total=total,
        low=float(low),
        high=float(high),
        p=float(np.mean(np.abs(flipped) >= abs(total) - ROUNDING)),
        lower_on=int((differences < 0).sum()),
        higher_on=int((differences > 0).sum()),
    )


def _sign_flips(count: int, rng: np.random.Generator) -> np.ndarray:
    """Ways to give signs to so many numbers, one to a line."""
    if 2**count <= DRAWS:
        return np.array(list(product((1, -1), repeat=count)))
    signs = rng.choice((1, -1), (DRAWS, count))
    signs[0] = 1  # What was observed is one of the ways, so p is never 0.
    return signs


def unpaired(first: "pd.Series[float]", second: "pd.Series[float]") -> float:
    """The share of the ways to deal all the values into two equal groups that differ as much.

    As in `paired`, these are all ways if they are few, and otherwise a seeded sample.
    """
    values = np.concatenate([first, second])
    half = len(first)
    if comb(2 * half, half) <= DRAWS:
        groups = np.array(list(combinations(values, half)))
    else:
        rng = np.random.default_rng(0)
        groups = np.array([first, *(rng.permutation(values)[:half] for _ in range(DRAWS - 1))])
    differences = np.abs(2 * groups.sum(axis=1) - values.sum())  # a group's sum less the other's
    observed = differences[0]  # Either way, the first group is `first`.
    return float(np.mean(differences >= observed - ROUNDING))
