"""Notes on columns and rows that may not have been read as they were meant."""

from collections.abc import Iterator

from psoma.extensions.formats.decisions.loads import recipe_for_money
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.remarks import (
    Basis,
    Hint,
    Note,
    Recipe,
    Setting,
)
from psoma.extensions.formats.review.assumed import starts_at_first_row
from psoma.extensions.formats.review.summary import place_name
from psoma.extensions.formats.tables.columns import giving, possible_roles
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.header import MOST_LISTED
from psoma.extensions.formats.tables.headings import guesses
from psoma.extensions.formats.units import BRACKETED
from psoma.problem.names import fold


def doubts_on_columns(reading: Reading) -> Iterator[Note]:
    for table in reading.tables:
        yield from _on_unused_columns(table)
    if reading.table:
        yield from _on_first_row(reading, reading.table)
    if reading.table and reading.roster:
        yield from _on_units_of_load(reading.table, reading.roster)


def _on_unused_columns(table: Table) -> Iterator[Note]:
    """Text may well be a remark, but numbers and a rule's heading are likely to be missed."""
    header = table.header
    for aside in table.set_aside:
        if not aside.expected or aside.column.basis is Basis.GIVEN:
            yield Note(f"{header.label(aside.column.index)} is not used, as {aside.reason}")
    taken = {*table.by_role, *(aside.column.role for aside in table.set_aside), "name"}
    unknown = []
    for index in table.unused[:MOST_LISTED]:
        label = header.label(index)
        roles = [role for role in possible_roles(header, index) if role not in taken]
        if roles and header.sample(index):
            hints = tuple(giving(header, role, index) for role in roles[:2])
            is_likely = header.holds_numbers(index) or roles[0] in guesses(header.text(index))
            yield Note(f"{label} is not used", hints, subject=label, needs_hint=not is_likely)
        elif header.holds_numbers(index):
            unknown.append(label)
    if unknown:
        text = f"{', '.join(unknown)} {'are' if len(unknown) > 1 else 'is'} not used"
        yield Note(f"{text}, as no role is known by that heading", recipe=recipe_for_money(table))


def _on_first_row(reading: Reading, table: Table) -> Iterator[Note]:
    if not starts_at_first_row(reading) or not reading.places.profits[0]:
        return
    aside = [one.column.index for one in table.set_aside if one.column.role == "profit"]
    if aside and str(table.rows[0].cell(aside[0])) in ("", "0", "0.0"):
        return  # The caller counts every place the same, but the table shows this to be a depot.
    start = "0" if reading.places.names is None else reading.places.names[0]
    hints = [Hint.of(Setting("start", start, placeholder="NAME"), words="for a row of the table")]
    if reading.travel.matrix is None:
        point = "LAT,LON" if reading.places.geographic else "X,Y"
        hints.append(Hint.of(Setting("start_at", (0, 0), placeholder=point), words="for any other"))
    loss = f"its profit of {reading.places.profits[0]:g} is lost"
    if reading.options.equal_profits:
        loss = "it does not count as a stop"
    text = f"the first row, {place_name(reading, 0)}, is taken as the start, so {loss}"
    yield Note(text, tuple(hints), subject="first row", recipe=Recipe.DEPOT)


def _on_units_of_load(table: Table, roster: Table) -> Iterator[Note]:
    if not (table.has("demand") and roster.has("capacity")):
        return
    headings = (table.heading("demand"), roster.heading("capacity"))
    units = {fold(unit) for heading in headings for unit in BRACKETED.findall(heading)[:1]}
    if len(units) > 1:
        labels = f"{table.label('demand')} and {roster.label('capacity')}"
        yield Note(f"{labels} are compared as they are, so give both in one unit")
