"""`method="fast"`: the paper's swarm, with simulated annealing over ruin and recreate inside.

`search` below is the whole algorithm. From the outside in:

    swarm.py                      restarts, generations, local bests and threads
    budget.py                     the default stop, each restart's size and the cooling schedule
    particles.py                  one move: crossover, split and an annealing
    greedy.py                     the first routes on a sparse matrix
    pool.py                       set packing over a pool of routes, for small problems
    required.py                   proofs that the required stops cannot be served
    model.py, timetable.py        the instance as the kernels see it

The compiled parts are in kernels/:

    anneal.py                     the annealing loop and its acceptance rule
    ruin_recreate.py              string removal, and greedy insertion with blinks
    two_opt.py                    2-opt, 2-opt* and the removal of a loop
    segment_crossover.py          copying a segment from another particle's routes
    penalties.py                  adaptive penalties for time warp and excess load
    time_warp.py                  the evaluation of time windows in O(1)
    routes.py, state.py           routes as linked lists, their cost, and the undo log
    giant_tour.py                 the paper's crossover and split
    construction.py               neighbour lists, and the walks that start new routes
    pool.py, beam_search.py       the pool's subgradient method and heuristic pricing
    tuning.py                     every tuned number, but for the defaults of `Parameters`
"""

from functools import cache

import numpy as np

from psoma.errors import InputError
from psoma.extensions.fast import required
from psoma.extensions.fast.budget import Parameters
from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.construction import shortest_path_route
from psoma.extensions.fast.model import build
from psoma.extensions.fast.particles import position_of, state_of
from psoma.extensions.fast.pool import Pool
from psoma.extensions.fast.swarm import Swarm
from psoma.problem.instance import Instance
from psoma.problem.reach import useful_customers
from psoma.problem.result import Routes
from psoma.search.stopping import StoppingCriterion

__all__ = ["SEARCH_VERSION", "Parameters", "search", "warm_up"]

SEARCH_VERSION = 3


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    instance = Instance.from_coordinates([[0, 0], [1, 0], [-1, 0]], [0, 1, 1], 1, limit=2, end=0)
    stopping = StoppingCriterion(max_evaluations=8)
    model = build(instance, np.array([1, 2]))
    swarm = Swarm(model, Parameters(particles=2, sweeps=1), 0, stopping, None)
    swarm.search(1, review=lambda: None)
    swarm.finish()
    pool = Pool(model)
    nobody = position_of(model, state_of(model, *model.tours([])), swarm.rng)
    pool.generate_columns(nobody, 1, swarm.choices)
    pool.pack(nobody)
    # Only a problem with remote customers calls this one.
    shortest_path_route(
        model.problem, model.stops, model.fleet[0], swarm.best.order, 0, 0, model.required, 0
    )


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    stopping: StoppingCriterion,
    workers: int,
    initial: Routes | None,
) -> Routes:
    """The best routes found. Raises `InputError` if they leave out a required stop."""
    places = useful_customers(instance)
    required.refuse_unreachable(instance, np.isin(np.arange(instance.size), places))
    if not (instance.profits[places].any() or instance.required):
        stopping.report(0, 0, "bound")
        return []
    swarm = Swarm(build(instance, places), parameters, seed, stopping, initial)

    @cache  # The proofs are tried once, and only if the search has failed so far.
    def refuse_impossible() -> None:
        if swarm.missing():
            allowed = max(tuning.PROOF_SHARE * stopping.time_limit, tuning.LEAST_PROOF_SECONDS)
            until = stopping.seconds + allowed
            required.refuse_impossible(instance, places.tolist(), lambda: stopping.seconds > until)

    try:
        swarm.search(workers, review=refuse_impossible)
        if swarm.pool:
            swarm.recombine(swarm.pool)
        swarm.polish()
    except KeyboardInterrupt:
        stopping.stop = "interrupted"
    routes = swarm.finish()
    if missing := swarm.missing():
        if stopping.stop == "interrupted":
            raise KeyboardInterrupt
        refuse_impossible()
        raise InputError(
            "routes that serve every required stop were not found, though they may exist: "
            f"the best found leave out {required.named(instance, missing)}; "
            "try a longer time limit, more vehicles or a higher limit"
        )
    return routes
