"""A reader's own method, packed up so that any worker can run it and a folder can tell of it."""

import functools
import io
import pickle
import random
from dataclasses import dataclass, field
from typing import Any

import cloudpickle
import numpy as np

import psoma
from psoma.errors import InputError
from psoma.experiments.campaigns.fingerprint import (
    SHARED_GENERATORS,
    Fingerprint,
    shared_generator_name,
)
from psoma.problem.instance import Instance
from psoma.solve import Method, functions_of, name_of


@dataclass(frozen=True)
class OwnMethod:
    """A variant or a whole solver, as it was when it was packed. Later edits do not reach it."""

    name: str
    digest: str  # See `fingerprint`.
    source: str = field(compare=False, repr=False)
    pickled: bytes = field(compare=False, repr=False)  # It goes to the workers, and never to disk.
    who: str = field(compare=False)  # as a message names its functions
    is_variant: bool = field(compare=False)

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
    """Pack up a variant or a solver, with the helpers and values that it uses."""
    name = name_of(method)
    functions = functions_of(method)
    is_variant = isinstance(method, psoma.Variant)
    if is_variant:
        who = " of ".join(filter(None, [" or ".join(functions), f"variant {name!r}"]))
        heading = f"# The variant {name!r}, which replaces {', '.join(functions) or 'nothing'}"
    else:
        who = f"the solver {name}"
        heading = f"# The solver {name}"
    fingerprint = Fingerprint()
    try:
        fingerprint.add((is_variant, functions))
        pickled = _pickle(method, fingerprint)
    except Exception as error:  # Pickling runs the reader's code, which may raise anything.
        raise InputError(f"{who} cannot be sent to a worker: {error}") from None
    source = "\n\n".join([heading, *fingerprint.texts]) + "\n"
    return OwnMethod(name, fingerprint.digest, source, pickled, who, is_variant)


def _pickle(method: Method, fingerprint: Fingerprint) -> bytes:
    """The reader's files go along as well, since a worker may lack them or see a later edit."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in fingerprint.modules if module.__name__ not in registered]
    buffer = io.BytesIO()
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(buffer).dump(method)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):
    """Mends two things that would make a method behave otherwise on a worker than at home."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, functools._lru_cache_wrapper):  # cloudpickle sends just its name.
            return _cached, (value.__wrapped__, value.cache_parameters())
        if name := shared_generator_name(value):  # A copy would not hear `random.seed`.
            return _shared_generator, (name,)
        return super().reducer_override(value)


def _cached(function: Any, parameters: Any) -> Any:
    return functools.lru_cache(**parameters)(function)


def _shared_generator(name: str) -> object:
    return SHARED_GENERATORS[name]


def _no_routes(instance: Instance, seed: int) -> list[list[int]]:
    return []
