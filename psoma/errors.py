"""The errors a caller can cause. The command line prints each as one message and exits with 2."""

import math
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A file, argument or parameter is wrong. The message names the cause and the place."""


def number(name: str, value: Any, least: float = 0, most: float = math.inf) -> float:
    """The value of an argument that must be a finite number from `least` to `most`."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if not (real and math.isfinite(value) and least <= value <= most):
        raise InputError(f"{name} must be a number {_range(least, most)}, not {value!r}")
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    """The value of an argument that must be a whole number from `least` to `most`."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not (integral and least <= value <= most):
        raise InputError(f"{name} must be a whole number {_range(least, most)}, not {value!r}")
    return int(value)


def _range(least: float, most: float) -> str:
    return f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
