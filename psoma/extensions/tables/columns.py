"""The header of a table of places or of vehicles, and the role of each column."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import islice
from typing import Any

from psoma.errors import InputError, check_known, shown
from psoma.extensions.tables import cells
from psoma.extensions.tables.headings import (
    COORDINATES,
    PLACES,
    SHIFT_ROLES,
    VEHICLES,
    WINDOW_ROLES,
    guesses,
    key,
    role_of,
    synonym,
    words,
)
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.sheets import TOP_ROWS, Row, Sheet
from psoma.problem.distances import MAX_PLACES
from psoma.problem.names import fold

Known = dict[str, str]  # `PLACES` or `VEHICLES`

_MOST_ROWS = MAX_PLACES * 3 // 2  # which leaves room for titles and notes
_WIDEST = 500  # columns that may have a role
_MOST_LISTED = 30  # headings in one message


def given_columns(options: Options, known: Known) -> dict[str, Any]:
    """The part of the option `columns` that is meant for one kind of table."""
    return {
        role.removeprefix("vehicle_"): heading
        for role, heading in options.columns.items()
        if role.startswith("vehicle_") == (known is VEHICLES)
    }


def header_merit(row: list[str], known: Known, given: Mapping[str, Any]) -> int:
    """How many roles a row names, or 0 for fewer than two. A given heading counts double."""
    texts = [cell for cell in row[:_WIDEST] if re.search(r"[^\W\d]", cell)]
    roles = {role_of(text, known) for text in texts}
    if not any(map(cells.is_numeric, row[:_WIDEST])):
        roles.update(role for text in texts for role in guesses(text)[:1])
    named = {key(one) for one in given.values() if one and isinstance(one, str)}
    merit = len(roles - {""}) + 2 * len(named.intersection(map(key, texts)))
    return merit if merit >= 2 else 0


def holds_places(sheet: Sheet) -> bool:
    """Whether some row at the top of a sheet is the header of a table of places."""
    headers = (row.cells for row in sheet.top if header_merit(row.cells, PLACES, {}))
    return any(role_of(cell, PLACES) in ("profit", "lat", "y") for row in headers for cell in row)


class Header:
    """The row that names most roles or, if none names two, the first wide one without numbers."""

    def __init__(self, sheet: Sheet, known: Known, options: Options) -> None:
        if not sheet.top:
            raise InputError("the table is empty")
        self.sheet = sheet
        self.known = known
        self.given = given_columns(options, known)
        self.prefix = "vehicle_" if known is VEHICLES else ""  # of its roles in `columns`

        merits = [header_merit(row.cells, known, self.given) for row in sheet.top]
        self.merit = max(merits)
        widths = [len(row.filled) for row in sheet.top]
        first_wide = next(index for index, width in enumerate(widths) if 2 * width > max(widths))
        self.is_keyed = not (sheet.title or sheet.delimiter)  # as a frame and JSON are
        top = merits.index(self.merit) if self.merit or self.is_keyed else first_wide
        self.row = sheet.top[top]
        if not (self.merit or self.is_keyed) and any(map(cells.is_numeric, self.row.cells)):
            self.row = Row(0, [])  # There is no header.
            top -= 1
        self.skipped = top + 1
        filled = (row.filled for row in [self.row, *sheet.top[self.skipped :]])
        self.filled = sorted(set().union(*filled))[:_WIDEST]

    def heading(self, column: int) -> str:
        return cells.name(self.row.cell(column))

    def label(self, column: int) -> str:
        return repr(self.heading(column)[:60]) if self.heading(column) else f"column {column + 1}"

    def listed(self, columns: list[int]) -> str:
        more = ", ..." if len(columns) > _MOST_LISTED else ""
        return ", ".join(map(self.label, columns[:_MOST_LISTED])) + more

    def lacking(self, what: str, example: str) -> InputError:
        """The refusal for a missing column. It lists the headings, and favours none."""
        if self.row.cells:
            found = f"there are {self.listed(self.filled)}"
            way = f"--column {self.prefix}{example}=HEADING"
        else:
            found = "there is no header"
            way = f"its number from 1, as in --column {self.prefix}{example}=2"
        message = f"no column is named {what}; {found}. Name one with {way}"
        if self.sheet.delimiter and not self.merit and self.known is PLACES:
            message += (
                ". This is not a benchmark file either. If it is no table of places, read its "
                "numbers in Python and give them to Instance.from_matrix"
            )
        return InputError(message)

    @cached_property
    def roles(self) -> dict[str, list[int]]:
        """The columns of each role: as given, else by a known heading, else by a guess.

        Only `name` can have several, and the likeliest comes first.
        """
        allowed = [*self.known.values(), *(("latlon", *WINDOW_ROLES) if not self.prefix else ())]
        check_known("role", self.given, dict.fromkeys(allowed))
        roles = {
            role: [self._find(role, wanted)]
            for role, wanted in self.given.items()
            if wanted is not None and cells.as_text(wanted)
        }
        free = [column for column in self.filled if [column] not in roles.values()]
        for column in sorted(free, key=self._rank):
            role = self._known_role(column)
            if not role or role in self.given:
                continue
            first, *_ = roles.setdefault(role, [column])
            if first != column and self._rank(first) == self._rank(column):
                raise InputError(
                    f"{self.label(first)} and {self.label(column)} could both be the {role}; "
                    f"choose with --column {self.prefix}{role}=HEADING"
                )
            if role == "name" and first != column:
                roles[role].append(column)
        if self.known is PLACES:
            used = set().union(*roles.values())
            roles |= self._guessed([one for one in free if one not in used], {*roles, *self.given})
        return roles

    def _find(self, role: str, wanted: Any) -> int:
        """The one column with this heading, or else the column with this number."""
        for form in (str, fold, key) if isinstance(wanted, str) else ():
            found = [one for one in self.filled if form(self.heading(one)) == form(wanted) != ""]
            if len(found) == 1:
                return found[0]
        text = cells.as_text(wanted)
        if re.fullmatch("[1-9][0-9]{0,4}", text) and int(text) - 1 <= max(self.filled):
            return int(text) - 1
        listed = self.listed(self.filled)
        raise InputError(f"no one column {shown(wanted)} can be the {role}; there are {listed}")

    def _rank(self, column: int) -> int:
        """0 for a role's own name. Names also rank by the order of their synonyms."""
        word = synonym(self.heading(column), self.known)
        if self.known.get(word) == "name":
            return list(self.known).index(word)
        return 0 if self.known.get(word) == word else len(self.known)

    def _known_role(self, column: int) -> str:
        """For vehicles, "start", "end", "hours" and "day" have two senses. The cells tell which."""
        role = role_of(self.heading(column), self.known)
        if self.known is PLACES:
            return role
        sample = self._sample(column)
        first = sample[0].lower() if sample else ""
        if key(self.heading(column)) == "day" and sample and all(map(cells.DATE.match, sample)):
            others = {
                self._known_role(one) for one in self.filled if key(self.heading(one)) != "day"
            }
            return "date" if "date" not in others and others.intersection(SHIFT_ROLES) else role
        if role == "shift" and re.fullmatch(r"[\d.,:]+", first):
            return "limit"
        if role in ("start", "end") and re.search(r"\d:\d\d|\d ?[ap]m$", first):
            return f"shift_{role}"
        return role

    def _guessed(self, free: list[int], settled: set[str]) -> dict[str, list[int]]:
        """The roles that are left, where just one column fits by its heading and its cells."""
        if any(settled >= axes for axes in ({"x", "y"}, {"lat", "lon"}, {"latlon"})):
            settled = settled.union(COORDINATES)
        if settled & {"open", "close"}:
            settled = settled | {"hours"}
        elif "hours" in settled:
            settled = settled | {"open", "close"}
        fitting: dict[str, list[int]] = defaultdict(list)
        for column in free:
            said = words(self.heading(column))
            roles = list(guesses(self.heading(column)))
            may_name = "name" in said or column == self.filled[0]
            sample = self._sample(column) if roles or may_name else []
            numeric = sum(map(cells.is_numeric, sample))
            ranges = [cell for cell in sample if cells.has_range(cell)]
            if ranges and "hours" in roles:
                roles = ["hours"]
            elif not sample or 2 * numeric < len(sample):
                roles = []
            elif all(map(cells.DATE.match, ranges)):  # After a date, a dash begins a UTC offset.
                roles = [role for role in roles if role != "hours"]
            else:  # A dash may also be a minus.
                roles = [role for role in roles if role in COORDINATES]
            are_labels = numeric < len(sample) or "".join(said).endswith(("id", "no"))
            all_differ = len(set(sample)) == len(sample)
            if (
                may_name
                and sample
                and ("name" in said or (are_labels and all_differ and not roles))
            ):
                fitting.setdefault("name", [column])
            for role in roles:
                fitting[role].append(column)
        return {role: one for role, one in fitting.items() if len(one) == 1 and role not in settled}

    def _sample(self, column: int) -> list[str]:
        """The first cells of a column that are not blank."""
        texts = (row.cell(column) for row in self.rows)
        return list(islice((text for text in texts if not cells.is_blank(text)), TOP_ROWS))

    @cached_property
    def rows(self) -> list[Row]:
        """All rows below the header."""
        rows = list(islice(self.sheet.rows, self.skipped, _MOST_ROWS))
        if next(self.sheet.rows, None):
            raise InputError(f"there are too many rows: psoma takes at most {MAX_PLACES:,}")
        return rows
