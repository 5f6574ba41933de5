"""`method="fast"`: the paper's swarm, split and crossover, with annealing as the local search."""

import numpy as np

from psoma.errors import InputError
from psoma.instance import Instance
from psoma.methods.fast import required
from psoma.methods.fast.model import Routes, build
from psoma.methods.fast.swarm import Parameters, Swarm
from psoma.reach import reachable
from psoma.watch import Watch

__all__ = ["SEARCH_VERSION", "Parameters", "search", "warm_up"]

SEARCH_VERSION = 1


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    xy = [[0, 0], [1, 0], [-1, 0], [0, 0]]
    instance = Instance.from_coordinates(xy, [0, 1, 1, 0], vehicles=1, limit=2)
    watch = Watch(max_evaluations=3)
    search(instance, Parameters(particles=2), 0, watch, 1, None)
    if watch.stop == "interrupted":
        raise KeyboardInterrupt


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    useful = reachable(instance)
    required.refuse_unreachable(instance, useful)
    if instance.metric:  # Otherwise a stop without profit may be a short cut.
        useful &= (instance.profits > 0) | np.isin(np.arange(instance.size), instance.required)
    places = np.flatnonzero(useful)
    if not (instance.profits[places].any() or instance.required):
        watch.report(0, 0, "bound")
        return []
    swarm = Swarm(build(instance, places), parameters, seed, watch)
    proofs_tried = False
    try:
        for _ in swarm.fly(workers, initial):
            if not proofs_tried and swarm.missing():
                required.refuse_impossible(instance, places.tolist())
                proofs_tried = True
    except KeyboardInterrupt:
        watch.stop = "interrupted"
    routes = swarm.finish()
    if missing := swarm.missing():
        if not proofs_tried:
            required.refuse_impossible(instance, places.tolist())
        raise InputError(
            "Routes that serve every required stop were not found, though they may exist. "
            f"The best found leave out {required.named(instance, missing)}. "
            "Try a longer time limit, more vehicles or a higher limit."
        )
    return routes
