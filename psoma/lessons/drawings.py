"""The pictures of the walkthrough notebooks. Each function draws one figure."""

import base64
import io
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyArrowPatch, Rectangle
from numpy.typing import ArrayLike
from PIL import Image

from psoma.paper import components
from psoma.paper.components import Child, Step, Sweep
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.reporting.plots import GREY, PALETTE, colour, dots, plot_routes

PARENTS = ("own position", "local best", "swarm's best")
MOVES = {"start": GREY, "shift": PALETTE[0], "swap": PALETTE[1], "repair": PALETTE[2]}
_PALE = "#E8E8E8"
Point = tuple[float, float]


def maps(results: Mapping[str, Result], columns: int = 3, numbered: bool = False) -> None:
    """Routes side by side, each under its title."""
    columns = min(columns, len(results))
    rows, width = -(-len(results) // columns), min(4.6, 9.6 / columns)
    figure = plt.figure(figsize=(width * columns, width * rows))
    for index, (title, result) in enumerate(results.items(), 1):
        _map(figure.add_subplot(rows, columns, index), result, title, numbered)


def reach(instance: Instance) -> None:
    """The ellipse around the customers that a vehicle can visit alone."""
    assert instance.xy is not None
    ax = plt.subplots(figsize=(7, 5))[1]
    plot_routes(instance, ax=ax, legend=False, title=f"{instance.name}: L = {instance.limit:g}")
    inside = instance.xy[components.accessible(instance)]
    dots(ax, inside, s=95, c="none", edgecolors=colour(0), linewidths=1.2, label="accessible")
    start, end = instance.xy[instance.start], instance.xy[instance.end or 0]
    height = np.sqrt(instance.limit**2 - ((end - start) ** 2).sum())
    angle = np.degrees(np.arctan2(*(end - start)[::-1]))
    centre = tuple((start + end) / 2)
    ax.add_patch(Ellipse(centre, instance.limit, height, angle=angle, color=colour(0), alpha=0.1))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def split(order: Sequence[int], result: Result) -> None:
    """An order with the runs that the split takes from it, and the same runs on the map."""
    top, below = plt.subplots(2, figsize=(7, 5.6), height_ratios=(1, 9))[1]
    _strips(top, {"order": (order, _route_colours(order, result))})
    _map(below, result, f"{result.instance.name}: profit {result.profit:g}", numbered=True)


def saturated_tours(instance: Instance, order: Sequence[int]) -> None:
    """Under an order, the saturated tour of each position. Those of the split are in colour."""
    tours, chosen = components.saturated_tours(instance, order), _chosen(instance, order)
    top, ax = plt.subplots(2, figsize=(8, 4.6), height_ratios=(1, 9), sharex=True)[1]
    _strips(top, {"order": (order, [_PALE] * len(order))})
    for tour in tours:
        shade = chosen.get(tour.begin, _PALE)
        ax.barh(tour.begin, tour.end - tour.begin - 0.1, 0.8, tour.begin - 0.45, color=shade)
        _text(ax, ((tour.begin + tour.end - 1) / 2, tour.begin), f"{tour.profit:g}", shade)
    ax.set(xticks=range(len(order)), yticks=range(len(order)), ylim=(len(order) - 0.4, -0.6))
    ax.set(xlabel="position in the order", ylabel="the tour that begins at position")
    ax.grid(False)
    top.set_title(f"{instance.name}: saturated tours and their profits")


def auxiliary_graph(instance: Instance, order: Sequence[int]) -> None:
    """The paper's graph: a row per saturated tour, free arcs in grey, the longest path bold."""
    n, chosen = len(order), _chosen(instance, order)
    at = {("source", 0): (-2.0, n - 1.0), ("sink", 0): (n + 1.5, 0.0)}
    for tour in components.saturated_tours(instance, order):
        at["begin", tour.begin] = (tour.begin, tour.begin)
        at["end", tour.begin] = (tour.end - 0.35, tour.begin)
    path = [("source", 0), *((side, i) for i in chosen for side in ("begin", "end")), ("sink", 0)]
    ax = plt.subplots(figsize=(8, 4.8))[1]
    for origin, destination, taken in components.auxiliary_graph(instance, order):
        on_path, shade = (origin, destination) in pairwise(path), chosen.get(origin[1], "0.35")
        if taken:
            _arrow(ax, at[origin], at[destination], shade, 2.6 if on_path else 1.3)
            x, y = np.mean([at[origin], at[destination]], axis=0)
            _text(ax, (x, y - 0.35), f"{taken.profit:g}")
        else:
            _arrow(ax, at[origin], at[destination], *(("black", 1.4) if on_path else ("0.86", 0.6)))
    dots(ax, np.array(list(at.values())), s=22, color="0.2", zorder=4)
    for name, offset in (("source", 0.55), ("sink", -0.55)):
        _text(ax, (at[name, 0][0], at[name, 0][1] + offset), name)
    ax.set(xticks=range(n), yticks=range(n), ylim=(n, -1.2), xlabel="position in the order")
    ax.set(ylabel="the tour that begins at position", title=f"{instance.name}: auxiliary graph")
    ax.grid(False)


def split_table(instance: Instance, order: Sequence[int]) -> None:
    """The table when half filled, with the two cells that give the next, and then when full."""
    table, n = components.split_table(instance, order), len(order)
    tours, m = components.saturated_tours(instance, order), len(table) - 1
    top, below = plt.subplots(2, figsize=(8, 1.9 + 0.9 * (m + 1)))[1]
    tour = tours[n // 3]
    i, skip, rest = tour.begin, table[m, tour.begin + 1], table[m - 1, tour.end]
    marks = {(m, i): colour(4), (m, i + 1): colour(3), (m - 1, tour.end): colour(2)}
    _table(top, table, marks, unfilled=i)
    _arrow(top, (i + 0.75, m), (i + 0.25, m), "black", 1.2)
    _arrow(top, (tour.end - 0.3, m - 0.75), (i + 0.25, m - 0.3), "black", 1.2)
    top.set_title(
        f"On the way: B[{m}, {i}] = max(skip: {skip:g}, "
        f"take: {tour.profit:g} + {rest:g}) = {table[m, i]:g}"
    )
    taken = _chosen(instance, order).items()
    _table(below, table, {(m - used, i): shade for used, (i, shade) in enumerate(taken)})
    below.set(title="Full: the coloured cells are where the best split takes a tour")
    below.set(xlabel="position i")


def move(before: Step, after: Step | None) -> None:
    """An order and its routes before and after one move. Customers that moved are framed."""
    if after is None:
        print("This neighbourhood found no improvement here. Try another seed.")
        return
    axes = plt.figure(figsize=(8.6, 5.2)).subplot_mosaic("ss;ab", height_ratios=(1, 4))
    steps = {"before": before, f"after {after.move}": after}
    rows = {name: (s.order, _route_colours(s.order, s.result)) for name, s in steps.items()}
    _strips(axes["s"], rows, framed=_moved(before, after))
    axes["s"].set_title(before.result.instance.name)
    for ax, (name, (_, _, result)) in zip((axes["a"], axes["b"]), steps.items(), strict=True):
        title = f"{name}: profit {result.profit:g}, travel {sum(result.lengths):.1f}"
        _map(ax, result, title, numbered=True)


def descent(steps: Sequence[Step]) -> None:
    """Profit and travel after each improvement, coloured by the neighbourhood that found it."""
    top, below = plt.subplots(2, figsize=(7, 4.6), sharex=True)[1]
    values = np.array([(step.result.profit, sum(step.result.lengths)) for step in steps])
    for ax, series, label in zip((top, below), values.T, ("profit", "total travel"), strict=True):
        ax.plot(series, color=GREY)
        for (name, shade), marker in zip(MOVES.items(), "os^D", strict=True):
            found = [index for index, step in enumerate(steps) if step.move == name]
            ax.plot(found, series[found], marker, color=shade, label=name)
        ax.set_ylabel(label)
    top.set_title(f"{steps[0].result.instance.name}: one local search (live)")
    top.legend(ncols=4, loc="lower right")
    below.set_xlabel("improvements made")
    below.locator_params(axis="x", integer=True)


def crossover(parents: Sequence[Sequence[int]], child: Child, title: str) -> None:
    """Three parents, each with the customers that it gives in its colour, and their child."""
    giver = dict(zip(child.order, child.parents, strict=True))
    rows = {
        name: (order, [colour(index) if giver[c] == index else _PALE for c in order])
        for index, (name, order) in enumerate(zip(PARENTS, parents, strict=True))
    }
    rows["new position"] = (child.order, [colour(parent) for parent in child.parents])
    ax = plt.subplots(figsize=(8.6, 2.3))[1]
    _strips(ax, rows)
    ax.axhline(2.5, color="black", linewidth=0.8)
    ax.set_title(title)


def children(families: Mapping[str, Sequence[Child]]) -> None:
    """For each setting, a row per child, coloured by the parent that gave each position."""
    figure, axes = plt.subplots(1, len(families), figsize=(9, 3), sharey=True, squeeze=False)
    for ax, (title, family) in zip(axes[0], families.items(), strict=True):
        for row, child in enumerate(family, 1):
            runs = [(parent, len(list(run))) for parent, run in groupby(child.parents)]
            parents, sizes = np.array(runs).T
            ax.barh(row, sizes, 1, sizes.cumsum() - sizes, color=[colour(p) for p in parents])
        ax.set(title=title, xlabel="position", yticks=[], xmargin=0, ymargin=0)
    axes[0, 0].set_ylabel("one child a row")
    keys = [Rectangle((0, 0), 1, 1, color=colour(parent)) for parent in range(3)]
    figure.legend(keys, PARENTS, loc="outside lower center", ncols=3, frameon=False)


def velocity(inertia: ArrayLike, cognitive: ArrayLike, social: ArrayLike, **places: Point) -> None:
    """The three terms of equation 1, laid head to tail from a particle at the origin."""
    ax = plt.subplots(figsize=(8, 3.8))[1]
    corners = np.cumsum([(0, 0), inertia, cognitive, social], axis=0)
    names = ("inertia", "pull of the local best", "pull of the swarm's best")
    for index, (tail, head) in enumerate(pairwise(corners)):
        _arrow(ax, tail, head, colour(index), 2.2)
        ax.plot([], [], color=colour(index), label=names[index])
    for name, place in {"position": (0, 0), "new_position": corners[-1], **places}.items():
        dots(ax, np.array([place]), color="black", zorder=4)
        ax.annotate(
            name.replace("_", " "), place, (0, -15), textcoords="offset points", ha="center"
        )
    ax.set(xlabel="$x[1]$", ylabel="$x[2]$", title="One step of continuous PSO")
    ax.margins(0.25, 0.15)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def film(sweeps: Sequence[Sweep], most: int = 8) -> HTML:
    """An animation of the swarm's best routes, at up to `most` rises of the profit."""
    frames = [next(run) for _, run in groupby(sweeps, lambda sweep: sweep.best.profit)]
    curve, pictures = np.array([(each.evaluations, each.best.profit) for each in sweeps]), []
    for index in np.unique(np.linspace(0, len(frames) - 1, most).round().astype(int)):
        sweep, figure = frames[index], Figure(figsize=(8.6, 4.2), dpi=90, layout="constrained")
        left, right = figure.subplots(1, 2)
        title = f"profit {sweep.best.profit:g}, travel {sum(sweep.best.lengths):.1f}"
        _map(left, _by_bearing(sweep.best), f"{sweep.best.instance.name}: {title}")
        right.step(*curve.T, where="post", color=GREY)
        right.plot(sweep.evaluations, sweep.best.profit, "o", color="black")
        right.set(xlabel="positions evaluated", ylabel="best profit")
        figure.savefig(frame := io.BytesIO(), format="png")
        pictures.append(Image.open(frame).convert("RGB"))
    delays = [900] * (len(pictures) - 1) + [3000]
    gif = io.BytesIO()
    pictures[0].save(gif, "gif", save_all=True, append_images=pictures[1:], duration=delays, loop=0)
    source = f"data:image/gif;base64,{base64.b64encode(gif.getvalue()).decode()}"
    return HTML(f'<img alt="The best routes, improving" style="max-width: 100%" src="{source}">')


def _map(ax: Axes, result: Result, title: str, numbered: bool = False) -> None:
    instance = result.instance
    plot_routes(instance, result.routes, ax, title, legend=False)
    ax.margins(0.07)
    for customer in instance.customers if numbered and instance.xy is not None else ():
        place = np.asarray(instance.xy)[customer]
        ax.annotate(str(customer), place, (4, 4), textcoords="offset points", fontsize=9)


def _by_bearing(result: Result) -> Result:
    """The routes in order round the start, so that each keeps its colour from frame to frame."""
    xy = np.asarray(result.instance.xy)
    routes = sorted(result.routes, key=lambda r: np.arctan2(*(xy[r].mean(axis=0) - xy[r[0]])))
    return Result(result.instance, routes)


def _moved(before: Step, after: Step) -> set[int]:
    """The customers that a shift or a swap moved."""
    changed = [old for old, new in zip(before.order, after.order, strict=True) if old != new]
    if after.move != "shift":
        return set(changed) if after.move == "swap" else set()
    served = {stop for route in after.result.routes for stop in route}
    # When two neighbours trade places either could be the one, and the served one says more.
    for one in sorted((changed[0], changed[-1]), key=lambda customer: customer not in served):
        if [c for c in before.order if c != one] == [c for c in after.order if c != one]:
            return {one}
    return set()


def _chosen(instance: Instance, order: Sequence[int]) -> dict[int, str]:
    """The colour of each position at which the split begins a tour."""
    routes = components.split(instance, order).routes
    return {order.index(route[1]): colour(index) for index, route in enumerate(routes)}


def _route_colours(order: Sequence[int], result: Result) -> list[str]:
    shades = {stop: colour(index) for index, route in enumerate(result.routes) for stop in route}
    return [shades.get(customer, _PALE) for customer in order]


def _strips(
    ax: Axes,
    rows: Mapping[str, tuple[Sequence[int], Sequence[str]]],
    framed: set[int] | None = None,
) -> None:
    """Orders as rows of coloured boxes."""
    for row, (order, shades) in enumerate(rows.values()):
        edges = ["black" if customer in (framed or ()) else "none" for customer in order]
        lefts = np.arange(len(order)) - 0.45
        ax.barh(row, 0.9, 0.8, lefts, color=shades, edgecolor=edges, linewidth=2)
        for position, (customer, shade) in enumerate(zip(order, shades, strict=True)):
            _text(ax, (position, row), str(customer), shade)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(xlim=(-0.6, len(order) - 0.4), ylim=(len(rows) - 0.5, -0.5), frame_on=False)
    ax.tick_params(labelbottom=False)
    ax.grid(False)


def _table(
    ax: Axes, table: np.ndarray, marks: Mapping[tuple[int, int], str], unfilled: int = 0
) -> None:
    for (k, i), value in np.ndenumerate(table):
        shade = marks.get((k, i), _PALE)
        ax.add_patch(Rectangle((i - 0.47, k - 0.45), 0.94, 0.9, color=shade, linewidth=0))
        _text(ax, (i, k), "" if k == len(table) - 1 and i < unfilled else f"{value:g}", shade)
    ax.set(xlim=(-0.5, table.shape[1] - 0.5), ylim=(len(table) - 0.5, -0.5), frame_on=False)
    ax.set(xticks=range(table.shape[1]), yticks=range(len(table)), ylabel="tours k")
    ax.grid(False)


def _text(ax: Axes, at: Point, text: str, background: str = _PALE) -> None:
    ink = "0.1" if background == _PALE else "white"
    ax.text(*at, text, ha="center", va="center", color=ink, fontsize=9, zorder=5)


def _arrow(ax: Axes, tail: Point, head: Point, shade: str, width: float) -> None:
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 6 + 3 * width}
    ax.add_patch(FancyArrowPatch(tail, head, color=shade, lw=width, zorder=1 + width, **style))
    ax.update_datalim([tail, head])
