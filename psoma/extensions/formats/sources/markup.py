"""JSON and XML. A list of records and the points of GeoJSON are tables, and the rest is named."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from psoma.errors import InputError
from psoma.extensions.formats.remarks import Note, Recipe, Refusal, Remark
from psoma.extensions.formats.sources.sheets import Row, Sheet
from psoma.extensions.formats.sources.text import File

_MARKUP = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{]|<[?!]|<(gpx|kml|html))')
_RECORDS = re.compile(r"\s*\[\s*\{")
_MOST_CELLS = 20_000_000  # Each record gets a cell for every key that any record has.


class _Foreign(NamedTuple):
    """A format that is not read."""

    sign: str
    name: str
    recipes: tuple[Recipe, ...] = ()


_FOREIGN = (
    _Foreign("<gpx", "GPX", (Recipe.GPX,)),
    _Foreign("<kml", "KML"),
    _Foreign("<CourseData", "an orienteering course in IOF XML"),
    _Foreign('"jobs"', "a problem in VROOM's JSON"),
    _Foreign('"duration', "a router's reply, which belongs after --matrix"),
    _Foreign("", "JSON or XML of another kind"),
)


def is_markup(file: File) -> bool:
    return not file.is_workbook and bool(_MARKUP.match(file.beginning))


def is_records(file: File) -> bool:
    return is_markup(file) and bool(_RECORDS.match(file.beginning))


def markup_sheet(file: File) -> Sheet:
    """The table in a JSON file. Anything else is refused as what it seems to be."""
    if not file.beginning.lstrip().startswith("<"):
        content = parse_json(file.text())
        if is_records(file):
            return _records_sheet(content)
        if isinstance(content, dict) and "features" in content:
            return _geojson_sheet(content["features"])
        _refuse_wrapped_records(content, file)
    seems = next(foreign for foreign in _FOREIGN if foreign.sign in file.beginning)
    raise Refusal(
        f"this seems to be {seems.name}; psoma takes a table of places (CSV, xlsx, a JSON list of "
        "records or GeoJSON points) or a benchmark file",
        recipes=seems.recipes,
    )


def parse_json(text: str) -> Any:
    """The content of a JSON text."""
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("this is not valid JSON: it is nested too deeply") from None


def _refuse_wrapped_records(content: Any, file: File) -> None:
    """Point at a list of records inside an object, unless the format has a name."""
    if not isinstance(content, dict) or any(one.sign in file.beginning for one in _FOREIGN[:-1]):
        return
    for key, value in content.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            raise InputError(
                f"the records under {key!r} are not the whole file; save that list alone, or give "
                "pandas.json_normalize of it to Instance.from_frame"
            )


def _records_sheet(records: list[Any]) -> Sheet:
    numbered = dict(enumerate(records, 1))
    for number, record in numbered.items():
        if not isinstance(record, dict):
            raise InputError(f"entry {number} of the list is not a record with keys and values")
    return _keyed_sheet(numbered)


def _geojson_sheet(features: Any) -> Sheet:
    """A row for each point, numbered as the features are, under the names of their properties."""
    if not isinstance(features, list):
        raise InputError("the features of GeoJSON must be a list")
    points = {}
    others = Counter[str]()
    for number, feature in enumerate(features, 1):
        try:
            geometry = feature.get("geometry") or {"type": "no geometry"}
            if geometry["type"] == "Point":
                lon, lat, *_ = geometry["coordinates"]
                points[number] = (feature.get("properties") or {}) | {"lon": lon, "lat": lat}
            else:
                others[str(geometry["type"])] += 1
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(f"feature {number} needs a geometry with two coordinates") from None
    if not others:
        return _keyed_sheet(points)
    counts = ", ".join(f"{count} with {kind}" for kind, count in others.items())
    if not points:
        cause = f"a place needs a geometry of type Point, and the features are {counts}"
        raise Refusal(cause, recipes=[Recipe.SHAPES])
    note = Note(f"features that are not points are left out: {counts}", recipe=Recipe.SHAPES)
    return _keyed_sheet(points, note)


def _keyed_sheet(records: Mapping[int, Mapping[str, Any]], *remarks: Remark) -> Sheet:
    keys = list(dict.fromkeys(key for record in records.values() for key in record))
    if len(keys) * len(records) > _MOST_CELLS:
        raise InputError(f"is too large: its {len(records):,} records have {len(keys):,} keys")

    def rows() -> Iterator[Row]:
        yield Row("of keys", keys)
        for number, record in records.items():
            yield Row(number, [_cell(record.get(key)) for key in keys])

    return Sheet(rows, remarks=remarks)


def _cell(value: Any) -> Any:
    """A list or a record within a record is text. Python writes NaN for a missing number."""
    if isinstance(value, list | dict):
        return str(value)
    return None if isinstance(value, float) and math.isnan(value) else value
