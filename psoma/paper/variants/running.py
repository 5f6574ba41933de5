"""A variant as a method for `solve`."""

import dataclasses
from random import Random

import numpy as np

from psoma.errors import InputError
from psoma.failures import Failure, describe, failed
from psoma.paper import compiled, interpreted
from psoma.paper.assumptions import require_one_worker
from psoma.paper.interpreted import Observer, Run, Terms
from psoma.paper.variants.guards import Checks
from psoma.paper.variants.parts import Variant
from psoma.paper.variants.shortcuts import Shortcuts
from psoma.paper.variants.wiring import wired
from psoma.problem.instance import Instance
from psoma.problem.result import Routes
from psoma.search.stopping import StoppingCriterion


class VariantMethod:
    """What `solve` asks of a method's module, for a variant."""

    SEARCH_VERSION = 1
    Parameters = interpreted.Parameters

    def __init__(self, variant: Variant, observe: Observer | None = None) -> None:
        self.variant = variant
        self._observe = observe

    def warm_up(self) -> None:
        """Compile the kernels, or load them from the cache."""
        xy = [[0, 0], [1, 0], [0, 0]]
        instance = Instance.from_coordinates(xy, [0, 1, 0], vehicles=1, limit=2)
        top = interpreted.as_problem(instance)
        shortcuts = Shortcuts(instance, top, read_clock=lambda: None)
        position = shortcuts.split(top.V)
        shortcuts.local_search(position, Random(0))
        shortcuts.idch(position, Random(0))

    def search(
        self,
        instance: Instance,
        parameters: interpreted.Parameters,
        seed: int,
        stopping: StoppingCriterion,
        workers: int,
        initial: Routes | None,
    ) -> Routes:
        require_one_worker(workers)
        run = Run(instance, _in_own_numbers(instance), stopping, self._observe)
        try:
            return self._search(run, parameters, seed, initial)
        except Failure as failure:
            who = self._who(failure.suspects)
            raise failed(who, instance, seed, failure.problem) from failure.__cause__
        # The rest happened between the calls, where no guard can tell which function is at fault.
        except InputError as breach:
            problem = f"the swarm's best has bad routes: {breach}"
            raise failed(self._who([]), instance, seed, problem) from None
        except Exception as error:
            problem = f"the swarm was left in a state that raised {describe(error)}"
            raise failed(self._who([]), instance, seed, problem) from error

    def _search(
        self, run: Run, parameters: interpreted.Parameters, seed: int, initial: Routes | None
    ) -> Routes:
        top = run.terms.top
        # The variant's own `accessible` decides which customers an order holds.
        with wired(self.variant, Checks(top.V), run.read_clock) as parts:
            customers = parts.accessible(top)
        shortcut = None
        if customers:  # The kernels need at least one.
            shortcut = Shortcuts(_only(customers, run.instance), top, run.read_clock).quickest
        with wired(self.variant, Checks(customers), run.read_clock, shortcut) as parts:
            return run.search(parts, parameters, seed, initial)

    def _who(self, suspects: list[str]) -> str:
        """Whom a message names: the suspects or, if there are none, every replaced function."""
        functions = []
        for part in suspects or self.variant.replaced:
            own_name = getattr(self.variant.replaced.get(part), "__name__", part)
            is_telling = own_name not in (part, "<lambda>")
            functions.append(f"{part} (your {own_name})" if is_telling else part)
        name = f"variant {self.variant.name!r}"
        return f"{' or '.join(functions)} of {name}" if functions else name


def _in_own_numbers(instance: Instance) -> Terms:
    """The instance as the lessons show it, but with only its accessible customers in V."""
    _, units = compiled.problem_of(instance)
    customers = sorted(units.customers.tolist())
    vehicles = max(1, min(instance.vehicles, len(customers)))
    top = interpreted.as_problem(instance)._replace(V=customers, m=vehicles)
    return Terms(top, places=list(range(instance.size)), length_unit=1)


def _only(customers: list[int], instance: Instance) -> Instance:
    """The instance in which no other customer has a profit, so that the kernels leave them out."""
    profits = np.zeros(instance.size)
    profits[customers] = instance.profits[customers]
    return dataclasses.replace(instance, profits=profits)
