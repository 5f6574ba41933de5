"""Making one position of the swarm: a permutation, its split, and an annealing of the routes."""

import math
from collections.abc import Callable, Iterator
from statistics import median_low
from typing import NamedTuple

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.anneal import anneal
from psoma.extensions.fast.kernels.construction import nearest_neighbour_walk, shortest_path_route
from psoma.extensions.fast.kernels.giant_tour import cross, fill, load, split, unload
from psoma.extensions.fast.kernels.state import BEGIN, SAME_PROFIT, TIE, Cooling, State, new_state
from psoma.extensions.fast.model import Model
from psoma.search.jit import Array, Ints, unsigned
from psoma.search.rng import Rng
from psoma.search.stopping import StoppingCriterion


class Penalties(NamedTuple):
    """What an annealing has learnt of its costs. A child starts from those of a parent."""

    time: float = tuning.FIRST_PENALTY  # of an excess of one typical leg
    load: float = tuning.FIRST_PENALTY
    time_share: float = 0.0  # the common weights, as in the state's tally
    load_share: float = 0.0


FIRST_PENALTIES = Penalties()


class Position(NamedTuple):
    """Feasible routes, as the front of a permutation."""

    order: Array
    tours: Ints  # a (begin, end) in `order` for each vehicle
    profit: float  # in the model's unit
    travel: float
    penalties: Penalties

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
    mutating: bool = True  # A random walk replaces a route of the parent, or makes all routes.
    donors: Array = np.empty(0, unsigned)  # the routes that its annealing may copy from


def better(one: Position, other: Position) -> Position:
    return other if other.beats(one) else one


def donor_routes(positions: list[Position]) -> Array:
    """The routes of these positions in one array, as `copy_segment` reads them."""
    no_customer = np.array([len(positions[0].order)], unsigned)
    pieces = [no_customer]
    for position in positions:
        for begin, end in position.tours.tolist():
            pieces += [position.order[begin:end], no_customer]
    return np.concatenate(pieces)


def split_order(model: Model, order: Array, rng: Rng) -> tuple[Array, Ints]:
    """The split of a permutation: customers, and a (begin, end) among them for each vehicle.

    Where vehicles differ, the types take turns in random order to split what is still left.
    """
    tours = np.empty((len(model.fleet), 2), np.int64)
    if not model.problem.mixed:
        split(model.problem, model.stops, model.fleet[0], order, tours)
        return order, tours
    served: list[int] = []
    for turn in np.random.default_rng(rng.tolist()).permutation(len(model.vehicle_types)):
        vehicle_type = model.vehicle_types[turn]
        left = np.ones(len(order), bool)
        found = np.empty((len(vehicle_type), 2), np.int64)
        split(model.problem, model.stops, model.fleet[vehicle_type[0]], order, found)
        for vehicle, (begin, end) in zip(vehicle_type, found.tolist(), strict=True):
            tours[vehicle] = len(served), len(served) + end - begin
            left[begin:end] = False
            served += order[begin:end].tolist()
        order = order[left]
    return np.array(served, unsigned), tours


def state_of(
    model: Model, order: Array, tours: Ints, penalties: Penalties = FIRST_PENALTIES
) -> State:
    """A state whose routes are these tours of an order."""
    state = new_state(model.stops, model.fleet)
    leg = model.problem.spacing
    load(model.problem, state, order, tours, penalties.time / leg, penalties.load / leg)
    state.tally["time_share"] = penalties.time_share
    state.tally["load_share"] = penalties.load_share
    return state


def first_state(model: Model, move: Move, inertia: float, out_of_time: Callable[[], bool]) -> State:
    """The routes that a move's annealing starts from."""
    rng, parents = move.rng, move.parents
    if not parents:
        order = random_order(model, rng, None, out_of_time)
        return state_of(model, *split_order(model, order, rng))
    if len(parents) == 1:
        [parent] = parents
        if move.mutating:
            order = random_order(model, rng, parent)
            return state_of(model, *split_order(model, order, rng), parent.penalties)
        return state_of(model, parent.order, parent.tours, parent.penalties)
    own, local, social = parents
    child = np.empty(len(model.places), unsigned)
    cross(rng, own.order, local.order, social.order, inertia, child)
    return state_of(model, *split_order(model, child, rng), social.penalties)


def position_of(model: Model, state: State, rng: Rng) -> Position:
    """The best routes that a state has been through."""
    order = np.empty(len(model.places), unsigned)
    tours = np.empty((len(model.fleet), 2), np.int64)
    unload(state.stops, model.problem.mixed, rng, order, tours)
    tally = state.tally
    penalties = Penalties(
        time=_typical_penalty(model, state.routes["time_penalty"]),
        load=_typical_penalty(model, state.routes["load_penalty"]),
        time_share=tally["time_share"].item(),
        load_share=tally["load_share"].item(),
    )
    return Position(
        order, tours, tally["best_profit"].item(), tally["best_travel"].item(), penalties
    )


def _typical_penalty(model: Model, by_route: Array) -> float:
    penalty = median_low(by_route.tolist()) * model.problem.spacing
    return min(penalty, tuning.HIGHEST_INHERITED_PENALTY)


def filled(model: Model, position: Position, rng: Rng) -> Position:
    """The position with customers added, the most profitable first, until no other fits."""
    state = state_of(model, position.order, position.tours)
    profits = model.stops["profit"]
    unserved = np.sort(position.order[len(position.served) :])
    wanted = unserved[profits[unserved] > 0]
    fill(model.problem, state, wanted[np.argsort(-profits[wanted], kind="stable")])
    return position_of(model, state, rng)


def random_order(
    model: Model, rng: Rng, parent: Position | None, out_of_time: Callable[[], bool] = lambda: False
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
        walk = int(tuning.MUTATION_WALK * len(parent.served) / len(model.fleet))
        end = begin + walk + 2  # Even beside empty routes, a walk has a leg.
        new_routes = 1
    nearest_neighbour_walk(model.problem, model.stops, rng, order, begin, end)
    if model.remote.any():
        for _ in range(new_routes):
            begin = _route_to_remote(model, rng, order, begin)
            if out_of_time():  # Each route may cost O(n²), which a large fleet cannot afford.
                break
    return order


def _route_to_remote(model: Model, rng: Rng, order: Array, begin: int) -> int:
    """Mostly put a route to remote customers at `begin`, and return where it ends."""
    choices = np.random.default_rng(rng.tolist())
    rng[0] = choices.integers(2**63)  # Move `rng` on, so that the next call chooses afresh.
    free = np.isin(np.arange(len(order)), order[begin:])
    goals = free & model.required
    if not goals.any():
        goals = free & (model.stops["profit"][: len(order)] > 0)
    remote_goals = np.flatnonzero(goals & model.remote)
    if not len(remote_goals) or choices.random() < tuning.NO_REMOTE:
        return begin
    power = min(choices.uniform(0, tuning.REMOTE_POWER), 1)
    more_goals = int(goals.sum() ** power) - 1
    first_goal = choices.choice(remote_goals)
    route = model.fleet[choices.integers(len(model.fleet))]
    return shortest_path_route(
        model.problem, model.stops, route, order, begin, first_goal, goals, more_goals
    )


def run_annealing(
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
    progress = 0.0  # the share of the annealing that is done
    while progress < 1 and stopping.seconds < deadline:
        count = int(min(tuning.SLICE, steps - taken))
        taken += count
        by_clock = (stopping.seconds - began) / (deadline - began)
        end = max(taken / steps, by_clock)
        anneal(model.problem, state, rng, count, progress, end, cooling)
        progress = end
        yield taken
