"""Changing a cell of a column that is shown as used changes the instance, or is refused."""

import re

import numpy as np

from psoma.extensions.tables import timing
from tests.extensions.tables.generated import NAMES, SIZE, problem

SEEDS = range(60)
OF_A_VISIT = "profit|score|value|service|duration|needed|visit|demand|required"


def facts(instance):
    """All that a plan depends on or shows, or None if the files were refused."""
    if instance is None:
        return None
    names = ("travel", "profits", "xy", "service", "hours", "demands", "names", "required")
    fleet = [(vehicle.name, vehicle) for vehicle in instance.fleet]
    return [np.asarray(getattr(instance, one)).tolist() for one in names], fleet, instance.first_day


def changed(cell):
    """Another cell of the same kind."""
    swaps = {"yes": "no", "no": "yes"}
    if cell in swaps or not re.search(r"\d", cell):
        return swaps.get(cell, cell + " II")
    *_, last = re.finditer(r"\d+", cell)
    return f"{cell[: last.start()]}{int(last[0]) + 1:0{len(last[0])}}{cell[last.end() :]}"


def used_headings(instance, table, columns):
    lines = instance.reading
    (index,) = (i for i, line in enumerate(lines) if re.match(rf"\d+ {table}\b", line))
    unused = lines[index + 1] if lines[index + 1].startswith("  not used") else ""
    return [heading for heading in columns if repr(heading) not in unused]


def may_be_lost(one, instance, heading, row):
    """The documented exceptions, in a table of places."""
    is_overruled = one.options["depart"] and re.search("open|hours|close2", heading.lower())
    is_depots = row in instance.depots and (re.search(OF_A_VISIT, heading.lower()) or is_overruled)
    return heading == "id" or is_depots  # An id only serves to find the place.


def lost_cells(folder, read):
    for seed in SEEDS:
        one = problem(seed)
        if (instance := one.read(folder)) is None:
            continue
        read.append(seed)
        cells = [("matrix", NAMES[seed % SIZE], (seed + 1) % SIZE)] if one.matrix else []
        for table in ("places", "vehicles"):
            if columns := getattr(one, table):
                headings = used_headings(instance, table, columns)
                cells += [(table, heading, seed % len(columns[heading])) for heading in headings]
        for table, heading, row in cells:
            cell = getattr(one, table)[heading][row]
            if not cell or (table == "places" and may_be_lost(one, instance, heading, row)):
                continue
            other = one.with_cell(table, heading, row, changed(cell)).read(folder)
            if facts(other) == facts(instance):
                yield table, heading, row, one


def test_no_cell_is_lost(tmp_path):
    read = []
    assert list(lost_cells(tmp_path, read)) == []
    assert len(read) > len(SEEDS) / 2


def test_a_lost_cell_would_be_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(timing, "WINDOW_PAIRS", timing.WINDOW_PAIRS[:1])
    _, heading, *_ = next(lost_cells(tmp_path, []))
    assert heading in ("open2", "close2")
