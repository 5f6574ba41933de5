"""What a reader's method consists of: its code, and all the helpers and values that it uses.

The *digest* is taken from the objects in memory, since those are what runs. It leaves out where
they were defined, comments and line numbers, so the same cell gives the same digest in a new
kernel. The *source text* is for people, and is never run.
"""

import dis
import hashlib
import importlib.util
import inspect
import linecache
import random
import reprlib
import site
import sys
import sysconfig
import textwrap
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

import psoma
from psoma.errors import InputError

ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes, range)  # `repr` says it all
PICKLE_PROTOCOL = 4  # the last one in which an array hands over its bytes as `bytes`
# `from random import shuffle` brings one of these along, but it belongs to the process.
SHARED_GENERATORS = {
    "random": random._inst,  # type: ignore[attr-defined]
    "numpy.random": np.random.mtrand._rand,
}


class Fingerprint:
    """Follows a value to everything of the reader's that it can reach."""

    def __init__(self) -> None:
        self.modules: list[ModuleType] = []  # the reader's own that were met
        self._texts: list[str] = []
        self._hash = hashlib.sha256()
        self._numbers: dict[int, int] = {}  # of the objects met so far, by `id`
        self._met: list[object] = []  # This keeps them alive, so that no `id` is used twice.

    @property
    def digest(self) -> str:
        """It changes with anything that was added."""
        return self._hash.hexdigest()

    @property
    def texts(self) -> list[str]:
        """The text of each function, and the value of each constant that they name."""
        return list(dict.fromkeys(self._texts))

    def add(self, value: Any) -> None:
        """Take in a value, with all that it refers to."""
        if type(value) in ATOMS:
            self._note(repr(value))
        elif type(value) is tuple:
            self._add_all("tuple", value)
        elif type(value) in (set, frozenset):  # Their own order differs from process to process.
            self._add_all("set", sorted(value, key=repr))
        elif isinstance(value, CodeType):
            self._add_code(value)
        elif name := _name_in_a_library(value) or shared_generator_name(value):
            self._note(name)
        elif id(value) in self._numbers:  # as when a function calls itself
            self._note(f"object {self._numbers[id(value)]} again")
        else:
            self._numbers[id(value)] = len(self._met)
            self._met.append(value)
            self._add_new(value)

    def _add_new(self, value: Any) -> None:
        if type(value) is list:
            self._add_all("list", value)
        elif type(value) is dict:
            self._add_all("dict", list(value.items()))
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, ModuleType):
            self._add_module(value)
        elif _name_in_a_library(type(value)) and hasattr(value, "__wrapped__"):
            # numba's or functools' wrapper. What it has compiled or cached so far does not count.
            options = getattr(value, "targetoptions", None)
            self._add_all("wrapper", [type(value), value.__wrapped__, options])
        else:
            self._add_object(value)

    def _add_function(self, function: FunctionType) -> None:
        self._carry(function.__module__)
        text = _text_of(function)
        if text:
            self._texts.append(text)
        code = function.__code__
        _refuse_own_imports(code)
        self._add_all("function", [code, function.__defaults__, function.__kwdefaults__])
        enclosed = inspect.getclosurevars(function).nonlocals
        if text:
            self._add_named(enclosed)
        else:  # A library wrote this function, so its variables would only clutter the text.
            self.add(enclosed)
        names = function.__globals__
        self._add_named({name: names[name] for name in _global_names(code) if name in names})
        self._add_named(_without_dunders(vars(function)))

    def _add_code(self, code: CodeType) -> None:
        arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_varnames)
        parts = [code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, arguments]
        self._add_all("code", parts)

    def _add_class(self, kind: type) -> None:
        self._carry(kind.__module__)
        self._add_all(f"class {kind.__name__}", kind.__bases__)
        for name, member in vars(kind).items():
            # Python and its libraries keep their books under these names.
            is_bookkeeping = name == "_abc_impl" or (name.startswith("_") and name.endswith("_"))
            is_slot = inspect.ismemberdescriptor(member)
            if isinstance(member, FunctionType) or not (is_bookkeeping or is_slot):
                self._add_named({f"{kind.__name__}.{name}": member})

    def _add_module(self, module: ModuleType) -> None:
        self._carry(module.__name__)
        self._add_named(_without_dunders(vars(module)))

    def _add_object(self, value: object) -> None:
        """Anything else is what pickle would build it from."""
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(PICKLE_PROTOCOL)
        if isinstance(recipe, str):  # a global name
            self._note(recipe)
        else:
            parts = [tuple(part) if isinstance(part, Iterator) else part for part in recipe]
            self._add_all("object", parts)

    def _add_named(self, values: Mapping[str, object]) -> None:
        for name, value in values.items():
            if not (callable(value) or isinstance(value, ModuleType | property | classmethod)):
                self._texts.append(f"{name} = {_shown(value)}")
            try:
                self._add_all(name, [value])
            except (TypeError, ValueError, RuntimeError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(f"it uses {name}, which cannot be copied: {error}") from None

    def _add_all(self, kind: str, values: Any) -> None:
        self._note(f"{kind} of {len(values)}")
        for value in values:
            self.add(value)

    def _note(self, text: str) -> None:
        self._hash.update(text.encode(errors="backslashreplace") + b"\n")

    def _carry(self, module_name: str) -> None:
        module = sys.modules.get(module_name)
        if module and not _is_library(module_name) and module not in self.modules:
            self.modules.append(module)


def shared_generator_name(value: object) -> str | None:
    """Which of the `SHARED_GENERATORS` this is, if any."""
    for name, generator in SHARED_GENERATORS.items():
        if value is generator:
            return name
    return None


def _name_in_a_library(value: object) -> str | None:
    """The full name of a module, class or function that a worker can import for itself."""
    if isinstance(value, ModuleType):
        return value.__name__ if _is_library(value.__name__) else None
    if not isinstance(value, FunctionType | type) or not _is_library(value.__module__):
        return None
    is_made_at_run_time = "<" in value.__qualname__  # as in "<locals>" and "<lambda>"
    return None if is_made_at_run_time else f"{value.__module__}.{value.__qualname__}"


def _is_library(module_name: str) -> bool:
    """Whether a module is Python's, psoma's or an installed one, and so not the reader's."""
    module = sys.modules.get(module_name)
    if module is None or module_name == "__main__":
        return False
    return not _is_readers_file(getattr(module, "__file__", None))


@cache
def _is_readers_file(file: str | None) -> bool:
    if not file or not file.endswith(".py"):  # built in, or compiled
        return False
    libraries = [
        str(Path(psoma.__file__).parent),
        sysconfig.get_path("stdlib"),
        site.getusersitepackages(),
        *site.getsitepackages(),
    ]
    path = Path(file).resolve()
    return not any(path.is_relative_to(Path(folder).resolve()) for folder in libraries)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _arguments_of(code: CodeType, *operations: str) -> list[str]:
    steps = (step for part in _with_inner(code) for step in dis.get_instructions(part))
    return list(dict.fromkeys(step.argval for step in steps if step.opname in operations))


def _global_names(code: CodeType) -> list[str]:
    names = _arguments_of(code, "LOAD_GLOBAL", "LOAD_NAME")
    return [name for name in names if not name.startswith("__")]


def _refuse_own_imports(code: CodeType) -> None:
    """A file that is imported only when the function runs would be neither carried nor kept."""
    for name in _arguments_of(code, "IMPORT_NAME"):
        package, _, _ = name.partition(".")
        spec = importlib.util.find_spec(package) if package else None
        if spec and _is_readers_file(spec.origin):
            raise InputError(
                f"{code.co_name} imports your own {name} when it runs; "
                "move that import out of the function"
            )


def _without_dunders(values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if not name.startswith("__")}


def _text_of(function: FunctionType) -> str | None:
    """A function's source text. Those that a library wrote, as for a dataclass, have none."""
    code = function.__code__
    if _is_library(function.__globals__.get("__name__", "")):
        return None
    try:
        text = textwrap.dedent(inspect.getsource(code)).strip()
    except OSError:
        is_generated = code.co_name.startswith("__")
        return None if is_generated else f"# Python did not keep the text of {code.co_name}."
    if _is_out_of_date(code):
        return f"# The file had changed since it was loaded, so this may not be what ran.\n{text}"
    return text


def _is_out_of_date(code: CodeType) -> bool:
    if not Path(code.co_filename).is_file():  # A notebook's cell never changes once it has run.
        return False
    text = "".join(linecache.getlines(code.co_filename))
    try:
        today = compile(text, code.co_filename, "exec", dont_inherit=True)
    except SyntaxError:
        return True
    return code not in _with_inner(today)


def _shown(value: object) -> str:
    """A value for the source text. Long ones are cut short there, but not in the digest."""
    short = reprlib.Repr()
    short.maxlist = short.maxtuple = short.maxdict = short.maxset = 50
    short.maxstring = short.maxother = 500
    return short.repr(value)
