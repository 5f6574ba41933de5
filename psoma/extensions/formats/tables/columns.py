"""Each column's role: as the caller gives it, else as its heading states it, else by a guess."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from psoma.errors import InputError, check_known, suggestion
from psoma.extensions.formats.cells.clock import has_range
from psoma.extensions.formats.cells.dates import is_dated
from psoma.extensions.formats.cells.numerals import is_numeric
from psoma.extensions.formats.remarks import Basis, Hint, Refusal, column_as
from psoma.extensions.formats.tables.header import Given, Header
from psoma.extensions.formats.tables.headings import PLACES, VEHICLES, guesses, key
from psoma.extensions.formats.units import words
from psoma.problem.names import fold

COORDINATES = ("x", "y", "lat", "lon", "latlon")
WINDOWS = [("open", "close"), *((f"open{n}", f"close{n}") for n in range(2, 10))]
WINDOW_ROLES = ("hours", "date", *(role for pair in WINDOWS for role in pair))
SHIFT_ROLES = ("shift", "date", "shift_start", "shift_end")
_OTHER_SYNONYM = 99  # the rank of any heading but the role's own name


@dataclass(frozen=True)
class Column:
    """A column with a role. Only the role `name` can have several."""

    index: int
    role: str
    basis: Basis


def columns_of(header: Header, given: Given) -> list[Column]:
    """The columns that have a role. Of those with names, the likeliest comes first."""
    if header.vocabulary is VEHICLES:
        given = {"shift" if role == "hours" else role: one for role, one in given.items()}
    columns = _given(header, given)
    columns += _stated(header, unused(header, columns), given.keys())
    if header.vocabulary is PLACES:
        settled = {column.role for column in columns}.union(given)
        columns += _guessed(header, unused(header, columns), settled)
    return columns


def unused(header: Header, columns: Collection[Column]) -> list[int]:
    """The columns that hold something and have no role."""
    used = {column.index for column in columns}
    return [index for index in header.columns if index not in used]


def is_id(header: Header, index: int) -> bool:
    """Whether a heading says that the numbers under it only tell the rows apart."""
    return "".join(words(header.text(index))).endswith(("id", "no"))


def giving(header: Header, role: str, index: int, words: str = "") -> Hint:
    """The hint that gives a column a role."""
    return Hint.of(column_as(header.vocabulary.prefix + role, header.handle(index)), words=words)


def candidates(header: Header, columns: Collection[Column], role: str) -> list[Hint]:
    """Hints for a role that is lacking: the columns whose headings speak for it, or else all."""
    free = [index for index in unused(header, columns) if header.holds_numbers(index)]
    likely = [index for index in free if role in possible_roles(header, index)]
    if likely:
        return [giving(header, role, index) for index in likely]
    hints = [giving(header, role, index) for index in free if not is_id(header, index)]
    return [Hint(hint.settings, one_of_many=True) for hint in hints]


def possible_roles(header: Header, index: int) -> list[str]:
    """The roles that a heading brings to mind, the likeliest first."""
    text = header.text(index)
    guessed = guesses(text) if header.vocabulary is PLACES else ()
    exact = [role for role in header.vocabulary.roles if role == key(text)]
    return list(dict.fromkeys([*exact, *guessed, *header.vocabulary.resembled(text)]))


def _given(header: Header, given: Given) -> list[Column]:
    columns = []
    for role, wanted in given.items():
        if role not in WINDOW_ROLES or header.vocabulary is VEHICLES:
            check_known("role", [role], header.vocabulary.roles)
        if wanted not in (None, ""):
            columns.append(Column(_find(header, role, wanted), role, Basis.GIVEN))
    return columns


def _find(header: Header, role: str, wanted: Any) -> int:
    """The one column with this heading, or else the column with this number."""
    headings = [header.text(index) for index in range(len(header.row.cells))]
    for form in (str, fold, key) if isinstance(wanted, str) else ():
        found = [index for index, text in enumerate(headings) if form(text) == form(wanted) != ""]
        if len(found) == 1:
            return found[0]
    width = max(len(row.cells) for row in header.sheet.top)
    if str(wanted).isdecimal() and 0 < int(wanted) <= width:
        return int(wanted) - 1
    nearest = suggestion(str(wanted), set(headings) - {wanted}) or "."
    raise InputError(
        f"no one column {wanted!r} can be the {role}{nearest} There are {header.listed}"
    )


def _stated(header: Header, free: list[int], given: Collection[str]) -> list[Column]:
    """The columns with known headings. If two have one role, one must rank above the other."""
    ranks = {index: _rank(header, index) for index in free}
    by_role = defaultdict(list)
    for index in sorted(free, key=ranks.__getitem__):
        role = _known_role(header, index)
        if role and role not in given:
            by_role[role].append(index)
    columns = []
    for role, (first, *others) in by_role.items():
        if others and ranks[first] == ranks[others[0]]:
            raise Refusal(
                f"row {header.row.number}: columns {header.label(first)} and "
                f"{header.label(others[0])} could both be the {role}",
                [giving(header, role, index) for index in (first, others[0])],
            )
        chosen = [first, *others] if role == "name" else [first]
        columns += [Column(index, role, Basis.STATED) for index in chosen]
    return columns


def _rank(header: Header, index: int) -> int:
    """0 for a role's own name. Names also rank by the order of their synonyms."""
    known = header.vocabulary.known
    word = header.vocabulary.synonym(header.text(index))
    if known.get(word) == "name":
        return list(known).index(word)
    return 0 if known.get(word) == word else _OTHER_SYNONYM


def _known_role(header: Header, index: int) -> str | None:
    """For vehicles, "start", "end", "hours" and "day" have two senses, which the cells settle."""
    role = header.vocabulary.role_of(header.text(index))
    if header.vocabulary is PLACES:
        return role
    if key(header.text(index)) == "day":
        return "date" if _dates_the_shifts(header, index) else role
    if role not in ("start", "end", "shift"):
        return role
    first_cell = "".join(map(str, header.sample(index)[:1])).lower()
    if role == "shift":
        return "limit" if re.fullmatch(r"[\d.,:]+", first_cell) else role
    return f"shift_{role}" if re.search(r"\d:\d\d|\d ?[ap]m$", first_cell) else role


def _dates_the_shifts(header: Header, index: int) -> bool:
    """Whether a column holds dates, in a table that has shifts and no other column of dates."""
    others = (other for other in header.columns if key(header.text(other)) != "day")
    roles = {_known_role(header, other) for other in others}
    sample = header.sample(index)
    holds_dates = bool(sample) and all(map(is_dated, sample))
    return holds_dates and "date" not in roles and not roles.isdisjoint(SHIFT_ROLES)


def _guessed(header: Header, free: list[int], settled: set[str]) -> list[Column]:
    """Fill the roles that are left, where just one column fits by its heading and its cells."""
    fitting = defaultdict(list)
    for index in free:
        roles = _fitting_roles(header, index)
        for role in roles:
            fitting[role].append(index)
        if not fitting["name"] and _may_be_names(header, index):
            fitting["name"].append(index)
    closed = _closed_roles(settled)
    return [
        Column(indices[0], role, Basis.ASSUMED)
        for role, indices in fitting.items()
        if len(indices) == 1 and role not in closed
    ]


def _closed_roles(settled: set[str]) -> set[str]:
    """The settled roles, and those that would say the same in another form."""
    closed = set(settled)
    if any(settled >= axes for axes in ({"x", "y"}, {"lat", "lon"}, {"latlon"})):
        closed.update(COORDINATES)
    if not settled.isdisjoint({"open", "close"}):
        closed.add("hours")
    if "hours" in settled:
        closed.update({"open", "close"})
    return closed


def _fitting_roles(header: Header, index: int) -> list[str]:
    """Ranges of times are opening hours, even where they are too wordy to be read."""
    roles = guesses(header.text(index))
    if not roles:
        return []
    ranges = [cell for cell in header.sample(index) if has_range(cell)]
    if ranges and "hours" in roles:
        return ["hours"]
    if not header.holds_numbers(index):
        return []
    if all(map(is_dated, ranges)):  # After a date, a dash begins the offset from UTC.
        return [role for role in roles if role != "hours"]
    return [role for role in roles if role in COORDINATES]  # A dash may also be a minus.


def _may_be_names(header: Header, index: int) -> bool:
    """A column with "name" in its heading, or a first column whose cells all differ."""
    is_named = "name" in words(header.text(index))
    if not is_named and index != header.row.filled[0]:
        return False
    sample = header.sample(index)
    if is_named or not sample:
        return bool(sample)
    are_labels = is_id(header, index) or not all(map(is_numeric, sample))
    all_differ = len(set(map(str, sample))) == len(sample)
    has_other_role = guesses(header.text(index)) and header.holds_numbers(index)
    return are_labels and all_differ and not has_other_role
