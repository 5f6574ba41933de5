"""A PSO-based memetic algorithm for the team orienteering problem (Dang, Guibadj, Moukrim 2011)."""

import importlib
from types import ModuleType

from psoma.catalogue import load
from psoma.errors import InputError
from psoma.paper.variants.parts import Variant, variant
from psoma.problem.checker import check
from psoma.problem.fleet import Vehicle
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.reader import read
from psoma.solve import solve

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "Instance",
    "Result",
    "Variant",
    "Vehicle",
    "check",
    "components",
    "load",
    "read",
    "solve",
    "variant",
]


def __getattr__(name: str) -> ModuleType:
    """`components` is imported on first use, because it loads the compiler."""
    if name != "components":
        raise AttributeError(f"module 'psoma' has no attribute {name!r}")
    return importlib.import_module("psoma.components")
