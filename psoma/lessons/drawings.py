"""The pictures of notebooks 01 to 05. Each function draws one figure, or returns a stepper."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise, product
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse, FancyArrowPatch, Rectangle
from numpy.typing import ArrayLike

from psoma.lessons.controls import stepper
from psoma.paper import components
from psoma.paper.components import Child, Step, Sweep
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.reporting.plots import GREY, PALETTE, colour, dots, plot_routes

PARENTS = ("own position", "local best", "swarm's best")
MOVES = {"start": GREY, "shift": PALETTE[0], "swap": PALETTE[1], "repair": PALETTE[2]}
_PALE, _BLANK = "#E8E8E8", "white"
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
    """An order with the tours that the split takes from it, and the same tours on the map."""
    top, below = plt.subplots(2, figsize=(7, 5.6), height_ratios=(1, 9))[1]
    _strips(top, {"order": (order, _route_colours(order, result))})
    _map(below, result, f"{result.instance.name}: profit {result.profit:g}", numbered=True)


def saturated_tours(instance: Instance, order: Sequence[int]) -> None:
    """Under an order, the saturated tour of each index. Those of the split are in colour."""
    tours, chosen = components.saturated_tours(instance, order), _chosen(instance, order)
    top, ax = plt.subplots(2, figsize=(8, 4.6), height_ratios=(1, 4), sharex=True)[1]
    profits = [instance.profits[customer] for customer in order]
    _strips(
        top, {"order": (order, [_PALE] * len(order)), "profit": (profits, [_BLANK] * len(order))}
    )
    for tour in tours:
        shade = chosen.get(tour.begin, _PALE)
        ax.barh(tour.begin, tour.end - tour.begin - 0.1, 0.8, tour.begin - 0.45, color=shade)
        _text(ax, ((tour.begin + tour.end - 1) / 2, tour.begin), f"{tour.profit:g}", shade)
    ax.set(xticks=range(len(order)), yticks=range(len(order)), ylim=(len(order) - 0.4, -0.6))
    ax.set(xlabel="index in the order", ylabel="the tour that begins at index")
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
    ax.set(xticks=range(n), yticks=range(n), ylim=(n, -1.2), xlabel="index in the order")
    ax.set(ylabel="the tour that begins at index", title=f"{instance.name}: auxiliary graph")
    ax.grid(False)


def split_table(instance: Instance, order: Sequence[int]) -> HTML:
    """A stepper that fills the split's table, with the two cells that give each new one."""
    table, n = components.split_table(instance, order), len(order)
    tours, m = components.saturated_tours(instance, order), len(table) - 1
    known = np.ones(table.shape, bool)
    known[1:, :n] = False

    def draw(shades: list[str], marks: Mapping[tuple[int, int], str]) -> None:
        rows: dict[str, Any] = {"order": (order, shades)}
        for k, row in enumerate(np.where(known, table, np.nan)):
            rows[f"B[{k}]"] = row, [marks.get((k, i), _PALE) for i in range(n + 1)]
        ax = plt.subplots(figsize=(8, 1.1 + 0.45 * len(rows)))[1]
        _strips(ax, rows)
        ax.axhline(0.5, color="black", linewidth=0.8)
        ax.tick_params(labelbottom=True)
        ax.set(xticks=range(n + 1), xlabel="index i", title=f"{instance.name}: the split's table")

    def steps() -> Iterator[str]:
        draw([_PALE] * n, {})
        yield "With no vehicle (the top row) or no customer (the last column), the profit is 0."
        for (i, end, profit, _), k in product(reversed(tours), range(1, m + 1)):
            known[k, i], rest = True, table[k - 1, end]
            marks = {(k, i): "black", (k, i + 1): colour(3), (k - 1, end): colour(2)}
            draw([colour(2) if i <= index < end else _PALE for index in range(n)], marks)
            yield (
                f"Skipping index {i} gives {table[k, i + 1]:g} (pink). Taking its tour gives "
                f"{profit:g} + {rest:g} = {profit + rest:g} (green). "
                f"So B[{k}][{i}] is worth {table[k, i]:g}."
            )
        taken = enumerate(_chosen(instance, order).items())
        marks = {(m - used, i): shade for used, (i, shade) in taken}
        draw(_route_colours(order, components.split(instance, order)), marks)
        yield f"The answer is B[{m}][0] = {table[m, 0]:g}. Each coloured cell takes one tour."

    return stepper(steps())


def move(before: Step, after: Step | None, *later: Step) -> None:
    """An order and its routes before and after a move. The customers that it moved are framed."""
    if after is None:
        print("This neighbourhood found no improvement here. Try another seed.")
        return
    steps = {"before": before} | {f"after {step.move}": step for step in (after, *later)}
    figure = plt.figure(figsize=(8 + 2.6 * len(later), 5.2))
    axes = figure.subplot_mosaic(
        [["orders"] * len(steps), list(steps)], height_ratios=(len(steps), 7)
    )
    rows = {name: (s.order, _route_colours(s.order, s.result)) for name, s in steps.items()}
    _strips(axes["orders"], rows, framed=_moved(before, after))
    axes["orders"].set_title(before.result.instance.name)
    for name, (_, _, result) in steps.items():
        _map(axes[name], result, "", numbered=True)
        axes[name].set_title(f"{name}\nprofit {result.profit:g}, length {sum(result.lengths):.1f}")


def descent(steps: Sequence[Step]) -> None:
    """Profit and length after each improvement, coloured by the neighbourhood that found it."""
    top, below = plt.subplots(2, figsize=(7, 4.6), sharex=True)[1]
    values = np.array([(step.result.profit, sum(step.result.lengths)) for step in steps])
    for ax, series, label in zip((top, below), values.T, ("profit", "total length"), strict=True):
        ax.plot(series, color=GREY)
        for (name, shade), marker in zip(MOVES.items(), "os^D", strict=True):
            found = [index for index, step in enumerate(steps) if step.move == name]
            ax.plot(found, series[found], marker, color=shade, label=name)
        ax.set_ylabel(label)
    top.set_title(f"{steps[0].result.instance.name}: one local search (live)")
    top.legend(ncols=4, loc="lower right")
    below.set_xlabel("improvements made")
    below.locator_params(axis="x", integer=True)


def compare(profits: pd.DataFrame, best: float, title: str) -> None:
    """A row of dots for each column of profits, beside the profit that the whole method reaches."""
    ax = plt.subplots(figsize=(9, 1.1 + 0.45 * profits.shape[1]))[1]
    sns.stripplot(profits, orient="h", color=colour(0), alpha=0.45, jitter=False, ax=ax)
    ax.plot(profits.mean(), profits.columns, "k|", markersize=18, mew=2, label="mean")
    ax.axvline(best, color=colour(1), linestyle="--", label="the whole of PSOMA")
    ax.set(xlabel="profit", ylim=(profits.shape[1] - 0.5, -0.5), title=title)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def race(scores: pd.DataFrame, rivals: str, measures: Sequence[str], title: str) -> None:
    """A panel for each measure: its mean by generation, within two standard errors."""
    figure, axes = plt.subplots(1, len(measures), figsize=(9, 3.6))
    for ax, measure in zip(axes, measures, strict=True):
        legend = ax is axes[-1]
        sns.lineplot(
            scores, x="generation", y=measure, hue=rivals, errorbar=("se", 2), legend=legend, ax=ax
        )
    figure.suptitle(title)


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


def cutting(
    parents: Sequence[Sequence[int]],
    starts: Mapping[int, int],
    segments: Mapping[int, Sequence[int]],
    child: Sequence[int],
) -> HTML:
    """A stepper through one crossover. `starts` has each parent's r, in the sequence of cutting."""
    giver = {customer: parent for parent in segments for customer in segments[parent]}
    shades = [[_PALE] * len(child) for _ in parents]

    def draw(cut: list[int], linked: Sequence[int] = ()) -> None:
        rows = dict(zip(PARENTS, zip(parents, shades, strict=True), strict=True))
        pieces = [customer for parent in cut for customer in segments[parent]]
        for name, row in (("segments as cut", pieces), ("new position", linked)):
            rows[name] = row, [colour(giver[customer]) for customer in row]
        ax = plt.subplots(figsize=(9, 3.8))[1]
        _strips(ax, rows, height=0.6)
        ax.axhline(2.5, color="black", linewidth=0.8)
        for turn, parent in enumerate(cut, 1):
            ax.plot(starts[parent], parent - 0.42, "kv", markersize=7, clip_on=False)
            ax.text(starts[parent] - 0.3, parent - 0.42, f"cut {turn}", ha="right", va="center")

    def steps() -> Iterator[str]:
        cut: list[int] = []
        draw(cut)
        yield "The three parents. No customer is taken yet, so M is empty."
        for parent, r in starts.items():
            segment = segments[parent]
            for other in set(starts) - set(cut):
                for index in map(parents[other].index, segment):
                    shades[other][index] = colour(parent) if other == parent else _BLANK
            cut.append(parent)
            draw(cut)
            left = sum(customer in segment for customer in parents[parent][:r])
            yield (
                f"Cut {len(cut)} ({PARENTS[parent]}) takes {len(segment)} customers: "
                f"{len(segment) - left} from the marker rightwards, and {left} from its left. "
                "A customer without a box was taken before its row was cut, and is passed over."
            )
        draw(cut, child)
        yield "The three segments are linked, in a sequence that is drawn afresh."

    return stepper(steps())


def children(families: Mapping[str, Sequence[Child]]) -> None:
    """For each setting, a row per child, coloured by the parent that gave each customer."""
    figure, axes = plt.subplots(1, len(families), figsize=(9, 3), sharey=True, squeeze=False)
    for ax, (title, family) in zip(axes[0], families.items(), strict=True):
        for row, child in enumerate(family, 1):
            segments = [(parent, len(list(same))) for parent, same in groupby(child.parents)]
            parents, sizes = np.array(segments).T
            ax.barh(row, sizes, 1, sizes.cumsum() - sizes, color=[colour(p) for p in parents])
        ax.set(title=title, xlabel="index in the child", yticks=[], xmargin=0, ymargin=0)
    axes[0, 0].set_ylabel("each row is one child")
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
    """A stepper through up to `most` generations: the first, the last, and rises of the profit."""
    profits = np.array([generation.profits for generation in sweeps])
    top, floor = profits.max(axis=1), profits.min(axis=1)
    notable = sorted({0, *(np.flatnonzero(np.diff(top)) + 1), len(sweeps) - 1})

    def steps() -> Iterator[str]:
        for pick in np.unique(np.linspace(0, len(notable) - 1, most).round().astype(int)):
            now = notable[pick]
            left, right = plt.subplots(1, 2, figsize=(9, 4.2))[1]
            best, past = sweeps[now].best, np.arange(now + 1)
            _map(left, _by_bearing(best), f"{best.instance.name}: the swarm's best (live)")
            right.fill_between(past, floor[past], top[past], color=GREY, label="worst to best")
            right.plot([now] * profits.shape[1], profits[now], "k_", label="each local best now")
            right.set_xscale("symlog", linthresh=1, linscale=0.3)
            right.xaxis.set_major_formatter("{x:g}")
            right.set(xlim=(-0.3, 1.2 * len(sweeps)), ylim=(0.8 * top[0], 1.02 * top.max()))
            right.set(xlabel="generation (log scale)", ylabel="profit", title="the local bests")
            right.legend(loc="lower right")
            yield (
                f"After {now} of {len(sweeps) - 1} generations the swarm's best is worth "
                f"{top[now]:g}, and the worst {floor[now]:g}."
            )

    return stepper(steps())


def _map(ax: Axes, result: Result, title: str, numbered: bool = False) -> None:
    instance = result.instance
    plot_routes(instance, result.routes, ax, title, legend=False)
    ax.margins(0.1)
    xy = np.asarray(instance.xy)
    for customer in instance.customers if numbered and instance.xy is not None else ():
        # The other places push the number away from themselves, the near ones hardest.
        away = (xy[customer] - xy).T @ np.maximum(instance.travel[customer], 1e-9) ** -3
        offset = 10 * away / (np.hypot(*away) or 1)
        label = ax.annotate(str(customer), xy[customer], offset, textcoords="offset points", size=9)
        label.set(ha="center", va="center", zorder=6)


def _by_bearing(result: Result) -> Result:
    """The routes in order round the start, so that each keeps its colour from frame to frame."""
    xy = np.asarray(result.instance.xy)
    routes = sorted(result.routes, key=lambda r: np.arctan2(*(xy[r].mean(axis=0) - xy[r[0]])))
    return Result(result.instance, routes)


def _moved(before: Step, after: Step) -> set[int]:
    """The customers that a shift or a swap moved, or that a destruction removed."""
    served = {stop for route in after.result.routes for stop in route}
    if after.move == "destruction":
        return {stop for route in before.result.routes for stop in route} - served
    changed = [old for old, new in zip(before.order, after.order, strict=True) if old != new]
    if after.move != "shift":
        return set(changed) if after.move == "swap" else set()
    # When two neighbours trade places either could be the one, and the served one says more.
    for one in sorted((changed[0], changed[-1]), key=lambda customer: customer not in served):
        if [c for c in before.order if c != one] == [c for c in after.order if c != one]:
            return {one}
    return set()


def _chosen(instance: Instance, order: Sequence[int]) -> dict[int, str]:
    """The colour of each index at which the split begins a tour."""
    routes = components.split(instance, order).routes
    return {order.index(route[1]): colour(index) for index, route in enumerate(routes)}


def _route_colours(order: Sequence[int], result: Result) -> list[str]:
    shades = {stop: colour(index) for index, route in enumerate(result.routes) for stop in route}
    return [shades.get(customer, _PALE) for customer in order]


def _strips(
    ax: Axes,
    rows: Mapping[str, tuple[Sequence[Any], Sequence[str]]],
    framed: Collection[int] = (),
    height: float = 0.8,
) -> None:
    """Rows of numbers in coloured boxes. NaN leaves a box empty."""
    for row, (numbers, shades) in enumerate(rows.values()):
        for index, (value, shade) in enumerate(zip(numbers, shades, strict=True)):
            edge = "black" if value in framed else "none"
            corner = index - 0.45, row - height / 2
            ax.add_artist(Rectangle(corner, 0.9, height, fc=shade, ec=edge, linewidth=2))
            _text(ax, (index, row), "" if np.isnan(value) else f"{value:g}", shade)
    widest = max(len(numbers) for numbers, _ in rows.values())
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(xlim=(-0.6, widest - 0.4), ylim=(len(rows) - 0.5, -0.5), frame_on=False)
    ax.tick_params(labelbottom=False)
    ax.grid(False)


def _text(ax: Axes, at: Point, text: str, background: str = _PALE) -> None:
    ink = {_PALE: "0.1", _BLANK: "0.45"}.get(background, "white")
    ax.text(*at, text, ha="center", va="center", color=ink, fontsize=9, zorder=5, in_layout=False)


def _arrow(ax: Axes, tail: Point, head: Point, shade: str, width: float) -> None:
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 6 + 3 * width}
    ax.add_patch(FancyArrowPatch(tail, head, color=shade, lw=width, zorder=1 + width, **style))
    ax.update_datalim([tail, head])
