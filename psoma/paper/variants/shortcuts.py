"""The compiled split, local search and IDCH, called as those of `plain.py` are."""

from collections.abc import Callable
from functools import partial, wraps
from random import Random
from struct import Struct
from typing import Any

import numba

from psoma.paper import compiled, plain
from psoma.paper.kernels import improvement
from psoma.paper.kernels.descent import descend
from psoma.paper.variants.guards import Checks, Flaw
from psoma.paper.variants.parts import COMPILED_PARTS, Function
from psoma.problem.instance import Instance
from psoma.search.rng import new_rng

_REPAIR_TRIALS = 1  # as in plain.destroy_and_repair


class Shortcuts:
    """The kernels and their scratch arrays, for one run. Orders have the instance's own numbers.

    `read_clock` is called between pieces of a long search, and raises when the time is up.
    """

    def __init__(
        self, instance: Instance, top: plain.Problem, read_clock: Callable[[], None]
    ) -> None:
        self._top = top
        self._read_clock = read_clock
        self._problem, self._units = compiled.problem_of(instance)
        self._desk = improvement.new_desk(self._problem)
        self._rng = new_rng(0)
        self._places = self._units.customers
        self._customer_at = {place: i for i, place in enumerate(self._places.tolist())}
        self._n = len(self._places)
        self._steps = compiled.steps_per_call(compiled.WORK_PER_CALL, self._n)
        self._on_desk: plain.Order | None = None  # the order of the desk's position, if it is split
        position = self._desk.position
        self._evaluate = _ready(improvement.evaluate, self._problem, position)
        self._descend = _ready(
            descend, self._problem, self._desk, _REPAIR_TRIALS, self._steps, self._rng
        )
        # This writes a list into an array in a quarter of the time that numpy takes.
        self._packer = Struct(f"{self._n}{position.order.dtype.char}")
        self._order_bytes = position.order.data
        # Views of single fields, since taking one from a record costs as much as a split.
        self._begins = position.tours["begin"]
        self._ends = position.tours["end"]
        self._tour_count = position.score["tours"]
        self._profit = position.score["profit"]
        self._length = position.score["length"]

    def quickest(self, part: str, in_python: Function) -> Function:
        """The compiled form of a part, if it has one, with the arguments of `in_python`.

        The kernels hold one problem. Asked about another, such as `top._replace(m=1)`, the
        function turns to `in_python`.
        """
        if part not in COMPILED_PARTS:
            return in_python
        in_kernels = getattr(self, part)

        @wraps(in_python)
        def either(top: plain.Problem, *arguments: Any, **keywords: Any) -> plain.Position:
            if top is self._top:
                return in_kernels(*arguments, **keywords)
            return in_python(top, *arguments, **keywords)

        return either

    def split(self, order: plain.Order) -> plain.Position:
        order = list(order)
        self._put_on_desk(order, "split")
        return self._position(order)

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
                self._problem, self._desk, idle, self._n, self._steps, self._rng
            )
        return self._improved_position()

    def _begin(self, order: plain.Order, rng: Random, part: str) -> None:
        """Prepare a search, whose chance all comes from the caller's generator."""
        self._put_on_desk(list(order), part)
        self._on_desk = None
        self._rng[0] = rng.getrandbits(64)

    def _put_on_desk(self, order: plain.Order, part: str) -> None:
        """The only way into the kernels. They check no index, so only a permutation may pass."""
        if order == self._on_desk:  # as when a local search follows a split
            return
        try:
            customers = [self._customer_at[place] for place in order]
        except (KeyError, TypeError):
            customers = []
        if not len(customers) == len(set(customers)) == self._n:
            raise Flaw(f"gave {part} {self._what_is_wrong(order)}")
        self._on_desk = None
        self._packer.pack_into(self._order_bytes, 0, *customers)
        self._evaluate()
        self._on_desk = order.copy()

    def _what_is_wrong(self, order: plain.Order) -> str:
        try:
            Checks(list(self._customer_at)).order(order)
        except Flaw as flaw:
            return str(flaw)
        return "an order that is no permutation"

    def _improved_position(self) -> plain.Position:
        return self._position(self._places.take(self._desk.position.order).tolist())

    def _position(self, order: plain.Order) -> plain.Position:
        """The desk's position, whose order is this one, in the instance's units."""
        begins = self._begins.tolist()
        ends = self._ends.tolist()
        tours = [order[begins[k] : ends[k]] for k in range(self._tour_count.item())]
        profit = self._profit.item() / self._units.profit
        length = self._length.item() / self._units.length
        return plain.Position(order, tours, profit, length)


def _ready(kernel: Any, *arguments: Any) -> Callable[[], Any]:
    """A call that is made again and again with the same arguments.

    numba works out their types at every call, which takes longer than a split. This does it once.
    """
    if numba.extending.is_jitted(kernel):  # It is not, with NUMBA_DISABLE_JIT=1.
        kernel = kernel.compile(tuple(map(numba.typeof, arguments)))
    return partial(kernel, *arguments)
