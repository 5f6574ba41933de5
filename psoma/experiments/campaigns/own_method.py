"""A reader's own method, packed up so that any worker can run it and a folder can tell of it."""

import functools
import hashlib
import inspect
import io
import pickle
import random
import site
import sys
import sysconfig
import textwrap
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

import psoma
from psoma.errors import InputError
from psoma.problem.instance import Instance
from psoma.solve import Method, functions_of, name_of

_GENERATORS = {"random": random._inst, "numpy": np.random.mtrand._rand}  # the modules' own
_LIBRARIES = (
    str(Path(psoma.__file__).parent),
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
)


@dataclass(frozen=True)
class OwnMethod:
    """A variant or a whole solver, as it was when it was packed. Later edits do not reach it."""

    name: str
    pickled: bytes = field(repr=False)  # It goes to the workers, and never to disk.
    source: str = field(compare=False, repr=False)
    who: str = field(compare=False)  # as a message names its functions
    is_variant: bool = field(compare=False)

    @property
    def digest(self) -> str:
        """Of the text. Another digest proves an edit, but the same one proves nothing."""
        return f"text {hashlib.sha256(self.source.encode(errors='replace')).hexdigest()}"

    @property
    def stand_in(self) -> Method:
        """A method with the same parameters, kernels and search version, but no reader's code."""
        return psoma.variant(self.name) if self.is_variant else _no_routes

    def unpack(self, seed: int) -> Method:
        """A fresh copy for one run, so that what it finds does not depend on the runs before it.

        For the same reason this seeds the generators that `random` and `numpy.random` keep for
        themselves. So call it only in a process that does nothing else.
        """
        random.seed(seed)
        np.random.seed(random.Random(seed).getrandbits(32))  # It takes no larger seed.
        method: Method = pickle.loads(self.pickled)
        return method


def pack(method: Method) -> OwnMethod:
    """Pack up a variant or a solver, with the helpers, values and files of the reader's own."""
    name = name_of(method)
    functions = functions_of(method)
    is_variant = isinstance(method, psoma.Variant)
    if is_variant:
        who = " of ".join(filter(None, [" or ".join(functions), f"variant {name!r}"]))
        heading = f"# The variant {name!r}, which replaces {', '.join(functions) or 'nothing'}"
    else:
        who = f"the solver {name}"
        heading = f"# The solver {name}"
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    with ExitStack() as registered:
        for module in _readers_modules():  # A worker may lack them, or see a later edit.
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            pickler.dump(method)
        except Exception as error:  # Pickling runs the reader's code, which may raise anything.
            raise InputError(f"{who} cannot be sent to a worker: {error}") from None
    source = "\n\n".join(dict.fromkeys([heading, *pickler.texts])) + "\n"
    return OwnMethod(name, buffer.getvalue(), source, who, is_variant)


def _readers_modules() -> list[ModuleType]:
    """The loaded modules that cloudpickle would send by name, though they are not installed."""
    known = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = [module for module in list(sys.modules.values()) if type(module) is ModuleType]
    by_name = {module.__name__: module for module in modules}
    return [
        module
        for name, module in by_name.items()
        if name in sys.modules and name not in known and _is_readers(module)
    ]


def _is_readers(module: ModuleType) -> bool:
    file = vars(module).get("__file__") or ""
    return file.endswith(".py") and not file.startswith(_LIBRARIES)


class _Pickler(cloudpickle.Pickler):
    """Notes the reader's text as it goes, and mends two things that a copy would do otherwise."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.texts: list[str] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, functools._lru_cache_wrapper):  # cloudpickle sends just its name.
            return _cached, (value.__wrapped__, value.cache_parameters())
        for name, generator in _GENERATORS.items():
            if value is generator:  # A copy would not hear `random.seed`.
                return _generator, (name,)
        if isinstance(value, functools.partial):
            self.texts += _constants(dict(enumerate(value.args)) | value.keywords)
        if isinstance(value, FunctionType):
            self._note(value)
        return super().reducer_override(value)

    def _note(self, function: FunctionType) -> None:
        if function.__code__.co_filename.startswith((*_LIBRARIES, "<frozen")):
            return
        with suppress(OSError, ValueError):  # Generated functions, as of a dataclass, have no text.
            self.texts.append(textwrap.dedent(inspect.getsource(function.__code__)).strip())
            used = inspect.getclosurevars(function)
            self.texts += _constants({**used.globals, **used.nonlocals})


def _constants(values: dict[Any, Any]) -> list[str]:
    plain = [name for name, value in values.items() if isinstance(value, int | float | str)]
    return sorted(f"{name} = {values[name]!r}" for name in plain)


def _cached(function: Any, parameters: Any) -> Any:
    return functools.lru_cache(**parameters)(function)


def _generator(name: str) -> object:
    return _GENERATORS[name]


def _no_routes(instance: Instance, seed: int) -> list[list[int]]:
    return []
