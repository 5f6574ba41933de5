"""A sheet: numbered rows of cells, from whatever kind of file."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from psoma.errors import InputError
from psoma.extensions.formats.remarks import Recipe, Refusal, Remark
from psoma.problem.distances import MAX_PLACES

HEADER_WITHIN = 50  # rows from the top
_ROWS_FOR_A_PLACE = 1.5  # at most, which leaves room for titles and notes


class Merged(NamedTuple):
    """A cell that covers several columns, or reaches down from a row above."""

    columns: range
    content: Any


class Row(NamedTuple):
    """A row that is not empty. A cell is trimmed text, or the value a workbook or frame holds."""

    number: Any  # as an editor, a spreadsheet or the frame's index shows it
    cells: list[Any]
    merged: Sequence[Merged] = ()

    def cell(self, column: int) -> Any:
        """A cell as it is seen, which is blank past the end of the row."""
        for columns, content in self.merged:
            if column in columns:
                return content
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, complaint: str) -> InputError:
        """An error that points at this row."""
        return InputError(f"row {self.number} {complaint}")

    @property
    def filled(self) -> list[int]:
        """The columns in which the row has something of its own."""
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass(eq=False)
class Sheet:
    """One table. Its rows are read anew each time, so that a matrix is never held as text."""

    records: Callable[[], Iterable[Row]]  # untrimmed, and with the empty ones
    delimiter: str = ""  # of a text file; " " stands for any run of blanks
    cut_off: bool = False  # a text file that does not end with a line break
    title: str = ""  # of a worksheet
    remarks: tuple[Remark, ...] = ()

    def rows(self, skip: int = 0, most_places: float = math.inf) -> Iterator[Row]:
        """The rows that are not empty, but for the first `skip`."""
        rows = (Row(row.number, trimmed(row.cells), row.merged) for row in self.records())
        filled = (row for row in rows if row.cells.count("") < len(row.cells))
        for count, row in enumerate(islice(filled, skip, None)):
            if count > _ROWS_FOR_A_PLACE * most_places:
                cause = f"there are too many rows: psoma takes at most {most_places:,} places"
                raise Refusal(cause, recipes=[Recipe.ROWS])
            yield row

    @cached_property
    def top(self) -> list[Row]:
        """The rows among which a header may be."""
        return list(islice(self.rows(), HEADER_WITHIN))

    @cached_property
    def whole(self) -> list[Row]:
        """All rows of a table, which are kept so that trying a hint need not parse them again."""
        return list(self.rows(most_places=MAX_PLACES))


def trimmed(cells: Iterable[Any]) -> list[Any]:
    """Cells without blanks around their text."""
    return [x.strip() if isinstance(x, str) else "" if x is None else x for x in cells]
