"""`method="exact"`: routes from `fast`, and a bound on the profit that any routes can earn.

The loops, from the outside in: `proof` shares the time between `fast` and the `tree` of branches.
`tightening` lowers the bound of one branch by rounds of `cuts`. In each round, `generation` lets
the `master` name prices and `pricing` answer with routes. The tuned numbers are in `tuned`.
"""

from dataclasses import dataclass

import numpy as np

from psoma import fast
from psoma.errors import InputError, number
from psoma.exact.incumbent import Incumbent
from psoma.exact.network import build
from psoma.exact.proof import Proof
from psoma.exact.tree import Tree
from psoma.problem.instance import Instance
from psoma.problem.reach import useful_customers
from psoma.problem.result import Routes
from psoma.search.jit import Ints
from psoma.search.watch import Watch

SEARCH_VERSION = 2
COVERED = ("service times", "time windows", "a capacity", "an open end")
MOST_CUSTOMERS = 600
GIGABYTE = 1e9


@dataclass(frozen=True)
class Parameters:
    """What the proof may use."""

    memory: float = 4.0  # gigabytes, for the labels

    def __post_init__(self) -> None:
        number("memory", self.memory, 0, 1e6)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    fast.warm_up()
    instance = Instance.from_coordinates([[0, 0], [1, 0], [-1, 0]], [0, 1, 2], 1, limit=3.9, end=0)
    customers = np.array([1, 2])
    network = build(instance, customers)
    Tree(network, Incumbent(instance, customers), memory=1e6, tick=lambda: None).search()


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    """The best routes found. The bound and the reason for stopping are left with the watch."""
    _refuse_other_rules(instance)
    customers = _customers(instance)
    if not instance.profits[customers].any():
        watch.bound = 0.0
        watch.report(0, 0, "bound")
        return []
    incumbent = Incumbent(instance, customers)
    incumbent.consider(initial or [])
    Proof(incumbent, parameters.memory * GIGABYTE, seed, watch, workers).run()
    return incumbent.routes


def _refuse_other_rules(instance: Instance) -> None:
    if outside := [rule for rule in instance.rules if rule not in COVERED]:
        raise InputError(
            f"method 'exact' does not cover this problem: it has {', '.join(outside)}; "
            "use method 'fast'"
        )


def _customers(instance: Instance) -> Ints:
    """The places that the proof must consider, unless they are too many."""
    customers = useful_customers(instance)
    if len(customers) > MOST_CUSTOMERS:
        raise InputError(
            f"method 'exact' takes at most {MOST_CUSTOMERS} customers within reach, "
            f"and this problem has {len(customers)}; use method 'fast'"
        )
    return customers
