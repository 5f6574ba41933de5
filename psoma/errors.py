"""Telling a caller what is wrong. The command line prints an error and exits with 2."""

import difflib
import math
import os
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

_LONGEST_SHOWN = 200  # characters of a value in a message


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


def shown(value: object) -> str:
    """A value for a message, however large it is."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to write out a whole number with thousands of digits.
        return "a value too large to show"
    if len(text) <= _LONGEST_SHOWN:
        return text
    return f"{text[: _LONGEST_SHOWN // 4]}... ({len(text):,} characters)"


def number(name: str, value: Any, least: float = 0, most: float = math.inf) -> float:
    """The value of an argument that must be a finite number from `least` to `most`."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if real and not _fits_a_float(value):
        raise InputError(f"{name} is too large to compute with: {shown(value)}")
    if not (real and math.isfinite(value) and least <= value <= most):
        raise InputError(f"{name} must be a number {_range(least, most)}, not {shown(value)}")
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    """The value of an argument that must be a whole number from `least` to `most`."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not (integral and least <= value <= most):
        raise InputError(f"{name} must be a whole number {_range(least, most)}, not {shown(value)}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """The value of an argument that must be true or false."""
    with suppress(TypeError, ValueError):  # An array or a missing value has no one truth.
        if value in (True, False):
            return bool(value)
    raise InputError(f"{name} must be True or False, not {shown(value)}")


def as_text(name: str, value: object) -> str:
    """The value of an argument that is used as text, whatever it is."""
    try:
        return str(value)
    except ValueError:
        raise InputError(f"{name} must be text, not {shown(value)}") from None


def file_path(name: str, value: Any) -> Path:
    """The value of an argument that must name a file."""
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"{name} must be the name of a file, not {shown(value)}")
    return Path(os.fsdecode(value))


def check_known(what: str, given: Iterable[Any], known: Collection[str]) -> None:
    """Refuse the first of the `given` names that is not `known`, and list those that are."""
    for name in given:
        if not isinstance(name, str) or name not in known:
            hint = suggestion(name, known) or "."
            raise InputError(f"unknown {what} {shown(name)}{hint} Choose from {', '.join(known)}")


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    close = difflib.get_close_matches(name if isinstance(name, str) else shown(name), known, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def _fits_a_float(value: Any) -> bool:
    try:
        float(value)
    except OverflowError:
        return False
    return True


def _range(least: float, most: float) -> str:
    return f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
