"""Plots of many runs, for the comparisons in lessons 03 to 05."""

from collections.abc import Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns

from psoma.lessons.drawings.primitives import legend_beside
from psoma.plots import SPARE, YOURS, method_colour

_PSOMA = method_colour("PSOMA")
_NO_METHOD = "0.4"  # a dark grey, for a search that is only a part of PSOMA, or lacks one


def compare(profits: pd.DataFrame, best: float, title: str) -> None:
    """A row of dots for each column of profits, beside the profit that the whole method reaches."""
    rows = len(profits.columns)
    _, ax = plt.subplots(figsize=(9, 1.1 + 0.45 * rows))
    sns.stripplot(profits, orient="h", color=_NO_METHOD, alpha=0.45, jitter=False, ax=ax)
    ax.plot(profits.mean(), profits.columns, "k|", markersize=18, mew=2, label="mean")
    ax.axvline(best, color=_PSOMA, linestyle="--", label="the package's whole PSOMA")
    ax.set(xlabel="profit", ylim=(rows - 0.5, -0.5), title=title)
    legend_beside(ax)


def race(scores: pd.DataFrame, rivals: str, measures: Sequence[str], title: str) -> None:
    """A panel for each measure: its mean by generation, within two standard errors.

    `rivals` is the column that tells the lines apart. The first of them does as PSOMA does.
    """
    colours = cycle([_PSOMA, _NO_METHOD, YOURS, SPARE])
    palette = dict(zip(scores[rivals].unique(), colours, strict=False))
    figure, axes = plt.subplots(1, len(measures), figsize=(9, 3.6))
    for ax, measure in zip(axes, measures, strict=True):
        is_last = ax is axes[-1]
        sns.lineplot(
            scores,
            x="generation",
            y=measure,
            hue=rivals,
            palette=palette,
            errorbar=("se", 2),
            legend=is_last,
            ax=ax,
        )
    figure.suptitle(title)
