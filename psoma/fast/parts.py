"""One long annealing on several threads: round after round, each takes a part of the routes."""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from psoma.fast.kernels.routes import feasible
from psoma.fast.kernels.state import WINDOW, Cooling, State, private
from psoma.fast.model import Model
from psoma.fast.particles import Position, cool, position_of, state_of
from psoma.search.jit import Array
from psoma.search.rng import Rng
from psoma.search.watch import Watch

ROUND = 0.08  # seconds
IN_PARTS = 0.97  # the share of the annealing; the rest makes all routes feasible at once
PRICES, SHARES = ["time_price", "load_price"], ["time_share", "load_share"]


def cool_in_parts(
    model: Model, state: State, rng: Rng, cooling: Cooling, watch: Watch, end: float, workers: int
) -> Iterator[Position]:
    """Anneal until the time `end`, and yield the routes whenever a round leaves them feasible."""
    began, choices = watch.seconds, np.random.default_rng(rng.tolist())

    def anneal(part: Model, state: State, stream: Rng) -> list[Array]:
        course = tuple((time - began) / (end - began) for time in (now, until))
        deque(cool(part, state, stream, math.inf, cooling, watch, until, course), maxlen=0)
        return _routes(part, state, rng.copy())

    routes, last = _routes(model, state, rng), began + IN_PARTS * (end - began)
    with ThreadPoolExecutor(workers) as pool:
        while (now := watch.seconds) < last:
            until = min(now + ROUND, last)
            groups = _groups(model, routes, workers, choices)
            owner, jobs = _owners(model, routes, groups, choices), []
            for number, group in enumerate(groups):
                part, stream = _part(model, group, owner == number), private(1, np.uint64)
                own = _state(part, [routes[index] for index in group], state.routes[group], state)
                stream[:] = choices.integers(2**63)
                jobs.append((group, own, pool.submit(anneal, part, own, stream)))
            for group, own, job in jobs:
                for index, route in zip(group, job.result(), strict=True):
                    routes[index] = route
                state.routes[group] = own.routes
            for share in SHARES:
                state.tally[share] = np.mean([own.tally[share] for _, own, _ in jobs])
            state = _state(model, routes, state.routes, state)
            if all(map(feasible, state.routes)):
                yield position_of(model, state, rng)
    deque(cool(model, state, rng, math.inf, cooling, watch, end, (IN_PARTS, 1)), maxlen=0)
    if state.tally["best_profit"] >= 0:
        yield position_of(model, state, rng)


def _routes(model: Model, state: State, rng: Rng) -> list[Array]:
    """Each vehicle's customers as they stand, feasible or not."""
    stops = state.stops.view(np.uint8).copy().view(state.stops.dtype)
    stops["best_next"] = stops["next"]
    unshuffled = replace(model, problem=model.problem._replace(mixed=True))
    order, tours, *_ = position_of(unshuffled, state._replace(stops=stops), rng)
    return [order[begin:end] for begin, end in tours]


def _state(model: Model, routes: list[Array], priced: Array, before: State) -> State:
    """A state with these routes, which goes on with the prices and rents that it had."""
    edges = np.cumsum([0, *map(len, routes)])
    state = state_of(model, np.concatenate(routes), np.c_[edges[:-1], edges[1:]])
    state.routes[PRICES], state.tally[SHARES] = priced[PRICES], before.tally[SHARES]
    if not all(map(feasible, state.routes)):
        state.tally["best_profit"] = -math.inf
    return state


def _groups(
    model: Model, routes: list[Array], count: int, choices: np.random.Generator
) -> list[Array]:
    """The vehicles in groups, by how near their routes lie to a random customer."""
    away = model.problem.travel[choices.choice(model.places), model.places]
    distances = [away[route].mean() if len(route) else choices.choice(away) for route in routes]
    return np.array_split(np.argsort(distances), count)


def _owners(
    model: Model, routes: list[Array], groups: list[Array], choices: np.random.Generator
) -> Array:
    """The group of each customer: that of its route, or of a route nearby, or else any."""
    owner = np.full(len(model.places), -1, np.int16)
    for number, group in enumerate(groups):
        owner[np.concatenate([routes[index] for index in group])] = number
    nearby = owner[model.problem.near[:, :24]]
    owner = nearby[np.arange(len(owner)), (nearby >= 0).argmax(axis=1)]
    return np.where(owner < 0, choices.integers(len(groups)), owner)


def _part(model: Model, group: Array, own: Array) -> Model:
    """The model with only this group of vehicles, and with other parts' customers barred."""
    n, m = len(own), len(model.fleet)
    stops, fleet = model.stops.take(np.r_[:n, n + group, n + m + group]), model.fleet[group]
    stops["profit"][:n][~own] = -1
    fleet["start"], fleet["end"] = n + np.arange(2 * len(group)).reshape(2, -1)
    sweep = model.problem.sweep[:n][own[model.problem.sweep[:n]]]
    problem = model.problem._replace(sweep=np.resize(sweep, len(sweep) + WINDOW))
    return replace(model, problem=problem, stops=stops, fleet=fleet)
