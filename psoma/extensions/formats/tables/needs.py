"""The columns that a table of places must have, and the ways on when it lacks them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from psoma.extensions.formats.cells.numerals import is_numeric
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.remarks import Hint, Recipe, Refusal, Setting, column_as
from psoma.extensions.formats.tables.columns import Column, candidates, giving, is_id, unused
from psoma.extensions.formats.tables.coordinates import GLOBE, PLANE, axes_among
from psoma.extensions.formats.tables.header import Header

EQUAL_PROFITS = Hint.of(Setting("equal_profits", True), drops="any differences in profit")
_SHAPE = re.compile(r"(multi)?(point|polygon|linestring)\s*z?\s*\(", re.IGNORECASE)
_PAIR = re.compile(r"\d\.\d+\D+\d+\.\d")  # two numbers with decimals, in one cell


def check_profit_column(header: Header, columns: Sequence[Column], options: Options) -> None:
    if options.equal_profits or any(column.role == "profit" for column in columns):
        return
    cause = _lacking(header, columns, "profit (or score, or prize)")
    hints = _in_usual_orders(header, columns) or candidates(header, columns, "profit")
    recipes = [] if hints else [Recipe.SCORES]
    raise Refusal(cause, [*hints, EQUAL_PROFITS], recipes)


def check_coordinate_columns(header: Header, columns: Sequence[Column], has_matrix: bool) -> None:
    if has_matrix or axes_among(columns):
        return
    cause = _lacking(
        header, columns, "x and y, or lat and lon, and no travel matrix is given (--matrix)"
    )
    cells = (cell for index in unused(header, columns) for cell in header.sample(index)[:1])
    has_shapes = any(_SHAPE.match(str(cell)) for cell in cells)
    raise Refusal(cause, coordinate_hints(header, columns), [Recipe.SHAPES] if has_shapes else [])


def coordinate_hints(header: Header, columns: Sequence[Column]) -> list[Hint]:
    """The other half of a pair that is begun, or else whole pairs."""
    roles = {column.role for column in columns}
    for axes in (PLANE, GLOBE):
        lacking = set(axes) - roles
        if len(lacking) == 1:
            return candidates(header, columns, lacking.pop())
    free = _of_numbers_only(header, columns)
    paired = [index for index in free if _PAIR.search(str(header.sample(index)[0]))]
    hints = [giving(header, "latlon", index) for index in paired]
    for neighbours in pairwise(index for index in free if index not in paired):
        hints.append(_assigning(header, ("lat", "lon"), neighbours, "for degrees"))
        hints.append(_assigning(header, PLANE, neighbours, "for a plane"))
    return hints if len(free) <= 2 else [_left_open(hint, header) for hint in hints]


def _lacking(header: Header, columns: Sequence[Column], what: str) -> str:
    cause = f"no column is named {what}; there are {header.listed}"
    if header.headless:
        cause += ", and without a header the columns are given by number"
    if header.sheet.delimiter and not header.is_recognised and not columns:
        cause = f"this is not a benchmark file, and {cause}"
    return cause


def _in_usual_orders(header: Header, columns: Sequence[Column]) -> list[Hint]:
    """For three bare columns of numbers, the two orders in which people write them."""
    free = _of_numbers_only(header, columns)
    if not header.headless or axes_among(columns) or len(free) != 3:
        return []
    orders = (("x", "y", "profit"), ("profit", "x", "y"))
    return [_assigning(header, roles, free, "if that is their order") for roles in orders]


def _of_numbers_only(header: Header, columns: Sequence[Column]) -> list[int]:
    free = (index for index in unused(header, columns) if header.holds_numbers(index))
    free = (index for index in free if not is_id(header, index))
    return [index for index in free if all(map(is_numeric, header.sample(index)))]


def _assigning(header: Header, roles: Sequence[str], indices: Sequence[int], words: str) -> Hint:
    prefixed = (header.vocabulary.prefix + role for role in roles)
    pairs = zip(prefixed, indices, strict=True)
    return Hint.of(*(column_as(role, header.handle(index)) for role, index in pairs), words=words)


def _left_open(hint: Hint, header: Header) -> Hint:
    """Among many columns, it is for the user to say which."""
    placeholder = "NUMBER" if header.headless else "HEADING"
    settings = tuple(replace(setting, placeholder=placeholder) for setting in hint.settings)
    return replace(hint, settings=settings)
