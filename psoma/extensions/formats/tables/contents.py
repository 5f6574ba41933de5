"""A table whose columns have roles. It is read cell by cell, so a refusal names the cell."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from psoma.extensions.formats.cells import numerals
from psoma.extensions.formats.cells.words import as_name, is_blank
from psoma.extensions.formats.remarks import Basis, Hint, Refusal, Remark, Spot, no_column_as
from psoma.extensions.formats.sources.sheets import Row
from psoma.extensions.formats.tables.columns import WINDOW_ROLES, Column, unused
from psoma.extensions.formats.tables.header import MOST_LISTED, Header

Value = TypeVar("Value")
TEXT_ROLES = ("name", "required", "start", "end")  # All others hold numbers or times.
_RULES = {
    "service": "the lengths of the visits",
    "demand": "the demands",
    **dict.fromkeys(WINDOW_ROLES, "those opening times"),
}


@dataclass(frozen=True)
class SetAside:
    """A column that has a role, but is not read."""

    column: Column
    reason: str
    expected: bool  # The caller will not be surprised, having asked for it.


@dataclass(frozen=True, eq=False)
class Table:
    header: Header
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    marks: Mapping[str, set[str]]  # by role, the decimal marks that are given or proved
    source: str = ""  # to go before a refusal
    remarks: tuple[Remark, ...] = ()
    set_aside: tuple[SetAside, ...] = ()

    @cached_property
    def by_role(self) -> dict[str, Column]:
        """The first column of each role."""
        return {column.role: column for column in reversed(self.columns)}

    @property
    def unused(self) -> list[int]:
        """The columns that hold something and have no role."""
        aside = [one.column for one in self.set_aside]
        return unused(self.header, [*self.columns, *aside])

    @property
    def words_on_unused(self) -> str:
        """The end of a refusal that one of the unused columns might answer."""
        labels = ", ".join(map(self.header.label, self.unused[:MOST_LISTED]))
        return f" (not used: {labels})" if labels else ""

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.by_role for role in roles)

    def heading(self, role: str) -> str:
        return self.header.text(self.by_role[role].index)

    def label(self, role: str) -> str:
        return self.header.label(self.by_role[role].index)

    def cell(self, row: Row, role: str) -> Cell:
        """A row's cell, which is blank if the role has no column."""
        column = self.by_role.get(role)
        return Cell(self, row, role, row.cell(column.index) if column else "")

    def cells(self, role: str) -> Iterator[Cell]:
        return (self.cell(row, role) for row in self.rows)

    def contents(self, role: str) -> list[Any]:
        """What a column holds, or nothing if the role has no column."""
        column = self.by_role.get(role)
        return [row.cell(column.index) for row in self.rows] if column else []

    def row_label(self, row: Row) -> str:
        name = as_name(self.cell(row, "name").content)
        return f"row {row.number} ({name[:40]!r})" if name else f"row {row.number}"

    def without(self, roles: Collection[str], reason: str, expected: bool = False) -> Table:
        """The table with these roles' columns set aside. They are then shown as not used."""
        kept = tuple(column for column in self.columns if column.role not in roles)
        aside = [SetAside(one, reason, expected) for one in self.columns if one.role in roles]
        return replace(self, columns=kept, set_aside=(*self.set_aside, *aside))

    def leaving_out(self, role: str) -> Hint:
        """The hint that leaves a column out, and says which rule is lost with it."""
        setting = no_column_as(self.header.vocabulary.prefix + role)
        return Hint.of(setting, drops=_RULES.get(role, "that column"))


class Cell(NamedTuple):
    table: Table
    row: Row
    role: str
    content: Any

    @property
    def is_blank(self) -> bool:
        return is_blank(self.content)

    @property
    def spot(self) -> Spot:
        return Spot(self.row.number, self.table.header.vocabulary.prefix + self.role)

    @property
    def label(self) -> str:
        """The row, the column and the content, with which a message about the cell begins."""
        table = self.table
        content = repr(str(self.content)[:80]) if self.content != "" else "an empty cell or NaN"
        column = table.label(self.role).removeprefix("column ")
        return f"{table.source}{table.row_label(self.row)}, column {column}: {content}"

    def read(self, reader: Callable[..., Value], *arguments: Any) -> Value:
        """What a reader makes of the content."""
        try:
            return reader(self.content, *arguments)
        except Refusal as complaint:
            raise self.placed(complaint) from None

    def number(self) -> float:
        marks = self.table.marks[self.role]
        return self.read(numerals.number, marks, self.table.header.sheet.delimiter)

    def amount(self, may_be_infinite: bool = False) -> float:
        """A number of 0 or more."""
        value = self.number()
        if not value >= 0 or (value == math.inf and not may_be_infinite):
            raise self.refusal("must be finite and not negative")
        return value

    def refusal(self, complaint: str, hints: Iterable[Hint] = ()) -> Refusal:
        """The refusal of this cell. The complaint ends a sentence that begins with the content."""
        return self.placed(Refusal(complaint, hints))

    def placed(self, complaint: Refusal) -> Refusal:
        """A complaint with this cell before it. The column may not have been meant for its role."""
        refusal = complaint.after(self.label, self.spot)
        column = self.table.by_role[self.role]
        holds_words = self.role in _RULES and not self.table.header.holds_numbers(column.index)
        if column.basis is Basis.ASSUMED or (holds_words and column.basis is Basis.STATED):
            return refusal.offering([self.table.leaving_out(self.role)])
        return refusal
