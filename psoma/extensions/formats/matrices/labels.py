"""Telling a matrix's labels from its values, and matching them to the places of a table."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.cells import clock, numerals
from psoma.extensions.formats.cells.words import is_blank
from psoma.extensions.formats.matrices.grids import NO_WAY
from psoma.problem.distances import Array
from psoma.problem.names import fold


@dataclass(frozen=True)
class Wanted:
    """What a matrix is for: so many places, known by any of these lists of names."""

    size: int
    names: tuple[tuple[str, ...], ...] = ()
    added_start: int | None = None  # the place of `start_at`, whose name the matrix may give
    names_are_weak: bool = False  # They were guessed, and yield to a matrix that has others.

    @cached_property
    def known(self) -> set[str]:
        return {loosely(name) for names in self.names for name in names}

    def are_labels(self, line: list[str], is_spare: bool) -> bool:
        """Whether a first row or column holds labels. Numbers can, if the line is spare."""
        if 2 * sum(map(is_word, line)) > len(line):
            return True
        present = set(map(loosely, line))
        has_all_names = any(present.issuperset(map(loosely, names)) for names in self.names)
        return is_spare and (has_all_names or are_counts(line) or are_counts(line[1:]))

    def order(self, side: str, labels: Sequence[str], lines: Array) -> list[int]:
        """The row or column of each place: by name where the matrix has names, else in order."""
        count = len(lines)
        if labels and len(labels) != count:
            raise InputError(f"it has {len(labels)} names, but {count} {side}s of values")
        if labels and self.names:
            if order := self._by_name(labels, lines):
                return order
            if not (are_counts(labels) and count == self.size):
                raise self._mismatch(side, labels)
        if count != self.size:
            raise InputError(f"it has {count} {side}s of values, but there are {self.size} places")
        return list(range(count))

    def _by_name(self, labels: Sequence[str], lines: Array) -> list[int]:
        for names in self.names:
            if tuple(labels) == names:
                return list(range(self.size))
            for form in (str, loosely):
                positions = {form(label): position for position, label in enumerate(labels)}
                has_all = len(positions.keys() & map(form, names)) == self.size
                if has_all and _twins_agree(labels, lines, positions, form):
                    return [positions[form(name)] for name in names]
        return []

    def _mismatch(self, side: str, labels: Sequence[str]) -> InputError:
        present = set(map(loosely, labels))
        names = max(self.names, key=lambda names: len(present.intersection(map(loosely, names))))
        missing = [name for name in names if loosely(name) not in present]
        if missing:
            return InputError(f"no {side} is named {', '.join(map(repr, missing[:5]))}")
        counts = (Counter(group) for group in (labels, names))
        twice = [name for counted in counts for name in counted if counted[name] > 1]
        return InputError(f"cannot be matched by name, as {(twice or labels)[0]!r} occurs twice")


def is_word(cell: Any) -> bool:
    """Whether a cell can only be a label."""
    if not isinstance(cell, str) or is_blank(cell) or cell.lower() in (*NO_WAY, "nan"):
        return False
    try:
        if clock.span(cell) is None:
            numerals.number(cell, {"."})
    except InputError:
        return True
    return bool(re.fullmatch(r"0\d+", cell))


def are_counts(labels: Sequence[str]) -> bool:
    """Whether labels merely number the places, from 0 or from 1. So does the lack of any."""
    numbers = [label.removeprefix("V") for label in labels]  # R numbers columns V1, V2, ...
    return any(numbers == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def loosely(name: str) -> str:
    """A name without case, or the leading zeros that a spreadsheet drops."""
    return (name.lstrip("0") or "0") if name.isdecimal() else fold(name)


def _twins_agree(
    labels: Sequence[str], lines: Array, positions: dict[str, int], form: Callable[[str], str]
) -> bool:
    """A label may be repeated, as a depot is for the start and the end, if its lines are equal."""
    for position, label in enumerate(labels):
        twin = positions[form(label)]
        if twin != position and not np.array_equal(*np.nan_to_num(lines[[position, twin]])):
            return False
    return True
