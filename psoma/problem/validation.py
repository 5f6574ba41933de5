"""Turns what a caller gives for each field of an `Instance` into its normal form, or refuses it.

The functions take `Any`, because a caller may give anything.
"""

import datetime
import math
import re
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError, as_text, flag, number, shown, whole
from psoma.problem.distances import MAX_PLACES, Array, check_size
from psoma.problem.fleet import Completed, Span, Vehicle, completed, fleet_of
from psoma.problem.names import find_name, place_label

LARGEST = 1e100  # Squares and sums of numbers up to this size cannot overflow.
_POSITION = re.compile(r"\s*-?\d{1,18}\s*")  # a position that was typed as text


@dataclass(frozen=True)
class Places:
    """How many places there are and what they are called. The other fields must agree with it."""

    size: int
    names: tuple[str, ...] | None = None

    def label(self, place: int) -> str:
        return place_label(place, self.names)

    def check_count(self, what: str, values: Sized) -> None:
        """Refuse values that are not one for each place."""
        if len(values) != self.size:
            raise InputError(f"{what}: {len(values)} given for {self.size} places")

    def position(self, what: str, place: Any) -> int:
        """A place given by position (negative from the back) or by name."""
        if isinstance(place, str):
            if self.names:
                return find_name(what, place, self.names)
            if not _POSITION.fullmatch(place):
                raise InputError(f"{what}: the places have no names, so {shown(place)} is unknown")
            place = int(place)
        return whole(what, place, -self.size, self.size - 1) % self.size


class Vehicles(NamedTuple):
    """The vehicles of an instance, checked."""

    number: int
    listed: tuple[Vehicle, ...]  # as given, if they came as a list
    fleet: tuple[Completed, ...]
    usual: Completed  # what the instance itself says of start, end, limit, capacity and shift

    def shared(self, field: str) -> Any:
        """The value of a field in which all vehicles agree, or else the usual one."""
        values = {getattr(vehicle, field) for vehicle in self.fleet}
        return values.pop() if len(values) == 1 else getattr(self.usual, field)


def floats(what: str, given: Any) -> Array:
    """A copy of the caller's numbers, so that theirs stay theirs."""
    try:
        return np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold only numbers, in equal rows: {error}") from None


def matrix(given: Any) -> Array:
    """The read-only travel matrix. One that is in normal form already is shared, not copied."""
    if isinstance(given, Sized) and getattr(given, "shape", None) != ():  # A scalar has no length.
        check_size(len(given))
    shared = _can_be_shared(given)
    travel = given if shared else floats("travel", given)
    if travel.ndim != 2 or travel.shape[0] != travel.shape[1] or not len(travel):
        raise InputError(f"travel must be a square matrix, not of shape {travel.shape}")
    if not shared:
        np.fill_diagonal(travel, 0)
        travel.flags.writeable = False
    if not travel.min() >= 0:  # The least is NaN if any is.
        here, there = np.unravel_index(travel.argmin(), travel.shape)
        found = "NaN" if math.isnan(travel[here, there]) else f"{travel[here, there]:g}"
        raise InputError(
            f"travel from place {here} to place {there} is {found}, "
            "but must be 0 or more (inf where there is no way)"
        )
    return travel


def _can_be_shared(given: Any) -> bool:
    """Whether a matrix is in normal form, and neither it nor an array behind it can be changed."""
    if type(given) is not np.ndarray or given.dtype != np.float64 or given.ndim != 2:
        return False
    frozen = given.flags.owndata and not given.flags.writeable
    return frozen and given.flags.c_contiguous and not given.diagonal().any()


def places_of(travel: Array, names: Any) -> Places:
    """The places of a matrix, with their names as text if they have any."""
    if names is None:
        return Places(len(travel))
    checked = texts("names", names)
    places = Places(len(travel), checked)
    places.check_count("names", checked)
    return places


def points(given: Any) -> Array:
    """Finite coordinates, as a row (x, y) for each place."""
    xy = floats("coordinates", given)
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy):
        raise InputError(f"coordinates must be one pair (x, y) per place, not of shape {xy.shape}")
    finite = (np.abs(xy) <= LARGEST).all(axis=1)
    if not finite.all():
        place = finite.argmin()
        raise InputError(f"coordinates: place {place} is at {xy[place].tolist()}, not finite")
    return xy


def vehicles(given: Any, listed: Any, usual: Vehicle, places: Places) -> Vehicles:
    """The vehicles from their number or their list, filled in from the `usual` one.

    `dataclasses.replace` passes on the number as `given` and the list as `listed`.
    """
    listed = tuple(_as_list("listed", listed))
    if np.iterable(given) and not isinstance(given, str):
        listed = tuple(given)
        if not listed:
            raise InputError("the fleet has no vehicles")
        given = len(listed)
    count = whole("vehicles", given, least=1)
    number("vehicles", count)  # It must also fit a float.
    if listed and count != len(listed):
        raise InputError("these vehicles were given as a list, so give a list to change them")

    places.position("start", usual.start)  # A vehicle may leave it out, but the instance may not.
    fallback = completed(usual, Completed(), places.position)
    if listed:
        return Vehicles(count, listed, fleet_of(listed, fallback, places.position), fallback)
    if not fallback.bounded:
        number("limit", usual.limit)  # This raises, since the limit is missing or infinite.
    copies = min(count, MAX_PLACES)  # No plan can use more.
    return Vehicles(count, listed, (fallback,) * copies, fallback)


def amounts(what: str, given: Any, places: Places) -> Array:
    """A number of 0 or more for each place, such as its profit."""
    values = floats(what, given)
    if values.ndim != 1:
        raise InputError(f"{what} must be a list with one number per place")
    places.check_count(what, values)
    sound = (values >= 0) & (values <= LARGEST)
    if not sound.all():
        place = int(sound.argmin())
        raise InputError(
            f"{what}: {places.label(place)} has {values[place]:g}, "
            "but needs a finite number of 0 or more"
        )
    return values


def windows(given: Any, places: Places) -> Array:
    """A row (open, close) for each place, or as many rows for each as the place with most has."""
    if hasattr(given, "columns"):  # To loop over a DataFrame would give its headings.
        given = given.to_numpy()
    entries = [floats("windows", entry) for entry in _as_list("windows", given)]
    places.check_count("windows", entries)
    hours = [_spans(entry, places.label(place)) for place, entry in enumerate(entries)]
    most = max(map(len, hours))
    if most == 1:
        return np.array([spans[0] for spans in hours])
    return np.array([spans + [spans[-1]] * (most - len(spans)) for spans in hours])


def _spans(pairs: Array, label: str) -> list[Span]:
    """The windows of one place, in order and each once."""
    if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or not pairs.size:
        raise InputError(f"windows: {label} needs one pair (open, close) or a list of pairs")
    spans = sorted({(opens, closes) for opens, closes in pairs.reshape(-1, 2).tolist()})
    for opens, closes in spans:
        if not (0 <= opens <= closes and opens <= LARGEST):
            raise InputError(
                f"windows: {label} opens at {opens:g} and closes at "
                f"{closes:g}, but needs 0 <= open <= close (a close of inf means never)"
            )
    return spans


def required(given: Any, places: Places) -> set[int]:
    """Required places, from positions, names, or a true or false for every place."""
    entries = [] if given is None else _as_list("required", given)
    if _are_flags(entries, places.size):
        places.check_count("required", entries)
        entries = np.flatnonzero(entries).tolist()
    return {places.position("required", entry) for entry in entries}


def _are_flags(entries: list[Any], size: int) -> bool:
    """Whether these say yes or no for each place. As positions, three 0s and 1s would repeat."""
    if entries and all(isinstance(entry, bool | np.bool_) for entry in entries):
        return True
    bits = all(isinstance(entry, Integral) and entry in (0, 1) for entry in entries)
    return bits and len(entries) == size and size > 2


def texts(what: str, given: Any) -> tuple[str, ...]:
    """A list, with each entry as text."""
    return tuple(as_text(what, entry) for entry in _as_list(what, given))


def switch(what: str, given: Any) -> bool:
    """True or false, where None counts as false."""
    return given is not None and flag(what, given)


def check_date(what: str, given: Any) -> None:
    """Refuse what is neither a date nor None."""
    if given is not None and not isinstance(given, datetime.date):
        raise InputError(f"{what} must be a datetime.date, not {shown(given)}")


def check_loads(demands: Array | None, fleet: Sequence[Completed]) -> None:
    """Refuse a capacity without demands, and demands without a capacity."""
    has_capacity = any(vehicle.capacity is not None for vehicle in fleet)
    if has_capacity and demands is None:
        raise InputError("a capacity is given, but the places have no demands")
    if not has_capacity and demands is not None and demands.any():
        raise InputError("the places have demands, so give a capacity (--capacity)")


def _as_list(what: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{what} must be a list, not {shown(given)}")
    return list(given)
