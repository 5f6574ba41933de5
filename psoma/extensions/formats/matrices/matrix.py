"""A travel matrix from a file, a frame or an array, put in the order of the places."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.matrices.arcs import arc_columns, read_arcs
from psoma.extensions.formats.matrices.grids import Grid
from psoma.extensions.formats.matrices.labels import Wanted, are_counts, loosely
from psoma.extensions.formats.matrices.routers import read_reply
from psoma.extensions.formats.matrices.squares import read_square
from psoma.extensions.formats.measures import Measure, measure_of
from psoma.extensions.formats.options import Options, is_frame, is_path
from psoma.extensions.formats.remarks import Assumption, Basis, Note, Remark, within
from psoma.extensions.formats.sources import markup
from psoma.extensions.formats.sources.dataframes import frame_sheet
from psoma.extensions.formats.sources.opening import Files, choice_of_sheet
from psoma.extensions.formats.sources.sheets import Sheet
from psoma.extensions.formats.sources.text import MATRIX
from psoma.extensions.formats.tables.header import header_in
from psoma.extensions.formats.tables.headings import PLACES
from psoma.extensions.formats.units import MINUTES
from psoma.problem import validation
from psoma.problem.distances import Array

_FEWEST_TO_MIRROR = 3  # places. Between two, one empty cell is a one-way street.


@dataclass(frozen=True)
class Matrix:
    """Travel between the places in their order, still in its own unit."""

    values: Array
    origin: str = "the given matrix"  # in words
    stated: Measure = field(default_factory=Measure)
    names: tuple[str, ...] | None = None  # if the matrix names places that the table does not
    has_written_times: bool = False
    needs_decimal_mark: bool = False
    is_mirrored: bool = False
    locations: Array | None = None
    sheet_titles: tuple[str, ...] = ()  # of the sheets of a workbook that it might have been
    remarks: tuple[Remark, ...] = ()

    def measure(self, options: Options) -> Measure:
        """A time that is written like 1:30 is in minutes, whatever else is said."""
        if self.has_written_times:
            return Measure(MINUTES, Basis.STATED)
        given = options.units.get("matrix")
        return measure_of(given, None) if given else self.stated


def read_matrix(files: Files, source: Any, wanted: Wanted, options: Options) -> Matrix:
    """The matrix, which is read only once for the same places."""
    key = ("matrix", wanted, str(options.matrix_sheet), options.decimal)
    with within(f"matrix {source}" if is_path(source) else "matrix"):
        matrix = files.once(key, lambda: _read(files, source, wanted, options))
        is_round_trip = options.end is ... or options.end == options.start
        if matrix.is_mirrored and not is_round_trip:
            raise InputError(
                "one half of the matrix is empty: fill it in if travel is the same both ways, "
                "or write inf where there is no way"
            )
    return matrix


def _read(files: Files, source: Any, wanted: Wanted, options: Options) -> Matrix:
    if is_path(source):
        return _from_file(files, source, wanted, options)
    if is_frame(source):
        has_labels = source.index.name is not None or list(source.index) != list(range(len(source)))
        sheet = frame_sheet(source, with_index=has_labels and source.shape[1] == len(source))
        return _arranged(_grid(sheet, wanted, options.decimal), wanted, "the given frame")
    values = validation.matrix(source)
    if len(values) != wanted.size:
        raise InputError(f"it has {len(values)} rows of values, but there are {wanted.size} places")
    return Matrix(values)


def _from_file(files: Files, path: Any, wanted: Wanted, options: Options) -> Matrix:
    file = files.file(path, MATRIX)
    name = Path(path).name
    if options.matrix_sheet is None and markup.is_markup(file) and not markup.is_records(file):
        return _arranged(read_reply(file.text(), wanted), wanted, name)
    sheets = files.sheets(file, options.matrix_sheet)
    if not file.is_workbook:
        return _arranged(_grid(sheets[0], wanted, options.decimal), wanted, name)
    sheets = _likeliest(sheets)
    grid = _grid(sheets[0], wanted, options.decimal)
    matrix = _arranged(grid, wanted, f"{name}, sheet {sheets[0].title!r}")
    remarks = (*matrix.remarks, *choice_of_sheet(sheets[0], sheets, "--matrix-sheet"))
    titles = tuple(sheet.title for sheet in sheets)
    return replace(matrix, sheet_titles=titles, remarks=remarks)


def _likeliest(sheets: list[Sheet]) -> list[Sheet]:
    """The longest of a workbook's sheets that hold no places."""
    sheets = [sheet for sheet in sheets if not header_in(sheet, PLACES, {}).is_of_places] or sheets
    lengths = [len([row for row in sheet.top if len(row.filled) > 1]) for sheet in sheets]
    return [sheet for sheet, length in zip(sheets, lengths, strict=True) if length == max(lengths)]


def _grid(sheet: Sheet, wanted: Wanted, decimal: str | None) -> Grid:
    columns = arc_columns(sheet)
    if columns:
        return read_arcs(sheet, columns, wanted.size, decimal)
    return read_square(sheet, wanted, decimal)


def _arranged(grid: Grid, wanted: Wanted, origin: str) -> Matrix:
    """The grid as a matrix. It takes over the grid's array, which may be too large to copy."""
    values = grid.values
    labels = grid.rows or grid.columns
    is_mirrored = _mirror_half(values)
    names = _names_from_labels(labels, wanted)
    if names:
        wanted = _renamed(wanted, names)
    down = wanted.order("row", labels, values)
    across = wanted.order("column", grid.columns or labels, values.T)
    if not down == across == list(range(max(values.shape))):
        values = values[np.ix_(down, across)]
    for row in values:
        row[np.isnan(row)] = np.inf
    np.fill_diagonal(values, 0)
    return Matrix(
        values,
        f"{origin}, matched by {'position' if are_counts(labels) else 'name'}",
        grid.measure,
        names,
        grid.has_written_times,
        grid.needs_decimal_mark,
        is_mirrored,
        grid.locations,
        remarks=(*grid.remarks, *_remarks(grid, down, is_mirrored)),
    )


def _names_from_labels(labels: Sequence[str], wanted: Wanted) -> tuple[str, ...] | None:
    """New names for the places, if the matrix knows better than the table."""
    spare = [label for label in labels if loosely(label) not in wanted.known]
    if wanted.names and wanted.added_start is not None and len(spare) == 1:
        names = list(wanted.names[0])
        names[wanted.added_start] = spare[0]
        return tuple(names)
    has_no_say = not wanted.names or (wanted.names_are_weak and len(spare) == len(labels))
    return tuple(labels) if has_no_say and not are_counts(labels) else None


def _renamed(wanted: Wanted, names: tuple[str, ...]) -> Wanted:
    """The places by their new names, and by their old ones with the start's new name."""
    if len(names) != wanted.size:
        return Wanted(wanted.size)
    start = wanted.added_start
    if start is None:
        return Wanted(wanted.size, (names,))
    others = [(*old[:start], names[start], *old[start + 1 :]) for old in wanted.names[1:]]
    return Wanted(wanted.size, (names, *others))


def _mirror_half(values: Array) -> bool:
    """Fill in a distance chart, which gives each pair of places once. Say if it was one."""
    size = len(values)
    if values.shape != (size, size) or size < _FEWEST_TO_MIRROR:
        return False
    for half in (values, values.T):
        above = (np.isnan(half[row, row + 1 :]).all() for row in range(size))
        below = (np.isnan(half[row, :row]).any() for row in range(size))
        if all(above) and not any(below):
            for row in range(size):
                half[row, row + 1 :] = half[row + 1 :, row]
            return True
    return False


def _remarks(grid: Grid, used: list[int], is_mirrored: bool) -> list[Remark]:
    remarks: list[Remark] = []
    labels = grid.rows or grid.columns
    if are_counts(labels) and grid.locations is None:
        text = "the matrix lists the places in the table's order"
        remarks.append(Assumption(text, "names in its first row would say so"))
    spare = set(map(loosely, labels)).difference(loosely(labels[row]) for row in used if labels)
    if spare:
        example = next(label for label in labels if loosely(label) in spare)
        remarks.append(Note(f"the matrix has places that the table lacks, such as {example!r}"))
    if grid.has_written_times and grid.measure.unit not in (None, MINUTES):
        text = "any plain number among the matrix's written times is in min"
        remarks.append(Assumption(text, "write each as in 1:30"))
    if is_mirrored:
        text = "travel is the same both ways"
        remarks.append(Note(f"one half of the matrix is empty, so {text}"))
        remarks.append(Assumption(text, "fill in both halves of the matrix"))
    return remarks
