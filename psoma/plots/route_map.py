"""A map of the places and the routes."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from psoma.errors import InputError
from psoma.plots.place_labels import PlaceLabels
from psoma.plots.style import GREY, axes_or_new, route_style
from psoma.plots.text import MOST_LABELS, Routes, draw_legend, draw_title
from psoma.problem.checker import assign, check_places
from psoma.problem.distances import Array
from psoma.problem.instance import Instance
from psoma.problem.names import plain

_INCHES = (7.5, 6)
_INCHES_WITH_NAMES = (9.5, 7.5)
_MOST_IN_LEGEND = 20  # routes

_SMALLEST_DOT = 12  # in square points, for no profit
_LARGEST_DOT = 82  # for the highest profit
_ROOMY = 144  # With more places than this, all dots shrink.

_MOST_ARROWS = 6  # on one route
_MOST_ARROWS_IN_ALL = 240  # shared among the routes, though each gets one
_SHORTEST_ARROW_LEG = 1 / 200  # as a share of the route; an arrowhead would hide a shorter one
_ARROW_TAIL = 0.59  # as a share of the leg: past the middle, so that there and back do not meet
_ARROW_TIP = 0.6

_DARK_NAME = "0.1"  # grey levels, for places on a route and for the others
_PALE_NAME = "0.45"
_NARROWEST_DEGREE = 0.1  # of longitude against latitude, which keeps a map of a pole drawable


def plot_routes(
    instance: Instance,
    routes: Routes = (),
    ax: Axes | None = None,
    title: str | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a map: a colour for each route, grey for unvisited, and larger dots for more profit."""
    check_places(instance, routes)
    xy = instance.xy
    if xy is None:
        raise InputError("a map needs coordinates, and this instance has none")
    ax = axes_or_new(ax, _INCHES_WITH_NAMES if instance.names else _INCHES)
    share = instance.profits / (instance.profits.max() or 1)
    sizes = _SMALLEST_DOT + (_LARGEST_DOT - _SMALLEST_DOT) * share
    sizes *= min(1, (_ROOMY / instance.size) ** 0.5)
    served = {place for route in routes for place in route}
    if left := [place for place in instance.customers if place not in served]:
        label = "not visited" if routes else "customer"
        dots(ax, xy[left], s=sizes[left], color=GREY, label=label)
    lines = _draw_routes(ax, instance, routes, xy, sizes)
    if required := list(instance.required):
        dots(ax, xy[required], s=150, c="none", edgecolors="black", linewidths=1, label="required")
    _draw_depots(ax, instance, xy)
    if instance.names:
        _draw_names(PlaceLabels(ax, xy), instance, served)
        ax.margins(0.1, 0.06)
    _draw_axes(ax, xy, instance.geographic)
    draw_title(ax, instance, routes, title)
    if legend:
        draw_legend(ax, lines)
    return ax


def dots(ax: Axes, xy: np.ndarray, linewidths: float = 0, **style: Any) -> None:
    """Mark the points in the rows of `xy`."""
    ax.scatter(xy[:, 0], xy[:, 1], linewidths=linewidths, **style)


def _draw_routes(
    ax: Axes, instance: Instance, routes: Routes, xy: Array, sizes: Array
) -> list[Line2D]:
    """Draw each route with its stops and arrows. Returns the lines that the legend should name."""
    named = []
    stops: list[int] = []
    colours: list[str] = []
    for index, route in zip(assign(instance, routes), map(list, routes), strict=True):
        colour, dashes = route_style(instance, index)
        (line,) = ax.plot(*xy[route].T, color=colour, linestyle=dashes, linewidth=1.4)
        if len(routes) <= _MOST_IN_LEGEND:
            line.set_label(plain(instance.vehicle_name(index)))
            named.append(line)
        stops += route
        colours += [colour] * len(route)
        arrows = min(_MOST_ARROWS, math.ceil(_MOST_ARROWS_IN_ALL / len(routes)))
        _draw_arrows(ax, xy[route], colour, arrows)
    if stops:
        dots(ax, xy[stops], s=sizes[stops], color=colours, zorder=3)
    return named


def _draw_arrows(ax: Axes, path: Array, colour: str, most: int) -> None:
    """Show the direction of travel by an arrowhead on each of a route's longest legs."""
    legs = np.diff(path, axis=0)
    lengths = np.hypot(*legs.T)
    for leg in np.argsort(-lengths)[:most]:
        if lengths[leg] > _SHORTEST_ARROW_LEG * lengths.sum():
            arrow = FancyArrowPatch(
                path[leg] + _ARROW_TAIL * legs[leg],
                path[leg] + _ARROW_TIP * legs[leg],
                arrowstyle="-|>",
                shrinkA=0,
                shrinkB=0,
                mutation_scale=14,
                color=colour,
                linewidth=0,
                in_layout=False,
            )
            ax.add_artist(arrow)


def _draw_depots(ax: Axes, instance: Instance, xy: Array) -> None:
    """A star for each start, and a square for each end that lies apart from the starts."""
    starts = xy[sorted({vehicle.start for vehicle in instance.fleet})]
    apart = [end for end in sorted(instance.depots) if not (xy[end] == starts).all(axis=1).any()]
    open_ended = all(vehicle.end is None for vehicle in instance.fleet)
    label = "start" if apart or open_ended else "start and end"
    dots(ax, starts, s=240, c="black", marker="*", zorder=5, label=label)
    if apart:
        dots(ax, xy[apart], s=55, c="black", marker="s", zorder=4, label="end")


def _draw_names(labels: PlaceLabels, instance: Instance, served: set[int]) -> None:
    """The names of all places, or else of those on the routes, or else of the depots."""
    assert instance.names
    depots = sorted(instance.depots)
    on_routes = depots + sorted(served - instance.depots)
    for place in on_routes if len(on_routes) <= MOST_LABELS else depots[:MOST_LABELS]:
        labels.add(place, instance.names[place], _DARK_NAME)
    if instance.size <= MOST_LABELS:
        for place in sorted(set(instance.customers) - served):
            labels.add(place, instance.names[place], _PALE_NAME)


def _draw_axes(ax: Axes, xy: Array, geographic: bool) -> None:
    """Label the axes, and give a distance the same length along both."""
    if geographic:
        degree_width = np.cos(np.radians(xy[:, 1].mean()))
        ax.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
        ax.set_aspect(1 / max(degree_width, _NARROWEST_DEGREE), adjustable="datalim")
        ax.ticklabel_format(useOffset=False)
    else:
        ax.set(xlabel="x", ylabel="y")
        ax.set_aspect("equal", adjustable="datalim")
    ax.grid(False)
