"""Seeded tables and options, as varied as people's are, and what comes of reading them."""

import csv
import random
import warnings
from dataclasses import dataclass, field, replace

import psoma

SIZE = 6
NAMES = ["Yard", "Mill", "Forge", "Dairy", "Kiln", "Wharf"]


@dataclass(frozen=True)
class Problem:
    """Each table is a dict of columns. `stated` names the quantities whose unit a file states."""

    places: dict
    vehicles: dict | None
    matrix: dict | None
    options: dict
    stated: set = field(default_factory=set)

    def with_options(self, **changes):
        """None takes an option away. `columns` and `units` are merged with those there are."""
        options = dict(self.options)
        for name, value in changes.items():
            if isinstance(value, dict):
                value = {k: v for k, v in (options.get(name, {}) | value).items() if v is not None}
            options[name] = value
        return replace(self, options={k: v for k, v in options.items() if v is not None})

    def with_cell(self, table, heading, row, cell):
        columns = {name: list(cells) for name, cells in getattr(self, table).items()}
        columns[heading][row] = cell
        return replace(self, **{table: columns})

    def read(self, folder):
        options = dict(self.options)
        for name in ("places", "vehicles", "matrix"):
            if table := getattr(self, name):
                options[name] = folder / f"{name}.csv"
                with options[name].open("w", newline="") as file:
                    csv.writer(file).writerows([table, *zip(*table.values(), strict=True)])
        with warnings.catch_warnings(record=True, action="always") as notes:
            try:
                instance = psoma.read(options.pop("places"), **options)
            except psoma.InputError as error:
                return Outcome(None, [], str(error))
        return Outcome(instance, [str(note.message) for note in notes], "")


@dataclass(frozen=True)
class Outcome:
    instance: psoma.Instance | None
    notes: list
    refusal: str

    @property
    def assumed(self):
        return [line for line in self.instance.reading if line.startswith("assumed")]

    @property
    def facts(self):
        """All that a plan depends on or shows, or None if the files were refused."""
        one = self.instance
        if one is None:
            return None
        arrays = (one.travel, one.profits, one.xy, one.service, one.hours, one.demands)
        fleet = [(v.name, v.start, v.end, v.limit, v.capacity, v.shift) for v in one.fleet]
        lists = [None if array is None else array.tolist() for array in arrays]
        return lists, fleet, one.names, one.required, one.rules, one.first_day, one.name


def problem(seed, careless=False):
    """A problem that is mostly complete. A `careless` user leaves out more that is needed."""
    rng = random.Random(seed)
    stated = set()
    options = {}
    places = _names(rng) | _coordinates(rng, stated) | _profits(rng, options, careless)
    places |= _service(rng, stated) | _windows(rng, stated)
    has_loads = rng.random() < 0.3
    if has_loads:
        heading = rng.choice(["demand", "size"]) if careless else "demand"
        places[heading] = _column(rng, 1, 5)
        options["capacity"] = 12
    if rng.random() < 0.3:
        places["required"] = [rng.choice(["", "yes", "no"]) for _ in NAMES]
    for heading in ("state", "Price", "Visit note", "Opening date"):
        if rng.random() < 0.2:
            places[heading] = _column(rng, 1, 9) if heading == "Price" else ["ask first"] * SIZE
    vehicles = _vehicles(rng, places, has_loads) if rng.random() < 0.4 else None
    has_homes = vehicles and {"x", "lat"} & vehicles.keys()
    matrix = _matrix(rng, places, stated) if rng.random() < 0.3 and not has_homes else None
    options |= {"limit": rng.choice([480, "8:00"]), "speed": 30}
    if not vehicles:
        options["vehicles"] = 2
    options |= _further_options(rng, has_matrix=bool(matrix))
    for name in ("speed", "capacity", "limit", "vehicles"):
        if rng.random() < (0.25 if careless or name == "speed" else 0):
            options.pop(name, None)
    return Problem(places, vehicles, matrix, options, stated)


def _column(rng, least, most, form="{}", size=SIZE):
    return [form.format(rng.randint(least, most)) for _ in range(size)]


def _names(rng):
    ids = [f"K{index}" for index in range(SIZE)]
    return rng.choice([{"name": NAMES}, {"Sight": NAMES}, {"id": ids, "name": NAMES}])


def _coordinates(rng, stated):
    plane = [_column(rng, 0, 20), _column(rng, 0, 20)]
    globe = [_column(rng, 1000, 1999, "47.{}"), _column(rng, 1000, 1999, "11.{}")]
    forms = {
        "plane": dict(zip(["x", "y"], plane, strict=True)),
        "km": dict(zip(["x (km)", "y (km)"], plane, strict=True)),
        "degrees as a plane": dict(zip(["y", "x"], globe, strict=True)),
        "globe": dict(zip(["lat", "lon"], globe, strict=True)),
        "one cell": {"GPS": [", ".join(point) for point in zip(*globe, strict=True)]},
        "both": dict(zip(["x", "y", "lat", "lon"], plane + globe, strict=True)),
    }
    form = rng.choice(list(forms))
    if "plane" not in form:
        stated.add("xy")
    return forms[form]


def _profits(rng, options, careless):
    heading = rng.choice(["profit", "Score", "Deal value", "Rating"])
    if heading == "Rating" and not careless:
        options["columns"] = {"profit": heading}
    cells = _column(rng, 1, 9, rng.choice(["{}", "{}", "{}.250"]))
    if careless and rng.random() < 0.2:
        cells[rng.randrange(SIZE)] = rng.choice(["", "High", "1,250"])
    return {heading: cells}


def _service(rng, stated):
    forms = [
        {},
        {"service": _column(rng, 10, 40)},
        {"duration": _column(rng, 1, 3)},
        {"Time needed": _column(rng, 900, 3600)},
        {"visit (h)": _column(rng, 1, 2)},
        {"service": _column(rng, 10, 40, "{} min")},
    ]
    form = rng.choice(forms)
    if form in forms[-2:]:
        stated.add("service")
    return form


def _windows(rng, stated):
    opens = _column(rng, 8, 10, "{}:00")
    closes = _column(rng, 15, 18, "{}:00")
    hours = [rng.choice(["", "9:00-12:00", "8:00-11:00, 14:00-18:00"]) for _ in NAMES]
    date = rng.choice(["2025-06-03", "3/6/2025", "3 Jun 2025"])
    appointments = {"open2": [f"{date} 10:00"] * SIZE, "close2": [f"{date} 13:00"] * SIZE}
    without_unit = [
        {"open": _column(rng, 0, 90), "close": _column(rng, 300, 900)},
        {"open": _column(rng, 8, 10), "close": _column(rng, 15, 18)},
    ]
    others = [
        {},
        {"open": opens, "close": closes},
        {"open": ["", *opens[1:]], "close": ["", *closes[1:]]},
        {"open_hour": _column(rng, 8, 10), "close_hour": _column(rng, 15, 18)},
        {"open": _column(rng, 18, 22, "{}:00"), "close": _column(rng, 1, 4, "0{}:00")},
        {"Opening hours": hours},
        {"hours": hours} | appointments,
        {"open": opens, "close": closes} | appointments,
    ]
    form = rng.choice(without_unit + others)
    if form in others:
        stated.add("windows")
    return form


def _vehicles(rng, places, has_loads):
    starts = [{}, {"start": ["Mill", "Kiln"]}, {"start": ["Mill", ""], "end": ["Kiln", "Yard"]}]
    if "lat" in places:
        starts.append({"lat": ["47.15", "47.12"], "lon": ["11.13", "11.17"]})
    elif "x" in places:
        starts.append({"x": places["x"][1:3], "y": places["y"][2:4]})
    shifts = [
        {},
        {"shift": ["8:00-16:00", "9:00-17:00"]},
        {"shift start": ["21:00", "8:00"], "shift end": ["05:00", "16:00"]},
        {"date": ["2025-06-02", "2025-06-03"], "shift": ["8:00-16:00", "9:00-17:00"]},
    ]
    limits = [{}, {"limit": ["400", "300"]}, {"limit": ["6:00", ""]}]
    capacities = {"capacity": ["9", "7"]} if has_loads and rng.random() < 0.5 else {}
    table = {"name": ["Ann", "Ben"]} | rng.choice(starts) | rng.choice(shifts)
    return table | rng.choice(limits) | capacities


def _matrix(rng, places, stated):
    corner = rng.choice(["from/to", "time (min)", "time (s)", "distance (km)"])
    if "(" in corner:
        stated.add("matrix")
    return {corner: NAMES} | {name: _column(rng, 5, 40) for name in NAMES}


def _further_options(rng, has_matrix):
    choices = [
        {"start": rng.choice(["Forge", "Dairy"])},
        {"end": "Wharf"},
        {"depart": "9:30"},
        {"shift": rng.choice(["7:00-19:00", "22:00-06:00"])},
        {"finish_by_close": True},
        {"equal_profits": True},
        {"units": {"xy": "mi"}},
        {"units": {"matrix": rng.choice(["s", "km"])}},
        {"units": {"service": "min"}},
        {"units": {"windows": "min"}},
        {"decimal": ","},
        {"date_order": "dmy"},
        {"encoding": "cp1250"},
        {"matrix_sheet": "roads"} if not has_matrix else {},
        {"start_at": (47.15, 11.15)} if not has_matrix else {},
    ]
    options = {}
    for choice in rng.sample(choices, rng.randint(0, 4)):
        options |= choice
    return options
