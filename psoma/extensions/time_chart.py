"""A Gantt chart of the routes."""

import math
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter, MultipleLocator
from numpy.typing import ArrayLike

from psoma.extensions.reports import NO_WAIT
from psoma.plots import (
    GREY,
    MOST_LABELS,
    Routes,
    as_written,
    axes_or_new,
    draw_legend,
    draw_title,
    route_style,
    shortened,
)
from psoma.problem.checker import check_places
from psoma.problem.instance import Instance
from psoma.problem.itinerary import DAY, HOUR, Visit, clock_time, vehicle_at, visits
from psoma.problem.names import plain

WIDTH = 9  # in inches, like the next two
_FRAME_HEIGHT = 1.5
_ROW_HEIGHT = 0.24
_MOST_FULL_ROWS = 100  # More rows than this share the same height.

_BAR = 0.6  # the thickness of a visit, as a share of its row
_BAND = 0.8  # likewise of a shift or a window
_WINDOW_COLOUR = "#FAF3C0"  # a tint of the yellow that the palette leaves out
_MOST_TICKS = 10  # on a clock


def plot_schedule(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw each vehicle's day: a line while it travels, grey while it waits, a bar as it serves.

    Each stop has a row, which also shows its time windows. With many stops, or vehicles given one
    by one, each route has a row. The windows would overlap there, and are left out.
    """
    check_places(instance, routes)
    stops = visits(instance, routes)
    by_route = [list(route) for _, route in groupby(stops, lambda stop: stop.vehicle)]
    by_stop = len(stops) <= MOST_LABELS and not instance.listed
    if by_stop:
        labels = [stop.name for stop in stops]
    else:
        labels = [plain(instance.vehicle_name(route[0].vehicle - 1)) for route in by_route]
    ax = axes_or_new(ax, (WIDTH, height(len(labels))))
    row = 0
    for route in by_route:
        rows = np.arange(row, row + len(route)) if by_stop else np.full(len(route), row)
        _draw_route(ax, instance, route, rows)
        row = rows[-1] + 1
    if any(stop.waiting > NO_WAIT for stop in stops):
        ax.plot([], [], color=GREY, linewidth=6, label="waiting")  # only for the legend
    ax.autoscale_view()
    if by_stop and instance.windows is not None:
        _draw_windows(ax, instance, stops)
    _label_rows(ax, labels)
    ax.set_ylabel("stops, vehicle by vehicle" if by_stop else "")
    ax.set_ylim(len(labels), -1)
    ax.grid(False, axis="y")
    _draw_time_axis(ax, instance.clock)
    draw_title(ax, instance, routes)
    draw_legend(ax)
    return ax


def height(rows: int) -> float:
    """The height in inches of a chart with so many rows."""
    return _FRAME_HEIGHT + _ROW_HEIGHT * min(rows, _MOST_FULL_ROWS)


def _draw_route(ax: Axes, instance: Instance, route: list[Visit], rows: np.ndarray) -> None:
    """One route along the time axis, on its own day's clock if the shifts have dates."""
    index = route[0].vehicle - 1
    vehicle = vehicle_at(instance, index)
    colour = route_style(instance, index)[0]
    midnight = _midnight(instance, route[0])
    arrive = np.array([stop.arrival for stop in route]) - midnight
    leave = np.array([stop.departure for stop in route]) - midnight
    wait = np.array([stop.waiting for stop in route])
    edges = (rows[0] - _BAND / 2, rows[-1] + _BAND / 2)
    if vehicle.shift and vehicle.shift[1] < np.inf:
        begins, ends = np.subtract(vehicle.shift, midnight)
        _draw_boxes(ax, [begins], [ends], *edges, color="0.93", label="shift")
    if vehicle.limit < np.inf:
        ax.plot([leave[0] + vehicle.limit] * 2, edges, ":", color="black", label="limit")
    # One line holds all the drives, with NaN between them: an artist for each would be slow.
    gaps = np.full(len(route) - 1, np.nan)
    times = np.column_stack([leave[:-1], arrive[1:], gaps]).ravel()
    heights = np.column_stack([rows[:-1], rows[1:], gaps]).ravel()
    ax.plot(times, heights, ".-", color=colour, linewidth=1)
    top = rows - _BAR / 2
    _draw_boxes(ax, arrive, arrive + wait, top, top + _BAR, color=GREY, zorder=2.1)
    _draw_boxes(ax, arrive + wait, leave, top, top + _BAR, color=colour, zorder=2.1)


def _midnight(instance: Instance, start: Visit) -> float:
    """The time that a route's row shows as 0."""
    return start.departure // DAY * DAY if instance.first_day else 0


def _draw_windows(ax: Axes, instance: Instance, stops: list[Visit]) -> None:
    """Shade the windows of the customer in each row, as far as the time axis already goes."""
    first, last = ax.get_xlim()
    boxes = set()
    for row, stop in enumerate(stops):
        if stop.stop == 0:
            midnight = _midnight(instance, stop)
        if stop.place not in instance.depots:
            shown = np.clip(instance.hours[stop.place] - midnight, first, last)
            boxes |= {(opens, closes, row) for opens, closes in shown.tolist()}
    if boxes:
        opens, closes, rows = np.transpose(sorted(boxes))
        top = rows - _BAND / 2
        style = {"color": _WINDOW_COLOUR, "label": "time window", "zorder": 1.1}
        _draw_boxes(ax, opens, closes, top, top + _BAND, **style)
        ax.set_xlim(first, last)


def _draw_boxes(
    ax: Axes, left: ArrayLike, right: ArrayLike, top: ArrayLike, bottom: ArrayLike, **style: Any
) -> None:
    """Fill rectangles with these edges, all as one artist. Those without width are left out."""
    left, right, top, bottom = np.broadcast_arrays(left, right, top, bottom)
    xs = np.column_stack([left, right, right, left])
    ys = np.column_stack([top, top, bottom, bottom])
    corners = np.stack([xs, ys], axis=2)[left < right]
    if len(corners):
        ax.add_collection(PolyCollection(list(corners), linewidth=0, **style), autolim=False)
        ax.update_datalim(corners.reshape(-1, 2))  # The axes are scaled once, at the end.


def _label_rows(ax: Axes, labels: list[str]) -> None:
    """Name every row or, where the names would overlap, every second or third."""
    rows = range(0, len(labels), math.ceil(len(labels) / _MOST_FULL_ROWS) or 1)
    ax.set_yticks(rows, [shortened(labels[row]) for row in rows])
    for text in ax.get_yticklabels():
        as_written(text)


def _draw_time_axis(ax: Axes, clock: bool) -> None:
    ax.set_xlabel("time of day" if clock else "time")
    if clock:
        hours_per_tick = 1 + np.ptp(ax.get_xlim()) // (_MOST_TICKS * HOUR)
        ax.xaxis.set_major_locator(MultipleLocator(HOUR * hours_per_tick))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock_time(minutes)))
