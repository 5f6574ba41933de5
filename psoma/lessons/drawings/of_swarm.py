"""The steppers of lesson 05: the swarm by generation, and the update of the local bests."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from psoma.lessons.controls import stepper
from psoma.lessons.demonstrations import result_of
from psoma.lessons.drawings import primitives as draw
from psoma.lessons.observations import Generation, Offer
from psoma.paper.plain import Position, performance
from psoma.plots import GREY
from psoma.problem.instance import Instance
from psoma.problem.result import Result

_CHILD = "#FFF4D6"  # the backgrounds of the child and of a local best that it replaces
_LEAVING = "#FBDDD5"


def swarm(generations: Sequence[Generation], most: int = 8) -> HTML:
    """A stepper through up to `most` generations: the first, the last, and rises of the profit."""
    profits = np.array([generation.profits for generation in generations])  # a row a generation

    def steps() -> Iterator[str]:
        for now in _notable(profits.max(axis=1), most):
            _, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2))
            best = generations[now].best
            title = f"{best.instance.name}: the swarm's best (live)"
            draw.route_map(left, _by_bearing(best), title)
            _draw_local_bests(right, profits, now)
            yield (
                f"After {now} of {len(generations) - 1} generations the swarm's best is worth "
                f"{profits[now].max():g}, and the worst {profits[now].min():g}."
            )

    return stepper(steps())


def _notable(highest: np.ndarray, most: int) -> list[int]:
    """The first generation, the last, and an even choice of those in which the profit changes."""
    changes = np.flatnonzero(np.diff(highest)) + 1
    notable = sorted({0, *changes, len(highest) - 1})
    picks = np.linspace(0, len(notable) - 1, most).round().astype(int)
    return [notable[pick] for pick in np.unique(picks)]


def _draw_local_bests(ax: Axes, profits: np.ndarray, now: int) -> None:
    """The range of their profits up to this generation, on axes that suit the whole run."""
    generations, particles = profits.shape
    past = profits[: now + 1]
    lowest = past.min(axis=1)
    highest = past.max(axis=1)
    ax.fill_between(range(now + 1), lowest, highest, color=GREY, label="worst to best")
    ax.plot([now] * particles, profits[now], "k_", label="each local best now")
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(-0.3, 1.2 * generations), ylim=(0.8 * highest[0], 1.02 * profits.max()))
    ax.set(xlabel="generation (log scale)", ylabel="profit", title="the local bests")
    ax.legend(loc="lower right")


def _by_bearing(result: Result) -> Result:
    """The routes in order round the start, so that each keeps its colour from frame to frame."""
    xy = np.asarray(result.instance.xy)

    def bearing(route: list[int]) -> float:
        east, north = xy[route].mean(axis=0) - xy[route[0]]
        return np.arctan2(east, north)

    return Result(result.instance, sorted(result.routes, key=bearing))


class _Prescription(NamedTuple):
    """What the paper's rules prescribe for a child."""

    rule: int
    reason: str
    replaced: list[int]  # the particle whose local best must go, if any


def pool(instance: Instance, offers: Iterable[Offer], delta: float) -> HTML:
    """A stepper through children being offered to the local bests, one child a step.

    The captions tell what happened, and say so if the paper's rules prescribe something else.
    """
    offers = list(offers)
    prescriptions = [_prescription(offer, delta) for offer in offers]

    def steps() -> Iterator[str]:
        for offer, expected in zip(offers, prescriptions, strict=True):
            _draw_pool(instance, offer.before, offer.child, offer.replaced)
            yield _caption(offer, expected)
        last = offers[-1].after
        _draw_pool(instance, last)
        firsts = [x for x in range(len(last)) if not _similar_among(last[:x], last[x], delta)]
        yield f"The pool at the end. Different local bests: {len(firsts)} of {len(last)}."

    rules = [expected.rule for expected in prescriptions]
    return stepper(steps(), still=[rules.index(rule) for rule in set(rules)])  # a case of each


def _worst(local_bests: Sequence[Position]) -> int:
    return min(range(len(local_bests)), key=lambda x: performance(local_bests[x]))


def _similar_among(local_bests: Sequence[Position], child: Position, delta: float) -> list[int]:
    return [
        x
        for x, lbest in enumerate(local_bests)
        if lbest.profit == child.profit and abs(lbest.length - child.length) < delta
    ]


def _prescription(offer: Offer, delta: float) -> _Prescription:
    worst = _worst(offer.before)
    if performance(offer.child) <= performance(offer.before[worst]):
        return _Prescription(1, "is no better than the worst local best", [])
    if similar := _similar_among(offer.before, offer.child, delta):
        reason = f"particle {similar[0] + 1} has the same profit and length"
        return _Prescription(2, f"beats the worst local best, but {reason}", similar[:1])
    reason = "none is similar"
    if any(lbest.profit == offer.child.profit for lbest in offer.before):
        reason += ", since the one with the same profit has another length"
    return _Prescription(3, f"beats the worst local best, and {reason}", [worst])


def _caption(offer: Offer, expected: _Prescription) -> str:
    obeyed = offer.replaced == expected.replaced
    rule = f"Rule {expected.rule}" if obeyed else f"Against the paper's rule {expected.rule}"
    particles = " and ".join(str(x + 1) for x in offer.replaced)
    fate = f"replaces the local best of particle {particles}" if particles else "is dropped"
    counts = "a discovery" if offer.discovery else "no discovery"
    return (
        f"The child earns {offer.child.profit:g}. It {expected.reason}. "
        f"{rule}: it {fate}. This is {counts}."
    )


def _draw_pool(
    instance: Instance,
    local_bests: Sequence[Position],
    child: Position | None = None,
    replaced: Sequence[int] = (),
) -> None:
    """A card for the child, if there is one, and then one for each local best."""
    cards = 1 + len(local_bests)
    figure = plt.figure(figsize=(2 * cards, 2.9), layout="none")  # Laying it out would be slow.
    first, *others = np.ravel(figure.subfigures(1, cards))  # type: ignore[arg-type]
    if child is not None:
        first.set_facecolor(_CHILD)
        fate = "takes a place" if replaced else "is dropped"
        _draw_card(first, instance, child, "the child", fate)
    for x, (card, lbest) in enumerate(zip(others, local_bests, strict=True)):
        heading = f"particle {x + 1}" + (", the worst" if x == _worst(local_bests) else "")
        if x in replaced:
            card.set_facecolor(_LEAVING)
        _draw_card(card, instance, lbest, heading, "is replaced" if x in replaced else "")


def _draw_card(
    card: SubFigure, instance: Instance, position: Position, heading: str, fate: str
) -> None:
    """A position's map above its order."""
    above = card.add_axes((0.06, 0.24, 0.88, 0.6))  # left, bottom, width, height
    below = card.add_axes((0.06, 0.12, 0.88, 0.1))
    result = result_of(instance, position.tours)
    title = f"{heading}\nprofit {position.profit:g}, length {position.length:.1f}"
    draw.bare_map(above, result, title)
    above.margins(0.12)
    draw.strips(below, {"": draw.order_strip(position.order, result)})
    below.set_xticks([])
    card.text(0.5, 0.04, fate, ha="center", fontweight="bold")
