"""Telling a caller what is wrong. The command line prints an error and exits with 2."""

import difflib
import math
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A file, argument or parameter is wrong. The message names the cause and the place."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the source before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def note(message: str) -> None:
    """Tell the user of a reading that the input left open."""
    warnings.warn(message, stacklevel=2)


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


def check_known(what: str, given: Iterable[Any], known: Collection[str]) -> None:
    """Refuse the first of the `given` names that is not `known`, and list those that are."""
    for name in given:
        if not isinstance(name, str) or name not in known:
            hint = suggestion(str(name), known) or "."
            raise InputError(f"unknown {what} {name!r}{hint} Choose from {', '.join(known)}")


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    close = difflib.get_close_matches(name, known, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def _range(least: float, most: float) -> str:
    return f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
