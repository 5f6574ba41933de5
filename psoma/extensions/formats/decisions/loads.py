"""Demands and capacities need each other."""

import numpy as np

from psoma.extensions.formats.options import Options
from psoma.extensions.formats.places import Listing, Places
from psoma.extensions.formats.remarks import (
    SOME_CAPACITY,
    Hint,
    Recipe,
    Refusal,
    Setting,
    no_column_as,
)
from psoma.extensions.formats.tables.columns import candidates
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.units import words

_WORDS_OF_MONEY = {"price", "cost", "fee", "ticket", "admission"}


def check_loads(listing: Listing, places: Places, roster: Table | None, options: Options) -> None:
    """Refuse one without the other, and name the columns that might hold what is lacking."""
    table = listing.table
    if table is None:  # A benchmark file has no columns to point at, so the `Instance` checks it.
        return
    has_capacity = _has_capacity(roster, options)
    if has_capacity and places.demands is None:
        raise _lacking_demands(table, roster, options)
    if table.has("demand") and not has_capacity and np.any(places.demands):
        raise _lacking_capacity(table, roster)


def recipe_for_money(table: Table) -> Recipe | None:
    """The recipe for a budget, if an unused column seems to hold prices."""
    said = {word for index in table.unused for word in words(table.header.text(index))}
    return Recipe.BUDGET if said & _WORDS_OF_MONEY else None


def _has_capacity(roster: Table | None, options: Options) -> bool:
    listed = options.vehicles if np.iterable(options.vehicles) else ()
    return (
        options.capacity is not None
        or any(getattr(vehicle, "capacity", None) is not None for vehicle in listed)
        or (roster is not None and not all(cell.is_blank for cell in roster.cells("capacity")))
    )


def _lacking_demands(table: Table, roster: Table | None, options: Options) -> Refusal:
    without = []
    if roster and roster.has("capacity"):
        without.append(no_column_as("vehicle_capacity"))
    if options.capacity is not None:
        without.append(Setting("capacity", None))
    hints = candidates(table.header, table.columns, "demand")
    if without:
        hints.append(Hint.of(*without, drops="the capacities"))
    cause = f"a capacity is given, but the places have no demands{table.words_on_unused}"
    return Refusal(cause, hints, filter(None, [recipe_for_money(table)]))


def _lacking_capacity(table: Table, roster: Table | None) -> Refusal:
    cause = f"column {table.label('demand')} holds demands, but no capacity is given"
    hints = [Hint.of(SOME_CAPACITY), table.leaving_out("demand")]
    if roster:
        cause += roster.words_on_unused
        hints = [*candidates(roster.header, roster.columns, "capacity"), *hints]
    return Refusal(cause, hints)
