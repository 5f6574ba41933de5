"""Leads every call of a function of `plain.py` to that of the variant which is running.

A reader may hold `plain.split` under any name, in a class, a dict or a partial, and since before
the run. So the first run changes the function objects themselves: each then looks up, in a
context variable, what to call. Outside a run, and in any other thread, that is its original code.
"""

import dis
import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from psoma.paper import plain
from psoma.paper.variants.parts import PARTS, Function

ORIGINALS = {part: FunctionType(getattr(plain, part).__code__, vars(plain)) for part in PARTS}
_current: ContextVar[Mapping[str, Function]] = ContextVar("variant", default=ORIGINALS)


@contextmanager
def calling(functions: Mapping[str, Function]) -> Iterator[None]:
    """Within this block and thread, the functions of `plain` call these."""
    _redirect()
    token = _current.set(functions)
    try:
        yield
    finally:
        _current.reset(token)


def copy_of_plain() -> ModuleType:
    """A new module like `plain`, whose functions call one another without any look-up."""
    module = ModuleType(plain.__name__)
    names = vars(module)
    names.update(vars(plain))
    names.update({part: FunctionType(ORIGINALS[part].__code__, names) for part in PARTS})
    return module


@cache
def called_by(part: str) -> frozenset[str]:
    """The other parts that plain.py's own `part` uses, directly or through others."""
    direct = PARTS.keys() & _global_names(ORIGINALS[part].__code__)
    return frozenset(direct.union(*map(called_by, direct)))


def _global_names(code: CodeType) -> Iterator[str]:
    """The names that some code looks up in its module. An attribute, as in `x.profit`, is none."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
    for inner in code.co_consts:  # the code of its lambdas and comprehensions
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


# The code that the functions of `plain` are given. Python wants a generator to remain one.
def _call(*arguments: Any, _part: str, _current: Any, **keywords: Any) -> Any:
    return _current.get()[_part](*arguments, **keywords)


def _iterate(*arguments: Any, _part: str, _current: Any, **keywords: Any) -> Any:
    yield from _current.get()[_part](*arguments, **keywords)


@cache
def _redirect() -> None:
    """Give each function of `plain` the code above. Until then, it pays for no look-up."""
    for part, original in ORIGINALS.items():
        function = getattr(plain, part)
        original.__annotations__ = function.__annotations__
        function.__wrapped__ = original  # for `help`, `inspect.getsource` and the like
        function.__kwdefaults__ = {"_part": part, "_current": _current}
        function.__code__ = (_iterate if inspect.isgeneratorfunction(original) else _call).__code__
