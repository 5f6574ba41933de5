"""Telling a matrix's labels from its values, and matching them to the places of a table."""

import re
from collections.abc import Sequence
from itertools import starmap
from typing import Any

import numpy as np

from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.problem.distances import Array
from psoma.problem.names import fold

NO_WAY = ("x", "no", "unreachable")


class Places:
    """What a matrix is for: so many places, known by any of these lists of names."""

    def __init__(self, size: int, aliases: Sequence[Sequence[str]]) -> None:
        self.size, self.aliases = size, aliases
        self.known = {loosely(name) for names in aliases for name in names}

    def are_labels(self, line: list[str], spare: bool) -> bool:
        """Whether a first row or column holds labels. Numbers can, given a line to `spare`."""
        if 2 * sum(map(is_word, line)) > len(line):
            return True
        known = set(map(loosely, line))
        named = any(known.issuperset(map(loosely, names)) for names in self.aliases)
        return spare and (named or are_counts(line) or are_counts(line[1:]))

    def order(self, side: str, labels: list[str], lines: Array) -> list[int]:
        """The row or column of each place: by name where the matrix has names, else in order."""
        count = len(lines)
        if labels and len(labels) != count:
            raise InputError(f"it has {len(labels)} names, but {count} {side}s of values")
        if labels and self.aliases:
            if order := self._by_name(side, labels, lines):
                return order
            if not (are_counts(labels) and count == self.size):
                raise self._mismatch(side, labels)
        if count != self.size:
            raise InputError(f"it has {count} {side}s of values, but there are {self.size} places")
        return list(range(count))

    def _by_name(self, side: str, labels: list[str], lines: Array) -> list[int]:
        for names in self.aliases:
            if labels == list(names):
                return list(range(self.size))
            for form in (str, loosely):
                index = {form(label): position for position, label in enumerate(labels)}
                wanted = list(map(form, names))
                pairs = [[at, index[form(label)]] for at, label in enumerate(labels)]
                twins = (np.nan_to_num(lines[pair]) for pair in pairs if pair[0] != pair[1])
                if len(index.keys() & wanted) == self.size and all(starmap(np.array_equal, twins)):
                    if side == "row" and (spare := index.keys() - wanted):
                        note(f"the matrix has places that the table lacks, such as {min(spare)!r}")
                    return [index[name] for name in wanted]
        return []

    def _mismatch(self, side: str, labels: list[str]) -> InputError:
        known = set(map(loosely, labels))
        names = max(self.aliases, key=lambda names: len(known & set(map(loosely, names))))
        if missing := [name for name in names if loosely(name) not in known]:
            return InputError(f"no {side} is named {', '.join(map(repr, missing[:5]))}")
        twice = [name for group in (labels, list(names)) for name in group if group.count(name) > 1]
        return InputError(f"cannot be matched by name, as {(twice or labels)[0]!r} occurs twice")


def is_word(cell: Any) -> bool:
    """Whether a cell can only be a label."""
    if not isinstance(cell, str) or cells.is_blank(cell) or cell.lower() in (*NO_WAY, "nan"):
        return False
    try:
        if cells.span(cell) is None:
            cells.number(cell, {"."})
    except ValueError:
        return True
    return bool(re.fullmatch(r"0\d+", cell))


def are_counts(labels: Sequence[str]) -> bool:
    """Whether labels merely number the places, from 0 or from 1."""
    numbers = [label.removeprefix("V") for label in labels]  # R numbers columns V1, V2, ...
    return any(numbers == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def loosely(name: str) -> str:
    """A name without case, or the leading zeros that a spreadsheet drops."""
    return (name.lstrip("0") or "0") if name.isdecimal() else fold(name)
