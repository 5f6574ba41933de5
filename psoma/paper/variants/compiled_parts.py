"""The kernels, called as the functions of `plain.py` are, but without `top`."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from random import Random
from struct import Struct
from typing import Any

import numba
import numpy as np

from psoma.paper import compiled, plain
from psoma.paper.kernels import for_variants, improvement
from psoma.paper.kernels.problem import prepare
from psoma.paper.kernels.repair import SERVED, UNSERVED
from psoma.paper.variants.guards import Checks, Flaw
from psoma.problem.instance import Instance
from psoma.search.rng import new_rng

_REPAIR_TRIALS = 1  # as in plain.destroy_and_repair
_BITS = {
    "shift": improvement.SHIFT,
    "swap": improvement.SWAP,
    "destroy_and_repair": improvement.REPAIR,
}
_entry_points: dict[Any, Any] = {}  # by kernel; its arguments have the same types in every run


class CompiledParts:
    """The kernels and their workspace, for one run on the customers of `top`.

    The kernels check no index. So an order that is no permutation raises a `Flaw`, and tours that
    they cannot hold give None, upon which the caller turns to Python. `read_clock` is called
    between pieces of a long search, and raises when the time is up.
    """

    def __init__(
        self, instance: Instance, top: plain.Problem, read_clock: Callable[[], None]
    ) -> None:
        profits = np.zeros(instance.size)  # The kernels leave out a customer without profit.
        profits[top.V] = instance.profits[top.V]
        problem, self._units = prepare(
            instance.travel, profits, top.m, instance.limit, top.d, top.a
        )
        workspace = improvement.new_workspace(problem)
        self._problem = problem
        self._workspace = workspace
        self._vehicles = top.m
        self._read_clock = read_clock
        self._rng = rng = new_rng(0)
        self._places = self._units.customers
        self._customer_at = {place: i for i, place in enumerate(self._places.tolist())}
        self._n = len(self._places)
        self._steps = steps = compiled.steps_per_call(compiled.WORK_PER_CALL, self._n)
        self._loaded: plain.Order | None = None  # the workspace's order, if that is split

        position = workspace.position
        self._evaluate = _bound(improvement.evaluate, problem, position)
        self._descend = _bound(for_variants.descend, problem, workspace, _REPAIR_TRIALS, steps, rng)
        self._refill = _bound(for_variants.refill, problem, workspace.solution)
        self._shorten_first = _bound(for_variants.shorten_first, problem, workspace.solution)
        self._improve = {
            part: _bound(improvement.improve, problem, workspace, bit, _REPAIR_TRIALS, rng)
            for part, bit in _BITS.items()
        }
        # This writes a list into an array in a quarter of the time that numpy takes.
        self._packer = Struct(f"{self._n}{position.order.dtype.char}")
        self._order_bytes = position.order.data
        # Views of single fields, since taking one from a record costs as much as a split.
        self._begins = position.tours["begin"]
        self._ends = position.tours["end"]
        self._tour_count = position.score["tours"]
        self._profit = position.score["profit"]
        self._length = position.score["length"]
        self._sizes = workspace.solution.routes["size"]

    def split(self, order: plain.Order) -> plain.Position:
        order = list(order)
        self._load(order, "split")
        return self._position(order)

    def first_improvement(self, part: str, position: plain.Position, rng: Random) -> plain.Position:
        """`plain.first_improvement` in the neighbourhood of this name."""
        self._begin(position.order, rng, part)
        if self._improve[part]():
            return self._improved_position()
        self._loaded = list(position.order)
        return position

    def local_search(self, position: plain.Position, rng: Random) -> plain.Position:
        self._begin(position.order, rng, "local_search")
        while not self._descend():
            self._read_clock()
        return self._improved_position()

    def idch(self, position: plain.Position, rng: Random) -> plain.Position:
        self._begin(position.order, rng, "idch")
        idle = improvement.UNSTARTED
        while idle < self._n:
            self._read_clock()
            idle = improvement.idch(
                self._problem, self._workspace, idle, self._n, self._steps, self._rng
            )
        return self._improved_position()

    def best_insertion(
        self, tours: list[plain.Tour], customers: list[int]
    ) -> list[plain.Tour] | None:
        if type(customers) is not list or self._vehicles != self._problem.vehicles:
            return None
        offered = set(customers)
        if not offered <= self._customer_at.keys() or not self._load_tours(tours):
            return None
        mask = self._workspace.solution.mask
        mask[: self._n] = UNSERVED
        if len(offered) < self._n:
            mask[self._numbered(self._customer_at.keys() - offered)] = SERVED
        self._refill()
        return [self._tour(vehicle) for vehicle in range(self._vehicles)]

    def two_opt(self, tour: plain.Tour) -> plain.Tour | None:
        if not self._load_tours([tour]):
            return None
        self._shorten_first()
        return self._tour(0)

    def _numbered(self, places: Iterable[int]) -> list[int] | None:
        """The kernels' numbers of these places, if they are different customers."""
        try:
            customers = list(map(self._customer_at.__getitem__, places))
        except (KeyError, TypeError):
            return None
        return customers if len(set(customers)) == len(customers) else None

    def _load(self, order: plain.Order, part: str) -> None:
        """Make an order the workspace's position, and split it."""
        if order == self._loaded:  # as when a local search follows a split
            return
        customers = self._numbered(order)
        if customers is None or len(customers) != self._n:
            problem = "an order that is no permutation"
            try:
                Checks(list(self._customer_at)).order(order)
            except Flaw as flaw:
                problem = str(flaw)
            raise Flaw(f"gave {part} {problem}")
        self._loaded = None
        self._packer.pack_into(self._order_bytes, 0, *customers)
        self._evaluate()
        self._loaded = order.copy()

    def _begin(self, order: plain.Order, rng: Random, part: str) -> None:
        """Prepare a search, whose chance all comes from the caller's generator."""
        self._load(list(order), part)
        self._loaded = None
        self._rng[0] = rng.getrandbits(64)

    def _improved_position(self) -> plain.Position:
        self._loaded = self._places.take(self._workspace.position.order).tolist()
        return self._position(self._loaded.copy())

    def _position(self, order: plain.Order) -> plain.Position:
        """The workspace's position, whose order is this one, in the instance's units."""
        begins = self._begins.tolist()
        ends = self._ends.tolist()
        tours = [order[begins[k] : ends[k]] for k in range(self._tour_count.item())]
        profit = self._profit.item() / self._units.profit
        length = self._length.item() / self._units.length
        return plain.Position(order, tours, profit, length)

    def _load_tours(self, tours: list[plain.Tour]) -> bool:
        """Write tours into the workspace's solution, and say whether it can hold them."""
        if type(tours) is not list or any(type(tour) is not list for tour in tours):
            return False
        customers = self._numbered(chain.from_iterable(tours))
        if customers is None or len(tours) > self._problem.vehicles:
            return False
        stops = self._workspace.solution.stops
        self._sizes.fill(0)
        begin = 0
        for vehicle, tour in enumerate(tours):
            size = len(tour)
            stops[vehicle, 1 : size + 1] = customers[begin : begin + size]
            self._sizes[vehicle] = size
            begin += size
        return True

    def _tour(self, vehicle: int) -> plain.Tour:
        customers = self._workspace.solution.stops[vehicle, 1 : self._sizes.item(vehicle) + 1]
        return self._places.take(customers).tolist()


def _bound(kernel: Any, *arguments: Any) -> Callable[[], Any]:
    """A call that is made again and again with the same arguments.

    numba works out their types at every call, which takes longer than a split. This does it once.
    """
    if numba.extending.is_jitted(kernel):  # It is not, with NUMBA_DISABLE_JIT=1.
        if kernel not in _entry_points:
            _entry_points[kernel] = kernel.compile(tuple(map(numba.typeof, arguments)))
        kernel = _entry_points[kernel]
    return partial(kernel, *arguments)
