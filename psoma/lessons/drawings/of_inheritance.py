"""The map of lesson 04: which pieces of its parents' tours a child inherits, and their fate."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from psoma.components import Child
from psoma.lessons.drawings import pen
from psoma.lessons.drawings.of_crossover import PARENTS, parent_colour
from psoma.lessons.observations import Leg, inherited_legs, legs_of
from psoma.plots import GREY, dots
from psoma.problem.instance import Instance
from psoma.problem.result import Result

Style = dict[str, Any]  # of a line, in matplotlib's terms
_KEPT_BACK: Style = {"color": GREY, "linewidth": 1.2, "zorder": 1.5}
_NEW: Style = {"color": "black", "linewidth": 1.1, "linestyle": (0, (3, 2)), "zorder": 1.6}
_GIVEN_WIDTH = 3


def inheritance(parents: Sequence[Result], child: Child, broken: Result, mended: Result) -> None:
    """Above, what each parent gives. Below, those pieces, the child's split, and its local search.

    `broken` is the split of the child's order, and `mended` what the local search makes of it.
    """
    instance = broken.instance
    figure, (above, below) = plt.subplots(2, 3, figsize=(9.6, 7.4))
    figure.suptitle(f"{instance.name}: a child of three good solutions")
    giver = inherited_legs(parents, child)
    pieces = {leg: _given_by(parent) for leg, parent in giver.items()}

    for parent, result in enumerate(parents):
        own = {
            leg: pieces[leg] if giver.get(leg) == parent else _KEPT_BACK for leg in legs_of(result)
        }
        _draw_legs(above[parent], instance, own, f"{PARENTS[parent]}: profit {result.profit:g}")

    _draw_legs(below[0], instance, pieces, "1. the pieces that the child inherits")
    stages = {"2. broken by the cuts": broken, "3. mended by local search": mended}
    for ax, (stage, result) in zip(below[1:], stages.items(), strict=True):
        legs = {leg: pieces.get(leg, _NEW) for leg in legs_of(result)}
        _draw_legs(ax, instance, legs, f"{stage}: profit {result.profit:g}")

    keys = {f"given by {name}": _given_by(parent) for parent, name in enumerate(PARENTS)}
    keys |= {"not passed on": _KEPT_BACK, "new": _NEW}
    lines = [Line2D([], [], **style) for style in keys.values()]
    figure.legend(lines, keys, loc="outside lower center", ncols=len(keys), frameon=False)


def _given_by(parent: int) -> Style:
    return {"color": parent_colour(parent), "linewidth": _GIVEN_WIDTH, "zorder": 1.7}


def _draw_legs(ax: Axes, instance: Instance, legs: Mapping[Leg, Style], title: str) -> None:
    """A map on which each leg has its own style, and the customers on a leg are dark."""
    pen.draw_bare_map(ax, Result(instance, []), title)
    xy = np.asarray(instance.xy)
    for leg, style in legs.items():
        ax.plot(*xy[list(leg)].T, **style)
    visited = sorted(set().union(*legs).intersection(instance.customers))
    dots(ax, xy[visited], s=9, color="0.15", zorder=4)
