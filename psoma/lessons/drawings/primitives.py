"""What the lessons' pictures share: maps, rows of boxes, arrows and text."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from psoma.plots import colour, plot_routes
from psoma.problem.instance import Instance
from psoma.problem.result import Result

PALE = "#E8E8E8"
BLANK = "white"
_INK = {PALE: "0.1", BLANK: "0.45"}  # by background; on any other the ink is white
_NUMBER_OFFSET = 10  # points between a customer's dot and its number
Point = tuple[float, float]


class Strip(NamedTuple):
    """A row of numbers, each in a box of its own shade. NaN leaves a box empty."""

    numbers: Sequence[float]
    shades: Sequence[str]


def plain_strip(numbers: Sequence[float], shade: str = PALE) -> Strip:
    return Strip(numbers, [shade] * len(numbers))


def order_strip(order: Sequence[int], result: Result) -> Strip:
    """An order in which each served customer has the colour of its route."""
    shades = {stop: colour(index) for index, route in enumerate(result.routes) for stop in route}
    return Strip(order, [shades.get(customer, PALE) for customer in order])


def strips(
    ax: Axes, rows: Mapping[str, Strip], framed: Collection[int] = (), height: float = 0.8
) -> None:
    """Strips under one another, each beside its name. The box of index i is centred on x = i."""
    for row, strip in enumerate(rows.values()):
        for index, (value, shade) in enumerate(zip(strip.numbers, strip.shades, strict=True)):
            edge = "black" if value in framed else "none"
            corner = (index - 0.45, row - height / 2)
            ax.add_artist(Rectangle(corner, 0.9, height, fc=shade, ec=edge, linewidth=2))
            text(ax, (index, row), "" if np.isnan(value) else f"{value:g}", shade)
    widest = max(len(strip.numbers) for strip in rows.values())
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(xlim=(-0.6, widest - 0.4), ylim=(len(rows) - 0.5, -0.5), frame_on=False)
    ax.tick_params(labelbottom=False)
    ax.grid(False)


def rule_under(ax: Axes, row: int) -> None:
    """A line between one strip and the next."""
    ax.axhline(row + 0.5, color="black", linewidth=0.8)


def route_map(ax: Axes, result: Result, title: str, numbered: bool = False) -> None:
    plot_routes(result.instance, result.routes, ax, title, legend=False)
    ax.margins(0.1)
    if numbered and result.instance.xy is not None:
        number_customers(ax, result.instance)


def bare_map(ax: Axes, result: Result, title: str) -> None:
    """A map without its axes, for a picture that has several of one instance."""
    plot_routes(result.instance, result.routes, ax, "", legend=False)
    ax.set_title(title, fontsize=10)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")


def number_customers(ax: Axes, instance: Instance) -> None:
    """Write each customer's number on the side of its dot where there is most room."""
    xy = np.asarray(instance.xy)
    for customer in instance.customers:
        # The other places push the number away from themselves, the near ones hardest.
        distances = np.maximum(instance.travel[customer], 1e-9)
        away = (xy[customer] - xy).T @ distances**-3
        offset = _NUMBER_OFFSET * away / (np.hypot(*away) or 1)
        label = ax.annotate(str(customer), xy[customer], offset, textcoords="offset points", size=9)
        label.set(ha="center", va="center", zorder=6)


def text(ax: Axes, at: Point, words: str, background: str = PALE) -> None:
    """Centred text, in an ink that shows on this background."""
    ink = _INK.get(background, "white")
    ax.text(*at, words, ha="center", va="center", color=ink, fontsize=9, zorder=5, in_layout=False)


def arrow(ax: Axes, tail: Point, head: Point, shade: str, width: float) -> None:
    """An arrow. A thicker one has a larger head, and lies on top."""
    arrow = FancyArrowPatch(tail, head, arrowstyle="-|>", mutation_scale=6 + 3 * width)
    arrow.set(color=shade, linewidth=width, zorder=1 + width)
    ax.add_patch(arrow)
    ax.update_datalim([tail, head])


def legend_beside(ax: Axes) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
