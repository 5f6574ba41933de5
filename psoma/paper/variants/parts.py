"""What a variant is: a name, and functions that take the place of some in `plain.py`."""

import dis
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from types import CodeType, FunctionType
from typing import Any

from psoma.errors import InputError, check_known, naming, shown
from psoma.paper import plain

Function = Callable[..., Any]

# The functions that plain.py defines, by name. Any of them can be replaced.
PARTS: dict[str, FunctionType] = {
    name: value
    for name, value in vars(plain).items()
    if inspect.isfunction(value) and value.__module__ == plain.__name__
}
COMPILED_PARTS = ("split", "local_search", "idch")


@dataclass(frozen=True, eq=False, repr=False)
class Variant:
    """A method for `solve`, made by `psoma.variant`."""

    name: str
    replaced: dict[str, Function]  # the reader's functions, by their names in plain.py

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            example = 'variant("mine", crossover=crossover)'
            raise InputError(
                f"a variant needs a name of one line first, as in {example}, not {shown(self.name)}"
            )
        with naming(f"variant {self.name!r}"):
            check_known("part", self.replaced, PARTS)
            for part, function in self.replaced.items():
                require_arguments(function, part, list(inspect.signature(PARTS[part]).parameters))

    @property
    def compiled(self) -> tuple[str, ...]:
        """The parts that run compiled, since neither they nor any that they call are replaced."""
        untouched = [part for part in COMPILED_PARTS if not self.replaced_under(part)]
        return tuple(part for part in untouched if part not in self.replaced)

    def replaced_under(self, part: str) -> list[str]:
        """The replaced parts that plain.py's own `part` calls, directly or through others."""
        return [name for name in self.replaced if name in called_by(part)]

    def __repr__(self) -> str:
        replaced = ", ".join(self.replaced) or "nothing"
        compiled = ", ".join(self.compiled) or "nothing"
        return f"<Variant {self.name!r}: replaces {replaced}; runs {compiled} compiled>"


def variant(name: str, **functions: Function) -> Variant:
    """PSOMA with some of its parts replaced, as a method for `solve` and for campaigns.

    Args:
        name: what results and tables call it.
        functions: your own, each under the name of a function of `psoma/paper/plain.py`, and
            with the same arguments.

    The split, the local search and IDCH run compiled unless they, or a part that they call, are
    replaced. `plain.py` itself is not changed.
    """
    return Variant(name, dict(sorted(functions.items())))


def require_arguments(function: Any, name: str, arguments: list[str]) -> None:
    """Refuse what cannot be called with these arguments, given by position."""
    wanted = f"{name} must be a function of ({', '.join(arguments)})"
    if not callable(function):
        raise InputError(f"{wanted}, not {type(function).__name__}")
    try:
        signature = inspect.signature(function)
    except ValueError:
        return  # Some built-in functions do not tell their arguments.
    try:
        signature.bind(*arguments)
    except TypeError:
        raise InputError(f"{wanted}, not of ({', '.join(signature.parameters)})") from None


@cache
def called_by(part: str) -> frozenset[str]:
    """The other parts that this one calls, directly or through others."""
    direct = (PARTS.keys() & global_names(PARTS[part].__code__)) - {part}
    return frozenset(direct.union(*map(called_by, direct)))


def global_names(code: CodeType) -> Iterator[str]:
    """The names that some code looks up in its module. An attribute, as in `x.profit`, is none."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
    for inner in code.co_consts:  # the code of its lambdas and comprehensions
        if isinstance(inner, CodeType):
            yield from global_names(inner)
