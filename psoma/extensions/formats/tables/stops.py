"""A table with a row per place: all that it says but the times."""

from collections.abc import Collection, Sequence

import numpy as np

from psoma.extensions.formats.cells.words import as_name, yes_or_no
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.places import Added, Listing, Names, Places
from psoma.extensions.formats.remarks import Basis, Recipe, Refusal
from psoma.extensions.formats.sources.opening import Files
from psoma.extensions.formats.tables import coordinates
from psoma.extensions.formats.tables.body import table_under
from psoma.extensions.formats.tables.columns import COORDINATES, Column
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.header import Header
from psoma.extensions.formats.tables.needs import EQUAL_PROFITS
from psoma.problem.distances import Array

START_NAME = "start"  # of the place that `start_at` adds


def listing_of(
    files: Files, header: Header, columns: Sequence[Column], options: Options, has_matrix: bool
) -> Listing:
    """The places under a header. A hint that changes nothing about them finds them ready."""
    if has_only_names_guessed(columns, options) and _gives_a_position_as_text(options):
        columns = [column for column in columns if column.role != "name"]
    choices = (options.decimal, options.equal_profits, options.units.get("xy"), has_matrix)
    key = (header.sheet, header.rows_above_body, *columns, *choices)
    return files.once(key, lambda: _listing(header, columns, options, has_matrix))


def has_only_names_guessed(columns: Collection[Column], options: Options) -> bool:
    """Such names are weak. They yield to a position like start="2", and to a matrix's names."""
    guessed = {column.role for column in columns if column.basis is Basis.ASSUMED}
    chosen = [role for role in options.columns if not role.startswith("vehicle_")]
    return guessed == {"name"} and not chosen


def added_start(table: Table, options: Options) -> list[Added]:
    """The place that `start_at` adds, if it is given."""
    if options.start_at is None:
        return []
    axes = coordinates.axes_among(table.columns)
    point = coordinates.given_point(table, axes, options.start_at) if axes else None
    return [Added(START_NAME, point)]


def check_blank_profits(table: Table, exempt: Collection[int]) -> None:
    """Refuse a blank profit, unless the place is a start, an end or required."""
    for place, cell in enumerate(table.cells("profit") if table.has("profit") else ()):
        if cell.is_blank and place not in exempt:
            cause = (
                f"{cell.label} is no profit, which only a start, an end or a required stop may lack"
            )
            raise Refusal(cause, [EQUAL_PROFITS], [Recipe.ROWS])  # The column is not to blame.


def _listing(
    header: Header, columns: Sequence[Column], options: Options, has_matrix: bool
) -> Listing:
    table = table_under(header, columns, options.decimal)
    _check_merged_rows(table)
    table = _without_overruled(_with_one_map(table, has_matrix), options)
    axes = coordinates.axes_among(table.columns)
    points = [coordinates.point_of(table, row, axes) for row in table.rows] if axes else None
    names = [_names(table, column) for column in table.columns if column.role == "name"]
    places = Places(
        profits=_profits(table),
        xy=None if points is None else np.array(points),
        geographic=axes not in ((), coordinates.PLANE),
        names=names[0] if names else None,
        other_names=tuple(names[1:]),
        demands=_amounts(table, "demand") if table.has("demand") else None,
        required=_required(table),
    )
    xy_measure = coordinates.measure_of_axes(table, axes, options.units.get("xy"))
    return Listing(places, table, xy_measure, remarks=table.remarks)


def _gives_a_position_as_text(options: Options) -> bool:
    return any(str(place).lstrip("-").isdecimal() for place in (options.start, options.end))


def _check_merged_rows(table: Table) -> None:
    """A name and a profit that are merged over two rows would make two places of one."""
    if not (table.has("name") and table.has("profit")):
        return
    for row in (row for row in table.rows if row.merged):
        cells = [table.cell(row, "name"), table.cell(row, "profit")]
        own = [cell for cell in cells if table.by_role[cell.role].index in row.filled]
        if not own and all(cell.content != "" for cell in cells):
            raise cells[0].refusal("is merged over several rows; give each place one")


def _with_one_map(table: Table, has_matrix: bool) -> Table:
    """Keep one set of coordinates. Beside a matrix they only serve to draw, and may have gaps."""
    axes = coordinates.axes_among(table.columns)
    if not axes:
        return table.without(COORDINATES, "the other coordinate has no column")
    labels = " and ".join(map(table.label, axes))
    table = table.without(set(COORDINATES) - set(axes), f"the places are at {labels}")
    for row in table.rows if has_matrix else ():
        if coordinates.is_nowhere(table, row, axes):
            return table.without(axes, f"{table.row_label(row)} has no coordinates")
    return table


def _without_overruled(table: Table, options: Options) -> Table:
    if options.equal_profits:
        table = table.without(["profit"], "every place counts the same", expected=True)
    if options.demands is not None:
        table = table.without(["demand"], "demands are given", expected=True)
    if options.required is not None:
        table = table.without(["required"], "the required stops are given", expected=True)
    return table


def _names(table: Table, column: Column) -> Names:
    return tuple(as_name(row.cell(column.index)) or f"row {row.number}" for row in table.rows)


def _required(table: Table) -> list[int]:
    cells = table.cells("required") if table.has("required") else ()
    return [place for place, cell in enumerate(cells) if cell.read(yes_or_no)]


def _amounts(table: Table, role: str) -> Array:
    return np.array([0 if cell.is_blank else cell.amount() for cell in table.cells(role)], float)


def _profits(table: Table) -> Array:
    if not table.has("profit"):
        return np.ones(len(table.rows))
    try:
        return _amounts(table, "profit")
    except Refusal as refusal:
        raise refusal.offering([EQUAL_PROFITS], [Recipe.SCORES]) from None
