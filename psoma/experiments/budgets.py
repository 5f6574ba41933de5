"""The gap against CPU time, when every method has the same time for each instance."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.figure import as_label, colour_of, legend_as_written, mark_reconstructions
from psoma.experiments.protocol import BUDGETS
from psoma.experiments.table import label, title
from psoma.plots import method_colour

CURVE_POINTS = 60
LINEAR_BELOW = 10  # profit. The gap's axis is logarithmic above this, and so can show zero.


def gaps_within(rows: pd.DataFrame, budgets: Iterable[float]) -> pd.DataFrame:
    """Each solver's gap within each budget of CPU seconds, which its seeds spend one by one."""
    rows = rows.sort_values("seed", kind="stable")
    rises = _rises(rows)
    gaps = {}
    for budget in budgets:
        reached = rises.reached.where(rises.spent <= budget, 0)
        short = rises.assign(short=rises.best_known - reached)
        by_case = short.groupby(["solver", *CASE], sort=False).short.min()
        gaps[budget] = by_case.groupby("solver").sum()
    return pd.DataFrame(gaps).T[rows.solver.unique()].rename(columns=label)


def _rises(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each rise in a history: the profit `reached`, and the CPU seconds `spent` by then.

    Those include the earlier seeds. A history is in wall time, so it is scaled to its run's CPU
    time, in case the core was shared.
    """
    on_earlier_seeds = rows.groupby(["solver", *CASE]).cpu_seconds.cumsum() - rows.cpu_seconds
    entries = rows.history.str.split().explode()
    numbers = entries.str.split(":", expand=True).astype(float)
    numbers.columns = pd.Index(["when", "reached"])
    rises = rows.assign(before=on_earlier_seeds).join(numbers)
    return rises.assign(spent=rises.before + rises.when * rises.cpu_seconds / rises.seconds)


def plot_budgets(rows: pd.DataFrame, fast: pd.DataFrame) -> Axes:
    """A curve for each solver. `fast` plans for its time limit, so it has a point for each."""
    curves = gaps_within(rows, np.geomspace(BUDGETS[0], BUDGETS[-1], CURVE_POINTS))
    _, ax = plt.subplots(figsize=(9, 4))
    solvers = rows.solver.unique()
    colours = list(map(colour_of, solvers))
    curves.rename(columns=as_label).plot(ax=ax, color=colours, drawstyle="steps-post", logx=True)
    if len(fast):
        limits = fast.groupby("solver")
        seconds = limits.cpu_seconds.mean()
        colour = method_colour("fast")
        ax.plot(seconds, limits.shortfall.sum(), "D", color=colour, label="fast (ours)")
    ax.set_yscale("symlog", linthresh=LINEAR_BELOW)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim(-1, 2 * curves.to_numpy().max() + 1)
    ax.set_xticks(BUDGETS, map("{:g}".format, BUDGETS))
    ax.set(xlabel="CPU seconds for each instance", ylabel="gap to today's values (profit)")
    ax.set_title(f"{rows.source.iloc[0]}: {rows.instance.nunique()} instances of sets 4 and 7")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    legend_as_written(ax)
    mark_reconstructions(ax, (title(solver).method for solver in solvers))
    return ax
