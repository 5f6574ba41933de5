"""Puts a variant together, as a copy of `plain.py` that belongs to one run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from types import FunctionType, ModuleType
from typing import Any

from psoma.paper import plain
from psoma.paper.variants.guards import Checks, Guard
from psoma.paper.variants.parts import PARTS, Function, Variant
from psoma.paper.variants.rebinding import Rebinder

Functions = dict[str, Function]  # by their names in plain.py


@contextmanager
def wired(
    variant: Variant,
    checks: Checks,
    read_clock: Callable[[], None],
    shortcut: Callable[[str, Function], Function] | None = None,
) -> Iterator[ModuleType]:
    """A module like `plain`, whose functions are the variant's and call one another.

    `read_clock` raises when the time is up. It is called before each split and each replaced
    part, since one local search in Python can take minutes. `shortcut` is given a part's name and
    its Python function, and returns the quickest function that does the same.
    """
    module = _module_of({})
    in_python = {part: _moved_into(module, function) for part, function in PARTS.items()}

    # The stock of a part is what runs unless that very part is replaced.
    stock: Functions = {}
    for part, function in in_python.items():
        suspects = variant.replaced_under(part)
        if suspects:
            stock[part] = Guard(part, function, suspects, checks)
        else:
            stock[part] = shortcut(part, function) if shortcut else function
    stock["split"] = _timed(stock["split"], read_clock)

    guards = {part: Guard(part, own, [part], checks) for part, own in variant.replaced.items()}
    vars(module).update(stock | guards)

    rebinder = Rebinder(_stand_ins(variant, stock, guards))
    for part, own in variant.replaced.items():
        is_plains = own in PARTS.values()  # as in shift=plain.swap
        copy = in_python[own.__name__] if is_plains else rebinder.copy(own)
        guards[part].function = _timed(copy, read_clock)
    try:
        yield module
    finally:
        rebinder.write_back()


def _stand_ins(
    variant: Variant, stock: Functions, guards: dict[str, Guard]
) -> Iterator[tuple[object, object]]:
    """Each object that the reader's code may name, and what it gets instead during the run."""
    for part, own in variant.replaced.items():
        yield own, guards[part]
    lent = stock | {part: _wrappable(guard, stock[part]) for part, guard in guards.items()}
    for part, function in PARTS.items():
        yield function, lent[part]
    yield plain, _module_of(lent)


def _wrappable(replacement: Guard, stock: Function) -> Function:
    """The replacement, except from within itself: so `crossover` can call `plain.crossover`."""

    def either(*arguments: Any, **keywords: Any) -> Any:
        function = stock if replacement.running else replacement
        return function(*arguments, **keywords)

    either.__name__ = replacement.__name__
    return either


def _timed(function: Function, read_clock: Callable[[], None]) -> Function:
    @wraps(function, updated=())
    def timed(*arguments: Any, **keywords: Any) -> Any:
        read_clock()
        return function(*arguments, **keywords)

    return timed


def _module_of(functions: Functions) -> ModuleType:
    """A new module with all that `plain` holds, and these functions in place of its own."""
    module = ModuleType(plain.__name__)
    vars(module).update(vars(plain) | functions)
    return module


def _moved_into(module: ModuleType, function: FunctionType) -> Function:
    """A function with the same code, which looks its names up in `module`."""
    return FunctionType(function.__code__, vars(module), argdefs=function.__defaults__)
