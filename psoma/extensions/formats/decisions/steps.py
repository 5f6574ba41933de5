"""The line of steps from the files to a `Reading`.

Each step gives a typed value, and changes nothing that it was given. None builds the travel
matrix, so a reading is quick enough to be made again for each hint that is tried.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from psoma.errors import InputError
from psoma.extensions.formats.benchmarks import read_benchmark
from psoma.extensions.formats.decisions.loads import check_loads
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.decisions.timing import timing_of
from psoma.extensions.formats.decisions.travel import travel_of
from psoma.extensions.formats.decisions.vehicles import Fleet, check_size_is_known, fleet_of
from psoma.extensions.formats.decisions.visiting import visiting_of
from psoma.extensions.formats.matrices.labels import Wanted
from psoma.extensions.formats.matrices.matrix import Matrix, read_matrix
from psoma.extensions.formats.measures import Measure, measure_of
from psoma.extensions.formats.options import Options, is_frame
from psoma.extensions.formats.places import Listing, Places
from psoma.extensions.formats.remarks import Refusal, Step, step
from psoma.extensions.formats.sources.dataframes import frame_sheet
from psoma.extensions.formats.sources.opening import Files
from psoma.extensions.formats.sources.sheets import Sheet
from psoma.extensions.formats.sources.text import TABLE
from psoma.extensions.formats.tables import needs, stops
from psoma.extensions.formats.tables.columns import WINDOW_ROLES, columns_of
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.header import given_columns, header_in, header_of_places
from psoma.extensions.formats.tables.headings import PLACES
from psoma.extensions.formats.tables.roster import Homes, homes_of, vehicle_table, without_homes
from psoma.problem import validation

_ONLY_FOR_TABLES = ("sheet", "start_at", "equal_profits")


def reading_of(source: Any, files: Files, options: Options) -> Reading:
    """Decide how a path or a frame is read, or refuse it."""
    matrix_source = _matrix_source(source, files, options)
    listing = _listing(source, files, options, has_matrix=matrix_source is not None)
    table = listing.table
    with step(Step.VEHICLES):
        roster = vehicle_table(files, listing, options)
        homes = homes_of(roster, listing, options)
        added_start = stops.added_start(table, options) if table else []
        places = listing.places.with_added([*added_start, *homes.places])
        places = _with_given_lists(places, options)
    with step(Step.LOADS):
        check_loads(listing, places, roster, options)
    with step(Step.SIZE_OF_FLEET):
        check_size_is_known(listing, options)
    with step(Step.MATRIX):
        matrix = _matrix(matrix_source, files, listing, places, roster, homes, options)
        if matrix and matrix.names and options.names is None:
            places = replace(places, names=matrix.names)
        measure = matrix.measure(options) if matrix else _xy_measure(listing, options)
    with step(Step.TIMES):
        timing = timing_of(files, table, roster, measure, options)
    with step(Step.TRAVEL):
        travel = travel_of(matrix, measure, timing, options)
    with step(Step.FLEET):
        fleet = fleet_of(listing, places, roster, homes, timing, travel, options)
    with step(Step.WINDOWS):
        visiting = visiting_of(places, table, timing, fleet, options)
    with step(Step.BLANK_PROFITS):
        places = _with_required(visiting.places, fleet, options)
        if table:
            stops.check_blank_profits(table, exempt=fleet.depots.union(places.required))

    speakers = [*files.opened, listing, roster, matrix, visiting]
    return Reading(
        name=_name(source, options),
        options=options,
        files=tuple(files.opened),
        listing=listing,
        table=table and _without_given_times(table, options),
        roster=roster,
        places=places,
        timing=timing,
        travel=travel,
        fleet=fleet,
        remarks=tuple(dict.fromkeys(remark for one in speakers if one for remark in one.remarks)),
    )


def _matrix_source(source: Any, files: Files, options: Options) -> Any:
    """The option `matrix`. A `matrix_sheet` alone names a sheet of the places' own workbook."""
    if options.matrix is not None or options.matrix_sheet is None or is_frame(source):
        return options.matrix
    with step(Step.HEADER):
        return source if files.file(source, TABLE).is_workbook else None


def _listing(source: Any, files: Files, options: Options, has_matrix: bool) -> Listing:
    given = given_columns(options.columns, PLACES)
    with step(Step.HEADER):
        if is_frame(source):
            sheet = files.once(("frame", "name" in given), lambda: _frame_sheet(source, options))
            header = header_in(sheet, PLACES, given)
        else:
            file = files.file(source, TABLE)
            has_columns = bool(options.columns)
            benchmark = files.once((file, has_columns), lambda: read_benchmark(file, has_columns))
            if benchmark:
                _check_suits_benchmark(options)
                return benchmark
            sheets = files.sheets(file, options.sheet)
            header = header_of_places(sheets, given, needs_profit=not options.equal_profits)
        columns = columns_of(header, given)
    with step(Step.PROFIT_COLUMN):
        needs.check_profit_column(header, columns, options)
    with step(Step.COORDINATE_COLUMNS):
        needs.check_coordinate_columns(header, columns, has_matrix)
    with step(Step.PLACES):
        return stops.listing_of(files, header, columns, options, has_matrix)


def _frame_sheet(frame: Any, options: Options) -> Sheet:
    """A frame's index is a column too if it has a name, or holds the only names."""
    has_names = "name" in map(PLACES.role_of, frame.columns) or "name" in options.columns
    index_has_role = PLACES.role_of(frame.index.name)
    if not has_names and not index_has_role and frame.index.inferred_type == "string":
        frame = frame.rename_axis("name")
    with_index = frame.index.name not in (None, *frame.columns)
    return frame_sheet(frame, with_index)


def _check_suits_benchmark(options: Options) -> None:
    for name in _ONLY_FOR_TABLES:
        if getattr(options, name):
            raise InputError(f"this is a benchmark file, but {name} is for a table")


def _with_given_lists(places: Places, options: Options) -> Places:
    """The caller's names and demands. Names from the table still find their places."""
    if options.names is not None:
        names = validation.places_of(places.profits, options.names).names
        others = (places.names, *places.other_names) if places.names else ()
        places = replace(places, names=names, other_names=others)
    if options.demands is not None:
        demands = validation.amounts("demands", options.demands, places.directory, ())
        places = replace(places, demands=demands)
    return places


def _with_required(places: Places, fleet: Fleet, options: Options) -> Places:
    given = options.required
    if given is None:
        return places
    if isinstance(given, list | tuple | set):
        given = [places.identify(place) for place in given]
    return replace(places, required=validation.required(given, places.directory, fleet.depots))


def _without_given_times(table: Table, options: Options) -> Table:
    """Columns that the caller's lists overrule. They have still shown what the plan's unit is."""
    if options.service is not None:
        table = table.without(["service"], "service times are given", expected=True)
    if options.windows is not None:
        table = table.without(WINDOW_ROLES, "windows are given", expected=True)
    return table


def _matrix(
    source: Any,
    files: Files,
    listing: Listing,
    places: Places,
    roster: Table | None,
    homes: Homes,
    options: Options,
) -> Matrix | None:
    if source is None:
        return None if listing.travel is None else Matrix(listing.travel, "the file's own")
    table = listing.table
    wanted = Wanted(
        places.size,
        (places.names, *places.other_names) if places.names else (),
        added_start=None if options.start_at is None else listing.places.size,
        names_are_weak=bool(table and stops.has_only_names_guessed(table.columns, options)),
    )
    try:
        return read_matrix(files, source, wanted, options)
    except Refusal as refusal:
        raise refusal.offering([without_homes(roster)] if roster and homes.places else []) from None


def _xy_measure(listing: Listing, options: Options) -> Measure:
    return listing.xy_measure if listing.table else measure_of(options.units.get("xy"), None)


def _name(source: Any, options: Options) -> Any:
    if options.name is not None:
        return options.name
    return "" if is_frame(source) else Path(source).stem
