"""A chart of each vehicle's day along a time axis."""

from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from psoma.problem.checker import check_places
from psoma.problem.instance import Instance
from psoma.problem.itinerary import DAY, HOUR, Visit, clock_time, vehicle_at, visits
from psoma.reporting.looks import (
    GREY,
    MOST_LABELS,
    Routes,
    axes_or_new,
    draw_legend,
    draw_title,
    look_of,
)
from psoma.reporting.wording import driver, plain

WIDTH = 9  # in inches, like the next two
_FRAME_HEIGHT = 1.5
_ROW_HEIGHT = 0.24
_MOST_FULL_ROWS = 100  # More rows than this share the same height.

_BAR = 0.6  # the thickness of a visit, as a share of its row
_BAND = 0.8  # likewise of a shift
_MOST_TICKS = 10  # on a clock


def plot_schedule(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw each vehicle's day: a line while it travels, grey while it waits, a bar as it serves.

    Each stop has a row. With many stops, or vehicles given one by one, each route has a row.
    """
    check_places(instance, routes)
    stops = visits(instance, routes)
    days = [list(day) for _, day in groupby(stops, lambda stop: stop.vehicle)]
    by_stop = len(stops) <= MOST_LABELS and not instance.listed
    if by_stop:
        labels = [stop.name for stop in stops]
    else:
        labels = [driver(instance, day[0].vehicle - 1) for day in days]
    ax = axes_or_new(ax, (WIDTH, height(len(labels))))
    row = 0
    for day in days:
        rows = np.arange(row, row + len(day)) if by_stop else np.full(len(day), row)
        _draw_day(ax, instance, day, rows)
        row = rows[-1] + 1
    if any(stop.waiting for stop in stops):
        ax.plot([], [], color=GREY, linewidth=6, label="waiting")  # only for the legend
    ax.set_yticks(range(len(labels)), list(map(plain, labels)), parse_math=False)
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


def _draw_day(ax: Axes, instance: Instance, day: list[Visit], rows: np.ndarray) -> None:
    """One route along the time axis, on its own day's clock if the shifts have dates."""
    index = day[0].vehicle - 1
    vehicle = vehicle_at(instance, index)
    colour = look_of(instance, index).colour
    midnight = day[0].departure // DAY * DAY if instance.first_day else 0
    arrive = np.array([stop.arrival for stop in day]) - midnight
    leave = np.array([stop.departure for stop in day]) - midnight
    wait = np.array([stop.waiting for stop in day])
    edges = (rows[0] - _BAND / 2, rows[-1] + _BAND / 2)
    if vehicle.shift and vehicle.shift[1] < np.inf:
        begins, ends = np.subtract(vehicle.shift, midnight)
        ax.fill_betweenx(edges, begins, ends, color="0.93", linewidth=0, label="shift")
    if vehicle.limit < np.inf:
        ax.plot([leave[0] + vehicle.limit] * 2, edges, ":", color="black", label="limit")
    ax.plot([leave[:-1], arrive[1:]], [rows[:-1], rows[1:]], ".-", color=colour, linewidth=1)
    ax.barh(rows, wait, _BAR, arrive, color=GREY, linewidth=0, zorder=2)
    ax.barh(rows, leave - arrive - wait, _BAR, arrive + wait, color=colour, linewidth=0, zorder=2)
    ax.use_sticky_edges = False


def _draw_time_axis(ax: Axes, clock: bool) -> None:
    ax.set_xlabel("time of day" if clock else "time")
    if clock:
        hours_per_tick = 1 + np.ptp(ax.get_xlim()) // (_MOST_TICKS * HOUR)
        ax.xaxis.set_major_locator(MultipleLocator(HOUR * hours_per_tick))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock_time(minutes)))
