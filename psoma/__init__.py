"""A PSO-based memetic algorithm for the team orienteering problem (Dang, Guibadj, Moukrim 2011)."""

from psoma import moved
from psoma.catalogue import load
from psoma.errors import InputError
from psoma.formats import read
from psoma.paper.variants.parts import Variant, variant
from psoma.problem.checker import check
from psoma.problem.fleet import Vehicle
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.solve import solve

__version__ = "0.2.0"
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

# `components` is found on first use, because it loads the compiler.
__getattr__ = moved.attribute
