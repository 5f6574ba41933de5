"""The pictures of lesson 02: saturated tours, the graph that they form, and the split's table.

They are drawn from the functions that they are given, so that a reader's edits show.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, product

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML

from psoma.components import Tour
from psoma.lessons import longest_path as graph
from psoma.lessons.controls import stepper
from psoma.lessons.demonstrations import problem_of, result_of
from psoma.lessons.drawings import primitives as draw
from psoma.lessons.drawings.primitives import BLANK, PALE, Strip
from psoma.lessons.longest_path import SINK, SOURCE
from psoma.lessons.observations import checked
from psoma.paper import plain
from psoma.plots import colour, dots
from psoma.problem.instance import Instance
from psoma.problem.result import Result

Cell = tuple[int, int]  # of the table: vehicles k, and index i
_TAKE = colour(2)  # green, as the captions say
_SKIP = colour(3)  # pink
Saturate = Callable[[plain.Problem, plain.Order, int], plain.Tour]
Split = Callable[[plain.Problem, plain.Order], plain.Position]


def split(order: Sequence[int], result: Result, title: str | None = None) -> None:
    """An order with the tours that the split takes from it, and the same tours on the map."""
    _, (above, below) = plt.subplots(2, figsize=(7, 5.6), height_ratios=(1, 9))
    draw.strips(above, {"order": draw.order_strip(order, result)})
    title = title or f"{result.instance.name}: profit {result.profit:g}"
    draw.route_map(below, result, title, numbered=True)


def saturated_tours(instance: Instance, order: Sequence[int], saturated_tour: Saturate) -> None:
    """Under an order, the saturated tour of each index. The best choice of them is in colour."""
    n = len(order)
    tours = _tours_of(instance, order, saturated_tour)
    chosen = _longest_path(tours, instance.vehicles)
    _, (above, ax) = plt.subplots(2, figsize=(8, 4.6), height_ratios=(1, 4), sharex=True)
    profits = [instance.profits[customer] for customer in order]
    rows = {"order": draw.plain_strip(order), "profit": draw.plain_strip(profits, BLANK)}
    draw.strips(above, rows)
    for tour in tours:
        shade = chosen.get(tour.begin, PALE)
        size = tour.end - tour.begin
        ax.barh(y=tour.begin, width=size - 0.1, height=0.8, left=tour.begin - 0.45, color=shade)
        middle = tour.begin + (size - 1) / 2
        draw.text(ax, (middle, tour.begin), f"{tour.profit:g}", shade)
    ax.set(xticks=range(n), yticks=range(n), ylim=(n - 0.4, -0.6))
    ax.set(xlabel="index in the order", ylabel="the tour that begins at index")
    ax.grid(False)
    above.set_title(f"{instance.name}: saturated tours and their profits")


def auxiliary_graph(instance: Instance, order: Sequence[int], saturated_tour: Saturate) -> None:
    """The split's graph: a row per saturated tour, free arcs in grey, the longest path bold."""
    n = len(order)
    tours = _tours_of(instance, order, saturated_tour)
    chosen = _longest_path(tours, instance.vehicles)
    at = {SOURCE: (-2.0, n - 1.0), SINK: (n + 1.5, 0.0)}
    for tour in tours:  # Each tour's arc lies where its bar does in `saturated_tours`.
        at["begin", tour.begin] = (tour.begin, tour.begin)
        at["end", tour.begin] = (tour.end - 0.35, tour.begin)
    path = [SOURCE, *((side, i) for i in chosen for side in ("begin", "end")), SINK]
    _, ax = plt.subplots(figsize=(8, 4.8))
    for arc in graph.auxiliary_graph(tours):
        ends = (at[arc.origin], at[arc.destination])
        on_path = (arc.origin, arc.destination) in pairwise(path)
        if arc.tour:
            draw.arrow(ax, *ends, chosen.get(arc.tour.begin, "0.35"), 2.6 if on_path else 1.3)
            x, y = np.mean(ends, axis=0)
            draw.text(ax, (x, y - 0.35), f"{arc.tour.profit:g}")
        elif on_path:
            draw.arrow(ax, *ends, "black", 1.4)
        else:
            draw.arrow(ax, *ends, "0.86", 0.6)
    dots(ax, np.array(list(at.values())), s=22, color="0.2", zorder=4)
    for node, name, offset in ((SOURCE, "source", 0.55), (SINK, "sink", -0.55)):
        x, y = at[node]
        draw.text(ax, (x, y + offset), name)
    ax.set(xticks=range(n), yticks=range(n), ylim=(n, -1.2), xlabel="index in the order")
    ax.set(ylabel="the tour that begins at index")
    ax.set_title(f"{instance.name}: auxiliary graph")
    ax.grid(False)


def split_table(
    instance: Instance,
    order: Sequence[int],
    saturated_tour: Saturate,
    split: Split,
) -> HTML:
    """A stepper that fills the split's table, with the two cells that give each new one."""
    n = len(order)
    top = problem_of(instance)
    m = top.m
    table = np.zeros((m + 1, n + 1))
    for k, i in product(range(1, m + 1), range(n)):  # By its meaning, a cell is a smaller split.
        rest = list(order[i:])
        table[k, i] = checked(split, rest, "split")(top._replace(m=k), rest).profit
    tours = _tours_of(instance, order, saturated_tour)
    shown = table.copy()
    shown[1:, :n] = np.nan  # not filled in yet
    title = f"{instance.name}: the split's table"

    def steps() -> Iterator[str]:
        _draw_table(draw.plain_strip(order), shown, {}, title)
        yield "With no vehicle (the row B[0]) or no customer (the last column), the profit is 0."
        for tour in reversed(tours):
            i = tour.begin
            in_tour = Strip(order, [_TAKE if i <= at < tour.end else PALE for at in range(n)])
            for k in range(1, m + 1):
                shown[k, i] = table[k, i]
                marks = {(k, i): "black", (k, i + 1): _SKIP, (k - 1, tour.end): _TAKE}
                _draw_table(in_tour, shown, marks, title)
                yield _sum_for(table, k, tour)
        answer = split(top, list(order))
        begins = [order.index(tour[0]) for tour in answer.tours if tour]
        marks = {(m - used, i): colour(used) for used, i in enumerate(begins)}
        _draw_table(draw.order_strip(order, result_of(instance, answer.tours)), shown, marks, title)
        yield f"The answer is B[{m}][0] = {table[m, 0]:g}. Each coloured cell takes one tour."

    return stepper(steps(), still=(-2, -1))


def _sum_for(table: np.ndarray, k: int, tour: Tour) -> str:
    """How the cell of k vehicles and this tour's index comes about."""
    i = tour.begin
    skip = table[k, i + 1]
    rest = table[k - 1, tour.end]
    take = tour.profit + rest
    follows = np.isclose(table[k, i], max(skip, take))
    return (
        f"Skipping index {i} gives {skip:g} (pink). "
        f"Taking its tour gives {tour.profit:g} + {rest:g} = {take:g} (green). "
        f"{'So' if follows else 'Yet by this split'} B[{k}][{i}] is worth {table[k, i]:g}."
    )


def _draw_table(order: Strip, table: np.ndarray, marks: Mapping[Cell, str], title: str) -> None:
    columns = range(table.shape[1])
    rows = {"order": order}
    for k, profits in enumerate(table):
        rows[f"B[{k}]"] = Strip(profits, [marks.get((k, i), PALE) for i in columns])
    _, ax = plt.subplots(figsize=(8, 1.1 + 0.45 * len(rows)))
    draw.strips(ax, rows)
    draw.rule_under(ax, 0)
    ax.tick_params(labelbottom=True)
    ax.set(xticks=columns, xlabel="index i", title=title)


def _tours_of(instance: Instance, order: Sequence[int], saturated_tour: Saturate) -> list[Tour]:
    """The tour of each index, as the stretch of the order that the split takes it for."""
    top = problem_of(instance)
    tours = []
    for i in range(len(order)):
        tour = checked(saturated_tour, order, "saturated_tour")(top, list(order), i)
        end = min(i + len(tour), len(order))
        tours.append(Tour(i, end, plain.profit(top, tour), plain.length(top, tour)))
    return tours


def _longest_path(tours: Sequence[Tour], vehicles: int) -> dict[int, str]:
    """The colour of each index whose tour is among the best that do not overlap."""
    taken = graph.longest_path(graph.auxiliary_graph(tours), vehicles)
    return {tour.begin: colour(index) for index, tour in enumerate(taken)}
