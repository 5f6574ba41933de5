"""The pictures of lesson 04: a step of PSO, how a child is cut, and which legs it inherits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from psoma.components import Child
from psoma.lessons.controls import stepper
from psoma.lessons.drawings import primitives as draw
from psoma.lessons.drawings.primitives import BLANK, PALE, Point, Strip
from psoma.lessons.observations import UNTRACED, Leg, inherited_legs, legs_of
from psoma.plots import GREY, colour, dots
from psoma.problem.instance import Instance
from psoma.problem.result import Result

PARENTS = ("own position", "local best", "swarm's best")  # A parent's number is its index here.
Style = dict[str, Any]  # of a line, in matplotlib's terms
_KEPT_BACK: Style = {"color": GREY, "linewidth": 1.2, "zorder": 1.5}
_NEW: Style = {"color": "black", "linewidth": 1.1, "linestyle": (0, (3, 2)), "zorder": 1.6}
_GIVEN_WIDTH = 3


def parent_colour(parent: int) -> str:
    return GREY if parent == UNTRACED else colour(parent)


def velocity(inertia: ArrayLike, cognitive: ArrayLike, social: ArrayLike, **places: Point) -> None:
    """The three terms of equation 1, laid head to tail from a particle at the origin."""
    _, ax = plt.subplots(figsize=(8, 3.8))
    corners = np.cumsum([(0, 0), inertia, cognitive, social], axis=0)
    names = ("inertia", "pull of the local best", "pull of the swarm's best")
    for index, (tail, head) in enumerate(pairwise(corners)):
        draw.arrow(ax, tail, head, colour(index), 2.2)
        ax.plot([], [], color=colour(index), label=names[index])  # for the legend
    for name, place in {"position": (0, 0), "new_position": corners[-1], **places}.items():
        dots(ax, np.array([place]), color="black", zorder=4)
        label = name.replace("_", " ")
        ax.annotate(label, place, (0, -15), textcoords="offset points", ha="center")
    ax.set(xlabel="$x[1]$", ylabel="$x[2]$", title="One step of continuous PSO")
    ax.margins(0.25, 0.15)
    draw.legend_beside(ax)


def cutting(
    parents: Sequence[Sequence[int]],
    starts: Mapping[int, int],
    segments: Mapping[int, Sequence[int]],
    child: Sequence[int],
) -> HTML:
    """A stepper through one crossover. `starts` has each parent's r, in the sequence of cutting."""
    giver = {customer: parent for parent in segments for customer in segments[parent]}
    turn_of = {parent: turn for turn, parent in enumerate(starts, 1)}

    def shade(customer: int, parent: int, cuts: int) -> str:
        """How a customer looks in a parent's row, after so many cuts."""
        taken_in = turn_of[giver[customer]] if customer in giver else math.inf
        if taken_in > min(cuts, turn_of[parent]):
            return PALE  # still free, or it was when this row was cut
        return colour(parent) if giver[customer] == parent else BLANK

    def draw_step(cuts: int, linked: Sequence[int] = ()) -> None:
        cut = list(starts)[:cuts]
        rows = {
            PARENTS[parent]: Strip(order, [shade(i, parent, cuts) for i in order])
            for parent, order in enumerate(parents)
        }
        pieces = [customer for parent in cut for customer in segments[parent]]
        for name, row in (("segments as cut", pieces), ("new position", linked)):
            rows[name] = Strip(row, [colour(giver[customer]) for customer in row])
        _, ax = plt.subplots(figsize=(9, 3.8))
        draw.strips(ax, rows, height=0.6)
        draw.rule_under(ax, len(parents) - 1)
        for parent in cut:
            above_row = parent - 0.42
            ax.plot(starts[parent], above_row, "kv", markersize=7, clip_on=False)
            label = f"cut {turn_of[parent]}"
            ax.text(starts[parent] - 0.3, above_row, label, ha="right", va="center")

    def steps() -> Iterator[str]:
        draw_step(cuts=0)
        yield "The three parents. No customer is taken yet, so M is empty."
        for parent, r in starts.items():
            segment = segments[parent]
            left = len(set(parents[parent][:r]).intersection(segment))
            draw_step(cuts=turn_of[parent])
            yield (
                f"Cut {turn_of[parent]} ({PARENTS[parent]}) takes {len(segment)} customers: "
                f"{len(segment) - left} from the marker rightwards, and {left} from its left. "
                "A customer without a box was taken before its row was cut, and is passed over."
            )
        draw_step(cuts=len(starts), linked=child)
        yield "The three segments are linked, in a sequence that is drawn afresh."

    return stepper(steps())


def children(families: Mapping[str, Sequence[Child]]) -> None:
    """For each setting, a row per child, coloured by the parent that gave each customer."""
    figure, (axes,) = plt.subplots(1, len(families), figsize=(9, 3), sharey=True, squeeze=False)
    for ax, (title, family) in zip(axes, families.items(), strict=True):
        for row, child in enumerate(family, 1):
            segments = [list(same) for _, same in groupby(child.parents)]
            sizes = np.array([len(segment) for segment in segments])
            shades = [parent_colour(segment[0]) for segment in segments]
            ax.barh(y=row, width=sizes, height=1, left=sizes.cumsum() - sizes, color=shades)
        ax.set(title=title, xlabel="index in the child", yticks=[], xmargin=0, ymargin=0)
    axes[0].set_ylabel("each row is one child")
    keys = [Rectangle((0, 0), 1, 1, color=colour(parent)) for parent in range(len(PARENTS))]
    figure.legend(keys, PARENTS, loc="outside lower center", ncols=len(keys), frameon=False)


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
    draw.bare_map(ax, Result(instance, []), title)
    xy = np.asarray(instance.xy)
    for leg, style in legs.items():
        ax.plot(*xy[list(leg)].T, **style)
    visited = sorted(set().union(*legs).intersection(instance.customers))
    dots(ax, xy[visited], s=9, color="0.15", zorder=4)
