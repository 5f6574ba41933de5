"""A travel matrix with its labels, and matching those to the places of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.extensions.tables import cells
from psoma.problem.distances import Array
from psoma.problem.names import fold

Names = Sequence[Sequence[str]]  # Each list names all the places. The likeliest comes first.

NO_WAY = ("x", "no", "unreachable")


@dataclass
class Matrix:
    """Travel in its own unit. It is NaN where a cell is empty, until it is arranged."""

    values: Array
    rows: Sequence[str] = ()  # the labels, if there are any
    columns: Sequence[str] = ()
    captions: list[str] = field(default_factory=list)  # its corner, its titles and its file's name
    unit: str = ""
    needs_unit: bool = False  # It holds distances that are as likely to be metres as km.
    has_written_times: bool = False  # like 1:30, which have become minutes
    locations: Array | None = None  # (longitude, latitude) of each row, as a router gives them
    origin: str = "the given matrix"  # in words
    reading: list[str] = field(default_factory=list)


class Wanted(NamedTuple):
    """What a matrix is for: so many places, known by any of these lists of names."""

    size: int
    names: Names

    @property
    def known(self) -> set[str]:
        return {loosely(name) for names in self.names for name in names}

    def are_labels(self, line: Sequence[str], is_spare: bool) -> bool:
        """Whether a first row or column holds labels. Numbers can, if the line is spare."""
        if 2 * sum(map(is_word, line)) > len(line):
            return True
        present = set(map(loosely, line))
        has_all_names = any(present.issuperset(map(loosely, names)) for names in self.names)
        return is_spare and (has_all_names or are_counts(line) or are_counts(line[1:]))


def loosely(name: str) -> str:
    """A name without case, or the leading zeros that a spreadsheet drops."""
    return (name.lstrip("0") or "0") if name.isdecimal() else fold(name)


def are_counts(labels: Sequence[str]) -> bool:
    """Whether labels merely number the places, from 0 or from 1. So does the lack of any."""
    numbers = [label.removeprefix("V") for label in labels]  # R numbers columns V1, V2, ...
    return any(numbers == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def is_word(cell: str) -> bool:
    """Whether a cell can only be a label."""
    if cells.is_blank(cell) or cell.lower() in (*NO_WAY, "nan"):
        return False
    try:
        if cells.duration(cell) is None:
            cells.number(cell, {"."})
    except InputError:
        return True
    return bool(re.fullmatch(r"0\d+", cell))


def arrange(
    matrix: Matrix, wanted: Wanted, added_start: int | None, may_mirror: bool
) -> list[list[str]]:
    """Put the matrix in the order of the places. Returns their names, with any that it gives."""
    labels = matrix.rows or matrix.columns
    if _mirror_half(matrix.values):
        if not may_mirror:
            raise InputError(
                "one half of the matrix is empty: fill it in if travel is the same both ways, "
                "or write inf where there is no way"
            )
        matrix.reading.append("assumed: travel is the same both ways (fill in both halves)")
    names = [list(one) for one in wanted.names]
    known = wanted.known
    spare = [label for label in labels if loosely(label) not in known]
    if not names and not are_counts(labels) and len(labels) == wanted.size:
        names = [list(labels)]
    elif added_start is not None and len(spare) == 1:
        for one in names:
            one[added_start] = spare[0]
    wanted = Wanted(wanted.size, names)
    down = _order("row", labels, matrix.values, wanted)
    across = _order("column", matrix.columns or labels, matrix.values.T, wanted)
    if not down == across == list(range(max(matrix.values.shape))):
        matrix.values = matrix.values[np.ix_(down, across)]
    matrix.values = np.ascontiguousarray(matrix.values)
    matrix.values[np.isnan(matrix.values)] = np.inf
    np.fill_diagonal(matrix.values, 0)
    matrix.origin += f", matched by {'position' if are_counts(labels) else 'name'}"
    return names


def _mirror_half(values: Array) -> bool:
    """Fill in a distance chart, which gives each pair of places once. Say if it was one."""
    size = len(values)
    if values.shape != (size, size) or size < 3:  # Between two, an empty cell is a one-way street.
        return False
    above = ~np.tri(size, dtype=bool)
    for half in (values, values.T):
        empty = np.isnan(half)
        if empty[above].all() and not empty.T[above].any():
            half[above] = half.T[above]
            return True
    return False


def _order(side: str, labels: Sequence[str], lines: Array, wanted: Wanted) -> list[int]:
    """The row or column of each place: by name where the matrix has names, else in order."""
    count = len(lines)
    if labels and len(labels) != count:
        raise InputError(f"it has {len(labels)} names, but {count} {side}s of values")
    for names in wanted.names if labels else ():
        if list(labels) == list(names):
            return list(range(count))
        for form in (str, loosely):
            positions = {form(label): position for position, label in enumerate(labels)}
            # A label may be repeated, as a depot is for start and end, if its lines are equal.
            twins = [[i, positions[form(label)]] for i, label in enumerate(labels)]
            agree = (np.array_equal(*np.nan_to_num(lines[[i, j]])) for i, j in twins if i != j)
            if len(positions.keys() & map(form, names)) == wanted.size and all(agree):
                return [positions[form(name)] for name in names]
    if labels and wanted.names and not (are_counts(labels) and count == wanted.size):
        present = set(map(loosely, labels))
        names = max(wanted.names, key=lambda names: len(present.intersection(map(loosely, names))))
        if missing := [name for name in names if loosely(name) not in present]:
            raise InputError(f"no {side} is named {', '.join(map(repr, missing[:5]))}")
        ((twice, _),) = (Counter(labels) | Counter(names)).most_common(1)
        raise InputError(f"cannot be matched by name, as {twice!r} occurs twice")
    if count != wanted.size:
        raise InputError(f"it has {count} {side}s of values, but there are {wanted.size} places")
    return list(range(count))
