"""Dates, with or without a time, in any ordinary spelling."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

from psoma.extensions.formats.remarks import Hint, Refusal, Setting

DAY_FIRST = "dmy"
MONTH_FIRST = "mdy"
DATE_ORDERS = (DAY_FIRST, MONTH_FIRST)

_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_YEAR = r"(?:\d{4}|\d\d)(?![\d:])"
_YEAR_FIRST = r"\d{4}[-/]\d\d?[-/]\d\d?"
_DOTTED = rf"\d\d?\.\d\d?\.{_YEAR}"  # Wherever dates have dots, the day comes first.
_EITHER_FIRST = rf"(\d\d?)(?:/(\d\d?)/{_YEAR}|-(\d\d?)-\d{{4}})"
_WORDED = rf"(?:{_DAY}[-/ ]?{_MONTH}|{_MONTH}[-/ ]?{_DAY}),?[-/ ]{_YEAR}"
DATE = re.compile(
    rf"(?:{_WEEKDAY})?(?P<date>{_YEAR_FIRST}|{_DOTTED}|{_EITHER_FIRST}|{_WORDED})", re.IGNORECASE
)
_MONTHS = 12


def is_dated(cell: Any) -> bool:
    """Whether a cell is a date, or begins with one."""
    return isinstance(cell, datetime.date) or (isinstance(cell, str) and bool(DATE.match(cell)))


def reads_two_ways(cell: Any) -> bool:
    """Whether a cell has a date like 1/7/2025, whose day depends on the order."""
    numbers = _first_numbers(cell)
    return bool(numbers) and max(numbers) <= _MONTHS and len(set(numbers)) == 2


def proved_order(cells: Iterable[Any]) -> str | None:
    """The order that these cells agree on: 30/06/2025 proves that the day comes first."""
    orders = set()
    for numbers in filter(None, map(_first_numbers, cells)):
        first, second = numbers
        if first > _MONTHS:
            orders.add(DAY_FIRST)
        if second > _MONTHS:
            orders.add(MONTH_FIRST)
    return orders.pop() if len(orders) == 1 else None


def split_date(text: str, order: str | None) -> tuple[datetime.date, str]:
    """The date with which a text begins, and the rest of the text."""
    from dateutil import parser

    match = DATE.match(text)
    if not match:
        raise Refusal("is not a date like 2025-06-30")
    written = match["date"]
    if order is None and reads_two_ways(written):
        hints = [
            Hint.of(Setting("date_order", DAY_FIRST), words="if the day comes first"),
            Hint.of(Setting("date_order", MONTH_FIRST), words="if the month does"),
        ]
        raise Refusal("may be either of two days, and no other date shows the order", hints)
    try:
        if re.fullmatch(_YEAR_FIRST, written):
            day = datetime.date(*map(int, re.split("[-/]", written)))
        else:
            day = parser.parse(written, dayfirst=_has_day_first(written, order)).date()
    except (ValueError, OverflowError):
        raise Refusal("is no day of the calendar") from None
    return day, text[match.end() :]


def _has_day_first(written: str, order: str | None) -> bool:
    """A number that cannot be the month is the day in any order, as dateutil sees for itself."""
    return order != MONTH_FIRST or not _first_numbers(written)


def _first_numbers(cell: Any) -> list[int]:
    """The two numbers before the year in a date like 1/7/2025, or else none."""
    match = DATE.match(cell) if isinstance(cell, str) else None
    numbers = re.fullmatch(_EITHER_FIRST, match["date"]) if match else None
    return [int(text) for text in numbers.groups() if text] if numbers else []
