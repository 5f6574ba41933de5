"""The last step: from a `Reading` to the `Instance`."""

from typing import Any

from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.decisions.travel import distance_for
from psoma.problem.distances import Array, pairwise
from psoma.problem.instance import Instance


def assemble(reading: Reading, summary: tuple[str, ...]) -> Instance:
    """The problem. This uses the reading up, since a matrix may be too large to hold twice."""
    places = reading.places
    calendar = reading.timing.calendar
    fields: dict[str, Any] = {  # An instance takes these in more forms than it keeps them.
        "start": reading.fleet.usual.start,
        "end": reading.fleet.usual.end,
        "limit": reading.fleet.usual.limit,
        "windows": places.windows,
        "required": places.required,
    }
    return Instance(
        travel=_travel(reading),
        profits=places.profits,
        vehicles=reading.fleet.given,
        xy=places.xy,
        names=places.names,
        name=reading.name,
        service=places.service,
        demands=places.demands,
        capacity=reading.fleet.usual.capacity,
        metric=reading.travel.matrix is None,
        geographic=places.geographic,
        clock=calendar.is_clock,
        reading=summary,
        shift=reading.fleet.usual.shift,
        finish_by_close=reading.options.finish_by_close,
        first_day=calendar.first_day if reading.timing.shows_dates else None,
        **fields,
    )


def _travel(reading: Reading) -> Array:
    """The read-only matrix in the plan's unit, which the instance shares and does not copy."""
    factor = reading.travel.factor
    if reading.travel.matrix is None:
        assert reading.places.xy is not None
        distance = distance_for(reading.places)
        return pairwise(reading.places.xy, lambda here, there: distance(here, there) * factor)
    values = reading.travel.matrix.values
    if factor != 1:
        values = values if values.flags.writeable else values.copy()  # The caller's stays as it is.
        values *= factor
    values.flags.writeable = False
    return values
