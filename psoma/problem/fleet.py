"""Vehicles that differ: each as the caller gives it, and as an instance completes it."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from types import EllipsisType
from typing import Any, NamedTuple

from psoma.errors import InputError, as_text, naming, number, shown
from psoma.problem.names import fold

Span = tuple[float, float]
Find = Callable[[str, Any], int]  # the position of a place, and what to call it in a complaint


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

    @property
    def bounded(self) -> bool:
        return self.limit < math.inf or (self.shift is not None and self.shift[1] < math.inf)


def completed(given: Vehicle, usual: Completed, find: Find) -> Completed:
    """Check a vehicle, and fill in what it leaves out from the `usual` one."""
    end = usual.end if given.end is ... else given.end
    return Completed(
        "" if given.name is None else as_text("a vehicle's name", given.name),
        usual.start if given.start is None else find("start", given.start),
        None if end is None else find("end", end),
        usual.limit if given.limit is None else _bound("limit", given.limit),
        usual.capacity if given.capacity is None else number("capacity", given.capacity),
        usual.shift if given.shift is None else _shift(given.shift),
    )


def fleet_of(vehicles: Sequence[Any], usual: Completed, find: Find) -> tuple[Completed, ...]:
    """The vehicles completed. A complaint about one names its row."""
    fleet = []
    rows_by_name = defaultdict[str, list[_Row]](list)
    for index, given in enumerate(vehicles, 1):
        if not isinstance(given, Vehicle):
            raise InputError(f"vehicle {index} must be a psoma.Vehicle, not {shown(given)}")
        source = as_text("a vehicle's source", given.source) or f"vehicle {index}"
        is_named = isinstance(given.name, str) and given.name
        with naming(f"{source} ({given.name!r})" if is_named else source):
            vehicle = completed(given, usual, find)
            if not vehicle.bounded:
                raise InputError("give a limit (--limit), or a shift with an end")
            if name := fold(vehicle.name):
                _check_apart(vehicle, rows_by_name[name])
                rows_by_name[name].append(_Row(source, vehicle))
        fleet.append(vehicle)
    return tuple(fleet)


class _Row(NamedTuple):
    source: str
    vehicle: Completed


def _check_apart(vehicle: Completed, namesakes: Sequence[_Row]) -> None:
    """One name may have several shifts, but nobody works two at once."""
    begins, ends = vehicle.shift or (0, math.inf)
    for source, other in namesakes:
        other_begins, other_ends = other.shift or (0, math.inf)
        if begins < other_ends and other_begins < ends:
            raise InputError(
                f"the name is repeated: {source} has it too; give each vehicle its own name, or "
                "one name shifts that do not overlap"
            )


def _shift(given: Any) -> Span:
    try:
        begins, ends = given
    except (TypeError, ValueError):
        raise InputError(f"a shift must be a pair (start, end), not {shown(given)}") from None
    begins = number("the shift's start", begins)
    ends = _bound("the shift's end", ends)
    if ends < begins:
        raise InputError(f"the shift ends at {ends:g}, before it begins at {begins:g}")
    return begins, ends


def _bound(what: str, given: Any) -> float:
    return math.inf if isinstance(given, float) and given == math.inf else number(what, given)
