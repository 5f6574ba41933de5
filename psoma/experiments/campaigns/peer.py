"""PyVRP on our instances, as a peer to compare with. It is an optional extra."""

import importlib.util
import math
import time
import warnings
from collections import Counter
from typing import Any

import numpy as np

from psoma.errors import InputError, number, whole
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.reach import reachable
from psoma.problem.result import Result

SCALE = 10_000  # PyVRP works in whole numbers. Times are rounded so that its routes stay feasible.
PENALTY_CAP = 1000  # times the weight: hardly any excess pays at that price, and costs still fit.


def installed() -> bool:
    return importlib.util.find_spec("pyvrp") is not None


def solve_with_pyvrp(
    instance: Instance,
    seed: int = 1,
    *,
    time_limit: float,
    weight: float = 10,
    penalty: float = 15,
    history: float = 100,
    neighbours: int = 50,
    changes: int = 25,
) -> Result:
    """Solve an instance as a prize-collecting problem, and check the answer.

    docs/peers.md explains the settings. The limit counts CPU time from the end of PyVRP's set-up
    and first solution, and `seconds` is the whole time. If it never meets feasible routes, the
    result has none.
    """
    if not installed():
        raise InputError("this needs PyVRP: pip install pyvrp")
    if {"an open end", "required stops"} & set(instance.rules) or np.isinf(instance.travel.max()):
        raise InputError("the PyVRP model has no open end, required stops or missing arcs")
    scales = {"weight": weight, "penalty": penalty, "history": history}
    settings = {name: number(name, value) for name, value in scales.items()}
    settings["neighbours"] = whole("neighbours", neighbours, 1)
    settings["changes"] = whole("changes", changes, 1)
    began, cpu_before = time.perf_counter(), time.process_time()
    customers = np.flatnonzero(reachable(instance) & (instance.profits > 0))
    routes, iterations = [], 0
    if len(customers):
        problem, places = _problem(instance, customers, settings["weight"])
        richest, iterations = _search(problem, seed, number("time_limit", time_limit), settings)
        for route in richest.routes():
            visited = [
                (problem.client if one.is_client() else problem.depot)(one.idx) for one in route
            ]
            routes.append([places[stop.location] for stop in visited])
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_before
    check(instance, routes)
    return Result(
        instance, routes, "pyvrp", seed, settings, seconds, cpu_seconds, iterations, "time"
    )


def _search(problem: Any, seed: int, seconds: float, settings: dict[str, Any]) -> tuple[Any, int]:
    """The most profitable feasible solution that PyVRP meets, and its number of iterations.

    Unlike `pyvrp.solve`, this lets the penalties start far below their cap.
    """
    import pyvrp
    from pyvrp import search

    rng, richest = pyvrp.RandomNumberGenerator(seed=seed), pyvrp.Solution(problem, [])
    near = search.NeighbourhoodParams(num_neighbours=settings["neighbours"])
    shake = search.PerturbationManager(search.PerturbationParams(1, settings["changes"]))
    local = search.LocalSearch(problem, rng, search.compute_neighbours(problem, near), shake)
    for operator in search.OPERATORS:
        if operator.supports(problem):
            local.add_operator(operator(problem))

    def improve(solution: Any, cost_evaluator: Any, exhaustive: bool = False) -> Any:
        nonlocal richest
        found = local(solution, cost_evaluator, exhaustive)
        if found.prizes() > richest.prizes() and found.is_feasible():
            richest = found
        return found

    length = max(math.ceil(settings["history"] * seconds * 100 / problem.num_clients), 1)
    price, cap = settings["penalty"] * settings["weight"], PENALTY_CAP * settings["weight"]
    pace = pyvrp.PenaltyParams(solutions_between_updates=max(length, 50), max_penalty=cap)
    loads = problem.num_load_dimensions
    prices = pyvrp.PenaltyManager(([price] * loads, price, price), pace)
    first = improve(pyvrp.Solution.make_random(problem, rng), prices.max_cost_evaluator(), True)
    if not first.is_feasible():  # A very slight excess can pay even at the cap.
        ban = PENALTY_CAP * cap
        first = improve(first, pyvrp.CostEvaluator([ban] * loads, ban, ban), True)
    params = pyvrp.IteratedLocalSearchParams(history_length=length)
    solver = pyvrp.IteratedLocalSearch(problem, prices, improve, first, params)
    deadline = time.process_time() + seconds
    with warnings.catch_warnings(action="ignore", category=pyvrp.exceptions.PenaltyBoundWarning):
        outcome = solver.run(lambda best_cost: time.process_time() > deadline, collect_stats=False)
    return richest, outcome.num_iterations


def _up(times: Any) -> Any:
    return np.ceil(times * SCALE - 1e-6).astype(np.int64)


def _down(times: Any) -> Any:
    return np.floor(times * SCALE + 1e-6).astype(np.int64)


def _problem(instance: Instance, customers: Any, weight: float) -> tuple[Any, list[int]]:
    """PyVRP's model, and the place of each of its locations.

    A customer is one client for each of its windows, of which at most one may be visited.
    """
    import pyvrp

    hours = {vehicle: instance.working_hours(vehicle) for vehicle in dict.fromkeys(instance.fleet)}
    if any(len(spans) != 1 for spans, _ in hours.values()):
        raise InputError("the PyVRP model needs each vehicle's start to open once in its shift")
    starts, ends = ([*{getattr(one, role): 0 for one in hours}] for role in ("start", "end"))
    places, depots = [*starts, *ends, *customers.tolist()], len(starts) + len(ends)
    travel = _up(instance.travel[np.ix_(places, places)])
    leg = max(np.mean([np.sort(row)[1:4].mean() for row in travel[depots:]]), 1)
    origin = min(spans[0][0] for spans, _ in hours.values())
    home_by = {one: min(by, spans[0][1] + one.limit) - origin for one, (spans, by) in hours.items()}
    longest = max(min(one.limit, home_by[one]) for one in hours)
    largest = max(one.capacity or 0 for one in hours)
    unit = max(round(longest / largest), 1) if largest else 0  # so that one penalty suits both
    demands = np.zeros(instance.size) if instance.demands is None else instance.demands * unit

    fleet = []
    for vehicle, count in Counter(instance.fleet).items():
        first, last = np.minimum(np.array(hours[vehicle][0][0]) - origin, home_by[vehicle])
        rules = {"tw_early": _up(first), "tw_late": max(_down(home_by[vehicle]), _up(first))}
        if vehicle.shift:
            rules["start_late"] = max(_down(last), _up(first))
            rules["shift_duration"] = _down(min(vehicle.limit, home_by[vehicle]))
        elif instance.service is None and instance.windows is None:
            rules = {"max_distance": _down(vehicle.limit)}
        if unit:
            most = demands.sum() + 1 if vehicle.capacity is None else vehicle.capacity * unit
            rules["capacity"] = [_down(most)]
        rules["start_depot"] = starts.index(vehicle.start)
        rules["end_depot"] = len(starts) + ends.index(vehicle.end)
        fleet.append(pyvrp.VehicleType(count, **rules))

    clients, groups = list[Any](), list[Any]()
    opens, closes = (times - origin for times in instance.service_windows(1))
    prizes = np.rint(instance.profits / instance.profits[customers].mean() * weight * leg)
    for location, place in enumerate(places[depots:], depots):
        rules = {"prize": int(prizes[place]), "delivery": [_up(demands[place])] * bool(unit)}
        if instance.service is not None:
            rules["service_duration"] = _up(instance.service[place])
        windows = [dict[str, Any]()]
        if instance.windows is not None:
            windows = _windows(opens[place], closes[place], max(home_by.values()))
        if len(windows) > 1:
            rules["group"] = len(groups)
            groups.append(
                pyvrp.ClientGroup([len(clients) + at for at in range(len(windows))], False)
            )
        clients += [pyvrp.Client(location, required=False, **rules, **one) for one in windows]
    locations, homes = [pyvrp.Location(0, 0) for _ in places], [*map(pyvrp.Depot, range(depots))]
    return pyvrp.ProblemData(locations, clients, homes, fleet, [travel], [travel], groups), places


def _windows(opens: Any, closes: Any, horizon: float) -> list[dict[str, Any]]:
    """A customer's windows that can be used by this time, or else the first of them."""
    usable = (np.maximum(opens, 0) <= np.minimum(closes, horizon)).nonzero()[0].tolist() or [0]
    pairs = sorted({tuple(np.clip([opens[at], closes[at]], 0, horizon)) for at in usable})
    return [{"tw_early": _up(a), "tw_late": max(_down(b), _up(a))} for a, b in pairs]
