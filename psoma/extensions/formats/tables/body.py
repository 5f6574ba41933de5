"""The body of a table: which of the rows under the header count."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from psoma.errors import InputError
from psoma.extensions.formats.cells.numerals import decimal_marks
from psoma.extensions.formats.remarks import Note
from psoma.extensions.formats.sources.sheets import Row
from psoma.extensions.formats.tables.columns import COORDINATES, Column
from psoma.extensions.formats.tables.contents import TEXT_ROLES, Table
from psoma.extensions.formats.tables.header import Header
from psoma.problem.distances import check_size
from psoma.problem.names import fold

_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_ERROR = re.compile(r"#(N/[AD]|NV|[A-Z/0¡¿]+[!?])")  # what a spreadsheet shows for a failed formula


def table_under(header: Header, columns: Sequence[Column], decimal: str | None) -> Table:
    """The table without its comments, its footer and its row of totals."""
    below = header.sheet.whole[header.rows_above_body :]
    rows = tuple(row for row in below if not _is_remark(row, header, columns))
    remarks = (*header.sheet.remarks, *header.remarks)
    table = Table(header, tuple(columns), rows, _marks(rows, columns, decimal), remarks=remarks)
    table = _without_total(_without_footer(table))
    check_size(len(table.rows))
    if not table.rows:
        raise InputError(f"there are no {header.vocabulary.things} under row {header.row.number}")
    if header.sheet.delimiter:
        _check_widths(table)
    return table


def _marks(
    rows: Sequence[Row], columns: Sequence[Column], decimal: str | None
) -> dict[str, set[str]]:
    """A column's decimal mark is the given one, or the one it proves, or else the table's."""
    numeric = [column for column in columns if column.role not in TEXT_ROLES]
    if decimal:
        return {column.role: {decimal} for column in numeric}
    proved = {one.role: decimal_marks(row.cell(one.index) for row in rows) for one in numeric}
    anywhere = set[str]().union(*proved.values())
    return {role: marks or anywhere for role, marks in proved.items()}


def _is_remark(row: Row, header: Header, columns: Sequence[Column]) -> bool:
    """A comment, a rule of dashes, the header again, or a note beside the table."""
    filled = row.filled
    if _is_comment(row, str(row.cells[filled[0]]), columns):
        return True
    texts = (str(row.cells[index]) for index in filled)
    if all(len(text) > 2 and not text.strip("-=:") for text in texts):
        return True
    if not header.headless and _repeats_header(row, header, columns):
        return True
    in_text_file = bool(header.sheet.delimiter)  # There a stray note is refused, not passed over.
    return not in_text_file and all(column.index not in filled for column in columns)


def _is_comment(row: Row, first_text: str, columns: Sequence[Column]) -> bool:
    """A row that begins with #, unless it has numbers, as a place named "#7" has."""
    if not first_text.startswith("#") or _ERROR.fullmatch(first_text):
        return False
    texts = (str(row.cell(one.index)) for one in columns if one.role not in TEXT_ROLES)
    return not any(text[-1:].isdigit() and not text.startswith("#") for text in texts)


def _repeats_header(row: Row, header: Header, columns: Sequence[Column]) -> bool:
    """The header as a new page repeats it, or the lower half of merged headings."""
    if not row.merged:
        return row.cells == header.row.cells
    numeric = (column.index for column in columns if column.role not in TEXT_ROLES)
    return any(row.cell(index) == header.row.cell(index) != "" for index in numeric)


def _without_footer(table: Table) -> Table:
    """Leave out lone lines of text at the end, if an empty row sets them off from the table."""
    if not isinstance(table.header.row.number, int):  # A frame or JSON has no empty rows.
        return table
    rows = table.rows
    end = len(rows)
    for index in range(len(rows) - 1, 0, -1):
        if not _is_lone_text(rows[index]):
            break
        if rows[index].number > rows[index - 1].number + 1:
            end = index
    if end == len(rows):
        return table
    note = Note(f"row {rows[end].number} and any below it are taken for notes, and left out")
    return replace(table, rows=rows[:end], remarks=(*table.remarks, note))


def _is_lone_text(row: Row) -> bool:
    first, *others = row.filled
    return not others and bool(re.search(r"[^\W\d]", str(row.cells[first])))


def _without_total(table: Table) -> Table:
    if len(table.rows) < 2 or not _ends_with_total(table):
        return table
    note = Note(f"row {table.rows[-1].number} is taken for a total, and left out")
    return replace(table, rows=table.rows[:-1], remarks=(*table.remarks, note))


def _ends_with_total(table: Table) -> bool:
    """A place may be called Total. Then it has coordinates, and its profit is not the sum."""
    last = table.rows[-1]
    if not any(fold(str(cell)).rstrip(":") in _TOTALS for cell in last.cells):
        return False
    coordinates = [str(table.cell(last, axis).content) for axis in COORDINATES if table.has(axis)]
    is_nowhere = bool(coordinates) and not any(text[-1:].isdigit() for text in coordinates)
    if is_nowhere or not table.has("profit"):
        return True
    *profits, total = (0 if cell.is_blank else cell.amount() for cell in table.cells("profit"))
    return math.isclose(sum(profits), total)


def _check_widths(table: Table) -> None:
    """Catch a delimiter inside a name or a number, and a file that stops in mid-row."""
    sheet = table.header.sheet
    width = len(table.header.row.cells)
    for row in () if table.header.headless else table.rows:
        if any(row.cells[width:]):
            raise row.error(
                f"has {row.filled[-1] + 1} cells, but the header has {width}; "
                f"a name or number that holds {sheet.delimiter!r} needs quotes around it"
            )
    *others, last = table.rows
    needed = max((column.index for column in table.by_role.values()), default=-1) + 1
    only_last_is_short = len(last.cells) < needed and all(len(r.cells) >= needed for r in others)
    if sheet.cut_off and only_last_is_short:
        raise last.error(f"has {len(last.cells)} of {width} cells; is the file truncated?")
