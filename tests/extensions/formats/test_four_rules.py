"""The reader's four rules, each over generated tables and options, and each shown able to fail."""

import re
import shlex

import pytest

import psoma.extensions.formats
from psoma.extensions.formats.review import advice, assumed
from psoma.extensions.formats.tables import times
from tests.extensions.formats.generated import NAMES, SIZE, problem

SEEDS = range(80)


def readable(folder, seeds=SEEDS):
    """The generated problems that can be read, with what comes of each."""
    pairs = [(one, one.read(folder)) for one in map(problem, seeds)]
    pairs = [(one, outcome) for one, outcome in pairs if outcome.instance]
    assert len(pairs) > len(seeds) / 2
    return pairs


# Rule 1


def changed(cell):
    """Another cell of the same kind."""
    swaps = {"yes": "no", "no": "yes"}
    if cell in swaps or not re.search(r"\d", cell):
        return swaps.get(cell, cell + " II")
    *_, last = re.finditer(r"\d+", cell)
    return f"{cell[: last.start()]}{int(last[0]) + 1:0{len(last[0])}}{cell[last.end() :]}"


def shown_as_used(outcome, table):
    """The headings of the places or the vehicles that the summary does not list as unused."""
    lines = outcome.instance.reading
    (index,) = (i for i, line in enumerate(lines) if re.match(rf"\d+ {table}\b", line))
    unused = lines[index + 1] if lines[index + 1].startswith("  not used") else ""
    return lambda heading: repr(heading) not in unused


def may_be_lost(one, outcome, heading, row):
    """The documented exceptions, in a table of places."""
    is_depot = row in outcome.instance.depots
    asks_of_a_visit = re.search(
        "profit|score|value|rating|service|duration|needed|visit|demand|required", heading.lower()
    )
    is_overruled = "depart" in one.options and re.search("open|hours|close2", heading.lower())
    is_other_name = heading == "id"  # It only serves to find the place.
    return is_other_name or (is_depot and (asks_of_a_visit or is_overruled))


def lost_cells(folder):
    for seed, (one, outcome) in enumerate(readable(folder, SEEDS)):
        cells = []
        for table in ("places", "vehicles"):
            if columns := getattr(one, table):
                for heading in filter(shown_as_used(outcome, table), columns):
                    cells.append((table, heading, seed % len(columns[heading])))
        if one.matrix:
            cells.append(("matrix", NAMES[seed % SIZE], (seed + 1) % SIZE))
        for table, heading, row in cells:
            cell = getattr(one, table)[heading][row]
            if not cell or (table == "places" and may_be_lost(one, outcome, heading, row)):
                continue
            if (
                one.with_cell(table, heading, row, changed(cell)).read(folder).facts
                == outcome.facts
            ):
                yield table, heading, row, one


def test_no_cell_is_lost(tmp_path):
    assert list(lost_cells(tmp_path)) == []


def test_a_lost_cell_would_be_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(times, "WINDOWS", times.WINDOWS[:1])
    _, heading, *_ = next(lost_cells(tmp_path))
    assert heading == "open2"


# Rule 2

OTHER_VALUES = {"decimal": ".", "date_order": "mdy", "limit": 333, "start": "Kiln", "end": "Kiln"}


def ignored_options(folder):
    for one, outcome in readable(folder):
        for name, value in one.options.items():
            if isinstance(value, dict):
                trials = [{name: {key: None}} for key in value]
            else:
                trials = [{name: None}, {name: OTHER_VALUES.get(name)}]
            others = (one.with_options(**trial).read(folder) for trial in trials)
            has_effect = any(
                other.facts != outcome.facts or other.assumed != outcome.assumed for other in others
            )
            flag = re.escape(advice.flag(name))
            explained = rf"{flag}\b.* has no effect, as |is not used, as "
            if not has_effect and not any(re.search(explained, note) for note in outcome.notes):
                yield name, one


def test_no_option_is_ignored(tmp_path):
    assert list(ignored_options(tmp_path)) == []


def test_an_ignored_option_would_be_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(psoma.extensions.formats, "on_idle_options", lambda reading: [])
    assert next(ignored_options(tmp_path))


# Rule 3


def left_open(one):
    """For each thing that neither files nor caller state, its flag and another way to take it."""
    options = one.options
    given = options.get("units", {}).keys() | one.stated
    if not options.keys() & {"start", "start_at"}:
        yield "--start", {"start": "Wharf"}
    if "end" not in options:
        yield "--end", {"end": "Wharf"}
    if "finish_by_close" not in options:
        yield "--finish-by-close", {"finish_by_close": True}
    shows_its_mark = any(cells[0].startswith("47.") for cells in one.places.values())
    if "decimal" not in options and not shows_its_mark:
        yield "--decimal", {"decimal": ","}
    start_has_no_hours = one.places.get("open", [None])[0] == "" and "open2" not in one.places
    if start_has_no_hours and not (one.vehicles or options.keys() & {"depart", "shift", "start"}):
        yield "--depart", {"depart": "9:00"}
    travel = "matrix" if one.matrix else "xy"
    if travel not in given:
        yield f"--unit {travel}|--speed", {"units": {travel: "m"}, "speed": 30}
    if "speed" in options:  # Otherwise a unit of time would also make the whole plan minutes.
        if "service" not in given:
            yield "--unit service", {"units": {"service": "h"}}
        if "windows" not in given:
            yield "--unit windows", {"units": {"windows": "s"}}
        if options.get("limit") == 480:
            yield "--limit", {"limit": "480:00"}


def silent_assumptions(folder):
    for one, outcome in readable(folder):
        for flags, change in left_open(one):
            other = one.with_options(**change).read(folder)
            matters = other.instance and other.facts != outcome.facts
            if matters and not any(re.search(flags, line) for line in outcome.assumed):
                yield flags, one


def test_no_assumption_is_silent(tmp_path):
    assert list(silent_assumptions(tmp_path)) == []


def test_a_silent_assumption_would_be_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(assumed, "_on_units_of_times", lambda reading: [])
    flags, _ = next(silent_assumptions(tmp_path))
    assert flags in ("--unit service", "--unit windows")


def test_a_length_is_never_compared_with_a_time_without_a_word(tmp_path):
    compared = 0
    for seed in SEEDS:
        one = problem(seed).with_options(speed=None, limit=480, units={"matrix": None})
        is_length = "distance (km)" in one.matrix if one.matrix else "xy" in one.stated
        outcome = one.read(tmp_path)
        if (
            is_length
            and outcome.instance
            and {"service times", "time windows"} & {*outcome.instance.rules}
        ):
            compared += 1
            assert any("--speed" in note for note in outcome.notes), one
    assert compared > 5


# Rule 4

STAND_INS = {"KMH": "40", "NUMBER": "2", "LIMIT": "500", "LOAD": "20", "NAME": "Kiln"}
STAND_INS |= {"TIME": "9:00", "X,Y": "5,5", "LAT,LON": "47.15,11.15"}


def offers(message):
    """Each offer in a message, with the changes to the options that a user would make of it."""
    _, _, offered = message.partition("; try ")
    offered = re.sub(r" \(in Python.*?\}\)|; see .*", "", offered)
    for offer in re.split(r", or (?=--|without --)", offered) if offered else ():
        listed = re.match(r"--column (\w+)=HEADING with (.*)", offer)
        if listed:
            yield from (
                (offer, {"columns": {listed[1]: h}}) for h in re.findall("'(.*?)'", listed[2])
            )
        else:
            yield offer, changes_in(offer.partition(" (which drops")[0])


def changes_in(offer):
    changes = {}
    words = ["", *shlex.split(offer), ""]
    for before, flag, value in zip(words, words[1:], words[2:], strict=False):
        name = flag.removeprefix("--").replace("-", "_")
        if flag in ("--column", "--unit"):
            key, _, value = value.partition("=")
            changes.setdefault(name + "s", {})[key] = value
        elif flag == "--equal-profits":
            changes[name] = True
        elif flag.startswith("--"):
            value = STAND_INS.get(value, value)
            value = float(value) if name in ("speed", "capacity") and before != "without" else value
            changes[name] = None if before == "without" else value
    return changes


def failing_hints(folder, tried):
    for seed in range(150):
        one = problem(seed, careless=True)
        outcome = one.read(folder)
        for message in outcome.notes or [outcome.refusal]:
            cause, _, _ = message.partition("; try ")
            for offer, changes in offers(message):
                tried.append(offer)
                after = one.with_options(**changes).read(folder)
                chosen = changes.get("columns", {}).values()
                blamed = [f"column {heading!r}: '" in after.refusal for heading in chosen]
                is_stuck = cause in after.refusal or any(cause in note for note in after.notes)
                got_worse = outcome.instance and not after.instance
                drops_silently = "" in chosen and "drops" not in offer
                if is_stuck or got_worse or any(blamed) or drops_silently:
                    yield offer, message, after.refusal, one


def test_no_hint_fails(tmp_path):
    tried = []
    assert list(failing_hints(tmp_path, tried)) == []
    assert len({offer.split()[0] for offer in tried}) >= 10  # of so many different options


@pytest.mark.parametrize("trial", ["_gets_further", "_settles"])
def test_an_untried_hint_would_be_seen(tmp_path, monkeypatch, trial):
    monkeypatch.setattr(advice.Adviser, trial, lambda *arguments: True)
    assert next(failing_hints(tmp_path, []))
