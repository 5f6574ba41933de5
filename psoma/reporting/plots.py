"""Pictures of a solution, and the one palette that every figure of the project uses."""

import io
import warnings
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from psoma.errors import InputError
from psoma.files import write_file
from psoma.problem.checker import assign
from psoma.problem.instance import Instance
from psoma.problem.itinerary import Visit, clock_time, visits
from psoma.reporting.captions import Captions
from psoma.reporting.wording import driver, plain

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


def plot(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw a map, or a time chart if the places have no coordinates."""
    return (plot_schedule if instance.xy is None else plot_routes)(instance, routes, ax)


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
    for index, route in zip(assign(instance, routes), map(list, routes), strict=True):
        label = driver(instance, index) if len(routes) <= 20 else "_"
        shade, dashes = _look(instance, index)
        ax.plot(*xy[route].T, color=shade, linestyle=dashes, linewidth=1.4, label=label)
        dots(ax, xy[route], s=sizes[route], color=shade, zorder=3)
        _draw_arrows(ax, xy[route], shade)
    if required := list(instance.required):
        dots(ax, xy[required], s=150, c="none", edgecolors="black", linewidths=1, label="required")
    _draw_depots(ax, instance, xy)
    if instance.names:
        first = sorted(instance.depots) + sorted(served - instance.depots)
        shown = first + left if instance.size <= _MOST_LABELS else first
        shown = shown if len(shown) <= _MOST_LABELS else sorted(instance.depots)[:_MOST_LABELS]
        names = {at: (plain(instance.names[at]), "0.1" if at in first else "0.45") for at in shown}
        Captions(ax, xy, names)
        ax.margins(0.1, 0.06)
    if instance.geographic:
        ax.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
        ax.set_aspect(1 / max(np.cos(np.radians(xy[:, 1].mean())), 0.1), adjustable="datalim")
        ax.ticklabel_format(useOffset=False)
    else:
        ax.set(xlabel="x", ylabel="y")
        ax.set_aspect("equal", adjustable="datalim")
    ax.grid(False)
    ax.set_title(plain(_title(instance, routes) if title is None else title), parse_math=False)
    if legend:
        _draw_legend(ax)
    return ax


def plot_schedule(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw each vehicle's day: a line while it travels, grey while it waits, a bar as it serves.

    Each stop has a row. With many stops, or vehicles given one by one, each route has a row.
    """
    days = [list(day) for _, day in groupby(visits(instance, routes), lambda stop: stop.vehicle)]
    by_stop = sum(map(len, days)) <= _MOST_LABELS and not instance.listed
    labels: list[str] = []
    for day in days:
        labels += [stop.name for stop in day] if by_stop else [driver(instance, day[0].vehicle - 1)]
    ax = ax or plt.subplots(figsize=(9, _height(len(labels))), layout="constrained")[1]
    row = 0
    for day in days:
        rows = np.arange(row, row + len(day)) if by_stop else np.full(len(day), row)
        _draw_day(ax, instance, day, rows)
        row = rows[-1] + 1
    if any(stop.waiting for day in days for stop in day):
        ax.plot([], [], color=GREY, linewidth=6, label="waiting")
    ax.set_yticks(range(len(labels)), list(map(plain, labels)), parse_math=False)
    if instance.clock:
        ax.xaxis.set_major_locator(MultipleLocator(60 * (1 + np.ptp(ax.get_xlim()) // 600)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock_time(minutes)))
    ax.set_xlabel("time of day" if instance.clock else "time")
    ax.set_ylabel("stops, vehicle by vehicle" if by_stop else "")
    ax.set_ylim(len(labels), -1)
    ax.grid(False, axis="y")
    ax.set_title(plain(_title(instance, routes)), parse_math=False)
    _draw_legend(ax)
    return ax


def as_svg(draw: Callable[..., Axes], instance: Instance, routes: Routes) -> str:
    """A picture as an element for a page. The browser sets the text, so it has every script."""
    figure, picture = Figure((9, 7), layout="constrained"), io.StringIO()
    ax = draw(instance, routes, figure.subplots())
    if draw is plot_schedule:
        figure.set_figheight(_height(len(ax.get_yticks())))
    with plt.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(action="ignore"):
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(picture, format="svg", metadata=unsigned)
    return "<svg" + picture.getvalue().partition("<svg")[2]


def dots(ax: Axes, xy: np.ndarray, linewidths: float = 0, **style: Any) -> None:
    """Mark the points in the rows of `xy`."""
    ax.scatter(xy[:, 0], xy[:, 1], linewidths=linewidths, **style)


def _height(rows: int) -> float:
    """Of a time chart, in inches."""
    return 1.5 + 0.24 * min(rows, 100)


def _look(instance: Instance, vehicle: int) -> tuple[str, Any]:
    """A route's colour and dashes. In a large fleet, those with one start share a colour."""
    starts = [one.start for one in instance.fleet] if instance.listed else []
    hue, turn = vehicle, vehicle // len(PALETTE)
    if len(starts) > len(PALETTE) >= len(set(starts)) > 1:
        hue = list(dict.fromkeys(starts)).index(starts[vehicle])
        turn = starts[:vehicle].count(starts[vehicle])
    return colour(hue), ("-", "--", ":", "-.", (0, (8, 2)))[turn % 5]


def _draw_arrows(ax: Axes, path: np.ndarray, shade: str) -> None:
    """Show the direction of travel by an arrowhead on each of a route's longest legs."""
    legs = np.diff(path, axis=0)
    lengths = np.hypot(*legs.T)
    style: dict[str, Any] = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
    for leg in np.argsort(-lengths)[: min(6, np.count_nonzero(lengths > lengths.sum() / 200))]:
        tail, head = (path[leg] + share * legs[leg] for share in (0.59, 0.6))
        ax.add_artist(FancyArrowPatch(tail, head, color=shade, linewidth=0, **style))


def _draw_day(ax: Axes, instance: Instance, day: list[Visit], rows: np.ndarray) -> None:
    """One route along the time axis, on its own day's clock if the shifts have dates."""
    index = day[0].vehicle - 1
    vehicle, shade = instance.fleet[index if instance.listed else 0], _look(instance, index)[0]
    midnight = day[0].departure // 1440 * 1440 if instance.first_day else 0
    arrive, wait, leave = np.array([(s.arrival, s.waiting, s.departure) for s in day]).T
    arrive, leave, edges = arrive - midnight, leave - midnight, (rows[0] - 0.4, rows[-1] + 0.4)
    if vehicle.shift and vehicle.shift[1] < np.inf:
        begins, ends = np.subtract(vehicle.shift, midnight)
        ax.fill_betweenx(edges, begins, ends, color="0.93", linewidth=0, label="shift")
    if vehicle.limit < np.inf:
        ax.plot([leave[0] + vehicle.limit] * 2, edges, ":", color="black", label="limit")
    ax.plot([leave[:-1], arrive[1:]], [rows[:-1], rows[1:]], ".-", color=shade, linewidth=1)
    ax.barh(rows, wait, 0.6, arrive, color=GREY, linewidth=0, zorder=2)
    ax.barh(rows, leave - arrive - wait, 0.6, arrive + wait, color=shade, linewidth=0, zorder=2)
    ax.use_sticky_edges = False


def _draw_depots(ax: Axes, instance: Instance, xy: np.ndarray) -> None:
    starts = xy[sorted({vehicle.start for vehicle in instance.fleet})]
    apart = [end for end in sorted(instance.depots) if not (xy[end] == starts).all(axis=1).any()]
    open_ended = all(vehicle.end is None for vehicle in instance.fleet)
    label = "start" if apart or open_ended else "start and end"
    dots(ax, starts, s=240, c="black", marker="*", zorder=5, label=label)
    if apart:
        dots(ax, xy[apart], s=55, c="black", marker="s", zorder=4, label="end")


def _draw_legend(ax: Axes) -> None:
    """Each label once, beside the picture, and as plain text."""
    handles, labels = ax.get_legend_handles_labels()
    if once := dict(zip(labels, handles, strict=True)):
        legend = ax.legend(
            once.values(), once, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
        plt.setp(legend.get_texts(), parse_math=False)


def _title(instance: Instance, routes: Routes) -> str:
    profit = sum(instance.profits[place] for route in routes for place in route)
    return ": ".join(filter(None, [instance.name, f"profit {profit:.10g}" if routes else ""]))
