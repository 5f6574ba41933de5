"""The picture of lesson 03: a move of the local search."""

import matplotlib.pyplot as plt

from psoma.components import Step
from psoma.lessons.drawings import primitives as draw


def move(before: Step, after: Step, *later: Step) -> None:
    """An order and its routes before and after a move. The customers that it moved are framed."""
    steps = {"before": before} | {f"after {step.move}": step for step in (after, *later)}
    figure = plt.figure(figsize=(8 + 2.6 * len(later), 5.2))
    panels = [["orders"] * len(steps), list(steps)]  # the orders span the row above the maps
    axes = figure.subplot_mosaic(panels, height_ratios=(len(steps), 7))  # type: ignore[arg-type]
    rows = {name: draw.order_strip(step.order, step.result) for name, step in steps.items()}
    draw.strips(axes["orders"], rows, framed=_moved(before, after))
    axes["orders"].set_title(before.result.instance.name)
    for name, step in steps.items():
        result = step.result
        draw.route_map(axes[name], result, "", numbered=True)
        axes[name].set_title(f"{name}\nprofit {result.profit:g}, length {sum(result.lengths):.1f}")


def _moved(before: Step, after: Step) -> set[int]:
    """The customers that a shift or a swap moved, or that a destruction removed."""
    if after.move == "destruction":
        return _served(before) - _served(after)
    if after.move == "swap":
        return set(_displaced(before, after))
    if after.move == "shift":
        return _shifted(before, after)
    return set()


def _shifted(before: Step, after: Step) -> set[int]:
    """The one customer without whom the two orders are the same, if there is one."""
    displaced = _displaced(before, after)
    outermost = displaced[:1] + displaced[-1:]
    # When two neighbours trade places either could be the one, and the served one says more.
    for one in sorted(outermost, key=lambda customer: customer not in _served(after)):
        if [i for i in before.order if i != one] == [i for i in after.order if i != one]:
            return {one}
    return set()


def _displaced(before: Step, after: Step) -> list[int]:
    """The customers that now have another index, as they stood before."""
    return [old for old, new in zip(before.order, after.order, strict=True) if old != new]


def _served(step: Step) -> set[int]:
    return {stop for route in step.result.routes for stop in route}
