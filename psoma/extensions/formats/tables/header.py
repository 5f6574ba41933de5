"""Finding a table's header: its row within a sheet, and its sheet within a file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from typing import Any

from psoma.errors import InputError
from psoma.extensions.formats.cells.dates import is_dated
from psoma.extensions.formats.cells.numerals import is_numeric
from psoma.extensions.formats.cells.words import as_name, is_blank
from psoma.extensions.formats.remarks import Remark
from psoma.extensions.formats.sources.delimited import BLANKS
from psoma.extensions.formats.sources.opening import choice_of_sheet
from psoma.extensions.formats.sources.sheets import HEADER_WITHIN, Row, Sheet
from psoma.extensions.formats.tables.headings import PLACES, VEHICLES, Vocabulary, guesses, key

_WIDEST = 500  # columns that are searched for headings
_LONGEST_HEADING = 100  # characters that are looked at
MOST_LISTED = 30  # headings in one message

# A row's merit as a header is the sum over the roles that its cells name.
_KNOWN_MERIT = 1.0
_GUESSED_MERIT = 0.9
_GIVEN_MERIT = 2.0  # more, for a heading that the caller names
_PROFIT_MERIT = 1.0  # more, for the one role that every table of places has
_RECOGNISED = 2.0  # A title may name one role by chance.
_FULL_MERIT = 4.0  # that of x, y and profit, with which a sheet is as good as any
_MOST_MERIT_BY_BLANKS = 3.0  # Blanks also part the words of a title.

Given = Mapping[str, Any]  # the caller's column for each role


@dataclass(frozen=True)
class Header:
    """The top of a table."""

    sheet: Sheet
    vocabulary: Vocabulary
    row: Row  # the row of headings, or the first of the body if the table is `headless`
    merit: float
    headless: bool = False
    remarks: tuple[Remark, ...] = ()

    @property
    def is_recognised(self) -> bool:
        return self.merit >= _RECOGNISED

    @property
    def rows_above_body(self) -> int:
        index = self.sheet.top.index(self.row)
        return index if self.headless else index + 1

    @property
    def columns(self) -> list[int]:
        """The columns that hold something."""
        rows = [self.row, *self.sheet.top[self.rows_above_body :]]
        return sorted({column for row in rows for column in row.filled[:_WIDEST]})

    @property
    def place_roles(self) -> set[str | None]:
        """The roles that the known headings would have in a table of places."""
        return set(map(PLACES.role_of, self.row.cells[:_WIDEST]))

    @property
    def is_of_places(self) -> bool:
        return self.is_recognised and not self.place_roles.isdisjoint({"profit", "lat", "y"})

    @property
    def listed(self) -> str:
        """The headings, for a refusal."""
        texts = (as_name(self.row.cells[column]) for column in self.row.filled[:MOST_LISTED])
        return ", ".join(repr(text[:60]) for text in texts)

    def text(self, column: int) -> str:
        """A column's heading, which may be empty."""
        return "" if self.headless else as_name(self.row.cell(column))

    def label(self, column: int) -> str:
        """A column as messages call it."""
        return repr(self.text(column)) if self.text(column) else f"column {column + 1}"

    def handle(self, column: int) -> str:
        """What names a column in the option `columns`: its heading if that is its own."""
        text = self.text(column)
        is_own = [as_name(cell) for cell in self.row.cells].count(text) == 1
        return text if text and is_own else str(column + 1)

    def sample(self, column: int) -> list[Any]:
        """The first cells of a column that are not blank."""
        for rows in (lambda: self.sheet.top, lambda: self.sheet.whole):
            cells = (row.cell(column) for row in rows()[self.rows_above_body :])
            filled = list(islice((cell for cell in cells if not is_blank(cell)), HEADER_WITHIN))
            if filled:
                return filled
        return []

    def holds_numbers(self, column: int) -> bool:
        """Whether at least half of a column's first cells are numbers, times or dates."""
        sample = self.sample(column)
        numbers = [cell for cell in sample if is_numeric(cell) or is_dated(cell)]
        return bool(numbers) and 2 * len(numbers) >= len(sample)


def given_columns(columns: Mapping[str, Any], vocabulary: Vocabulary) -> Given:
    """The part of the option `columns` that is meant for one kind of table."""
    return {
        role.removeprefix(vocabulary.prefix): column
        for role, column in columns.items()
        if role.startswith(VEHICLES.prefix) == (vocabulary is VEHICLES)
    }


def header_in(sheet: Sheet, vocabulary: Vocabulary, given: Given) -> Header:
    """The row that names most roles, or if none is recognised, the first wide one."""
    if not sheet.top:
        raise InputError("the table is empty")
    merits = [_merit(row, vocabulary, given) for row in sheet.top]
    best = max(merits)
    if best >= _RECOGNISED:
        return Header(sheet, vocabulary, sheet.top[merits.index(best)], best)
    widest = max(len(row.filled) for row in sheet.top)
    row = next(row for row in sheet.top if 2 * len(row.filled) > widest)
    always_headed = not isinstance(row.number, int)  # as a frame and JSON are
    headless = not always_headed and any(map(is_numeric, row.cells))
    return Header(sheet, vocabulary, row, best, headless)


def header_of_places(sheets: list[Sheet], given: Given, needs_profit: bool) -> Header:
    """In a workbook, that of the first sheet that is a full table of places."""
    if not sheets[0].title:
        return _best_parting(sheets, PLACES, given)
    full = _FULL_MERIT + _GIVEN_MERIT * len(given)

    def rank(header: Header) -> tuple[bool, float, bool]:
        has_profit = needs_profit and "profit" in header.place_roles
        return header.is_of_places, min(header.merit, full), has_profit

    headers = [header_in(sheet, PLACES, given) for sheet in sheets]
    best = max(headers, key=rank)
    alike = [header.sheet for header in headers if header.is_of_places == best.is_of_places]
    return replace(best, remarks=choice_of_sheet(best.sheet, alike, "--sheet"))


def header_of_vehicles(sheets: list[Sheet], given: Given, taken: Sheet | None) -> Header:
    """In a workbook, the best of a sheet that holds no places. The `taken` one does."""
    if not sheets[0].title:
        return _best_parting(sheets, VEHICLES, given)

    def rank(header: Header) -> tuple[bool, bool, float]:
        is_taken = taken is not None and header.sheet.top == taken.top
        is_free = not is_taken and "profit" not in header.place_roles
        is_surely_fleet = header.merit > 0 and not header.is_of_places
        return is_free, is_surely_fleet, header.merit

    return max((header_in(sheet, VEHICLES, given) for sheet in sheets), key=rank)


def _best_parting(sheets: list[Sheet], vocabulary: Vocabulary, given: Given) -> Header:
    """The header under the delimiter that brings out most roles, or else under the first."""

    def rank(header: Header) -> float:
        most = _MOST_MERIT_BY_BLANKS if header.sheet.delimiter == BLANKS else math.inf
        return min(header.merit, most) if header.is_recognised else 0

    if _is_evenly_parted(sheets[0]):  # Then blanks only part the words of its cells.
        sheets = [sheet for sheet in sheets if sheet.delimiter != BLANKS]
    return max((header_in(sheet, vocabulary, given) for sheet in sheets), key=rank)


def _is_evenly_parted(sheet: Sheet) -> bool:
    """Whether a delimiter gives a row of words and, under it, rows that are all as wide."""
    rows = list(dropwhile(lambda row: len(row.cells) == 1, sheet.top))
    if sheet.delimiter == BLANKS or len(rows) < 2 or any(map(is_numeric, rows[0].cells)):
        return False
    return all(len(row.cells) == len(rows[0].cells) for row in rows)


def _merit(row: Row, vocabulary: Vocabulary, given: Given) -> float:
    cells = row.cells[:_WIDEST]
    texts = [cell[:_LONGEST_HEADING] for cell in cells if isinstance(cell, str)]
    texts = [text for text in texts if re.search(r"[^\W\d]", text)]
    merits = {}
    if len(texts) > 1 and not any(map(is_numeric, cells)):
        merits = {role: _GUESSED_MERIT for text in texts for role in guesses(text)[:1]}
    merits |= {role: _KNOWN_MERIT for role in map(vocabulary.role_of, texts) if role}
    named = {key(heading) for heading in given.values() if heading}.intersection(map(key, texts))
    merit = sum(merits.values()) + _GIVEN_MERIT * len(named)
    return merit + _PROFIT_MERIT if "profit" in merits else merit
