"""The one way in to every method: validate, compile, search, check."""

import dataclasses
import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from psoma.cpu_time import CpuClock
from psoma.errors import check_known, naming, number, whole
from psoma.paper.variants.parts import Variant, require_arguments
from psoma.problem.checker import check, check_instance
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.search.stopping import StoppingCriterion
from psoma.solvers import Solver, SolverMethod, checked_routes, solver_name

METHODS = {  # Each names a module with SEARCH_VERSION, Parameters, warm_up and search.
    "fast": "psoma.extensions.fast",
    "paper": "psoma.paper.compiled",
    "ma": "psoma.paper.ma",
    "spr": "psoma.rivals.spr",
    "svns": "psoma.rivals.svns",
    "plain": "psoma.paper.interpreted",
    "exact": "psoma.extensions.exact",
}
_KEYWORDS = ("time_limit", "max_evaluations", "target", "workers", "initial", "progress")
_warm: set[object] = set()  # the methods whose kernels this process has loaded

Method = str | Variant | Solver


def solve(
    instance: Instance,
    method: Method = "fast",
    seed: int = 1,
    *,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    workers: int = 1,
    initial: Sequence[Sequence[int]] | None = None,
    progress: bool = False,
    **parameters: Any,
) -> Result:
    """Search for the routes of most profit and, at equal profit, of least travel.

    Args:
        method: "fast"; "exact", which also proves a bound; "paper" or "plain" (PSOMA as published,
            compiled or in plain Python); or "ma", "spr" or "svns" (the paper's rivals, rebuilt).
            Or your own: a `psoma.variant`, or a function of an instance and a seed that returns
            routes.
        seed: the same seed gives the same routes, unless `time_limit` ends the search.
        time_limit: stop after so many seconds, not counting compilation.
        max_evaluations: stop after so many positions of the swarm have been evaluated.
        target: stop on reaching this profit.
        workers: threads, for "fast".
        initial: routes to start from, in any order. The result is never worse.
        progress: show a progress bar on standard error.
        parameters: the method's own, such as `inertia`.

    Ctrl-C ends the search and returns the best routes so far, with `stop` "interrupted".
    """
    check_instance(instance)
    settings = parameters_of(method, parameters, _KEYWORDS)
    seed = whole("seed", seed)
    workers = whole("workers", workers, least=1)
    if time_limit is not None:
        time_limit = number("time_limit", time_limit)
    if max_evaluations is not None:
        max_evaluations = whole("max_evaluations", max_evaluations, least=1)
    if target is not None:
        target = number("target", target)
    if initial is not None:
        with naming("initial"):
            initial = checked_routes(instance, initial)
    warm_up(method)

    clock = CpuClock(with_children=not isinstance(method, str))
    stopping = StoppingCriterion(time_limit, max_evaluations, target, progress)
    try:
        routes = _implementation(method).search(
            instance, settings, seed, stopping, workers, initial
        )
    finally:
        stopping.close()
    result = Result(
        instance,
        routes,
        method=name_of(method),
        seed=seed,
        parameters=dataclasses.asdict(settings),
        seconds=stopping.seconds,
        cpu_seconds=clock.seconds(),
        evaluations=stopping.evaluations,
        stop=stopping.stop or "converged",
        history=stopping.history,
        bound=stopping.bound,
    )
    check(instance, routes)
    if initial is None:
        return result
    given = dataclasses.replace(result, routes=initial)
    return max(result, given, key=_merit)


def name_of(method: Method) -> str:
    """What results and messages call a method."""
    if isinstance(method, str):
        return method
    return method.name if isinstance(method, Variant) else solver_name(method)


def functions_of(method: Method) -> dict[str, Callable[..., Any]]:
    """The reader's own functions in a method, by name."""
    if isinstance(method, str):
        return {}
    return dict(method.replaced) if isinstance(method, Variant) else {name_of(method): method}


def search_version(method: Method) -> int:
    """A number that changes whenever psoma's code would give other routes for a seed."""
    return _implementation(method).SEARCH_VERSION


def parameters_of(method: Method, given: Mapping[str, Any], others: Sequence[str] = ()) -> Any:
    """A method's `Parameters`, checked. A misspelt name may also mean one of the `others`."""
    kind = _implementation(method).Parameters
    known = [field.name for field in dataclasses.fields(kind)]
    with naming(f"method {name_of(method)!r}"):
        check_known("parameter", given, [*known, *others])
    return kind(**given)


def warm_up(method: Method) -> None:
    """Compile a method's kernels, saying so, or load them from the cache."""
    implementation = _implementation(method)
    family = method if isinstance(method, str) else type(implementation)  # Variants share kernels.
    if family in _warm:
        return
    from psoma.search.jit import announcing  # numba is slow to import

    message = (
        f"Compiling the {name_of(method)!r} method. This can take a minute, the first time only."
    )
    with announcing(message):
        implementation.warm_up()
    _warm.add(family)


def _merit(result: Result) -> tuple[float, float]:
    """Greater is better: more profit or, at equal profit, less travel."""
    return result.profit, -sum(result.lengths)


def _implementation(method: Method) -> Any:
    """The module of a named method, or an object with the same four members."""
    if isinstance(method, Variant):
        from psoma.paper.variants.running import VariantMethod  # It imports numba.

        return VariantMethod(method)
    if callable(method):
        require_arguments(method, f"the solver {solver_name(method)}", ["instance", "seed"])
        return SolverMethod(method)
    check_known("method", [method], METHODS)
    return importlib.import_module(METHODS[method])
