"""A team orienteering problem: places, travel between them, a fleet and its rules."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from psoma.errors import InputError, as_text, check_known, flag
from psoma.problem import tolerance, validation
from psoma.problem.copies import Origin
from psoma.problem.distances import Array, pairwise
from psoma.problem.fleet import Completed, Span, Vehicle
from psoma.problem.names import counted, place_label, plain

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYWORDS = (  # of `from_coordinates` and `from_matrix`
    "names",
    "service",
    "windows",
    "demands",
    "capacity",
    "required",
    "name",
    "shift",
    "finish_by_close",
)


class WorkingHours(NamedTuple):
    """When a vehicle may leave, and when it must be at its end."""

    departures: list[Span]  # in order, and none if its start is closed all its shift
    home_by: float


class ServiceWindows(NamedTuple):
    """The first and the last moment at which service may begin, by place and window."""

    opens: Array
    closes: Array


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
    travel_from_xy: bool = False  # travel was computed from xy, which is then not just for drawing
    _origin: Origin = field(default_factory=Origin, kw_only=True)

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
        points = validation.points(xy)
        travel = pairwise(points)
        rules |= {"vehicles": vehicles, "limit": limit, "start": start, "end": end}
        rules |= {"xy": points, "metric": True, "travel_from_xy": True}
        return cls(travel, validation.floats("profits", profits), **rules)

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
        return cls(validation.matrix(travel), validation.floats("profits", profits), **rules)

    @classmethod
    def from_frame(
        cls, frame: DataFrame, vehicles: Any = None, limit: float | None = None, **options: Any
    ) -> Instance:
        """A problem from a table with a row per place. `options` are those of `psoma.read`."""
        from psoma.extensions.tables import read_frame

        return read_frame(frame, vehicles=vehicles, limit=limit, **options)

    def __post_init__(self) -> None:
        """Check every field, and store it in its one normal form."""
        changed = self._origin.changed(vars(self))
        self._settle_travel(changed)
        places = validation.places_of(self.travel, self.names)
        self._store(names=places.names)
        if self.xy is not None:
            self._store(xy=validation.points(self.xy))
            places.check_count("coordinates", self.xy)
        overruled = self._settle_vehicles(places, changed)  # Only now are the depots known.
        dropped = self._settle_customers(places, changed)
        if changed.difference(["name"]) and "reading" not in changed:
            self._store(reading=())  # Those lines describe another problem.
        self._settle_description()
        stored = {one.name: vars(self)[one.name] for one in fields(self) if one.name != "_origin"}
        self._store(_origin=Origin(stored, dropped, overruled))

    def _settle_travel(self, changed: set[str]) -> None:
        self._store(travel=validation.matrix(self.travel))
        if "travel" in changed:
            self._store(metric=False, travel_from_xy=False)
        if "xy" in changed and self.xy is not None and self.travel_from_xy:
            raise InputError("travel was computed from xy, so replace it too, or build anew")

    def _settle_vehicles(self, places: validation.Places, changed: set[str]) -> frozenset[str]:
        """Returns the fields that now hold a value of the vehicles' own."""
        usual = Vehicle("", self.start, self.end, self.limit, self.capacity, self.shift)
        vehicles = validation.vehicles(self.vehicles, self.listed, usual, places)
        self._origin.check_fallbacks(changed, vehicles.listed or [Vehicle()])
        shared = {name: vehicles.shared(name) for name in ("start", "end", "limit", "capacity")}
        self._store(vehicles=vehicles.number, listed=vehicles.listed, fleet=vehicles.fleet)
        self._store(shift=vehicles.usual.shift, **shared)
        overruled = {name for name in shared if shared[name] != getattr(vehicles.usual, name)}
        return (self._origin.overruled - changed) | overruled

    def _settle_customers(
        self, places: validation.Places, changed: set[str]
    ) -> dict[str, set[int]]:
        """Returns, by field, the depots whose values were left out."""
        required = validation.required(self.required, places)
        dropped = {"required": required & self.depots}
        self._store(required=tuple(sorted(required - self.depots)))
        for name in ("profits", "service", "demands"):
            if name == "profits" or getattr(self, name) is not None:
                values = validation.amounts(name, getattr(self, name), places)
                dropped[name] = {depot for depot in self.depots if values[depot]}
                values[list(self.depots)] = 0
                self._store(**{name: values})
        for name in dropped.keys() - changed:
            dropped[name] |= self._origin.still_dropped(name, self.depots, places)
        if self.windows is not None:
            self._store(windows=validation.windows(self.windows, places))
        self._store(finish_by_close=flag("finish_by_close", self.finish_by_close))
        validation.check_loads(self.demands, self.fleet)
        return dropped

    def _settle_description(self) -> None:
        validation.check_date("first_day", self.first_day)
        self._store(
            name="" if self.name is None else as_text("name", self.name),
            reading=validation.texts("reading", self.reading),
            metric=validation.switch("metric", self.metric),
            geographic=validation.switch("geographic", self.geographic),
            clock=validation.switch("clock", self.clock),
        )

    def _store(self, **values: object) -> None:
        """Set fields although the class is frozen, and freeze the arrays among them."""
        for value in values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(values)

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
        starts = {vehicle.start for vehicle in self.fleet}
        ends = {vehicle.end for vehicle in self.fleet if vehicle.end is not None}
        return frozenset(starts | ends)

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
        kinds = set(self.fleet)
        timed = self.windows is not None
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

    def working_hours(self, vehicle: Completed) -> WorkingHours:
        """The spans of time in which a vehicle may leave, and when it must be at its end.

        In a shift it leaves while its start is open. It may reach its end early for a window, but
        not for one that opens only after the shift.
        """
        begins, ends = vehicle.shift or (0, math.inf)
        start_hours = self.hours[vehicle.start].tolist()
        if vehicle.shift:
            overlaps = {(max(opens, begins), min(closes, ends)) for opens, closes in start_hours}
            departures = sorted((first, last) for first, last in overlaps if first <= last)
        else:
            first_opening = start_hours[0][0]
            departures = [(first_opening, first_opening)]
        if vehicle.end is None:
            return WorkingHours(departures, ends)
        opens, closes = self.hours[vehicle.end].T
        last_closing = float(closes[opens <= ends].max(initial=closes[0]))
        return WorkingHours(departures, min(ends, last_closing))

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

    def service_windows(self, slack: float) -> ServiceWindows:
        """When service may begin, first and last, by place and window. Neither falls along a row.

        A closing time becomes its `deadline`. A window too short for its visit has last < first.
        """
        opens = self.hours[..., 0]
        closes = np.vectorize(self.deadline, otypes=[float])(self.hours[..., 1], slack)
        if self.finish_by_close and self.service is not None:
            closes -= self.service[:, None]
        return ServiceWindows(opens, np.maximum.accumulate(closes, axis=1))

    def vehicle_name(self, index: int) -> str:
        """The name of the vehicle at this index, or else its number from 1."""
        name = self.fleet[index].name if self.listed else ""
        return name or f"vehicle {index + 1}"

    def label(self, place: int) -> str:
        """A place as messages call it."""
        return place_label(place, self.names)

    def __repr__(self) -> str:
        limits = sorted({vehicle.limit for vehicle in self.fleet} - {math.inf})
        if not limits:
            limit = "by shift"
        elif len(limits) == 1:
            limit = f"{limits[0]:g}"
        else:
            limit = f"{limits[0]:g} to {limits[-1]:g}"
        name = f"{plain(self.name)}: " if self.name else ""
        vehicles = counted(self.vehicles, "vehicle")
        return f"<Instance {name}{len(self.customers)} customers, {vehicles}, limit {limit}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """In a notebook, also show how the table was read."""
        printer.text("\n".join([repr(self), *map(plain, self.reading)]))
