"""Notes on times that are allowed, but look wrong."""

import math
import re
from collections.abc import Iterator

from psoma.extensions.formats.cells.clock import DAY, HOUR
from psoma.extensions.formats.decisions.calendars import UNIX_TIMES
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.remarks import (
    Basis,
    Hint,
    Note,
    Setting,
    limit_of,
    unit_of,
)
from psoma.extensions.formats.review.assumed import leaves_at_time_zero
from psoma.extensions.formats.units import SECONDS

_LONGEST_VISIT_IN_HOURS = 4  # If no visit has more minutes than this, they may be hours.
_SMALL_HOUR = re.compile(r"[1-5]:\d\d")  # without a 0 before it or an "am" after it


def doubts_on_times(reading: Reading) -> Iterator[Note]:
    if reading.table:
        yield from _on_short_visits(reading)
        yield from _on_large_times(reading)
        yield from _on_leaving_at_midnight(reading)
    yield from _on_small_hours(reading)
    yield from _on_days_without_hours(reading)


def _on_short_visits(reading: Reading) -> Iterator[Note]:
    service = reading.places.service
    if service is None or not _are_minutes_by_assumption(reading, "service"):
        return
    longest = service[reading.customers].max(initial=0)
    if 0 < longest <= _LONGEST_VISIT_IN_HOURS and not reading.timing.of_places.has_written_lengths:
        hint = Hint.of(unit_of("service", "h"), words="if they are hours")
        yield Note(f"no visit takes over {longest:g} min", (hint,), subject="short visits")


def _on_large_times(reading: Reading) -> Iterator[Note]:
    """Minutes that look like Unix time, or like times of day without their colon."""
    times = [time for spans in reading.places.windows or () for span in spans for time in span]
    times = [time for time in times if time < math.inf]
    latest = max(times, default=0)
    if reading.timing.scale.converts and latest >= min(UNIX_TIMES):
        text = f"times like {latest:.0f} look like seconds since 1970, but are taken as minutes"
        yield Note(text, (_as_unix_time(reading),), subject="Unix time")
        return
    is_assumed = any(
        _are_minutes_by_assumption(reading, role) for role in ("open", "close", "hours")
    )
    if is_assumed and DAY < latest <= 2400 and all(time % 100 < HOUR for time in times):
        yield Note(f"times like {latest:g} are taken as minutes; write a time of day as 17:00")


def _as_unix_time(reading: Reading) -> Hint:
    """Where the windows count seconds, the visits and the limit will too."""
    settings = [unit_of("windows", "s")]
    if _are_minutes_by_assumption(reading, "service"):
        settings.append(unit_of("service", "s"))
    limit = reading.options.limit
    if limit is not None and not reading.options.limit_is_time and DAY < limit < math.inf:
        settings.append(limit_of(limit * SECONDS.size))
    return Hint.of(*settings, words="if all of these count seconds")


def _on_leaving_at_midnight(reading: Reading) -> Iterator[Note]:
    if reading.timing.calendar.is_clock and leaves_at_time_zero(reading):
        hint = Hint.of(Setting("depart", "0:01", placeholder="TIME"))
        text = "vehicles leave at 0:00, since the start has no later opening time"
        yield Note(text, (hint,), subject="midnight")


def _are_minutes_by_assumption(reading: Reading, role: str) -> bool:
    measure = reading.plain.get(role)
    return reading.timing.scale.converts and measure is not None and measure.basis is Basis.ASSUMED


def _on_small_hours(reading: Reading) -> Iterator[Note]:
    """Where no time is 13:00 or later, 2:00 may be in the afternoon."""
    timing = reading.timing
    times = () if timing.calendar.has_afternoons else (timing.of_places, timing.of_vehicles)
    cells = (time.cell for some in times for time in some.points if time.cell)
    cell = next((cell for cell in cells if _SMALL_HOUR.fullmatch(str(cell.content))), None)
    if cell:
        yield Note(f"{cell.label} is taken to be at night; write 2:00 in the afternoon as 14:00")


def _on_days_without_hours(reading: Reading) -> Iterator[Note]:
    """Beside rows that have a shift, one without may mean a day off."""
    roster = reading.roster
    if not roster or reading.timing.daily_shift:
        return
    rows = zip(roster.rows, reading.timing.of_vehicles.spans, strict=True)
    bare = [row for row, shifts in rows if shifts and shifts[0].is_only_a_date]
    if 0 < len(bare) < len(roster.rows):
        yield Note(
            f"{roster.source}{roster.row_label(bare[0])} has a date and no shift, so it may be out "
            "all that day; for a day off, leave the row out"
        )
