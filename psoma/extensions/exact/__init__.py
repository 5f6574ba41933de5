"""`method="exact"`: branch-cut-and-price, with `fast` as its primal heuristic.

The model is the set packing over routes of Boussier, Feillet and Gendreau (2007). It maximises
profit, so a *high* reduced cost is good and all bounds are upper bounds. From the outside in:

    proof.py               shares the time between `fast` and the tree
    incumbent.py           the best routes, the cutoff, and the rounding of bounds
    tree.py, workers.py    best-bound search, and its further threads
    node.py                price-and-cut at one node, and when to fix arcs or enumerate
    branching.py           strong branching on customers and edges
    cuts.py                limited-memory subset-row cuts
    enumeration.py         route enumeration, with kernels/enumeration.py and ../packing.py
    column_generation.py   the level method
    stabilisation.py       dual stabilisation, by smoothing and a proximal term
    edge_lp.py             the first duals for long routes, from an LP with connectivity cuts
    master.py, lp.py       the restricted master and the Lagrangian bound, and the calls of HiGHS
    pricing.py             heuristic and exact pricing, and reduced-cost arc fixing
    ng_routes.py           the ng-route relaxation
    labeller.py            the pricing problem, and the arrays of one pass of labelling
    kernels/labelling.py   label extension, dominance and completion bounds
    network.py             the instance as a graph with resources
    colocated.py           symmetry breaking among customers at one site
    memory_budget.py       the account of memory
    tuning.py              every tuned number
"""

import math
from dataclasses import dataclass

import numpy as np

from psoma.errors import InputError, number
from psoma.extensions import fast
from psoma.extensions.exact import enumeration
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.network import build
from psoma.extensions.exact.proof import Proof
from psoma.extensions.exact.tree import Tree
from psoma.extensions.fast import required
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.reach import reachable, useful_customers
from psoma.problem.result import Routes
from psoma.search.jit import Ints
from psoma.search.stopping import StoppingCriterion

SEARCH_VERSION = 4
COVERED = (
    "service times",
    "time windows",
    "a capacity",
    "required stops",
    "an open end",
    "visits that must finish by closing time",
)
MOST_CUSTOMERS = 600
GIGABYTE = 1e9


@dataclass(frozen=True)
class Parameters:
    """What the proof may use."""

    memory: float = 4.0  # gigabytes, for all that the proof holds

    def __post_init__(self) -> None:
        number("memory", self.memory, 0, 1e6)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    fast.warm_up()
    instance = Instance.from_coordinates([[0, 0], [1, 0], [-1, 0]], [0, 1, 2], 1, limit=3.9, end=0)
    customers = np.array([1, 2])
    network = build(instance, customers)
    tree = Tree(network, Incumbent(instance, customers), GIGABYTE, threads=1, tick=lambda: None)
    tree.search()
    enumeration.warm_up(network, tree.solver.pricer)


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    stopping: StoppingCriterion,
    workers: int,
    initial: Routes | None,
) -> Routes:
    """The best routes found. It sets `stopping.bound` and `stopping.stop`."""
    if outside := [rule for rule in instance.rules if rule not in COVERED]:
        raise InputError(
            f"method 'exact' does not cover this problem: it has {', '.join(outside)}; "
            "use method 'fast'"
        )
    try:
        customers = _customers(instance)
        if not (instance.profits[customers].any() or instance.required):
            stopping.bound = 0.0
            stopping.report(0, 0, "bound")
            return []
        incumbent = Incumbent(instance, customers)
        incumbent.consider(initial or [])
        proof = Proof(incumbent, parameters.memory * GIGABYTE, seed, stopping, workers)
    except KeyboardInterrupt:
        return _interrupted_early(instance, stopping, initial or [])
    proof.run()
    if not incumbent.found:
        raise _why_no_routes(instance, stopping)
    return incumbent.routes


def _customers(instance: Instance) -> Ints:
    """The places that the proof must consider, unless they are too many."""
    required.refuse_unreachable(instance, reachable(instance))
    customers = useful_customers(instance)
    if len(customers) > MOST_CUSTOMERS:
        raise InputError(
            f"method 'exact' takes at most {MOST_CUSTOMERS} customers within reach, "
            f"and this problem has {len(customers)}; use method 'fast'"
        )
    return customers


def _interrupted_early(instance: Instance, stopping: StoppingCriterion, initial: Routes) -> Routes:
    """After Ctrl-C during the set-up, the caller's routes are the best, and any profit may be."""
    if instance.required and not initial:
        raise KeyboardInterrupt
    stopping.bound = math.fsum(instance.profits)
    stopping.report(check(instance, initial), 0)
    stopping.stop = "interrupted"
    return initial


def _why_no_routes(instance: Instance, stopping: StoppingCriterion) -> BaseException:
    """What to raise if a search has ended without routes that serve every required stop."""
    if stopping.stop == "interrupted":
        return KeyboardInterrupt()
    if stopping.stop == "bound":
        return InputError(
            "it is impossible to serve the required stops: it is proved that no routes within "
            f"the rules visit all of {required.named(instance, instance.required)}"
        )
    return InputError(
        "routes that serve every required stop were not found, though they may exist: "
        f"the search stopped first ({stopping.stop}); "
        "try a longer time limit, more vehicles or a higher limit"
    )
