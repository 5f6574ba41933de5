"""The one way in to every method: validate, compile, search, check."""

import dataclasses
import difflib
import importlib
import inspect
import time
from collections.abc import Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any

from psoma.checker import check
from psoma.errors import InputError, number, whole
from psoma.instance import Instance
from psoma.result import Result
from psoma.watch import Watch

METHODS = ("fast", "paper", "ma")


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
        method: "fast", "paper" (PSOMA as published) or "ma" (the paper's rival).
        seed: the same seed gives the same routes, unless `time_limit` ends the search.
        time_limit: stop after so many seconds, not counting compilation.
        max_evaluations: stop after so many positions of the swarm have been evaluated.
        target: stop on reaching this profit.
        workers: threads, for "fast".
        initial: routes to start from. The result is never worse.
        progress: show a progress bar on standard error.
        parameters: the method's own, such as `inertia`.

    Ctrl-C ends the search and returns the best routes so far, with `stop` "interrupted".
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve needs an Instance, not {type(instance).__name__}. "
            "Make one with psoma.read, psoma.load or psoma.Instance."
        )
    settings = _parameters(method, parameters)
    seed, workers = whole("seed", seed), whole("workers", workers, 1)
    if time_limit is not None:
        time_limit = number("time_limit", time_limit)
    if max_evaluations is not None:
        max_evaluations = whole("max_evaluations", max_evaluations, 1)
    if target is not None:
        target = number("target", target)
    start = None
    if initial is not None:
        try:
            check(instance, initial)
        except InputError as breach:
            raise InputError(f"initial: {breach}") from None
        start = [[int(stop) for stop in route] for route in initial]
    warm_up(method)

    watch, cpu_before = Watch(time_limit, max_evaluations, target, progress), time.process_time()
    try:
        routes = _module(method).search(instance, settings, seed, watch, workers, start)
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
    )
    check(instance, routes)
    if start is not None:
        given = dataclasses.replace(result, routes=start)
        return max(result, given, key=lambda one: (one.profit, -sum(one.lengths)))
    return result


def search_version(method: str) -> int:
    """A number that changes whenever a seed of this method would give other routes."""
    return _module(method).SEARCH_VERSION


def resolve_parameters(method: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """All the parameters of a method: those given, checked, and the defaults of the rest."""
    return dataclasses.asdict(_parameters(method, parameters))


@cache
def warm_up(method: str) -> None:
    """Compile a method's kernels, saying so, or load them from the cache."""
    from psoma.kernels.jit import announcing  # numba is slow to import

    with announcing(
        f"Compiling the {method!r} method. This takes up to 40 s, the first time only."
    ):
        _module(method).warm_up()


def _module(method: str) -> ModuleType:
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. The methods are {', '.join(METHODS)}.")
    return importlib.import_module(f"psoma.methods.{method}")


def _parameters(method: str, given: Mapping[str, Any]) -> Any:
    kind = _module(method).Parameters
    known = [field.name for field in dataclasses.fields(kind)]
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(
                name, [*known, *inspect.signature(solve).parameters], 1
            )
            hint = f"Did you mean {close[0]!r}?" if close else f"It has {', '.join(known)}."
            raise InputError(f"Method {method!r} has no parameter {name!r}. {hint}")
    return kind(**given)
