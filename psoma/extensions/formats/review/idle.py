"""No option is ignored: a note on each one that was given, and could have no effect."""

from collections.abc import Iterator
from typing import NamedTuple

from psoma.extensions.formats.cells import dates
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.remarks import Basis, Note, Refusal
from psoma.extensions.formats.review.advice import flag
from psoma.extensions.formats.review.assumed import two_way_number
from psoma.extensions.formats.tables.columns import columns_of
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.header import given_columns
from psoma.extensions.formats.tables.headings import PLACES, VEHICLES


class _Idle(NamedTuple):
    option: str
    reason: str


def on_idle_options(reading: Reading) -> Iterator[Note]:
    for kind in (_of_the_fleet, _of_travel, _of_times, _of_files, _of_columns):
        for option, reason in kind(reading):
            yield Note(f"{option} has no effect, as {reason}")


def _of_the_fleet(reading: Reading) -> Iterator[_Idle]:
    options = reading.options
    fleet = reading.fleet
    shift_meets_dates = reading.timing.daily_shift and reading.timing.has_dates_without_shifts
    for field in ("limit", "capacity") if shift_meets_dates else ("limit", "capacity", "shift"):
        if getattr(options, field) is not None and not fleet.falls_back_on(field):
            yield _Idle(flag(field), f"every vehicle has its own {field}")
    if options.end is not ... and not fleet.falls_back_on("end"):
        yield _Idle(
            "--open-end" if options.end is None else "--end", "every vehicle has its own end"
        )
    ends_there = options.end is ... and fleet.falls_back_on("end")
    if fleet.start_basis is Basis.GIVEN and not fleet.falls_back_on("start") and not ends_there:
        option = "--start-at" if options.start is None else "--start"
        yield _Idle(option, "every vehicle has its own start")


def _of_travel(reading: Reading) -> Iterator[_Idle]:
    options = reading.options
    travel = reading.travel
    if options.speed and not travel.speed:
        yield _Idle("--speed", f"the matrix holds times in {travel.measure.unit}")
    for quantity in options.units.keys() & {"matrix", "xy"}:
        option = f"--unit {quantity}"
        if quantity != travel.quantity:
            yield _Idle(option, "travel comes from a matrix" if travel.matrix else "there is none")
        elif travel.measure.basis is not Basis.GIVEN:
            written = "its times are written out, among which a plain number counts minutes"
            yield _Idle(option, written if travel.matrix else "the places are in degrees")
        elif travel.is_length and not reading.has_limit_on_distance:
            yield _Idle(option, "without a speed, distances stay as they are")


def _of_times(reading: Reading) -> Iterator[_Idle]:
    options = reading.options
    roles = reading.plain.keys()
    if "service" in options.units and "service" not in roles:
        yield _Idle("--unit service", "no column gives a service time as a plain number")
    if "windows" in options.units and not roles - {"service", "limit"}:
        yield _Idle("--unit windows", "no column gives a window or a shift in plain numbers")
    if options.finish_by_close and not reading.may_overrun_closing:
        yield _Idle("--finish-by-close", "no visit takes time at a place that closes")
    depart = reading.timing.depart
    shifts = [vehicle.shift for vehicle in reading.fleet.kinds]
    if depart is not None and all(shift and shift[0] > depart for shift in shifts):
        yield _Idle("--depart", "every vehicle's shift begins later")


def _of_files(reading: Reading) -> Iterator[_Idle]:
    options = reading.options
    matrix = reading.travel.matrix
    if options.sheet is not None and not (reading.table and reading.table.header.sheet.title):
        yield _Idle("--sheet", "the places are not in a workbook")
    if options.matrix_sheet is not None and not (matrix and matrix.sheet_titles):
        yield _Idle("--matrix-sheet", "no matrix is read from a workbook")
    if options.encoding and not any(file.needs_encoding for file in reading.files):
        yield _Idle("--encoding", "no file has letters that depend on it")
    if options.decimal and not _needs_decimal_mark(reading):
        yield _Idle("--decimal", "no number can be read in two ways")
    if options.date_order and not any(map(dates.reads_two_ways, _possible_dates(reading))):
        yield _Idle("--date-order", "no date can be read in two ways")


def _needs_decimal_mark(reading: Reading) -> bool:
    matrix = reading.travel.matrix
    return bool(matrix and matrix.needs_decimal_mark) or any(map(two_way_number, reading.tables))


def _possible_dates(reading: Reading) -> Iterator[object]:
    yield reading.options.depart
    yield from reading.options.shift or ()
    for times in (reading.timing.of_places, reading.timing.of_vehicles):
        yield from (time.cell.content for time in times.points if time.cell)


def _of_columns(reading: Reading) -> Iterator[_Idle]:
    for vocabulary, table in ((PLACES, reading.table), (VEHICLES, reading.roster)):
        for role, wanted in given_columns(reading.options.columns, vocabulary).items():
            option = f"--column {vocabulary.prefix}{role}"
            if table is None:
                yield _Idle(option, f"there is no table of {vocabulary.things}")
            elif wanted in (None, "") and not _would_have(table, role):
                yield _Idle(option, "no column would have had that role")


def _would_have(table: Table, role: str) -> bool:
    """Whether a role would have a column if the caller had given none."""
    try:
        return any(column.role == role for column in columns_of(table.header, {}))
    except Refusal:  # Several would.
        return True
