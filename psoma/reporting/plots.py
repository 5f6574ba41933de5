"""Pictures of a solution, and the one palette that every figure of the project uses."""

import io
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from psoma.errors import InputError
from psoma.files import write_file
from psoma.problem.instance import Instance
from psoma.problem.itinerary import clock_time, visits

# Okabe and Ito's colour-blind-safe colours, without the yellow that fades on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#B4B4B4"
_MOST_LABELS = 60

Routes = Sequence[Sequence[int]]


def use_style() -> None:
    """Give every later figure the project's look."""
    import seaborn

    look = {"figure.figsize": (7, 4), "figure.constrained_layout.use": True, "grid.color": "0.92"}
    seaborn.set_theme("notebook", "whitegrid", list(PALETTE), font_scale=0.9, rc=look)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the path's suffix. A PDF carries no date."""
    kind, picture = path.suffix[1:].lower(), io.BytesIO()
    undated = {"CreationDate": None} if kind == "pdf" else None
    figure.savefig(picture, format=kind, dpi=130, bbox_inches="tight", metadata=undated)
    write_file(path, picture.getvalue())


def colour(route: int) -> str:
    """The colour of the route with this index."""
    return PALETTE[route % len(PALETTE)]


def plot_routes(
    instance: Instance,
    routes: Routes = (),
    ax: Axes | None = None,
    title: str | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a map: a colour for each route, grey for unvisited, and larger dots for more profit."""
    if (xy := instance.xy) is None:
        raise InputError("a map needs coordinates, and this instance has none")
    size = (9.5, 7.5) if instance.names else (7.5, 6)
    ax = ax or plt.subplots(figsize=size, layout="constrained")[1]
    share = instance.profits / (instance.profits.max() or 1)
    sizes = (12 + 70 * share) * min(1, 12 / instance.size**0.5)
    served = {place for route in routes for place in route}
    if left := [place for place in instance.customers if place not in served]:
        label = "not visited" if routes else "customer"
        dots(ax, xy[left], s=sizes[left], color=GREY, label=label)
    for index, route in enumerate(map(list, routes)):
        label = f"vehicle {index + 1}" if len(routes) <= 12 else "_"
        dashes = ("-", "--", ":")[index // len(PALETTE) % 3]
        ax.plot(*xy[route].T, color=colour(index), linestyle=dashes, linewidth=1.4, label=label)
        dots(ax, xy[route], s=sizes[route], color=colour(index), zorder=3)
    if required := list(instance.required):
        dots(ax, xy[required], s=150, c="none", edgecolors="black", linewidths=1, label="required")
    _draw_depots(ax, instance, xy)
    if instance.names and instance.size <= _MOST_LABELS:
        _draw_names(ax, instance.names, xy, served)
    if instance.geographic:
        ax.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
        ax.set_aspect(1 / max(np.cos(np.radians(xy[:, 1].mean())), 0.1), adjustable="datalim")
        ax.ticklabel_format(useOffset=False)
    else:
        ax.set(xlabel="x", ylabel="y")
        ax.set_aspect("equal", adjustable="datalim")
    ax.grid(False)
    ax.set_title(_title(instance, routes) if title is None else title, parse_math=False)
    if legend:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def plot_schedule(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw each vehicle's day: a line while it travels, grey while it waits, a bar as it serves."""
    stops = visits(instance, routes)
    named = len(stops) <= _MOST_LABELS
    height = 1.5 + 0.22 * min(len(stops), _MOST_LABELS)
    ax = ax or plt.subplots(figsize=(9, height), layout="constrained")[1]
    for row, (before, stop) in enumerate(pairwise(stops), 1):
        if stop.stop == 0:
            continue
        shade, begins = colour(stop.vehicle - 1), stop.arrival + stop.waiting
        ax.plot([before.departure, stop.arrival], [row - 1, row], ".-", color=shade, linewidth=1)
        ax.barh(row, stop.waiting, 0.6, stop.arrival, color=GREY, linewidth=0)
        ax.barh(row, stop.departure - begins, 0.6, begins, color=shade, linewidth=0)
    ax.axvline(instance.departure + instance.limit, color="black", linestyle=":", label="limit")
    if any(stop.waiting for stop in stops):
        ax.plot([], [], color=GREY, linewidth=6, label="waiting")
    if named:
        ax.set_yticks(range(len(stops)), [stop.name for stop in stops], parse_math=False)
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    if instance.clock:
        ax.xaxis.set_major_locator(MultipleLocator(60 * (1 + instance.limit // 400)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock_time(minutes)))
    ax.set(xlabel="time of day" if instance.clock else "time", ylabel="stops, vehicle by vehicle")
    ax.set_ylim(len(stops), -1)
    ax.set_title(_title(instance, routes), parse_math=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def dots(ax: Axes, xy: np.ndarray, linewidths: float = 0, **style: Any) -> None:
    """Mark the points in the rows of `xy`."""
    ax.scatter(xy[:, 0], xy[:, 1], linewidths=linewidths, **style)


def _draw_depots(ax: Axes, instance: Instance, xy: np.ndarray) -> None:
    apart = instance.end is not None and (xy[instance.end] != xy[instance.start]).any()
    label = "start" if apart or instance.end is None else "start and end"
    dots(ax, xy[[instance.start]], s=240, c="black", marker="*", zorder=5, label=label)
    if apart:
        dots(ax, xy[instance.end, None], s=55, c="black", marker="s", zorder=4, label="end")


def _draw_names(ax: Axes, names: Sequence[str], xy: np.ndarray, served: set[int]) -> None:
    """Write each name above its place, or below if that crowds the other names less."""
    spots = (xy - xy.min(axis=0)) / np.maximum(np.ptp(xy, axis=0), 1e-300)
    taken: list[tuple[float, float, float]] = []  # middle, height and half the width of a label
    for place, name in enumerate(names):
        (x, y), half = spots[place], 0.006 * len(name)
        near = [other_y for other_x, other_y, other in taken if abs(other_x - x) < other + half]
        side = min((1, -1), key=lambda s: sum(abs(y + 0.025 * s - at) < 0.025 for at in near))
        taken.append((x, y + 0.025 * side, half))
        shade = "0.1" if place in served else "0.45"
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7.5, "color": shade}
        style |= {"bbox": {"color": "white", "alpha": 0.7, "pad": 0, "linewidth": 0}, "zorder": 2.5}
        ax.annotate(
            name, xy[place], (0, 10 * side), textcoords="offset points", parse_math=False, **style
        )
    ax.margins(0.1, 0.06)


def _title(instance: Instance, routes: Routes) -> str:
    profit = sum(instance.profits[place] for route in routes for place in route)
    return ": ".join(filter(None, [instance.name, f"profit {profit:.10g}" if routes else ""]))
