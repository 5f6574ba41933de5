"""Copies of a reader's functions, in which the names of `plain.py` lead to a variant's parts.

A function looks its names up in the module or notebook that defined it. There `split` is
`plain.split`, which is not compiled and knows of no replacement. Changing that name would reach
every other run as well, so each run works on copies of the functions and of their namespaces.
"""

import sys
from collections.abc import Iterable
from functools import partial
from types import CellType, FunctionType
from typing import Any, NamedTuple

from psoma.paper.variants.parts import global_names

Namespace = dict[str, Any]


class _Module(NamedTuple):
    """The global names of a module or a notebook."""

    original: Namespace
    copy: Namespace  # what the copied functions see
    handed_out: Namespace  # `copy` as it would be if no function assigned to it


class Rebinder:
    """Makes the copies for one run. Each pair of `stand_ins` is an object and what replaces it."""

    def __init__(self, stand_ins: Iterable[tuple[object, object]]) -> None:
        self._stand_ins = {id(original): stand_in for original, stand_in in stand_ins}
        self._copies: dict[FunctionType, FunctionType] = {}
        self._modules: dict[int, _Module] = {}

    def copy(self, function: Any) -> Any:
        """A function that sees the stand-ins, as do the helpers that it calls by name."""
        if isinstance(function, partial):
            keywords = {name: self._seen(value) for name, value in function.keywords.items()}
            return partial(self._seen(function.func), *map(self._seen, function.args), **keywords)
        if not _is_readers(function):
            return function
        if function not in self._copies:
            self._add_copy(function)
        return self._copies[function]

    def write_back(self) -> None:
        """Pass on what the copies have assigned with `global`, such as a count of their calls."""
        for original, copy, handed_out in self._modules.values():
            for name, value in copy.items():
                if name not in handed_out or value is not handed_out[name]:
                    original[name] = value

    def _seen(self, value: Any) -> Any:
        """What a copy finds where the reader's function finds `value`."""
        if id(value) in self._stand_ins:
            return self._stand_ins[id(value)]
        return self.copy(value)

    def _add_copy(self, function: FunctionType) -> None:
        module = self._module_of(function)
        old_cells = function.__closure__ or ()
        cells = tuple(CellType() if self._must_change(cell) else cell for cell in old_cells)
        copy = FunctionType(function.__code__, module.copy, function.__name__, closure=cells)
        self._copies[function] = copy  # first, since what follows may lead back to this function

        for old, new in zip(old_cells, cells, strict=True):
            if new is not old:
                new.cell_contents = self._seen(old.cell_contents)
        for name in module.original.keys() & global_names(function.__code__):
            module.copy[name] = module.handed_out[name] = self._seen(module.original[name])
        vars(copy).update(vars(function))
        copy.__defaults__ = tuple(map(self._seen, function.__defaults__ or ()))
        keyword_defaults = function.__kwdefaults__ or {}
        copy.__kwdefaults__ = {name: self._seen(value) for name, value in keyword_defaults.items()}

    def _module_of(self, function: FunctionType) -> _Module:
        names = function.__globals__
        if id(names) not in self._modules:
            self._modules[id(names)] = _Module(names, names.copy(), names.copy())
        return self._modules[id(names)]

    def _must_change(self, cell: CellType) -> bool:
        """Whether a variable of an enclosing function holds code. The others stay shared."""
        try:
            value = cell.cell_contents
        except ValueError:  # It has no value yet.
            return False
        return id(value) in self._stand_ins or isinstance(value, partial) or _is_readers(value)


def _is_readers(value: Any) -> bool:
    """Whether this is a Python function from outside psoma and the standard library."""
    if not isinstance(value, FunctionType):
        return False
    package = str(value.__globals__.get("__name__")).partition(".")[0]
    return package != "psoma" and package not in sys.stdlib_module_names
