"""No assumption is silent: all that the plan depends on, and neither files nor caller state."""

import math
from collections.abc import Iterator

from psoma.extensions.formats.cells.numerals import reads_two_ways, usual_mark
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.decisions.visiting import departure
from psoma.extensions.formats.remarks import Assumption, Basis
from psoma.extensions.formats.tables.contents import TEXT_ROLES, Table
from psoma.extensions.formats.tables.headings import key

_LIMITS_UNIT = "the limit's unit"
_IN_DEGREES = ("lat", "lon", "latlon")  # They have no thousands, so need no decimal mark.


def assumptions(reading: Reading) -> Iterator[Assumption]:
    yield from (remark for remark in reading.remarks if isinstance(remark, Assumption))
    for table in reading.tables:
        yield from _on_roles(table)
        yield from _on_decimal_mark(table)
        yield from _on_order_of_degrees(table)
    yield from _on_shifts_and_zone(reading)
    if reading.table:
        yield from _on_start_and_end(reading)
        yield from _on_windows(reading)
        yield from _on_the_day(reading)
    if reading.table or reading.timing.scale.unit:  # A benchmark's numbers share their own unit.
        yield from _on_unit_of_travel(reading)
        yield from _on_units_of_times(reading)
        yield from _on_unit_of_limit(reading)


def starts_at_first_row(reading: Reading) -> bool:
    """Whether some vehicle starts there for want of any other word."""
    return reading.fleet.start_basis is Basis.ASSUMED and reading.fleet.falls_back_on("start")


def leaves_at_time_zero(reading: Reading) -> bool:
    """Whether there are windows, and some vehicle leaves at 0 for want of any other word."""
    if reading.places.windows is None or reading.timing.depart is not None:
        return False
    unscheduled = [vehicle for vehicle in reading.fleet.kinds if not vehicle.shift]
    return any(departure(reading.places, vehicle) == 0 for vehicle in unscheduled)


def two_way_number(table: Table) -> str | None:
    """The first cell like 1.234 among a table's numbers, if there is one."""
    roles = (role for role in table.by_role if role not in (*TEXT_ROLES, *_IN_DEGREES))
    cells = (cell for role in roles for cell in table.contents(role))
    return next(filter(reads_two_ways, cells), None)


def _on_roles(table: Table) -> Iterator[Assumption]:
    header = table.header
    guessed = (column for column in table.columns if column.basis is Basis.ASSUMED)
    labels = [header.label(one.index) for one in guessed if key(header.text(one.index)) != one.role]
    if labels:
        roles = "roles" if len(labels) > 1 else "role"
        yield Assumption(f"the {roles} of {', '.join(labels)}, as above", "--column")


def _on_decimal_mark(table: Table) -> Iterator[Assumption]:
    if any(table.marks.values()):  # It is given, or some other number proves it.
        return
    if cell := two_way_number(table):
        mark = usual_mark(table.header.sheet.delimiter)
        yield Assumption(f"the {mark!r} in {cell} is a decimal mark", "--decimal")


def _on_order_of_degrees(table: Table) -> Iterator[Assumption]:
    if table.has("latlon") and not key(table.heading("latlon")).startswith("lat"):
        text = f"the latitude comes first in {table.label('latlon')}"
        yield Assumption(text, "give lat and lon a column each")


def _on_shifts_and_zone(reading: Reading) -> Iterator[Assumption]:
    timing = reading.timing
    if timing.has_dates_without_shifts and not timing.daily_shift:
        yield Assumption("a vehicle with a date and no shift may be out all that day", "--shift")
    times = (*timing.of_places.points, *timing.of_vehicles.points, *timing.given)
    moments = (timing.calendar.moment(time) for time in times)
    if timing.calendar.zone and not all(getattr(moment, "tzinfo", None) for moment in moments):
        text = f"times without an offset are in {timing.calendar.zone}"
        yield Assumption(text, "write the offset, as in 2025-06-30 09:00+02:00")


def _on_start_and_end(reading: Reading) -> Iterator[Assumption]:
    fleet = reading.fleet
    if starts_at_first_row(reading):
        yield Assumption("routes start at the first row", "--start or --start-at")
    roster = reading.roster
    lacks_an_end = (
        any(c.is_blank for c in roster.cells("end")) if roster else fleet.falls_back_on("end")
    )
    if fleet.end_basis is Basis.ASSUMED and lacks_an_end:
        yield Assumption("routes end where they start", "--end or --open-end")


def _on_windows(reading: Reading) -> Iterator[Assumption]:
    if leaves_at_time_zero(reading):
        zero = "0:00" if reading.timing.calendar.is_clock else "time 0"
        yield Assumption(f"vehicles leave at {zero}", "--depart or --shift")
    if reading.may_overrun_closing and not reading.options.finish_by_close:
        yield Assumption("a visit that begins in time may end after closing", "--finish-by-close")


def _on_the_day(reading: Reading) -> Iterator[Assumption]:
    """Where only windows have dates, nothing says on which of them the vehicles are out."""
    timing = reading.timing
    calendar = timing.calendar
    if calendar.first_day is None or timing.shifts_have_dates:
        return
    spans = dict(enumerate(timing.of_places.spans))
    at_start = (time for span in spans.get(reading.fleet.vehicles[0].start, ()) for time in span)
    if not any(map(calendar.date, timing.given or at_start)):
        text = f"vehicles leave on {calendar.first_day}, the earliest date"
        yield Assumption(text, "--depart or --shift with a date")


def _on_unit_of_travel(reading: Reading) -> Iterator[Assumption]:
    travel = reading.travel
    if travel.measure.basis is not Basis.ASSUMED:
        return
    what = "the matrix is" if travel.matrix else "x and y are"
    unit = travel.measure.unit or reading.timing.scale.unit
    if travel.measure.unit:
        yield Assumption(f"{what} in {unit}", f"--unit {travel.quantity}")
    else:
        otherwise = "--unit matrix or --speed" if travel.matrix else "--speed"
        yield Assumption(f"{what} in {unit or _LIMITS_UNIT}", otherwise)


def _on_units_of_times(reading: Reading) -> Iterator[Assumption]:
    roles = {role for role, measure in reading.plain.items() if measure.basis is Basis.ASSUMED}
    unit = reading.timing.scale.unit or _LIMITS_UNIT
    if "service" in roles:
        yield Assumption(f"service times are in {unit}", "--unit service")
    if roles - {"service", "limit"}:
        yield Assumption(f"opening times and shifts are in {unit}", "--unit windows")
    plain = [time for time in reading.timing.given if isinstance(time.value, float)]
    if reading.timing.scale.unit and any(time.value and not time.measure.unit for time in plain):
        option = "--shift" if reading.options.shift else "--depart"
        yield Assumption(f"{option} is in {unit}", "write a time as in 9:00")


def _on_unit_of_limit(reading: Reading) -> Iterator[Assumption]:
    options = reading.options
    limit = reading.fleet.usual.limit
    is_plain = limit != math.inf and not options.limit_is_time
    in_roster = reading.plain.get("limit")
    is_stated = (
        not in_roster or in_roster.basis is not Basis.ASSUMED or reading.has_limit_on_distance
    )
    is_assumed = (is_plain and reading.fleet.falls_back_on("limit")) or not is_stated
    if is_assumed and reading.limit_unit:
        otherwise = "--limit H:MM with --speed" if reading.travel.is_length else "--limit H:MM"
        yield Assumption(f"the limit is in {reading.limit_unit}", otherwise)
