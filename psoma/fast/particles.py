"""Making one position of the swarm: a permutation, its split, and an annealing of the routes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from psoma.fast.kernels.anneal import anneal
from psoma.fast.kernels.nearby import pave, wander
from psoma.fast.kernels.positions import cross, fill, load, split, unload
from psoma.fast.kernels.state import SAME_PROFIT, TIE, Cooling, State, new_state
from psoma.fast.model import Model
from psoma.search.jit import Array, Ints, unsigned
from psoma.search.rng import Rng
from psoma.search.watch import Watch

SLICE = 1024  # steps between looks at the clock
FIRST_PRICES = 1, 1, 0, 0


class Position(NamedTuple):
    """Feasible routes, as the front of a permutation."""

    order: Array
    tours: Ints  # a (begin, end) in `order` for each vehicle
    profit: float  # in the model's unit
    travel: float
    prices: tuple[float, ...]  # of time and load by the typical leg, and their common rents

    @property
    def served(self) -> Array:
        return self.order[: self.tours.max()]

    def ties(self, other: "Position") -> bool:
        return math.isclose(self.profit, other.profit, rel_tol=SAME_PROFIT)

    def beats(self, other: "Position") -> bool:
        """More profit wins, and then less travel."""
        if self.ties(other):
            return self.travel < other.travel - TIE * abs(other.travel)
        return self.profit > other.profit


class Move(NamedTuple):
    """What a position is made from: three parents to cross, one to start from, or none."""

    rng: Rng
    parents: tuple[Position, ...] = ()
    straying: bool = True
    lent: Array = np.empty(0, unsigned)


def better(one: Position, other: Position) -> Position:
    return other if other.beats(one) else one


def lend(positions: list[Position]) -> Array:
    """The routes of these positions in one array, as `borrow` reads them."""
    pieces = [apart := np.array([len(positions[0].order)], unsigned)]
    for position in positions:
        for begin, end in position.tours.tolist():
            pieces += [position.order[begin:end], apart]
    return np.concatenate(pieces)


def cut(model: Model, order: Array, rng: Rng) -> tuple[Array, Ints]:
    """The split of a permutation: customers, and a (begin, end) among them for each vehicle.

    Where vehicles differ, the kinds take turns in random order to split what is still left.
    """
    tours = np.empty((len(model.fleet), 2), np.int64)
    if not model.problem.mixed:
        split(model.problem, model.stops, model.fleet[0], order, tours)
        return order, tours
    served: list[int] = []
    for turn in np.random.default_rng(rng.tolist()).permutation(len(model.kinds)):
        kind, left = model.kinds[turn], np.ones(len(order), bool)
        found = np.empty((len(kind), 2), np.int64)
        split(model.problem, model.stops, model.fleet[kind[0]], order, found)
        for vehicle, (begin, end) in zip(kind, found.tolist(), strict=True):
            tours[vehicle], left[begin:end] = (len(served), len(served) + end - begin), False
            served += order[begin:end].tolist()
        order = order[left]
    return np.array(served, unsigned), tours


def state_of(
    model: Model, order: Array, tours: Ints, prices: tuple[float, ...] = FIRST_PRICES
) -> State:
    """A state whose routes are these tours of an order."""
    state, spacing = new_state(model.stops, model.fleet), model.problem.spacing
    load(model.problem, state, order, tours, prices[0] / spacing, prices[1] / spacing)
    state.tally["time_share"], state.tally["load_share"] = prices[2:]
    return state


def first_state(model: Model, move: Move, inertia: float) -> State:
    """The routes that a move's annealing starts from."""
    rng, parents, straying, _ = move
    prices = parents[-1].prices if parents else FIRST_PRICES
    if straying:
        walk = stray(model, rng, parents[0] if parents else None)
        return state_of(model, *cut(model, walk, rng), prices)
    if len(parents) == 1:
        return state_of(model, parents[0].order, parents[0].tours, prices)
    child, (own, local, social) = np.empty(len(model.places), unsigned), parents
    cross(rng, own.order, local.order, social.order, inertia, child)
    return state_of(model, *cut(model, child, rng), prices)


def position_of(model: Model, state: State, rng: Rng) -> Position:
    """The best routes that a state has been through."""
    order, tours = np.empty(len(model.places), unsigned), np.empty((len(model.fleet), 2), np.int64)
    unload(state.stops, model.problem.mixed, rng, order, tours)
    middle, spacing = (len(model.fleet) - 1) // 2, model.problem.spacing
    time_price, load_price = (
        min(sorted(state.routes[price].tolist())[middle] * spacing, 30.0)
        for price in ("time_price", "load_price")
    )
    *_, time_share, load_share, profit, travel = state.tally[0].item()
    return Position(order, tours, profit, travel, (time_price, load_price, time_share, load_share))


def filled(model: Model, position: Position, rng: Rng) -> Position:
    """The position with customers added, the most profitable first, until no other fits."""
    state = state_of(model, position.order, position.tours)
    others = np.sort(position.order[len(position.served) :])
    others = others[model.stops["profit"][others] > 0]
    fill(model.problem, state, others[np.argsort(-model.stops["profit"][others], kind="stable")])
    return position_of(model, state, rng)


def stray(model: Model, rng: Rng, parent: Position | None) -> Array:
    """A random walk over all customers, or else a parent with one route traded for a walk."""
    n = len(model.places)
    order, begin, end = np.arange(n, dtype=unsigned), 0, n
    if parent is not None:
        order, begin = parent.order.copy(), int(parent.tours[:, 0].max())
        end = begin + 2 + 3 * len(parent.served) // (2 * len(model.fleet))
    wander(model.problem, model.stops, rng, order, begin, end)
    if model.remote.any():
        for _ in range(len(model.fleet) if parent is None else 1):
            begin = _paved(model, rng, order, begin)
    return order


def _paved(model: Model, rng: Rng, order: Array, begin: int) -> int:
    """Mostly put a route to remote customers at `begin`, and return where it ends."""
    choices = np.random.default_rng(rng.tolist())
    rng[0] = choices.integers(2**63)
    free = np.isin(np.arange(len(order)), order[begin:])
    goals = free & model.required
    if not goals.any():
        goals = free & (model.stops["profit"][: len(order)] > 0)
    firsts = np.flatnonzero(goals & model.remote)
    if not len(firsts) or choices.random() < 0.3:
        return begin
    more = int(goals.sum() ** min(choices.uniform(0, 1.3), 1)) - 1
    first, route = choices.choice(firsts), model.fleet[choices.integers(len(model.fleet))]
    return pave(model.problem, model.stops, route, order, begin, first, goals, more)


def cool(
    model: Model,
    state: State,
    rng: Rng,
    steps: float,
    cooling: Cooling,
    watch: Watch,
    deadline: float,
) -> Iterator[int]:
    """Anneal for `steps` steps, or faster if the deadline is near, yielding the steps taken."""
    began, taken, course = watch.seconds, 0, 0.0
    while course < 1 and watch.seconds < deadline:
        count = int(min(SLICE, steps - taken))
        taken += count
        end = max(taken / steps, (watch.seconds - began) / (deadline - began))
        anneal(model.problem, state, rng, count, course, end, cooling)
        course = end
        yield taken
