"""Vehicles that differ: each as the caller gives it, and as an instance completes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from types import EllipsisType
from typing import Any

from psoma.errors import InputError, naming, number
from psoma.problem.names import fold

Span = tuple[float, float]


@dataclass(frozen=True)
class Vehicle:
    """A vehicle, or one day of one. Whatever is left out is as the instance has it.

    `start` and `end` are positions or names, and `end=None` ends the route anywhere. `shift` is
    the earliest departure and the latest return. Within it the vehicle leaves when it likes, and
    `limit` counts from then.
    """

    name: str = ""
    start: int | str | None = None
    end: int | str | EllipsisType | None = ...
    limit: float | None = None
    capacity: float | None = None
    shift: Span | None = None
    source: str = field(default="", compare=False, repr=False)  # its row in a table, for messages


@dataclass(frozen=True)
class Completed(Vehicle):
    """A checked vehicle with nothing left out. Two that differ only in name are equal."""

    name: str = field(default="", compare=False)
    start: int = 0
    end: int | None = 0
    limit: float = math.inf  # infinite if only the shift bounds the route


def complete(
    vehicles: Sequence[Any], usual: Completed, position: Callable[[str, Any], int]
) -> tuple[Completed, ...]:
    """Check each vehicle, and fill in what it leaves out from the `usual` one."""
    fleet, named = [], dict[str, str]()
    for index, given in enumerate(vehicles):
        if not isinstance(given, Vehicle):
            raise InputError(f"vehicle {index + 1} must be a psoma.Vehicle, not {given!r}")
        name = "" if given.name is None else str(given.name)
        row = given.source or f"vehicle {index + 1}"
        with naming(row + (f" ({name!r})" if name else "")):
            if name and fold(name) in named:
                raise InputError(f"the name is repeated: {named[fold(name)]} has it too")
            named[fold(name)] = row
            fleet.append(_completed(name, given, usual, position))
    return tuple(fleet)


def checked_shift(given: Any) -> Span:
    """A shift as two numbers in order. The second may be infinite."""
    try:
        begins, ends = given
    except (TypeError, ValueError):
        raise InputError(f"a shift must be a pair (start, end), not {given!r}") from None
    begins, ends = number("the shift's start", begins), bound("the shift's end", ends)
    if ends < begins:
        raise InputError(f"the shift ends at {ends:g}, before it begins at {begins:g}")
    return begins, ends


def bound(what: str, given: Any) -> float:
    """A number of 0 or more, or infinity for a bound that is not set."""
    unset = given is None or (isinstance(given, float) and given == math.inf)
    return math.inf if unset else number(what, given)


def _completed(
    name: str, given: Vehicle, usual: Completed, position: Callable[[str, Any], int]
) -> Completed:
    end = usual.end if given.end is ... else given.end
    vehicle = Completed(
        name,
        usual.start if given.start is None else position("start", given.start),
        None if end is None else position("end", end),
        usual.limit if given.limit is None else bound("limit", given.limit),
        usual.capacity if given.capacity is None else number("capacity", given.capacity),
        usual.shift if given.shift is None else checked_shift(given.shift),
    )
    if vehicle.limit == math.inf and (vehicle.shift is None or vehicle.shift[1] == math.inf):
        raise InputError("give a limit (--limit), or a shift with an end")
    return vehicle
