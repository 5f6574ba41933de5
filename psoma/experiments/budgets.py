"""The gap against CPU time, when every method has the same time for each instance."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.protocol import BUDGETS
from psoma.experiments.table import label


def gaps_within(rows: pd.DataFrame, budgets: Iterable[float]) -> pd.DataFrame:
    """Each solver's gap within each budget of CPU seconds, which its seeds spend one by one.

    A history is in wall time. It is scaled to its run's CPU time, in case the core was shared.
    """
    rows, key = rows.sort_values("seed", kind="stable"), ["solver", *CASE]
    before = rows.groupby(key).cpu_seconds.cumsum() - rows.cpu_seconds
    rises = rows.history.str.split().explode().str.split(":", expand=True).astype(float)
    rises = rows.assign(before=before).join(rises.set_axis(["when", "reached"], axis=1))
    spent = rises.before + rises.when * rises.cpu_seconds / rises.seconds
    gaps = {}
    for budget in budgets:
        short = rises.assign(short=rises.best_known - rises.reached.where(spent <= budget, 0))
        gaps[budget] = short.groupby(key, sort=False).short.min().groupby("solver").sum()
    return pd.DataFrame(gaps).T[rows.solver.unique()].rename(columns=label)


def plot_budgets(rows: pd.DataFrame, fast: pd.DataFrame) -> Axes:
    """A curve for each solver. `fast` plans for its time limit, so it has a point for each."""
    curves = gaps_within(rows, np.geomspace(BUDGETS[0], BUDGETS[-1], 60))
    ax = curves.plot(ax=plt.subplots(figsize=(9, 4))[1], drawstyle="steps-post", logx=True)
    if len(fast):
        limits = fast.groupby("solver")
        ax.plot(limits.cpu_seconds.mean(), limits.shortfall.sum(), "kD", label="fast (ours)")
    ax.set_yscale("symlog", linthresh=10)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim(-1, 2 * curves.to_numpy().max() + 1)
    ax.set_xticks(BUDGETS, map("{:g}".format, BUDGETS))
    ax.set(xlabel="CPU seconds for each instance", ylabel="gap to today's values (profit)")
    ax.set_title(f"{rows.source.iloc[0]}: {rows.instance.nunique()} instances of sets 4 and 7")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
