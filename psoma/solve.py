"""The one way in to every method: validate, compile, search, check."""

import dataclasses
import importlib
import time
from collections.abc import Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any

from psoma.errors import InputError, check_known, naming, number, whole
from psoma.problem.checker import as_lists, check
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.watch import Watch

METHODS = {  # Each names a module with SEARCH_VERSION, Parameters, warm_up and search.
    "fast": "psoma.fast",
    "paper": "psoma.paper.compiled",
    "ma": "psoma.paper.ma",
    "spr": "psoma.rivals.spr",
    "svns": "psoma.rivals.svns",
    "plain": "psoma.paper.interpreted",
    "exact": "psoma.exact",
}
_KEYWORDS = ("time_limit", "max_evaluations", "target", "workers", "initial", "progress")


def solve(
    instance: Instance,
    method: str = "fast",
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
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve needs an Instance, not {type(instance).__name__}; "
            "make one with psoma.read, psoma.load or psoma.Instance"
        )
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
            initial = _checked(instance, initial)
    warm_up(method)

    watch = Watch(time_limit, max_evaluations, target, progress)
    cpu_before = time.process_time()
    try:
        routes = _module(method).search(instance, settings, seed, watch, workers, initial)
    finally:
        watch.close()
    result = Result(
        instance,
        routes,
        method=method,
        seed=seed,
        parameters=dataclasses.asdict(settings),
        seconds=watch.seconds,
        cpu_seconds=time.process_time() - cpu_before,
        evaluations=watch.evaluations,
        stop=watch.stop or "converged",
        history=watch.history,
        bound=watch.bound,
    )
    check(instance, routes)
    if initial is None:
        return result
    given = dataclasses.replace(result, routes=initial)
    return max(result, given, key=_merit)


def search_version(method: str) -> int:
    """A number that changes whenever a seed of this method would give other routes."""
    return _module(method).SEARCH_VERSION


def parameters_of(method: str, given: Mapping[str, Any], others: Sequence[str] = ()) -> Any:
    """A method's `Parameters`, checked. A misspelt name may also mean one of the `others`."""
    kind = _module(method).Parameters
    known = [field.name for field in dataclasses.fields(kind)]
    with naming(f"method {method!r}"):
        check_known("parameter", given, [*known, *others])
    return kind(**given)


@cache
def warm_up(method: str) -> None:
    """Compile a method's kernels, saying so, or load them from the cache."""
    from psoma.search.jit import announcing  # numba is slow to import

    with announcing(
        f"Compiling the {method!r} method. This takes up to 40 s, the first time only."
    ):
        _module(method).warm_up()


def _checked(instance: Instance, routes: Sequence[Sequence[int]]) -> Routes:
    """Routes that break no rule, as lists of Python's own integers."""
    listed = as_lists(routes)
    check(instance, listed)
    return [[int(stop) for stop in route] for route in listed]


def _merit(result: Result) -> tuple[float, float]:
    """Greater is better: more profit or, at equal profit, less travel."""
    return result.profit, -sum(result.lengths)


def _module(method: str) -> ModuleType:
    check_known("method", [method], METHODS)
    return importlib.import_module(METHODS[method])
