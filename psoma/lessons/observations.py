"""Runs a reader's own functions and notes what they do, so that `drawings` can show it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from psoma.components import Child
from psoma.errors import InputError
from psoma.failures import Failure
from psoma.lessons.demonstrations import result_of
from psoma.paper.plain import Order, Particle, Position
from psoma.paper.variants.guards import Checks, Guard
from psoma.paper.variants.parts import PARTS, Function, Variant
from psoma.paper.variants.running import VariantMethod
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.search.stopping import StoppingCriterion
from psoma.solve import parameters_of, warm_up

UNTRACED = -1  # in place of a parent's number, for a customer that the crossover wrote anew
Leg = frozenset[int]  # the two places that it joins, since a way is the same in both directions


def checked(function: Function, customers: Iterable[int], part: str | None = None) -> Function:
    """A reader's part of `plain.py`, which is named if it fails or returns the wrong thing.

    `customers` are those that an order holds. The part is by default the function's own name.
    """
    name = part or function.__name__
    gives = PARTS.get(name, "anything")
    guard = Guard(name, function, [name], Checks(list(customers)), gives, function)

    def call(*arguments: Any) -> Any:
        try:
            value = guard(*arguments)
            return list(value) if gives.startswith("yields") else value
        except Failure as failure:
            raise InputError(f"your {name} failed: {failure.problem}") from failure.__cause__

    return call


class _Tagged(int):
    """A customer's number that remembers which parent it stood in."""

    parent: int


def traced(
    crossover: Callable[..., Order],
    parents: Sequence[Order],
    w: float,
    c1: float,
    c2: float,
    rng: Random,
) -> Child:
    """What `crossover` makes of these arguments, with the parent that gave each customer."""
    marked = [[_Tagged(customer) for customer in order] for order in parents]
    for parent, order in enumerate(marked):
        for customer in order:
            customer.parent = parent
    child = checked(crossover, parents[0], "crossover")(marked, w, c1, c2, rng)
    return Child([int(i) for i in child], [getattr(i, "parent", UNTRACED) for i in child])


def legs_of(result: Result) -> set[Leg]:
    return {frozenset(pair) for route in result.routes for pair in pairwise(route)}


def inherited_legs(parents: Sequence[Result], child: Child) -> dict[Leg, int]:
    """The legs of the parents' routes that pass to the child, each with its parent's number.

    A leg between customers passes if the parent gave both and they are still side by side. One
    from the start or to the end passes with its customer.
    """
    giver = dict(zip(child.order, child.parents, strict=True))
    side_by_side = {frozenset(pair) for pair in pairwise(child.order)}
    inherited = {}
    for parent, result in enumerate(parents):
        for leg in legs_of(result):
            givers = [giver[stop] for stop in leg if stop in giver]
            if set(givers) == {parent} and (len(givers) == 1 or leg in side_by_side):
                inherited[leg] = parent
    return inherited


def most_mixed(parents: Sequence[Result], children: Iterable[Child]) -> Child:
    """The child that inherits most legs from the parent that gives it fewest."""

    def fewest(child: Child) -> int:
        givers = list(inherited_legs(parents, child).values())
        return min(givers.count(parent) for parent in range(len(parents)))

    return max(children, key=fewest)


class Offer(NamedTuple):
    """A child that was offered to the local bests, and what became of them."""

    child: Position
    before: list[Position]
    after: list[Position]
    discovery: bool

    @property
    def replaced(self) -> list[int]:
        """The particles that now have another local best."""
        pairs = zip(self.before, self.after, strict=True)
        return [x for x, (old, new) in enumerate(pairs) if old is not new]


def offers(
    update_lbest: Callable[..., bool], S: list[Particle], children: Iterable[Position], delta: float
) -> Iterator[Offer]:
    """Offer each child to the swarm S, as if the particles had moved there in turn."""
    for move, child in enumerate(children):
        S[move % len(S)].pos = child
        before = [x.lbest for x in S]
        discovery = checked(update_lbest, child.order, "update_lbest")(S, child, delta)
        yield Offer(child, before, [x.lbest for x in S], discovery)


class Generation(NamedTuple):
    """The local bests, after every particle has moved once more."""

    profits: list[float]
    lengths: list[float]
    best: Result


def generations(
    instance: Instance, variant: Variant, seed: int, most: int | None = None, **keywords: Any
) -> list[Generation]:
    """The run of `solve(instance, variant, seed, **keywords)`: its start, and each generation."""
    seen = []

    def note(S: list[Particle]) -> None:
        profits = [x.lbest.profit for x in S]
        lengths = [x.lbest.length for x in S]
        best = max([x.lbest for x in S], key=lambda lbest: (lbest.profit, -lbest.length))
        seen.append(Generation(profits, lengths, result_of(instance, best.tours)))

    parameters = parameters_of(variant, keywords)
    stopping = StoppingCriterion(
        max_evaluations=None if most is None else (1 + most) * parameters.particles
    )
    warm_up(variant)
    VariantMethod(variant, note).search(
        instance, parameters, seed, stopping, workers=1, initial=None
    )
    if stopping.stop == "interrupted":
        raise KeyboardInterrupt  # Half a run would pass for a whole one in the picture.
    return seen
