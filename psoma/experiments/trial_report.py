"""A reader's method beside PSOMA: its line of Table 1, its curve, and the test of the difference.

Every function here shows the method's name as text, whatever signs it holds.
"""

from collections.abc import Sequence

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from psoma.experiments import figure, table, verdict
from psoma.experiments.gaps import as_in_2010, best_of_runs, gaps
from psoma.experiments.trial import Curves, Entry
from psoma.experiments.typesetting import as_markdown, markdown_grid
from psoma.plots import GREY, YOURS

MOST_BARS = 25


def table_lines(entry: Entry) -> str:
    """The method's line of Table 1 under PSOMA's, in Markdown, with a note on their sources."""
    timed = table.measured(entry.times).drop(columns=list(table.GAPS))
    timed.index = pd.Index(entry.times.solver.unique())
    sums = pd.concat([gaps(entry.psoma), gaps(entry.rows)]).set_index("solver")
    printed = table.cells(timed.join(sums[list(table.GAPS)]))
    printed["Method"] = printed.Method.map(as_markdown)
    # As in Table 1, the gap is to the 2010 values. Only a suite that has none shows today's.
    left_out = ("gap_2010", "percent_2010") if sums.gap_2010.isna().all() else ("gap", "percent")
    printed = printed.drop(columns=[table.GAPS[name] for name in left_out])
    return (
        f"{markdown_grid(printed, text_columns=2)}\n\n"
        f"Your gap is {figure.caption(entry.rows)}. PSOMA's is {entry.psoma.source.iloc[0]}, on "
        f"the same instances and seeds. Each set's column has the mean CPU seconds of a whole run. "
        f"All these times are live, from {timed.instances.iloc[0]} instances with one seed, on "
        f"{entry.times.attrs['cpu']}. {_time_in_words(entry)}"
    )


def _time_in_words(entry: Entry) -> str:
    seconds = entry.times.groupby("solver", sort=False).cpu_seconds.sum()
    yours = seconds.pop(str(entry.solver))
    ratios = [
        f"{_two_digits(yours / theirs)} times as long as {table.title(str(solver)).method}"
        for solver, theirs in seconds.items()
    ]
    return f"Your method takes {', and '.join(ratios)}." if ratios else ""


def _two_digits(ratio: float) -> str:
    return f"{ratio:.2g}" if ratio < 10 else f"{ratio:,.0f}"


def differences(entry: Entry) -> pd.DataFrame:
    """The instances on which the best profits differ, the largest difference first.

    `lowest` and `highest` span PSOMA's best profit over all its blocks of seeds.
    """
    blocks = pd.concat([best_of_runs(entry.psoma), best_of_runs(entry.noise)])
    spread = blocks.groupby(["instance", "vehicles"]).profit
    lines = pd.DataFrame(
        {
            "yours": _best(entry.rows).profit,
            "PSOMA": _best(entry.psoma).profit,
            "lowest": spread.min(),
            "highest": spread.max(),
        }
    )
    lines.insert(2, "difference", lines.yours - lines.PSOMA)
    lines = lines[lines.difference != 0].droplevel("vehicles")
    return lines.sort_values("difference", key=abs, ascending=False, kind="stable")


def plot_differences(entry: Entry) -> Axes:
    """A bar for each instance that differs, over the range that other seeds give PSOMA."""
    every = differences(entry)
    lines = every.head(MOST_BARS).sort_values("difference", kind="stable")
    height = 1.9 + 0.25 * len(lines) if len(lines) else 0.8  # Without bars, the title says it all.
    ax = figure.new_axes(8, height)
    shown = "" if len(lines) == len(every) else f"; the {MOST_BARS} largest are shown"
    ax.set_title(
        f"{figure.caption(entry.rows)}\nanother best profit on {len(every)} of them{shown}"
    )
    if lines.empty:
        ax.set_axis_off()
        return ax
    ax.use_sticky_edges = False  # so that the longest bar gets a margin
    places = range(len(lines))
    name = figure.as_label(entry.solver.method)
    ax.barh(places, lines.difference, height=0.4, color=YOURS, linewidth=0, zorder=3, label=name)
    ax.barh(
        places,
        lines.highest - lines.lowest,
        left=lines.lowest - lines.PSOMA,
        color=GREY,
        linewidth=0,
        label="PSOMA with\nother seeds",
    )
    ax.axvline(0, color="black", linewidth=0.8, zorder=4)
    ax.set_yticks(places, lines.index)
    ax.set(xlabel="best profit, less PSOMA's on the same seeds", ylabel="instance")
    ax.set_ylim(-0.6, len(lines) - 0.4)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.legend_as_written(ax)
    return ax


def plot_curves(curves: Curves) -> Axes:
    """Figure 1 for these instances, with the variant's curve beside PSOMA's."""
    ax = figure.new_axes(8, 4.4)
    yours = gaps(curves.rows)
    gap = "gap_2010" if yours.gap_2010.notna().all() else "gap"
    label = f"{figure.as_label(curves.rows.method.iloc[0])} (live)"
    sns.lineplot(yours, x="inertia", y=gap, marker="s", color=YOURS, label=label, zorder=4, ax=ax)
    prefix = f"PSOMA ({curves.psoma.source.iloc[0]}), "
    figure.draw_curve(ax, curves.psoma, curves.noise, prefix)
    _, _, data = figure.caption(curves.rows).partition(": ")  # The legend has the sources.
    ax.set_title(data)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.legend_as_written(ax)
    return ax


def finding(entry: Entry) -> verdict.Finding:
    """Whether the method's gap is smaller than PSOMA's, over instances and over seeds."""
    yours, gap_name = as_in_2010(entry.rows)
    theirs, _ = as_in_2010(entry.psoma)
    noise, _ = as_in_2010(entry.noise)
    claim = f"{as_markdown(entry.solver.method)} has a smaller gap than PSOMA"
    measure = f"*Over instances.* The {gap_name}"
    test = verdict.compare(claim, measure, _best(yours).shortfall, _best(theirs).shortfall)

    gap = _best(yours).shortfall.sum()
    blocks = [_best(theirs).shortfall.sum(), *best_of_runs(noise).groupby("repeat").shortfall.sum()]
    within = min(blocks) <= gap <= max(blocks)
    evidence = (
        f"{test.evidence} *Over seeds.* In {len(blocks)} blocks of seeds PSOMA's own gap runs from "
        f"{min(blocks):g} to {max(blocks):g}, and yours lies {'within' if within else 'outside'} "
        "that range."
    )
    # PSOMA's own block may have been a lucky or an unlucky one.
    unsettled = within and test.outcome != verdict.NOISE
    return verdict.Finding(claim, verdict.UNSETTLED if unsettled else test.outcome, evidence)


def verdicts(entries: Sequence[Entry]) -> str:
    """The findings on methods of one trial, as a table in Markdown."""
    return verdict.markdown({figure.caption(entries[0].rows): map(finding, entries)})


def _best(rows: pd.DataFrame) -> pd.DataFrame:
    return best_of_runs(rows).set_index(["instance", "vehicles"]).sort_index()
