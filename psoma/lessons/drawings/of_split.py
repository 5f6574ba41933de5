"""The pictures of lesson 02: saturated tours, the graph that they form, and the split's table."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML

from psoma.lessons.controls import stepper
from psoma.lessons.drawings import pen
from psoma.lessons.drawings.pen import BLANK, PALE, Point, Strip
from psoma.paper import components
from psoma.paper.components import Tour
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.reporting.plots import colour, dots

Node = tuple[str, int]  # of the graph: the "begin" or "end" of an index's tour, or one of these
_SOURCE = ("source", 0)
_SINK = ("sink", 0)
Cell = tuple[int, int]  # of the table: vehicles k, and index i
_TAKE = colour(2)  # green, as the captions say
_SKIP = colour(3)  # pink


def split(order: Sequence[int], result: Result) -> None:
    """An order with the tours that the split takes from it, and the same tours on the map."""
    _, (above, below) = plt.subplots(2, figsize=(7, 5.6), height_ratios=(1, 9))
    pen.draw_strips(above, {"order": pen.order_strip(order, result)})
    title = f"{result.instance.name}: profit {result.profit:g}"
    pen.draw_map(below, result, title, numbered=True)


def saturated_tours(instance: Instance, order: Sequence[int]) -> None:
    """Under an order, the saturated tour of each index. Those of the split are in colour."""
    n = len(order)
    tours = components.saturated_tours(instance, order)
    chosen = _chosen(instance, order)
    _, (above, ax) = plt.subplots(2, figsize=(8, 4.6), height_ratios=(1, 4), sharex=True)
    profits = [instance.profits[customer] for customer in order]
    rows = {"order": pen.plain_strip(order), "profit": pen.plain_strip(profits, BLANK)}
    pen.draw_strips(above, rows)
    for tour in tours:
        shade = chosen.get(tour.begin, PALE)
        size = tour.end - tour.begin
        ax.barh(y=tour.begin, width=size - 0.1, height=0.8, left=tour.begin - 0.45, color=shade)
        middle = tour.begin + (size - 1) / 2
        pen.write(ax, (middle, tour.begin), f"{tour.profit:g}", shade)
    ax.set(xticks=range(n), yticks=range(n), ylim=(n - 0.4, -0.6))
    ax.set(xlabel="index in the order", ylabel="the tour that begins at index")
    ax.grid(False)
    above.set_title(f"{instance.name}: saturated tours and their profits")


def auxiliary_graph(instance: Instance, order: Sequence[int]) -> None:
    """The split's graph: a row per saturated tour, free arcs in grey, the longest path bold."""
    n = len(order)
    tours = components.saturated_tours(instance, order)
    chosen = _chosen(instance, order)
    at = _places_of_nodes(tours)
    path = [_SOURCE, *((side, i) for i in chosen for side in ("begin", "end")), _SINK]
    _, ax = plt.subplots(figsize=(8, 4.8))
    for arc in components.auxiliary_graph(instance, order):
        ends = (at[arc.origin], at[arc.destination])
        on_path = (arc.origin, arc.destination) in pairwise(path)
        if arc.tour:
            pen.draw_arrow(ax, *ends, chosen.get(arc.tour.begin, "0.35"), 2.6 if on_path else 1.3)
            x, y = np.mean(ends, axis=0)
            pen.write(ax, (x, y - 0.35), f"{arc.tour.profit:g}")
        elif on_path:
            pen.draw_arrow(ax, *ends, "black", 1.4)
        else:
            pen.draw_arrow(ax, *ends, "0.86", 0.6)
    dots(ax, np.array(list(at.values())), s=22, color="0.2", zorder=4)
    for node, name, offset in ((_SOURCE, "source", 0.55), (_SINK, "sink", -0.55)):
        x, y = at[node]
        pen.write(ax, (x, y + offset), name)
    ax.set(xticks=range(n), yticks=range(n), ylim=(n, -1.2), xlabel="index in the order")
    ax.set(ylabel="the tour that begins at index", title=f"{instance.name}: auxiliary graph")
    ax.grid(False)


def split_table(instance: Instance, order: Sequence[int]) -> HTML:
    """A stepper that fills the split's table, with the two cells that give each new one."""
    n = len(order)
    table = components.split_table(instance, order)
    m = len(table) - 1
    tours = components.saturated_tours(instance, order)
    shown = table.copy()
    shown[1:, :n] = np.nan  # not filled in yet
    title = f"{instance.name}: the split's table"

    def steps() -> Iterator[str]:
        _draw_table(pen.plain_strip(order), shown, {}, title)
        yield "With no vehicle (the top row) or no customer (the last column), the profit is 0."
        for tour in reversed(tours):
            i = tour.begin
            in_tour = Strip(order, [_TAKE if i <= at < tour.end else PALE for at in range(n)])
            for k in range(1, m + 1):
                shown[k, i] = table[k, i]
                marks = {(k, i): "black", (k, i + 1): _SKIP, (k - 1, tour.end): _TAKE}
                _draw_table(in_tour, shown, marks, title)
                rest = table[k - 1, tour.end]
                yield (
                    f"Skipping index {i} gives {table[k, i + 1]:g} (pink). Taking its tour gives "
                    f"{tour.profit:g} + {rest:g} = {tour.profit + rest:g} (green). "
                    f"So B[{k}][{i}] is worth {table[k, i]:g}."
                )
        chosen = _chosen(instance, order)
        marks = {(m - used, i): chosen[i] for used, i in enumerate(chosen)}
        _draw_table(pen.order_strip(order, components.split(instance, order)), shown, marks, title)
        yield f"The answer is B[{m}][0] = {table[m, 0]:g}. Each coloured cell takes one tour."

    return stepper(steps())


def _draw_table(order: Strip, table: np.ndarray, marks: Mapping[Cell, str], title: str) -> None:
    columns = range(table.shape[1])
    rows = {"order": order}
    for k, profits in enumerate(table):
        rows[f"B[{k}]"] = Strip(profits, [marks.get((k, i), PALE) for i in columns])
    _, ax = plt.subplots(figsize=(8, 1.1 + 0.45 * len(rows)))
    pen.draw_strips(ax, rows)
    pen.rule_under(ax, 0)
    ax.tick_params(labelbottom=True)
    ax.set(xticks=columns, xlabel="index i", title=title)


def _places_of_nodes(tours: Sequence[Tour]) -> dict[Node, Point]:
    """Each tour's arc lies where its bar does in `saturated_tours`."""
    n = len(tours)
    at = {_SOURCE: (-2.0, n - 1.0), _SINK: (n + 1.5, 0.0)}
    for tour in tours:
        at["begin", tour.begin] = (tour.begin, tour.begin)
        at["end", tour.begin] = (tour.end - 0.35, tour.begin)
    return at


def _chosen(instance: Instance, order: Sequence[int]) -> dict[int, str]:
    """The colour of each index at which the split begins a tour."""
    routes = components.split(instance, order).routes
    return {order.index(route[1]): colour(index) for index, route in enumerate(routes)}
