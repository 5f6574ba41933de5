"""PyVRP on our instances, as a peer to compare with. It is an optional extra.

This file runs its search, and `peer_model` states the problem for it.
"""

import importlib.util
import math
import time
import warnings
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError, number, whole
from psoma.experiments.campaigns.solver import PEER
from psoma.extensions.races import peer_model
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.reach import reachable
from psoma.problem.result import Result

PENALTY_CAP = 1000  # times the weight: hardly any excess pays at that penalty, and costs still fit.
HISTORY_CLIENTS = 100  # `history` is the delay for one second and this many clients.
LEAST_PENALTY_INTERVAL = 50  # iterations, to judge how often a rule is kept


class Tuning(NamedTuple):
    """The settings that docs/peers.md explains."""

    weight: float
    penalty: float
    history: float
    neighbours: int
    changes: int


def installed() -> bool:
    """Whether PyVRP is here."""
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
    tuning = Tuning(
        weight=number("weight", weight),
        penalty=number("penalty", penalty),
        history=number("history", history),
        neighbours=whole("neighbours", neighbours, 1),
        changes=whole("changes", changes, 1),
    )
    began = time.perf_counter()
    cpu_before = time.process_time()
    customers = np.flatnonzero(reachable(instance) & (instance.profits > 0))
    routes: list[list[int]] = []
    iterations = 0
    if len(customers):
        model = peer_model.build(instance, customers, tuning.weight)
        best, iterations = _search(model.data, seed, number("time_limit", time_limit), tuning)
        routes = model.routes_of(best)
    result = Result(
        instance,
        routes,
        method=PEER,
        seed=seed,
        parameters=tuning._asdict(),
        seconds=time.perf_counter() - began,
        cpu_seconds=time.process_time() - cpu_before,
        evaluations=iterations,
        stop="time",
    )
    check(instance, routes)
    return result


def _search(problem: Any, seed: int, seconds: float, tuning: Tuning) -> tuple[Any, int]:
    """The most profitable feasible solution that PyVRP meets, and its number of iterations.

    Unlike `pyvrp.solve`, this lets the penalties start far below their cap.
    """
    import pyvrp

    rng = pyvrp.RandomNumberGenerator(seed=seed)
    local_search = _local_search(problem, rng, tuning)
    best = pyvrp.Solution(problem, [])

    def improve(solution: Any, cost_evaluator: Any, exhaustive: bool = False) -> Any:
        nonlocal best
        found = local_search(solution, cost_evaluator, exhaustive)
        if found.prizes() > best.prizes() and found.is_feasible():
            best = found
        return found

    delay = max(math.ceil(tuning.history * seconds * HISTORY_CLIENTS / problem.num_clients), 1)
    initial = tuning.penalty * tuning.weight
    cap = PENALTY_CAP * tuning.weight
    interval = max(delay, LEAST_PENALTY_INTERVAL)
    updates = pyvrp.PenaltyParams(solutions_between_updates=interval, max_penalty=cap)
    loads = problem.num_load_dimensions
    penalties = pyvrp.PenaltyManager(([initial] * loads, initial, initial), updates)

    at_random = pyvrp.Solution.make_random(problem, rng)
    first = improve(at_random, penalties.max_cost_evaluator(), exhaustive=True)
    if not first.is_feasible():  # A very slight excess can pay even at the cap.
        prohibitive = PENALTY_CAP * cap
        costs = pyvrp.CostEvaluator([prohibitive] * loads, prohibitive, prohibitive)
        first = improve(first, costs, exhaustive=True)

    params = pyvrp.IteratedLocalSearchParams(history_length=delay)
    solver = pyvrp.IteratedLocalSearch(problem, penalties, improve, first, params)
    deadline = time.process_time() + seconds
    with warnings.catch_warnings(action="ignore", category=pyvrp.exceptions.PenaltyBoundWarning):
        outcome = solver.run(lambda _cost: time.process_time() > deadline, collect_stats=False)
    return best, outcome.num_iterations


def _local_search(problem: Any, rng: Any, tuning: Tuning) -> Any:
    """PyVRP's local search, with every operator that suits the problem."""
    from pyvrp import search

    near = search.NeighbourhoodParams(num_neighbours=tuning.neighbours)
    perturbation = search.PerturbationManager(search.PerturbationParams(1, tuning.changes))
    local_search = search.LocalSearch(
        problem, rng, search.compute_neighbours(problem, near), perturbation
    )
    for operator in search.OPERATORS:
        if operator.supports(problem):
            local_search.add_operator(operator(problem))
    return local_search
