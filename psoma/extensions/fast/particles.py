"""Making one position of the swarm: a permutation, its split, and an annealing of the routes."""

import math
from collections.abc import Callable, Iterator
from statistics import median_low
from typing import NamedTuple

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.anneal import anneal
from psoma.extensions.fast.kernels.nearby import pave, wander
from psoma.extensions.fast.kernels.positions import cross, fill, load, split, unload
from psoma.extensions.fast.kernels.state import BEGIN, SAME_PROFIT, TIE, Cooling, State, new_state
from psoma.extensions.fast.model import Model
from psoma.search.jit import Array, Ints, unsigned
from psoma.search.rng import Rng
from psoma.search.stopping import StoppingCriterion


class Prices(NamedTuple):
    """What an annealing has learnt of its costs. A child starts from those of a parent."""

    time: float = tuning.FIRST_PRICE  # of an excess of one typical leg
    load: float = tuning.FIRST_PRICE
    time_share: float = 0.0  # the common rents, as in the state's tally
    load_share: float = 0.0


FIRST_PRICES = Prices()


class Position(NamedTuple):
    """Feasible routes, as the front of a permutation."""

    order: Array
    tours: Ints  # a (begin, end) in `order` for each vehicle
    profit: float  # in the model's unit
    travel: float
    prices: Prices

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
    straying: bool = True  # A random walk replaces a route of the parent, or makes all routes.
    lent: Array = np.empty(0, unsigned)  # the routes that its annealing may borrow from


def better(one: Position, other: Position) -> Position:
    return other if other.beats(one) else one


def lend(positions: list[Position]) -> Array:
    """The routes of these positions in one array, as `borrow` reads them."""
    no_customer = np.array([len(positions[0].order)], unsigned)
    pieces = [no_customer]
    for position in positions:
        for begin, end in position.tours.tolist():
            pieces += [position.order[begin:end], no_customer]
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
        kind = model.kinds[turn]
        left = np.ones(len(order), bool)
        found = np.empty((len(kind), 2), np.int64)
        split(model.problem, model.stops, model.fleet[kind[0]], order, found)
        for vehicle, (begin, end) in zip(kind, found.tolist(), strict=True):
            tours[vehicle] = len(served), len(served) + end - begin
            left[begin:end] = False
            served += order[begin:end].tolist()
        order = order[left]
    return np.array(served, unsigned), tours


def state_of(model: Model, order: Array, tours: Ints, prices: Prices = FIRST_PRICES) -> State:
    """A state whose routes are these tours of an order."""
    state = new_state(model.stops, model.fleet)
    leg = model.problem.spacing
    load(model.problem, state, order, tours, prices.time / leg, prices.load / leg)
    state.tally["time_share"] = prices.time_share
    state.tally["load_share"] = prices.load_share
    return state


def first_state(model: Model, move: Move, inertia: float, hurried: Callable[[], bool]) -> State:
    """The routes that a move's annealing starts from. `hurried` says if the time is up."""
    rng, parents = move.rng, move.parents
    if not parents:
        return state_of(model, *cut(model, stray(model, rng, None, hurried), rng))
    if len(parents) == 1:
        [parent] = parents
        if move.straying:
            return state_of(model, *cut(model, stray(model, rng, parent), rng), parent.prices)
        return state_of(model, parent.order, parent.tours, parent.prices)
    own, local, social = parents
    child = np.empty(len(model.places), unsigned)
    cross(rng, own.order, local.order, social.order, inertia, child)
    return state_of(model, *cut(model, child, rng), social.prices)


def position_of(model: Model, state: State, rng: Rng) -> Position:
    """The best routes that a state has been through."""
    order = np.empty(len(model.places), unsigned)
    tours = np.empty((len(model.fleet), 2), np.int64)
    unload(state.stops, model.problem.mixed, rng, order, tours)
    tally = state.tally
    prices = Prices(
        time=_typical_price(model, state.routes["time_price"]),
        load=_typical_price(model, state.routes["load_price"]),
        time_share=tally["time_share"].item(),
        load_share=tally["load_share"].item(),
    )
    return Position(order, tours, tally["best_profit"].item(), tally["best_travel"].item(), prices)


def _typical_price(model: Model, by_route: Array) -> float:
    price = median_low(by_route.tolist()) * model.problem.spacing
    return min(price, tuning.HIGHEST_INHERITED_PRICE)


def filled(model: Model, position: Position, rng: Rng) -> Position:
    """The position with customers added, the most profitable first, until no other fits."""
    state = state_of(model, position.order, position.tours)
    profits = model.stops["profit"]
    unserved = np.sort(position.order[len(position.served) :])
    wanted = unserved[profits[unserved] > 0]
    fill(model.problem, state, wanted[np.argsort(-profits[wanted], kind="stable")])
    return position_of(model, state, rng)


def stray(
    model: Model, rng: Rng, parent: Position | None, hurried: Callable[[], bool] = lambda: False
) -> Array:
    """A random walk over all customers, or else a parent with its last route traded for a walk."""
    if parent is None:
        order = np.arange(len(model.places), dtype=unsigned)
        begin = 0
        end = len(order)
        new_routes = len(model.fleet)
    else:
        order = parent.order.copy()
        begin = int(parent.tours[:, BEGIN].max())
        walk = int(tuning.STRAY_WALK * len(parent.served) / len(model.fleet))
        end = begin + walk + 2  # Even beside empty routes, a walk has a leg.
        new_routes = 1
    wander(model.problem, model.stops, rng, order, begin, end)
    if model.remote.any():
        for _ in range(new_routes):
            begin = _paved(model, rng, order, begin)
            if hurried():  # Each route may cost O(n²), which a large fleet cannot always afford.
                break
    return order


def _paved(model: Model, rng: Rng, order: Array, begin: int) -> int:
    """Mostly put a route to remote customers at `begin`, and return where it ends."""
    choices = np.random.default_rng(rng.tolist())
    rng[0] = choices.integers(2**63)  # Move `rng` on, so that the next call chooses afresh.
    free = np.isin(np.arange(len(order)), order[begin:])
    goals = free & model.required
    if not goals.any():
        goals = free & (model.stops["profit"][: len(order)] > 0)
    remote_goals = np.flatnonzero(goals & model.remote)
    if not len(remote_goals) or choices.random() < tuning.UNPAVED:
        return begin
    power = min(choices.uniform(0, tuning.PAVING_POWER), 1)
    more_goals = int(goals.sum() ** power) - 1
    first_goal = choices.choice(remote_goals)
    route = model.fleet[choices.integers(len(model.fleet))]
    return pave(model.problem, model.stops, route, order, begin, first_goal, goals, more_goals)


def cool(
    model: Model,
    state: State,
    rng: Rng,
    steps: float,
    cooling: Cooling,
    stopping: StoppingCriterion,
    deadline: float,
) -> Iterator[int]:
    """Anneal for `steps` steps, or faster if the deadline is near, yielding the steps taken."""
    began = stopping.seconds
    taken = 0
    course = 0.0  # the share of the annealing that is done
    while course < 1 and stopping.seconds < deadline:
        count = int(min(tuning.SLICE, steps - taken))
        taken += count
        by_clock = (stopping.seconds - began) / (deadline - began)
        end = max(taken / steps, by_clock)
        anneal(model.problem, state, rng, count, course, end, cooling)
        course = end
        yield taken
