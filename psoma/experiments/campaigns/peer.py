"""PyVRP on our instances, as a peer to compare with. It is an optional extra."""

import importlib.util
import time
import warnings
from typing import Any

import numpy as np

from psoma.errors import InputError, number
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.reach import reachable
from psoma.problem.result import Result

SCALE = 10_000  # PyVRP works in whole numbers. Times are rounded so that its routes stay feasible.


def installed() -> bool:
    return importlib.util.find_spec("pyvrp") is not None


def solve_with_pyvrp(
    instance: Instance, seed: int = 1, *, time_limit: float, weight: float = 10, penalty: float = 15
) -> Result:
    """Solve an instance as a prize-collecting problem, and check the answer.

    PyVRP minimises travel plus lost prizes, and is sensitive to their scales. A mean profit is
    made worth `weight` typical legs, and a unit of excess may cost up to `penalty` times `weight`.
    Its clock starts after its set-up and first solution, and `seconds` is the whole time.
    If it ends without feasible routes, the result has none.
    """
    if not installed():
        raise InputError("this needs PyVRP: pip install pyvrp")
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning
    from pyvrp.stop import MaxRuntime

    if instance.end is None or instance.required or not np.isfinite(instance.travel.max()):
        raise InputError("the PyVRP model has no open end, required stops or missing arcs")
    began, cpu_before = time.perf_counter(), time.process_time()
    customers = np.flatnonzero(reachable(instance) & (instance.profits > 0))
    routes, iterations = [], 0
    if len(customers):
        penalties = pyvrp.PenaltyParams(max_penalty=number("penalty", penalty) * weight)
        problem = _problem(instance, customers, number("weight", weight))
        stop = MaxRuntime(number("time_limit", time_limit))
        params = pyvrp.SolveParams(penalty=penalties)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)  # The low cap is on purpose.
            outcome = pyvrp.solve(problem, stop, seed, collect_stats=False, params=params)
        iterations = outcome.num_iterations
        for route in outcome.best.routes() if outcome.is_feasible() else []:
            stops = customers[[visit.idx for visit in route if visit.is_client()]]
            routes.append([instance.start, *stops.tolist(), instance.end])
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_before
    check(instance, routes)
    settings = {"weight": weight, "penalty": penalty}
    return Result(
        instance, routes, "pyvrp", seed, settings, seconds, cpu_seconds, iterations, "time"
    )


def _up(times: Any) -> Any:
    return np.ceil(times * SCALE - 1e-6).astype(np.int64)


def _down(times: Any) -> Any:
    return np.floor(times * SCALE + 1e-6).astype(np.int64)


def _problem(instance: Instance, customers: Any, weight: float) -> Any:
    import pyvrp

    places: Any = [instance.start, instance.end, *customers]
    travel = _up(instance.travel[np.ix_(places, places)])
    leg = max(np.mean([np.sort(row)[1:4].mean() for row in travel[2:]]), 1)
    profits = instance.profits[customers]
    limit = _down(np.float64(instance.limit))
    columns = {"prize": np.rint(profits / profits.mean() * weight * leg).astype(np.int64)}
    fleet = {"max_distance": limit}
    if instance.service is not None or instance.windows is not None:
        fleet = {"tw_late": limit}
    if instance.service is not None:
        columns["service_duration"] = _up(instance.service[customers])
    if instance.windows is not None:
        opens, closes = np.clip(instance.windows - instance.departure, 0, instance.limit).T
        columns["tw_early"] = _up(opens[customers])
        columns["tw_late"] = np.maximum(_down(closes[customers]), columns["tw_early"])
        fleet["tw_late"] = _down(closes[instance.end])
    if instance.demands is not None and instance.capacity:
        unit = max(round(instance.limit / instance.capacity), 1)  # so that one penalty suits both
        columns["delivery"] = _up(instance.demands[customers, None] * unit)
        fleet["capacity"] = [_down(np.float64(instance.capacity * unit))]
    clients = [
        pyvrp.Client(
            2 + at, required=False, **{name: columns[name][at].tolist() for name in columns}
        )
        for at in range(len(customers))
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in places],
        clients,
        [pyvrp.Depot(0), pyvrp.Depot(1)],
        [pyvrp.VehicleType(instance.vehicles, end_depot=1, **fleet)],
        [travel],
        [travel],
    )
