"""The pictures of lesson 01: maps, and who can be reached."""

import math
from collections.abc import Mapping

import matplotlib.pyplot as plt
from matplotlib.patches import Ellipse

from psoma.lessons.drawings.primitives import legend_beside, route_map
from psoma.plots import colour, dots, plot_routes
from psoma.problem.instance import Instance
from psoma.problem.result import Result

_WIDEST_MAP = 4.6  # inches
_WIDEST_ROW = 9.6


def maps(results: Mapping[str, Result], columns: int = 3, numbered: bool = False) -> None:
    """Routes side by side, each under its title."""
    columns = min(columns, len(results))
    rows = math.ceil(len(results) / columns)
    width = min(_WIDEST_MAP, _WIDEST_ROW / columns)
    figure = plt.figure(figsize=(width * columns, width * rows))
    for index, (title, result) in enumerate(results.items(), 1):
        route_map(figure.add_subplot(rows, columns, index), result, title, numbered)


def reach(instance: Instance, accessible: list[int]) -> None:
    """The ellipse of the places that a vehicle can visit alone, and a ring on each `accessible`."""
    assert instance.xy is not None
    _, ax = plt.subplots(figsize=(7, 5))
    plot_routes(instance, ax=ax, legend=False, title=f"{instance.name}: L = {instance.limit:g}")
    inside = instance.xy[accessible]
    dots(ax, inside, s=95, c="none", edgecolors=colour(0), linewidths=1.2, label="accessible")
    start, end = instance.xy[instance.start], instance.xy[instance.end]  # the ellipse's foci
    dx, dy = end - start
    height = math.sqrt(instance.limit**2 - (dx**2 + dy**2))
    angle = math.degrees(math.atan2(dy, dx))
    centre = tuple((start + end) / 2)
    ax.add_patch(Ellipse(centre, instance.limit, height, angle=angle, color=colour(0), alpha=0.1))
    legend_beside(ax)
