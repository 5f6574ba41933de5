"""The fleet: from the options, a benchmark file and a table of vehicles, in that order of say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats import remarks
from psoma.extensions.formats.decisions.crew import VehicleReader
from psoma.extensions.formats.decisions.timing import Timing
from psoma.extensions.formats.decisions.travel import Travel
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.places import Listing, Places
from psoma.extensions.formats.remarks import Basis, Hint, Recipe, Refusal, Setting
from psoma.extensions.formats.tables.columns import WINDOW_ROLES, candidates
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.roster import Homes
from psoma.extensions.formats.units import LENGTHS, unit_in, words
from psoma.problem import validation
from psoma.problem.fleet import Completed, Vehicle

_WORDS_OF_LENGTH = {"range", "distance", "dist", "mileage"}


@dataclass(frozen=True)
class Fleet:
    given: Any  # the number of vehicles, or their list, for the `Instance`
    usual: Vehicle  # what each falls back on
    vehicles: tuple[Completed, ...]
    start_basis: Basis  # of the usual start
    end_basis: Basis

    @property
    def kinds(self) -> list[Completed]:
        """The vehicles that differ in more than their names."""
        return list(dict.fromkeys(self.vehicles if self.is_listed else self.vehicles[:1]))

    @property
    def is_listed(self) -> bool:
        return isinstance(self.given, list)

    @property
    def depots(self) -> set[int]:
        ends = {vehicle.end for vehicle in self.kinds if vehicle.end is not None}
        return ends | {vehicle.start for vehicle in self.kinds}

    def falls_back_on(self, field: str) -> bool:
        """Whether some vehicle takes this field from the usual one."""
        left_out = getattr(Vehicle(), field)
        return not self.is_listed or any(getattr(one, field) is left_out for one in self.given)


def check_size_is_known(listing: Listing, options: Options) -> None:
    """Refuse a problem without vehicles, or with a number of them and nothing to bound a route."""
    is_listed = options.vehicle_table is not None or np.iterable(options.vehicles)
    lacking = []
    if not is_listed and options.vehicles is None and listing.vehicles is None:
        lacking.append(remarks.SOME_VEHICLES)
    if not is_listed and _first(options.limit, listing.usual.limit, options.shift) is None:
        lacking.append(remarks.SOME_LIMIT)
    if lacking:
        what = " and ".join(setting.keyword for setting in lacking)
        raise Refusal(f"give the {what}, which the data does not state", [Hint.of(*lacking)])


def fleet_of(
    listing: Listing,
    places: Places,
    roster: Table | None,
    homes: Homes,
    timing: Timing,
    travel: Travel,
    options: Options,
) -> Fleet:
    """The vehicles, checked."""
    usual = _usual(listing, places, timing, options)
    given = _first(options.vehicles, listing.vehicles)
    if roster:
        factor = _limit_factor(roster, listing, timing, travel)
        reader = VehicleReader(roster, places, homes, timing, factor, options.end is not ...)
        given = reader.vehicles()
        _check_bounded(roster, given, usual)
    elif np.iterable(given):
        given = [_identified(vehicle, places) for vehicle in given]
    checked = validation.vehicles(given, (), usual, places.directory)
    gives_start = options.start is not None or options.start_at is not None
    return Fleet(
        given,
        usual,
        checked.fleet,
        start_basis=_basis(gives_start, is_stated=listing.table is None),
        end_basis=_basis(options.end is not ..., is_stated=listing.table is None),
    )


def is_length(roster: Table) -> bool:
    """Whether a table's limit is on distance, as under a heading like range_km."""
    if not roster.has("limit"):
        return False
    heading = roster.heading("limit")
    unit = unit_in(heading, of_time=True)
    if _WORDS_OF_LENGTH.intersection(words(heading)):
        return unit_in(heading) in (None, *LENGTHS)
    return unit in LENGTHS


def _usual(listing: Listing, places: Places, timing: Timing, options: Options) -> Vehicle:
    stated = listing.usual
    added_start = None if options.start_at is None else listing.places.size
    start = _first(_given_start(listing, places, options), added_start, stated.start, 0)
    if options.end is not ...:
        end = places.identify(options.end)
    else:
        end = start if stated.end is ... else stated.end
    return Vehicle(
        start=start,
        end=end,
        limit=_first(options.limit, stated.limit, np.inf),
        capacity=_first(options.capacity, stated.capacity),
        shift=_first(timing.shift, stated.shift),
    )


def _given_start(listing: Listing, places: Places, options: Options) -> Any:
    if options.start is None:
        return None
    start = places.identify(options.start)
    try:
        places.directory.position("start", start)
    except InputError as error:
        recipes = [Recipe.DEPOT] if listing.table and isinstance(start, str) else []
        raise Refusal(str(error), recipes=recipes) from None
    return start


def _identified(vehicle: Any, places: Places) -> Any:
    if not isinstance(vehicle, Vehicle):
        return vehicle  # It is refused when the fleet is checked.
    return replace(vehicle, start=places.identify(vehicle.start), end=places.identify(vehicle.end))


def _check_bounded(roster: Table, vehicles: Sequence[Vehicle], usual: Vehicle) -> None:
    """Refuse a row without a limit and a shift, and name the columns that might hold one."""
    if usual.limit != np.inf or usual.shift:
        return
    for row, vehicle in zip(roster.rows, vehicles, strict=True):
        if vehicle.limit is None and vehicle.shift is None:
            cause = f"{roster.source}{roster.row_label(row)}: give a limit, or a shift with an end"
            hints = (
                [] if roster.has("limit") else candidates(roster.header, roster.columns, "limit")
            )
            raise Refusal(cause + roster.words_on_unused, [*hints, Hint.of(remarks.SOME_LIMIT)])


def _limit_factor(roster: Table, listing: Listing, timing: Timing, travel: Travel) -> float:
    """What turns a limit on distance into the unit of the travel. It cannot bound times too."""
    if not is_length(roster):
        return 1
    table = listing.table
    timed_roles = [role for role in ("service", *WINDOW_ROLES) if table and table.has(role)]
    if timed_roles or timing.scale.unit:
        raise _length_against_time(roster, timed_roles, has_speed=bool(travel.speed))
    unit = unit_in(roster.heading("limit"))
    return unit.size / travel.measure.unit.size if unit and travel.measure.unit else 1


def _length_against_time(roster: Table, timed_roles: Sequence[str], has_speed: bool) -> Refusal:
    timeless = [remarks.no_column_as(role) for role in timed_roles]
    if has_speed:
        timeless.append(Setting("speed", None))
    by_time = [remarks.no_column_as("vehicle_limit"), remarks.SOME_LIMIT]
    hints = [
        Hint.of(*timeless, words="to limit the distance alone", drops="all times"),
        Hint.of(*by_time, words="to limit the time alone", drops="the limit on distance"),
    ]
    return Refusal(
        f"{roster.source}column {roster.label('limit')} is a length, but a route has one limit, "
        "and here that counts time",
        [hint for hint in hints if hint.settings],
        spot=next(roster.cells("limit")).spot,
    )


def _basis(is_given: bool, is_stated: bool) -> Basis:
    if is_given:
        return Basis.GIVEN
    return Basis.STATED if is_stated else Basis.ASSUMED


def _first(*values: Any) -> Any:
    """The first value that is not None."""
    return next((value for value in values if value is not None), None)
