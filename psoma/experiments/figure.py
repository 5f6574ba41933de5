"""Figure 1, and the pictures that go with Table 1."""

from collections.abc import Iterable, Mapping

import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from psoma.experiments import table
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.gaps import (
    LOW_INERTIA,
    as_in_2010,
    best_of_runs,
    by_seeds,
    gaps,
    has_every_seed,
    inertia_of,
)
from psoma.plots import SPARE, as_written, method_colour, shortened

CLOSE_UP_POINTS = 10  # So many low inertias crowd each other, and get a panel of their own.
MOST_CURVES = 4  # in one picture of the seeds


def caption(rows: pd.DataFrame) -> str:
    """Which data these are: "recorded: 387 instances of chao, best of 10"."""
    cases = len(rows.drop_duplicates(CASE))
    text = f"{rows.source.iloc[0]}: {cases} instances of {rows.suite.iloc[0]}"
    unfinished = "" if rows.attrs["complete"] else " (unfinished)"
    return f"{text}, best of {rows.attrs['runs']}{unfinished}"


def summary(rows: pd.DataFrame) -> dict[str, object]:
    """How much a campaign holds."""
    return {
        "campaign": rows.attrs["name"],
        "data": caption(rows),
        "rows": len(rows),
        "with target": rows.target.notna().sum(),
        "CPU": rows.attrs["cpu"],
    }


def points(campaigns: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The gap of each block of seeds at each inertia: the numbers behind Figure 1."""
    parts = [
        gaps(rows).assign(source=rows.source.iloc[0], campaign=rows.attrs["name"])
        for rows in campaigns
        if len(rows)
    ]
    key = ["source", "campaign", "inertia", "repeat"]
    columns = [*key, "instances", *table.GAPS]
    return pd.concat(parts).sort_values(key)[columns].round(6).reset_index(drop=True)


def figure_1(sweeps: Mapping[str, pd.DataFrame], noise: Mapping[str, pd.DataFrame]) -> Figure:
    """The gap against the inertia: a panel for each source, or one source and its close-up."""
    panels = [(sweep, noise.get(source, pd.DataFrame())) for source, sweep in sweeps.items()]
    sweep, repeats = panels[0]
    low = sweep[sweep.solver.map(inertia_of) <= LOW_INERTIA]
    close_up = len(panels) == 1 and CLOSE_UP_POINTS <= low.solver.nunique() < sweep.solver.nunique()
    if close_up:
        panels.append((low, repeats))
    width = 5.6 * len(panels) if len(panels) > 1 else 8
    figure = plt.figure(figsize=(width, 4.4), layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False).ravel()
    for ax, (sweep, repeats) in zip(axes, panels, strict=True):
        draw_curve(ax, sweep, repeats)
    if close_up:
        axes[-1].set_title(f"the same, up to w = {LOW_INERTIA}")
        axes[-1].legend().remove()
    return figure


def draw_curve(ax: Axes, sweep: pd.DataFrame, noise: pd.DataFrame, prefix: str = "") -> None:
    """One panel of Figure 1. `prefix` goes before the curve's label."""
    curve = gaps(sweep)
    gap = "gap_2010" if curve.gap_2010.notna().all() else "gap"
    first_seed = sweep.attrs["seed"]
    label = f"{prefix}seeds {first_seed}-{first_seed + sweep.attrs['runs'] - 1}"
    colour = method_colour("PSOMA")
    sns.lineplot(curve, x="inertia", y=gap, marker="o", color=colour, label=label, ax=ax)
    if len(noise):
        _draw_noise(ax, gaps(noise), gap)
    paper = table.published().query("method == 'PSOMA'")
    if gap == "gap_2010" and curve.instances.max() == paper.instances.max():
        inertias = paper.parameter.str.removeprefix("w = ").astype(float)
        ax.plot(inertias, paper.gap_2010, "kD", mfc="none", zorder=4, label="published (2011)")
    _, gap_name = as_in_2010(sweep)
    ax.set(xlabel="inertia w", ylabel=f"{gap_name} (profit)", title=caption(sweep))
    bottom, top = ax.get_ylim()
    top = max(top, 1)  # A curve that is zero throughout still needs a scale,
    ax.set_ylim(min(bottom, -0.03 * top), top)  # and room for its markers.
    ax.legend(loc="upper left")


def _draw_noise(ax: Axes, repeats: pd.DataFrame, gap: str) -> None:
    """A dash for each block of seeds, on a line that spans them."""
    spread = repeats.groupby("inertia")[gap].agg(["min", "max"])
    ax.vlines(spread.index, spread["min"], spread["max"], color=SPARE, zorder=1.5)
    count = repeats.repeat.nunique()
    label = "a repeat on fresh seeds" if count == 1 else f"{count} repeats on fresh seeds"
    style = {"marker": "_", "s": 130, "linewidth": 2, "zorder": 1.5, "color": SPARE}
    sns.scatterplot(repeats, x="inertia", y=gap, label=label, ax=ax, **style)


def as_label(name: str) -> str:
    """A method's name for a legend, which would hide one that begins with an underscore."""
    label = shortened(name)
    return f" {label}" if label.startswith("_") else label


def legend_as_written(ax: Axes) -> None:
    """Keep the legend from reading a reader's names as formulas."""
    if legend := ax.get_legend():
        for text in legend.get_texts():
            as_written(text)


def colour_of(solver: str) -> str:
    """The colour of the method of a solver that a row spells in this way."""
    return method_colour(table.title(solver).method)


def mark_reconstructions(ax: Axes, methods: Iterable[str]) -> None:
    """Say under a picture that our rivals are reconstructions, if these names include one."""
    figure = ax.get_figure()
    if figure and any(method in table.OURS for method in methods):
        figure.supxlabel(table.RECONSTRUCTIONS, fontsize="small", style="italic")


def new_axes(width: float, height: float) -> Axes:
    """The axes of a new figure, whose size is in inches."""
    return plt.figure(figsize=(width, height), layout="constrained").subplots()


def plot_seeds(rows: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The gap against the number of seeds whose best counts, for a campaign's first solvers."""
    ax = ax or new_axes(7.5, 4)
    first_solvers = rows.solver.unique()[:MOST_CURVES]
    shown, gap = as_in_2010(rows[rows.solver.isin(first_solvers)])
    curves = by_seeds(shown)
    labels = {solver: as_label(table.label(solver)) for solver in first_solvers}
    curves["solver"] = curves.solver.map(labels)
    colours = {label: colour_of(solver) for solver, label in labels.items()}
    sns.lineplot(
        curves,
        x="seeds",
        y="gap",
        hue="solver",
        style="solver",
        markers=True,
        palette=colours,
        ax=ax,
    )
    seeds = "mean over all choices of seeds" if has_every_seed(shown) else "the first seeds"
    ax.set(xlabel=f"runs per instance, of which the best counts ({seeds})")
    ax.set(ylabel=f"{gap} (profit)", title=caption(rows), ylim=(min(curves.gap.min(), 0), None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_as_written(ax)
    mark_reconstructions(ax, (table.title(solver).method for solver in first_solvers))
    return ax


def plot_sets(sweep: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """What each set of instances adds to the gap at each inertia."""
    ax = ax or new_axes(9, 3.6)
    sweep, gap = as_in_2010(sweep)
    best = best_of_runs(sweep).assign(inertia=lambda rows: rows.solver.map(inertia_of))
    shares = best.groupby(["set", "inertia"]).shortfall.sum().unstack()
    bar = {"label": f"{gap} (profit)"}
    text = {"size": 8}
    sns.heatmap(shares, cmap="Blues", annot=True, fmt=".0f", annot_kws=text, cbar_kws=bar, ax=ax)
    ax.set(xlabel="inertia w", ylabel="set", title=caption(sweep))
    ax.tick_params(rotation=0, labelsize=8)
    return ax


def plot_times(lines: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The mean CPU time on each set, for one setting of each method in the paper's Table 1."""
    ax = ax or new_axes(9, 4.4)
    our_source = "recorded" if "recorded" in set(lines.source) else "live"
    chosen = lines.parameter.isin(["w = 0.07", "k = 10", "slow"])
    shown = lines[lines.source.isin([our_source, "published"]) & chosen]
    methods = shown.method
    shown = shown.assign(method=methods + ", " + shown.parameter)
    colours = dict(zip(shown.method, map(method_colour, methods), strict=True))
    times = shown.set_index(["source", "method"])
    times = times.filter(like="cpu_set_").rename(columns=lambda name: name.removeprefix("cpu_set_"))
    points = times.melt(var_name="set", value_name="CPU seconds", ignore_index=False).reset_index()
    sns.lineplot(
        points,
        x="set",
        y="CPU seconds",
        hue="method",
        style="source",
        style_order=[our_source, "published"],
        marker="o",
        palette=colours,
        ax=ax,
    )
    ax.set(yscale="log", title="Mean time of a run; the published ones are from other machines")
    ax.yaxis.set_major_formatter("{x:g}")
    mark_reconstructions(ax, methods)
    sns.move_legend(ax, "upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
