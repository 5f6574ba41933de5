"""The film of lesson 05: a swarm in flight."""

from collections.abc import Iterator, Sequence

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes

from psoma import components
from psoma.lessons.controls import stepper
from psoma.lessons.drawings import pen
from psoma.lessons.observations import Generation
from psoma.plots import GREY
from psoma.problem.result import Result


def film(sweeps: Sequence[Generation] | Sequence[components.Generation], most: int = 8) -> HTML:
    """A stepper through up to `most` generations: the first, the last, and rises of the profit."""
    profits = np.array([generation.profits for generation in sweeps])  # a row a generation
    source = f"{pen.PACKAGE}, live" if isinstance(sweeps[0], components.Generation) else "live"

    def steps() -> Iterator[str]:
        for now in _notable(profits.max(axis=1), most):
            _, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2))
            best = sweeps[now].best
            title = f"{best.instance.name}: the swarm's best ({source})"
            pen.draw_map(left, _by_bearing(best), title)
            _draw_local_bests(right, profits, now)
            yield (
                f"After {now} of {len(sweeps) - 1} generations the swarm's best is worth "
                f"{profits[now].max():g}, and the worst {profits[now].min():g}."
            )

    return stepper(steps())


def _notable(highest: np.ndarray, most: int) -> list[int]:
    """The first generation, the last, and an even choice of those in which the profit changes."""
    changes = np.flatnonzero(np.diff(highest)) + 1
    notable = sorted({0, *changes, len(highest) - 1})
    picks = np.linspace(0, len(notable) - 1, most).round().astype(int)
    return [notable[pick] for pick in np.unique(picks)]


def _draw_local_bests(ax: Axes, profits: np.ndarray, now: int) -> None:
    """The range of their profits up to this generation, on axes that suit the whole flight."""
    generations, particles = profits.shape
    past = profits[: now + 1]
    lowest = past.min(axis=1)
    highest = past.max(axis=1)
    ax.fill_between(range(now + 1), lowest, highest, color=GREY, label="worst to best")
    ax.plot([now] * particles, profits[now], "k_", label="each local best now")
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(-0.3, 1.2 * generations), ylim=(0.8 * highest[0], 1.02 * profits.max()))
    ax.set(xlabel="generation (log scale)", ylabel="profit", title="the local bests")
    ax.legend(loc="lower right")


def _by_bearing(result: Result) -> Result:
    """The routes in order round the start, so that each keeps its colour from frame to frame."""
    xy = np.asarray(result.instance.xy)

    def bearing(route: list[int]) -> float:
        east, north = xy[route].mean(axis=0) - xy[route[0]]
        return np.arctan2(east, north)

    return Result(result.instance, sorted(result.routes, key=bearing))
