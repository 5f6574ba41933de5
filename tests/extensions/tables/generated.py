"""Seeded tables and options, as varied as people's are."""

import csv
import random
from dataclasses import dataclass, replace

import psoma

SIZE = 6
NAMES = ["Yard", "Mill", "Forge", "Dairy", "Kiln", "Wharf"]


@dataclass(frozen=True)
class Problem:
    """Each table is a dict of columns."""

    places: dict
    vehicles: dict | None
    matrix: dict | None
    options: dict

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
        try:
            return psoma.read(options.pop("places"), **options)
        except psoma.InputError:
            return None


def problem(seed):
    rng = random.Random(seed)
    options = {"limit": rng.choice([480, "8:00"]), "speed": 30, "start": "Yard", "depart": "8:00"}
    options["units"] = {"xy": "km", "service": "min", "windows": rng.choice(["min", "h"])}
    places = _names(rng) | _coordinates(rng) | _profits(rng) | _service(rng) | _windows(rng)
    has_loads = rng.random() < 0.3
    if has_loads:
        places["demand"] = _column(rng, 1, 5)
        options["capacity"] = 12
    if rng.random() < 0.3:
        places["required"] = [rng.choice(["", "yes", "no"]) for _ in NAMES]
    for heading in ("state", "Price", "Visit note", "Opening date"):
        if rng.random() < 0.2:
            places[heading] = _column(rng, 1, 9) if heading == "Price" else ["ask first"] * SIZE
    vehicles = _vehicles(rng, places, has_loads) if rng.random() < 0.4 else None
    has_homes = vehicles and {"x", "lat"} & vehicles.keys()
    matrix = _matrix(rng) if rng.random() < 0.3 and not has_homes else None
    if not vehicles:
        options["vehicles"] = 2
    further = [
        {"start": "Forge"},
        {"end": "Wharf"},
        {"depart": None, "shift": rng.choice(["7:00-19:00", "22:00-06:00"])},
        {"equal_profits": True},
        {"decimal": ","},
        {"date_order": "dmy"},
        {"start": None, "start_at": (47.15, 11.15)} if not matrix else {},
    ]
    for choice in rng.sample(further, rng.randint(0, 3)):
        options |= choice
    return Problem(places, vehicles, matrix, options)


def _column(rng, least, most, form="{}", size=SIZE):
    return [form.format(rng.randint(least, most)) for _ in range(size)]


def _names(rng):
    ids = [f"K{index}" for index in range(SIZE)]
    return rng.choice([{"name": NAMES}, {"Sight": NAMES}, {"id": ids, "name": NAMES}])


def _coordinates(rng):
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
    return rng.choice(list(forms.values()))


def _profits(rng):
    heading = rng.choice(["profit", "Score", "Deal value"])
    cells = _column(rng, 1, 9, rng.choice(["{}", "{}", "{}.250"]))
    return {heading: cells}


def _service(rng):
    forms = [
        {},
        {"service": _column(rng, 10, 40)},
        {"duration": _column(rng, 1, 3)},
        {"Time needed": _column(rng, 900, 3600)},
        {"visit (h)": _column(rng, 1, 2)},
        {"service": _column(rng, 10, 40, "{} min")},
    ]
    return rng.choice(forms)


def _windows(rng):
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
    return rng.choice(without_unit + others)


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


def _matrix(rng):
    corner = rng.choice(["from/to", "time (min)", "time (s)", "distance (km)"])
    return {corner: NAMES} | {name: _column(rng, 5, 40) for name in NAMES}
