"""A team orienteering problem: places, travel between them, a fleet and its rules."""

from __future__ import annotations

import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from psoma.errors import InputError, check_known, number, whole
from psoma.problem.distances import Array, check_size, pairwise
from psoma.problem.names import find_name

if TYPE_CHECKING:
    from pandas import DataFrame

LARGEST = 1e100  # Squares and sums of numbers up to this size cannot overflow.
_RULES = ("names", "service", "windows", "demands", "capacity", "required", "name")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked, read-only problem. Build one with a `from_` method or `psoma.read`.

    Up to `vehicles` routes lead from `start` to `end` (anywhere if `end` is None), and each
    customer's profit is collected at most once. Vehicles leave when the start opens, at time 0
    without windows, and `limit` bounds each route's travel, service and waiting together.
    A window bounds the start of service. The start and end have no profit, service or demand.
    """

    travel: Array  # travel[i, j] leads from i to j, and is infinite where there is no way
    profits: Array
    vehicles: int
    limit: float
    start: int = 0
    end: int | None = 0
    xy: Array | None = None
    names: tuple[str, ...] | None = None
    name: str = ""
    service: Array | None = None
    windows: Array | None = None  # a row (open, close) per place
    demands: Array | None = None
    capacity: float | None = None
    required: tuple[int, ...] = ()
    metric: bool = False  # travel is known to be symmetric and to obey the triangle inequality
    geographic: bool = False  # xy is (longitude, latitude)
    clock: bool = False  # times are minutes after midnight, to be shown as 9:30
    reading: tuple[str, ...] = ()  # lines that say how a table was read

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        profits: ArrayLike,
        vehicles: int,
        limit: float,
        start: int | str = 0,
        end: int | str | None = -1,
        **rules: Any,
    ) -> Instance:
        """A problem in the plane with unrounded Euclidean distances.

        `rules` are `names`, `service`, `windows`, `demands`, `capacity` and `required`.
        """
        check_known("keyword", rules, _RULES)
        points = _points(xy)
        rules = {"start": start, "end": end, "xy": points, "metric": True, **rules}
        return cls(pairwise(points), _floats("profits", profits), vehicles, limit, **rules)

    @classmethod
    def from_matrix(
        cls,
        travel: ArrayLike,
        profits: ArrayLike,
        vehicles: int,
        limit: float,
        start: int | str = 0,
        end: int | str | None = 0,
        **rules: Any,
    ) -> Instance:
        """A problem whose `travel[i][j]` leads from i to j, or is infinite if nothing does.

        `rules` are those of `from_coordinates`, and `xy` to draw the places.
        """
        check_known("keyword", rules, (*_RULES, "xy"))
        rules = {"start": start, "end": end, **rules}
        return cls(_matrix(travel), _floats("profits", profits), vehicles, limit, **rules)

    @classmethod
    def from_frame(
        cls,
        frame: DataFrame,
        vehicles: int | None = None,
        limit: float | None = None,
        **options: Any,
    ) -> Instance:
        """A problem from a table with a row per place. `options` are those of `psoma.read`."""
        from psoma.formats import read_frame

        return read_frame(frame, vehicles=vehicles, limit=limit, **options)

    def __post_init__(self) -> None:
        """Check every field, and store it in its one normal form."""
        fields = self.__dict__
        fields["travel"] = _matrix(self.travel)
        fields["vehicles"] = whole("vehicles", self.vehicles, least=1)
        fields["limit"] = number("limit", self.limit)
        if self.names is not None:
            fields["names"] = tuple(str(name) for name in _listed("names", self.names))
            self._count("names", fields["names"])
        if self.xy is not None:
            fields["xy"] = _points(self.xy)
            self._count("coordinates", fields["xy"])
        fields["start"] = self._position("start", self.start)
        if self.end is not None:
            fields["end"] = self._position("end", self.end)
        fields["profits"] = self._amounts("profits", self.profits)
        for field in ("service", "demands"):
            if fields[field] is not None:
                fields[field] = self._amounts(field, fields[field])
        if self.windows is not None:
            fields["windows"] = self._windows(self.windows)
        if self.capacity is not None:
            fields["capacity"] = number("capacity", self.capacity)
            if self.demands is None:
                raise InputError("a capacity is given, but the places have no demands")
        elif self.demands is not None and self.demands.any():
            raise InputError("the places have demands, so give a capacity (--capacity)")
        fields["required"] = self._required(self.required)
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @property
    def size(self) -> int:
        """The number of places, start and end included."""
        return len(self.travel)

    @property
    def customers(self) -> list[int]:
        """Every place but the start and the end."""
        return [place for place in range(self.size) if place not in (self.start, self.end)]

    @property
    def departure(self) -> float:
        """The time at which the vehicles leave the start."""
        return 0.0 if self.windows is None else float(self.windows[self.start, 0])

    @property
    def rules(self) -> tuple[str, ...]:
        """The rules in use beyond the paper's problem, by the names that a refusal gives."""
        used = {
            "service times": self.service is not None and self.service.any(),
            "time windows": self.windows is not None,
            "a capacity": self.capacity is not None,
            "required stops": self.required,
            "an open end": self.end is None,
        }
        return tuple(rule for rule in used if used[rule])

    def label(self, place: int) -> str:
        """A place as messages call it."""
        return f"place {place}" + (f" ({self.names[place]!r})" if self.names else "")

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name + ': ' if self.name else ''}{len(self.customers)} customers, "
            f"{self.vehicles} vehicle{'s' * (self.vehicles > 1)}, limit {self.limit:g}>"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """In a notebook, also show how the table was read."""
        printer.text("\n".join([repr(self), *self.reading]))

    def _count(self, what: str, values: Sequence[Any] | Array) -> None:
        if len(values) != self.size:
            raise InputError(f"{what}: {len(values)} given for {self.size} places")

    def _position(self, what: str, place: Any) -> int:
        """A place given by position (negative from the back) or by name."""
        if isinstance(place, str):
            if self.names:
                return find_name(what, place, self.names)
            if not place.strip().removeprefix("-").isdecimal():
                raise InputError(f"{what}: the places have no names, so {place!r} is unknown")
            place = int(place)
        return whole(what, place, -self.size, self.size - 1) % self.size

    def _amounts(self, what: str, given: Any) -> Array:
        values = _floats(what, given)
        if values.ndim != 1:
            raise InputError(f"{what} must be a list with one number per place")
        self._count(what, values)
        for place in np.flatnonzero(~((values >= 0) & (values <= LARGEST)))[:1].tolist():
            raise InputError(
                f"{what}: {self.label(place)} has {values[place]:g}, "
                "but needs a finite number of 0 or more"
            )
        values[[self.start, self.start if self.end is None else self.end]] = 0
        return values

    def _windows(self, given: Any) -> Array:
        windows = _floats("windows", given)
        if windows.ndim != 2 or windows.shape[1] != 2:
            raise InputError("windows must be a list with one pair (open, close) per place")
        self._count("windows", windows)
        for place, (opens, closes) in enumerate(windows):
            if not (0 <= opens <= closes and opens <= LARGEST):
                raise InputError(
                    f"windows: {self.label(place)} opens at {opens:g} and closes at {closes:g}, "
                    "but needs 0 <= open <= close (a close of inf means never)"
                )
        return windows

    def _required(self, given: Any) -> tuple[int, ...]:
        """Required customers, from positions, names, or a true or false for every place."""
        places = [] if given is None else _listed("required", given)
        flags = bool(places) and all(isinstance(flag, bool | np.bool_) for flag in places)
        bits = all(isinstance(flag, Integral) and flag in (0, 1) for flag in places)
        if flags or (bits and len(places) == self.size > 2):
            self._count("required", places)
            places = np.flatnonzero(places).tolist()
        positions = {self._position("required", place) for place in places}
        return tuple(sorted(positions - {self.start, self.end}))


def _listed(what: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{what} must be a list, not {given!r}")
    return list(given)


def _floats(what: str, given: Any) -> Array:
    """A copy of the caller's numbers, so that theirs stay theirs."""
    try:
        return np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold only numbers, in equal rows: {error}") from None


def _points(given: Any) -> Array:
    xy = _floats("coordinates", given)
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy):
        raise InputError(f"coordinates must be one pair (x, y) per place, not of shape {xy.shape}")
    for place in np.flatnonzero(~(np.abs(xy) <= LARGEST).all(axis=1))[:1]:
        raise InputError(f"coordinates: place {place} is at {xy[place].tolist()}, not finite")
    return xy


def _matrix(given: Any) -> Array:
    """The checked travel matrix. One that is in normal form already is shared, not copied."""
    if isinstance(given, Sized) and getattr(given, "shape", True):
        check_size(len(given))
    shared = (
        type(given) is np.ndarray
        and given.dtype == np.float64
        and given.ndim == 2
        and (given.flags.owndata and given.flags.c_contiguous and not given.flags.writeable)
        and not given.diagonal().any()
    )
    travel = given if shared else _floats("travel", given)
    if travel.ndim != 2 or travel.shape[0] != travel.shape[1] or not len(travel):
        raise InputError(f"travel must be a square matrix, not of shape {travel.shape}")
    if not shared:
        np.fill_diagonal(travel, 0)
        travel.flags.writeable = False
    if not travel.min() >= 0:
        here, there = np.unravel_index(travel.argmin(), travel.shape)
        found = "NaN" if math.isnan(travel[here, there]) else f"{travel[here, there]:g}"
        raise InputError(
            f"travel from place {here} to place {there} is {found}, "
            "but must be 0 or more (inf where there is no way)"
        )
    return travel
