"""A PSO-based memetic algorithm for the team orienteering problem (Dang, Guibadj, Moukrim 2011)."""

from importlib import import_module
from types import ModuleType

from psoma.catalogue import load
from psoma.checker import check
from psoma.errors import InputError
from psoma.formats import read
from psoma.instance import Instance
from psoma.result import Result
from psoma.solve import solve

__version__ = "0.1.0"
__all__ = ["InputError", "Instance", "Result", "check", "components", "load", "read", "solve"]


def __getattr__(name: str) -> ModuleType:
    """Import `psoma.components` on first use, because it loads the compiler."""
    if name == "components":
        return import_module("psoma.components")
    raise AttributeError(f"module 'psoma' has no attribute {name!r}")
