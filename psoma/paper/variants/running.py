"""A variant as a method for `solve`, assembled anew for each run."""

import inspect
import traceback
from collections import Counter
from collections.abc import Callable
from functools import partial, wraps
from random import Random
from typing import Any

from psoma.errors import InputError
from psoma.failures import Failure, describe, failed
from psoma.paper import compiled, interpreted, plain
from psoma.paper.assumptions import require_one_worker
from psoma.paper.interpreted import Encoding, Observer, Run
from psoma.paper.variants import dispatch
from psoma.paper.variants.compiled_parts import CompiledParts
from psoma.paper.variants.guards import Checks, Guard
from psoma.paper.variants.parts import COMPILED_PARTS, NEIGHBOURHOODS, PARTS, Function, Variant
from psoma.problem.instance import Instance
from psoma.problem.result import Routes
from psoma.search.stopping import StoppingCriterion

Calls = Counter[tuple[str, str]]  # by part and form: "yours", "compiled" or "Python"


class VariantMethod:
    """What `solve` asks of a method's module, for a variant. A run adds to `calls`, if given."""

    SEARCH_VERSION = 2
    Parameters = interpreted.Parameters

    def __init__(
        self, variant: Variant, observe: Observer | None = None, calls: Calls | None = None
    ) -> None:
        self.variant = variant
        self._observe = observe
        self._calls = calls

    def warm_up(self) -> None:
        """Compile the kernels, or load them from the cache."""
        xy = [[0, 0], [1, 0], [0, 0]]
        instance = Instance.from_coordinates(xy, [0, 1, 0], vehicles=1, limit=2)
        top = interpreted.as_problem(instance)
        kernels = CompiledParts(instance, top, read_clock=lambda: None)
        kernels.idch(kernels.split(top.V), Random(0))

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
        # The problem is as the lessons show it, but with only its accessible customers in V.
        _, units = compiled.problem_of(instance)
        customers = sorted(units.customers.tolist())
        vehicles = max(1, min(instance.vehicles, len(customers)))
        top = interpreted.as_problem(instance)._replace(V=customers, m=vehicles)
        encoding = Encoding(top, places=list(range(instance.size)), length_unit=1)
        run = Run(instance, encoding, stopping, self._observe)
        try:
            # The variant's own `accessible` decides which customers an order holds.
            with dispatch.calling(_Assembly(self.variant, run, top.V, None, None).functions):
                customers = plain.accessible(top)
            kernels = None
            if customers:  # The kernels need at least one.
                kernels = CompiledParts(instance, top._replace(V=customers), run.read_clock)
            assembly = _Assembly(self.variant, run, customers, kernels, self._calls)
            with dispatch.calling(assembly.functions):
                return run.search(assembly.module, parameters, seed, initial)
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

    def _who(self, suspects: list[str]) -> str:
        """Whom a message names: the suspects or, if there are none, every replaced function."""
        functions = []
        for part in suspects or self.variant.replaced:
            own_name = getattr(self.variant.replaced.get(part), "__name__", part)
            is_telling = own_name not in (part, "<lambda>")
            functions.append(f"{part} (your {own_name})" if is_telling else part)
        name = f"variant {self.variant.name!r}"
        return f"{' or '.join(functions)} of {name}" if functions else name


class _Assembly:
    """The functions of one run.

    `module` is a copy of `plain` whose functions are the variant's and call one another.
    `functions` is what the reader's code gets when it calls `plain` itself.
    """

    def __init__(
        self,
        variant: Variant,
        run: Run,
        customers: list[int],
        kernels: CompiledParts | None,
        calls: Calls | None,
    ) -> None:
        self._variant = variant
        self._top = run.encoding.top
        self._timed = run.timed
        self._checks = Checks(customers)
        self._kernels = kernels
        self._calls = calls
        self.module = dispatch.copy_of_plain()
        self.functions: dict[str, Function] = {}

        in_python = dict(vars(self.module))
        as_written = {id(getattr(plain, part)): in_python[part] for part in PARTS}
        for part in PARTS:
            function = self.functions[part] = stock = self._stock(part, in_python[part])
            if part in variant.replaced:
                own = variant.replaced[part]
                own = as_written.get(id(own), own)  # as in shift=plain.swap
                timed = run.timed(self._counted(part, "yours", own))
                function = Guard(part, timed, [part], self._checks, PARTS[part], stock)
                self.functions[part] = _unless_called_by(own, function, stock)
            setattr(self.module, part, function)
        modules = (plain, self.module)
        self._part_of = {id(getattr(module, part)): part for module in modules for part in PARTS}

    def _stock(self, part: str, in_python: Function) -> Function:
        """What runs unless this very part is replaced, and what a replacement can wrap."""
        function = self._counted(part, "Python", in_python)
        suspects = self._variant.replaced_under(part)
        if part == "first_improvement":
            function = self._by_neighbourhood(function, may_compile=not suspects)
        elif part in COMPILED_PARTS and self._kernels and not suspects:
            in_kernels = self._counted(part, "compiled", getattr(self._kernels, part))
            function = _compiled_or_else(self._top, in_kernels, function)
        if part in ("split", "first_improvement"):  # One local search in Python can take minutes.
            function = self._timed(function)
        # The neighbourhoods are called most often, and the guard of `local_search` covers them.
        if suspects and part not in (*NEIGHBOURHOODS, "neighbourhoods"):
            function = Guard(part, function, suspects, self._checks, PARTS[part], function)
        return function

    def _by_neighbourhood(self, in_python: Function, may_compile: bool) -> Function:
        """`first_improvement`, which is one call of a kernel for an unchanged neighbourhood.

        The neighbourhoods themselves stay in Python, since a reader may want all their orders.
        """
        scans = {
            part: self._counted(part, "compiled", partial(self._kernels.first_improvement, part))
            for part in NEIGHBOURHOODS
            if self._kernels and may_compile and self._variant.is_unchanged(part)
        }

        @wraps(in_python)
        def first_improvement(
            top: plain.Problem, position: plain.Position, neighbourhood: Function, rng: Random
        ) -> plain.Position:
            part = self._part_of.get(id(neighbourhood))
            if part in scans and top is self._top:
                return scans[part](position, rng)
            if part is None and top is self._top:  # one that the reader has added
                name = getattr(neighbourhood, "__name__", "a neighbourhood")
                own = self._counted(name, "yours", neighbourhood)
                neighbourhood = Guard(name, own, [name], self._checks, PARTS["shift"], own)
            return in_python(top, position, neighbourhood, rng)

        return first_improvement

    def _counted(self, part: str, form: str, function: Function) -> Function:
        calls = self._calls
        if calls is None:
            return function

        @wraps(function, updated=())
        def counted(*arguments: Any, **keywords: Any) -> Any:
            calls[part, form] += 1
            value = function(*arguments, **keywords)
            if value is None and form == "compiled":  # The kernel has left this call to Python.
                calls[part, form] -= 1
            return value

        return counted


def _compiled_or_else(known: plain.Problem, in_kernels: Function, in_python: Function) -> Function:
    """The kernels hold one problem. Another, such as `top._replace(m=1)`, is left to Python."""

    @wraps(in_python)
    def either(top: plain.Problem, *arguments: Any, **keywords: Any) -> Any:
        value = in_kernels(*arguments, **keywords) if top is known else None
        return in_python(top, *arguments, **keywords) if value is None else value

    return either


def _unless_called_by(own: Callable[..., Any], guard: Guard, stock: Function) -> Function:
    """The replacement, except for a call from within it: that gets the stock function.

    The guard knows when the run has called `own`. But the reader's other functions may call it
    directly, and then only the stack shows it. That takes code which no other function shares, as
    the products of one factory do.
    """
    function = inspect.unwrap(own)
    if not inspect.isfunction(function):
        return guard
    is_product = function.__closure__ or function.__defaults__ or function.__kwdefaults__
    if is_product and function.__code__.co_name != guard.__name__:
        return guard

    def either(*arguments: Any, **keywords: Any) -> Any:
        stack = (frame.f_code for frame, _line in traceback.walk_stack(inspect.currentframe()))
        is_within = guard.running or any(code is function.__code__ for code in stack)
        return (stock if is_within else guard)(*arguments, **keywords)

    return either
