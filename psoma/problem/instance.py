"""A team orienteering problem: places, travel between them, a fleet and its rules."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from psoma.errors import InputError, check_known, number, whole
from psoma.problem import tolerance
from psoma.problem.distances import MAX_PLACES, Array, check_size, pairwise
from psoma.problem.fleet import Completed, Span, Vehicle, completed, fleet_of
from psoma.problem.names import find_name

if TYPE_CHECKING:
    from pandas import DataFrame

LARGEST = 1e100  # Squares and sums of numbers up to this size cannot overflow.
_RULES = ("names", "service", "windows", "demands", "capacity", "required", "name")
_KEYWORDS = (*_RULES, "shift", "finish_by_close")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked, read-only problem. Build one with a `from_` method or `psoma.read`.

    Up to `vehicles` routes lead from `start` to `end` (anywhere if `end` is None), and each
    customer's profit is collected at most once. Vehicles leave when the start opens, at time 0
    without windows, and `limit` bounds each route's travel, service and waiting together.
    A window bounds the start of service. Starts and ends have no profit, service or demand.

    Given a list of `Vehicle`, `vehicles` becomes their number and `fleet` describes each. The
    start, end, limit, capacity and shift here are then only what a vehicle falls back on.
    """

    travel: Array  # travel[i, j] leads from i to j, and is infinite where there is no way
    profits: Array
    vehicles: int
    limit: float = math.inf
    start: int = 0
    end: int | None = 0
    xy: Array | None = None
    names: tuple[str, ...] | None = None
    name: str = ""
    service: Array | None = None
    windows: Array | None = None  # (open, close) per place, or as `hours` if one has several
    demands: Array | None = None
    capacity: float | None = None
    required: tuple[int, ...] = ()
    metric: bool = False  # travel is known to be symmetric and to obey the triangle inequality
    geographic: bool = False  # xy is (longitude, latitude)
    clock: bool = False  # times are minutes after midnight, to be shown as 9:30
    reading: tuple[str, ...] = ()  # lines that say how a table was read
    shift: Span | None = None  # the earliest departure and the latest return
    finish_by_close: bool = False  # a visit must end within its window, not merely begin
    first_day: datetime.date | None = None  # the date of time 0, if times have dates
    listed: tuple[Vehicle, ...] = ()  # the vehicles as given, if they came as a list

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        profits: ArrayLike,
        vehicles: int | Sequence[Vehicle],
        limit: float | None = None,
        start: int | str = 0,
        end: int | str | None = -1,
        **rules: Any,
    ) -> Instance:
        """A problem in the plane with unrounded Euclidean distances.

        `rules` are `names`, `service`, `windows`, `demands`, `capacity`, `required`, `shift` and
        `finish_by_close`.
        """
        check_known("keyword", rules, _KEYWORDS)
        points = _points(xy)
        rules |= {"vehicles": vehicles, "limit": limit, "start": start, "end": end}
        return cls(pairwise(points), _floats("profits", profits), xy=points, metric=True, **rules)

    @classmethod
    def from_matrix(
        cls,
        travel: ArrayLike,
        profits: ArrayLike,
        vehicles: int | Sequence[Vehicle],
        limit: float | None = None,
        start: int | str = 0,
        end: int | str | None = 0,
        **rules: Any,
    ) -> Instance:
        """A problem whose `travel[i][j]` leads from i to j, or is infinite if nothing does.

        `rules` are those of `from_coordinates`, and `xy` to draw the places.
        """
        check_known("keyword", rules, (*_KEYWORDS, "xy"))
        rules |= {"vehicles": vehicles, "limit": limit, "start": start, "end": end}
        return cls(_matrix(travel), _floats("profits", profits), **rules)

    @classmethod
    def from_frame(
        cls, frame: DataFrame, vehicles: Any = None, limit: float | None = None, **options: Any
    ) -> Instance:
        """A problem from a table with a row per place. `options` are those of `psoma.read`."""
        from psoma.formats import read_frame

        return read_frame(frame, vehicles=vehicles, limit=limit, **options)

    def __post_init__(self) -> None:
        """Check every field, and store it in its one normal form."""
        fields = self.__dict__
        fields["travel"] = _matrix(self.travel)
        if self.names is not None:
            fields["names"] = tuple(str(name) for name in _listed("names", self.names))
            self._count("names", fields["names"])
        if self.xy is not None:
            fields["xy"] = _points(self.xy)
            self._count("coordinates", fields["xy"])
        self._settle_fleet()
        fields["profits"] = self._amounts("profits", self.profits)
        for field in ("service", "demands"):
            if fields[field] is not None:
                fields[field] = self._amounts(field, fields[field])
        if self.windows is not None:
            fields["windows"] = self._windows(self.windows)
        if self.finish_by_close not in (True, False):
            raise InputError(f"finish_by_close must be True or False, not {self.finish_by_close!r}")
        if any(vehicle.capacity is not None for vehicle in self.fleet):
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
    def fleet(self) -> tuple[Completed, ...]:
        """Each vehicle, with every field filled in."""
        return self.__dict__["fleet"]

    @cached_property
    def depots(self) -> frozenset[int]:
        """The places at which a vehicle starts or ends."""
        ends = {vehicle.end for vehicle in self.fleet if vehicle.end is not None}
        return frozenset(ends | {vehicle.start for vehicle in self.fleet})

    @property
    def customers(self) -> list[int]:
        """Every place that is no vehicle's start or end."""
        return [place for place in range(self.size) if place not in self.depots]

    @cached_property
    def hours(self) -> Array:
        """The windows by place, as rows (open, close) in order. The last is repeated to fill up."""
        if self.windows is None:
            return np.broadcast_to([0, math.inf], (self.size, 1, 2))
        return self.windows.reshape(self.size, -1, 2)

    @property
    def departure(self) -> float:
        """The time at which the start opens, and vehicles without a shift leave it."""
        return float(self.hours[self.start, 0, 0])

    @property
    def rules(self) -> tuple[str, ...]:
        """The rules in use beyond the paper's problem, by the names that a refusal gives."""
        kinds, timed = set(self.fleet), self.windows is not None
        lasting = self.service is not None and self.service.any()
        used = {
            "service times": lasting,
            "time windows": timed,
            "a capacity": any(vehicle.capacity is not None for vehicle in kinds),
            "required stops": self.required,
            "an open end": any(vehicle.end is None for vehicle in kinds),
            "vehicles that differ": len(kinds) > 1,
            "shifts": any(vehicle.shift for vehicle in kinds),
            "several windows for a stop": self.hours.shape[1] > 1,
            "visits that must finish by closing time": self.finish_by_close and timed and lasting,
        }
        return tuple(rule for rule in used if used[rule])

    def working_hours(self, vehicle: Completed) -> tuple[list[Span], float]:
        """The spans of time in which a vehicle may leave, and when it must be at its end.

        In a shift it leaves while its start is open. It may reach its end early for a window, but
        not for one that opens only after the shift.
        """
        hours, (begins, ends) = self.hours, vehicle.shift or (0, math.inf)
        starts = hours[vehicle.start].tolist()
        spans = sorted({(max(opens, begins), min(closes, ends)) for opens, closes in starts})
        spans = [(first, last) for first, last in spans if first <= last]
        if vehicle.end is not None:
            opens, closes = hours[vehicle.end].T
            ends = min(ends, float(closes[opens <= ends].max(initial=closes[0])))
        return spans if vehicle.shift else [(spans[0][0], spans[0][0])], ends

    def deadline(self, time: float, slack: float) -> float:
        """The last moment that still counts as a closing time or the end of a shift.

        This is `time * slack`, unless the clock's origin is far off. `tolerance` has the rule.
        """
        if time == math.inf:
            return time
        return tolerance.deadline(time, slack, self._horizon)

    @cached_property
    def _horizon(self) -> float:
        return tolerance.horizon_of(self.travel, self.service, self.fleet)

    def service_windows(self, slack: float) -> tuple[Array, Array]:
        """When service may begin, first and last, by place and window. Neither falls along a row.

        A closing time becomes its `deadline`. A window too short for its visit has last < first.
        """
        opens = self.hours[..., 0]
        closes = np.vectorize(self.deadline, otypes=[float])(self.hours[..., 1], slack)
        if self.finish_by_close and self.service is not None:
            closes -= self.service[:, None]
        return opens, np.maximum.accumulate(closes, axis=1)

    def vehicle_name(self, index: int) -> str:
        """The name of the vehicle at this index of the fleet, or else its number from 1."""
        return self.fleet[index].name or f"vehicle {index + 1}"

    def label(self, place: int) -> str:
        """A place as messages call it."""
        return f"place {place}" + (f" ({self.names[place]!r})" if self.names else "")

    def __repr__(self) -> str:
        limits = sorted({vehicle.limit for vehicle in self.fleet} - {math.inf})
        limit = " to ".join(f"{limit:g}" for limit in limits[:1] + limits[1:][-1:]) or "by shift"
        return (
            f"<Instance {self.name + ': ' if self.name else ''}{len(self.customers)} customers, "
            f"{self.vehicles} vehicle{'s' * (self.vehicles > 1)}, limit {limit}>"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """In a notebook, also show how the table was read."""
        printer.text("\n".join([repr(self), *self.reading]))

    def _settle_fleet(self) -> None:
        """Check the vehicles and what they fall back on."""
        fields, given = self.__dict__, self.__dict__["vehicles"]
        if np.iterable(given) and not isinstance(given, str):
            fields["listed"] = tuple(given)
            if not (given := len(self.listed)):
                raise InputError("the fleet has no vehicles")
        fields["vehicles"] = whole("vehicles", given, least=1)
        if self.listed and self.vehicles != len(self.listed):
            raise InputError("these vehicles were given as a list, so give a list to change them")
        start = self._position("start", self.start)
        usual = Vehicle("", start, self.end, self.limit, self.capacity, self.shift)
        usual = completed(usual, Completed(), self._position)
        if not (self.listed or usual.bounded):
            number("limit", self.limit)  # which refuses it
        copies = (usual,) * min(self.vehicles, MAX_PLACES)  # No plan can use more.
        fields["fleet"] = fleet_of(self.listed, usual, self._position) or copies
        fields["shift"] = usual.shift
        for field in ("start", "end", "limit", "capacity"):  # What all share is the instance's.
            values = {getattr(vehicle, field) for vehicle in self.fleet}
            fields[field] = values.pop() if len(values) == 1 else getattr(usual, field)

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
        values[list(self.depots)] = 0
        return values

    def _windows(self, given: Any) -> Array:
        entries = _listed("windows", given.to_numpy() if hasattr(given, "columns") else given)
        hours = [_floats("windows", entry) for entry in entries]
        self._count("windows", hours)
        rows = []
        for place, pairs in enumerate(hours):
            if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or not pairs.size:
                raise InputError(
                    f"windows: {self.label(place)} needs one pair (open, close) or a list of pairs"
                )
            rows.append(sorted(set(map(tuple, pairs.reshape(-1, 2).tolist()))))
            for opens, closes in rows[-1]:
                if not (0 <= opens <= closes and opens <= LARGEST):
                    raise InputError(
                        f"windows: {self.label(place)} opens at {opens:g} and closes at "
                        f"{closes:g}, but needs 0 <= open <= close (a close of inf means never)"
                    )
        most = max(map(len, rows))
        padded = [row + row[-1:] * (most - len(row)) for row in rows]
        return np.array(padded if most > 1 else [row[0] for row in rows])

    def _required(self, given: Any) -> tuple[int, ...]:
        """Required customers, from positions, names, or a true or false for every place."""
        places = [] if given is None else _listed("required", given)
        flags = bool(places) and all(isinstance(flag, bool | np.bool_) for flag in places)
        bits = all(isinstance(flag, Integral) and flag in (0, 1) for flag in places)
        if flags or (bits and len(places) == self.size > 2):
            self._count("required", places)
            places = np.flatnonzero(places).tolist()
        positions = {self._position("required", place) for place in places}
        return tuple(sorted(positions - self.depots))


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
