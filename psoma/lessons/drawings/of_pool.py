"""The first stepper of lesson 05: children being offered to the pool of local bests."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML
from matplotlib.figure import SubFigure

from psoma.lessons.controls import stepper
from psoma.lessons.demonstrations import result_of
from psoma.lessons.drawings import pen
from psoma.lessons.observations import Offer
from psoma.paper.plain import Position, performance
from psoma.problem.instance import Instance

_CHILD = "#FFF4D6"  # the backgrounds of the child and of a local best that it replaces
_LEAVING = "#FBDDD5"


class _Ruling(NamedTuple):
    """What the paper's rules prescribe for a child."""

    rule: int
    reason: str
    replaced: list[int]  # the particle whose local best must go, if any


def pool(instance: Instance, offers: Iterable[Offer], delta: float) -> HTML:
    """A stepper through children being offered to the local bests, one child a step.

    The captions tell what happened, and say so if the paper's rules prescribe something else.
    """
    offers = list(offers)
    rulings = [_ruling(offer, delta) for offer in offers]

    def steps() -> Iterator[str]:
        for offer, ruling in zip(offers, rulings, strict=True):
            _draw_pool(instance, offer.before, offer.child, offer.replaced)
            yield _caption(offer, ruling)
        last = offers[-1].after
        _draw_pool(instance, last)
        firsts = [x for x in range(len(last)) if not _similar_among(last[:x], last[x], delta)]
        yield f"The pool at the end. Different local bests: {len(firsts)} of {len(last)}."

    rules = [ruling.rule for ruling in rulings]
    return stepper(steps(), still=[rules.index(rule) for rule in set(rules)])  # a case of each


def _worst(local_bests: Sequence[Position]) -> int:
    return min(range(len(local_bests)), key=lambda x: performance(local_bests[x]))


def _similar_among(local_bests: Sequence[Position], child: Position, delta: float) -> list[int]:
    return [
        x
        for x, lbest in enumerate(local_bests)
        if lbest.profit == child.profit and abs(lbest.length - child.length) < delta
    ]


def _ruling(offer: Offer, delta: float) -> _Ruling:
    worst = _worst(offer.before)
    if performance(offer.child) <= performance(offer.before[worst]):
        return _Ruling(1, "is no better than the worst local best", [])
    if similar := _similar_among(offer.before, offer.child, delta):
        reason = f"particle {similar[0] + 1} has the same profit and length"
        return _Ruling(2, f"beats the worst local best, but {reason}", similar[:1])
    reason = "none is similar"
    if any(lbest.profit == offer.child.profit for lbest in offer.before):
        reason += ", since the one with the same profit has another length"
    return _Ruling(3, f"beats the worst local best, and {reason}", [worst])


def _caption(offer: Offer, ruling: _Ruling) -> str:
    obeyed = offer.replaced == ruling.replaced
    rule = f"Rule {ruling.rule}" if obeyed else f"Against the paper's rule {ruling.rule}"
    particles = " and ".join(str(x + 1) for x in offer.replaced)
    fate = f"replaces the local best of particle {particles}" if particles else "is dropped"
    counts = "a discovery" if offer.discovery else "no discovery"
    return (
        f"The child earns {offer.child.profit:g}. It {ruling.reason}. "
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
    pen.draw_bare_map(above, result, title)
    above.margins(0.12)
    pen.draw_strips(below, {"": pen.order_strip(position.order, result)})
    below.set_xticks([])
    card.text(0.5, 0.04, fate, ha="center", fontweight="bold")
