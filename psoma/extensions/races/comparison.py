"""The tables and figures that set `fast` beside other solvers, from the rows of `races`."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psoma.experiments.gaps import last_place
from psoma.extensions.races.plans import ABLATION
from psoma.plots import method_colour

COLOURS = {label: method_colour(label) for label in ("fast", "PyVRP", "paper")}
COLOURS |= dict.fromkeys(ABLATION, method_colour("fast"))  # They are settings of `fast`.
LINEAR_BELOW = 0.01  # percent. The gap's axis is logarithmic above this, and so can show zero.


def summary(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Shortfall, mean and median gap, hits and CPU time, by solver and by the columns `by`."""
    groups = rows.assign(hit=rows.shortfall <= 0, solver=rows.label)
    lines = groups.groupby(["data", *by, "solver"]).agg(
        **{
            "runs": ("profit", "size"),
            "profit short": ("shortfall", "sum"),
            "mean gap, %": ("gap", "mean"),
            "median gap, %": ("gap", "median"),
            "best known reached": ("hit", "sum"),
            "CPU s": ("cpu_seconds", "sum"),
        }
    )
    lines["profit short"] = lines["profit short"].round().astype(int)
    return lines.round({"mean gap, %": 3, "median gap, %": 3, "CPU s": 1})


def duel(rows: pd.DataFrame) -> pd.DataFrame:
    """Each solver's gaps on cases that both ran once, and in how many it has the higher profit."""
    least = rows.groupby(["data", "instance", "vehicles"]).profit.transform("min")
    groups = rows.assign(ahead=rows.profit > least, solver=rows.label)
    lines = groups.groupby(["data", "solver"], sort=False).agg(
        **{
            "cases": ("profit", "size"),
            "seconds each": ("time_limit", "max"),
            "median gap, %": ("gap", "median"),
            "mean gap, %": ("gap", "mean"),
            "worst gap, %": ("gap", "max"),
            "ahead in": ("ahead", "sum"),
        }
    )
    return lines.round(2)


def head_to_head(rows: pd.DataFrame) -> str:
    """How `fast` fared against each other solver at the longest limit, by each case's mean."""
    lines = []
    for data, part in rows.groupby("data"):
        limit = part.time_limit.max()
        longest = part[part.time_limit == limit]
        profits = longest.pivot_table("profit", ["instance", "vehicles"], "label")
        for rival in profits.columns.drop("fast"):
            lead = profits["fast"] - profits[rival]
            lines.append(
                f"- {data}, {limit:g} s each: against *{rival}*, `fast` is ahead in "
                f"{(lead > 0).sum()}, level in {(lead == 0).sum()} and behind in "
                f"{(lead < 0).sum()} of the cases."
            )
    if rows.data.str.endswith("live").any():
        lines.append("\nA small live race has few runs and little time, so trust the recorded one.")
    return "\n".join(lines)


def _panels(rows: pd.DataFrame) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A figure with axes for each suite and source, and the rows that belong on each."""
    bottom = min(2 * rows.gap.min(), 0) - 0.3 * LINEAR_BELOW
    top = max(2 * rows.gap.max(), 10 * LINEAR_BELOW)
    groups = list(rows.groupby("data"))
    count = len(groups)
    figure, axes = plt.subplots(1, count, figsize=(2 + 4 * count, 3.8), squeeze=False, sharey=True)
    panels = []
    for ax, (data, part) in zip(axes[0], groups, strict=True):
        panels.append((ax, part))
        ax.set_title(f"{data}: {len(part.groupby(['instance', 'vehicles']))} cases")
        ax.set_yscale("symlog", linthresh=LINEAR_BELOW)
        ax.set_ylim(bottom, top)
        ax.yaxis.set_major_formatter("{x:g}")
    return figure, panels


def plot_against_time(rows: pd.DataFrame) -> Figure:
    """The mean gap of each solver at each time limit."""
    # Left to itself, seaborn would average on the logarithmic scale of the axis.
    means = rows.groupby(["data", "label", "time_limit"]).gap.transform("mean")
    figure, panels = _panels(rows.assign(gap=means))
    for ax, part in panels:
        style: dict[str, Any] = {"palette": COLOURS, "marker": "o", "errorbar": None}
        seaborn.lineplot(part, x="time_limit", y="gap", hue="label", ax=ax, **style)
        ax.set(xscale="log", xlabel="time limit (s)", ylabel="mean gap (%)")
        ax.minorticks_off()
        limits = part.time_limit.unique()
        ax.set_xticks(limits, [f"{limit:g}" for limit in limits])
        ax.legend(title=None)
    return figure


def plot_against_size(rows: pd.DataFrame) -> Figure:
    """The gap of each run by the size of its instance, which the end of a route gives away."""
    rows = rows[rows.label.isin(["fast", "paper", "PyVRP"])]
    places = last_place(rows).groupby(rows.instance).transform("max") + 1
    figure, panels = _panels(rows.assign(places=places))
    for ax, part in panels:
        style: dict[str, Any] = {"palette": COLOURS, "style": "label"}
        seaborn.scatterplot(part, x="places", y="gap", hue="label", ax=ax, **style)
        ax.set(ylabel="gap (%)")
        ax.legend(title=None)
    return figure


def plot_gaps(rows: pd.DataFrame) -> Figure:
    """The gap of each run, by solver, with a bar at each solver's mean."""
    figure, panels = _panels(rows)
    for ax, part in panels:
        order = [label for label in COLOURS if label in set(part.label)]
        style: dict[str, Any] = {"palette": COLOURS, "alpha": 0.6, "legend": False}
        seaborn.stripplot(part, x="label", y="gap", hue="label", order=order, ax=ax, **style)
        ax.plot(part.groupby("label").gap.mean()[order], "k_", markersize=34)
        ax.set(xlim=(-0.5, len(order) - 0.5), xlabel="", ylabel="gap (%)")
        ax.set_xticks(range(len(order)), [label.replace(" ", "\n") for label in order])
    return figure
