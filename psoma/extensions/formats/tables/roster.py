"""A table with a row per vehicle, or per day or shift of one, and the homes that it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from psoma.errors import InputError
from psoma.extensions.formats.cells.words import as_name
from psoma.extensions.formats.options import Options, is_frame
from psoma.extensions.formats.places import Added, Listing
from psoma.extensions.formats.remarks import Basis, Hint, Refusal, Setting, no_column_as, within
from psoma.extensions.formats.sources.dataframes import frame_sheet
from psoma.extensions.formats.sources.opening import Files
from psoma.extensions.formats.sources.text import TABLE
from psoma.extensions.formats.tables import coordinates
from psoma.extensions.formats.tables.body import table_under
from psoma.extensions.formats.tables.columns import COORDINATES, Column, columns_of, giving
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.header import (
    Header,
    given_columns,
    header_in,
    header_of_vehicles,
)
from psoma.extensions.formats.tables.headings import VEHICLES
from psoma.extensions.formats.tables.needs import coordinate_hints
from psoma.extensions.formats.units import KM


@dataclass(frozen=True)
class Homes:
    """The places that a table of vehicles adds by their coordinates."""

    places: Sequence[Added] = ()
    of_row: Sequence[int | None] = ()  # each row's home among these, if it has one


def vehicle_table(files: Files, listing: Listing, options: Options) -> Table | None:
    """The table that the option `vehicles` names, if it names one."""
    source = options.vehicle_table
    if source is None:
        return None
    name = "vehicles" if is_frame(source) else f"vehicles {source}"
    given = given_columns(options.columns, VEHICLES)
    with within(name):
        header = _header(files, source, given, listing)
        columns = columns_of(header, given)
        _check_columns(header, columns)
        table = table_under(header, columns, options.decimal)
    return _with_one_kind_of_start(replace(table, source=f"{name}, "))


def homes_of(roster: Table | None, listing: Listing, options: Options) -> Homes:
    """A home for each row with coordinates. The days of one person share theirs."""
    axes = coordinates.axes_among(roster.columns) if roster else ()
    if not (roster and axes):
        return Homes()
    _check_same_map(roster, axes, listing, options)
    homes: dict[Added, int] = {}
    of_row: list[int | None] = []
    for row in roster.rows:
        if all(roster.cell(row, axis).is_blank for axis in axes):
            of_row.append(None)
            continue
        start = roster.cell(row, "start")
        if not start.is_blank:
            raise start.refusal("is a second start beside the row's coordinates; keep one of them")
        owner = as_name(roster.cell(row, "name").content)
        home = Added(
            f"home of {owner}" if owner else "home", coordinates.point_of(roster, row, axes)
        )
        of_row.append(homes.setdefault(home, len(homes)))
    return Homes(_with_own_names(list(homes)), of_row)


def without_homes(roster: Table) -> Hint:
    """The hint that leaves the vehicles' coordinates out."""
    columns = [*roster.columns, *(aside.column for aside in roster.set_aside)]
    axes = (column.role for column in columns if column.role in COORDINATES)
    settings = (no_column_as(VEHICLES.prefix + axis) for axis in axes)
    return Hint.of(*settings, drops="the vehicles' homes")


def _header(files: Files, source: Any, given: Mapping[str, Any], listing: Listing) -> Header:
    if is_frame(source):
        sheet = frame_sheet(source, with_index=source.index.name is not None)
        return header_in(sheet, VEHICLES, given)
    try:
        sheets = files.sheets(files.file(source, TABLE))
    except InputError as error:  # The name of a sheet may have been given for that of a file.
        workbooks = (file.path for file in files.opened if file.is_workbook)
        words = "to take them from another sheet of it"
        hints = [Hint.of(Setting("vehicles", str(path)), words=words) for path in workbooks]
        raise Refusal.of(error).offering(hints) from None
    return header_of_vehicles(sheets, given, listing.table.header.sheet if listing.table else None)


def _check_columns(header: Header, columns: Sequence[Column]) -> None:
    if not columns:
        hints = [giving(header, "start", index) for index in header.columns]
        raise Refusal(
            f"no column is named start, end, limit or shift; there are {header.listed}",
            [replace(hint, one_of_many=True) for hint in hints],
        )
    chosen = [one for one in columns if one.role in COORDINATES and one.basis is Basis.GIVEN]
    if chosen and not coordinates.axes_among(columns):
        cause = f"{header.label(chosen[0].index)} is only one of a home's two coordinates"
        raise Refusal(cause, coordinate_hints(header, columns))


def _with_one_kind_of_start(roster: Table) -> Table:
    """Keep one set of coordinates, and none if every vehicle names its start."""
    axes = coordinates.axes_among(roster.columns)
    if not axes:
        return roster.without(COORDINATES, "the other coordinate has no column")
    if not any(cell.is_blank for cell in roster.cells("start")):
        return roster.without(COORDINATES, "every vehicle names its start")
    labels = " and ".join(map(roster.label, axes))
    return roster.without(set(COORDINATES) - set(axes), f"the homes are at {labels}")


def _check_same_map(
    roster: Table, axes: coordinates.Axes, listing: Listing, options: Options
) -> None:
    """Homes must be given as the places are."""
    places = listing.places
    in_degrees = axes != coordinates.PLANE
    unit = coordinates.measure_of_axes(roster, axes, options.units.get("xy")).unit
    if listing.table is None:
        complaint = "cannot be added to a benchmark file"
    elif places.xy is None:
        return  # The matrix says where they are.
    elif in_degrees != places.geographic:
        complaint = f"must be in {'degrees' if places.geographic else 'x and y'}, as the places are"
    elif unit not in (None, listing.xy_measure.unit or KM):
        complaint = (
            f"are in {unit}, and the places in {listing.xy_measure.unit or 'no stated unit'}"
        )
    else:
        return
    labels = " and ".join(map(roster.label, axes))
    raise Refusal(f"{roster.source}the homes at {labels} {complaint}", [without_homes(roster)])


def _with_own_names(homes: list[Added]) -> list[Added]:
    """Number the homes that would share a name."""
    names = [home.name for home in homes]
    return [
        home._replace(name=f"{home.name} {number}") if names.count(home.name) > 1 else home
        for number, home in enumerate(homes, 1)
    ]
