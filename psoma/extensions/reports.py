"""A result as text, JSON, GeoJSON, CSV or HTML. In each, a place's name stays plain text."""

from __future__ import annotations

import csv
import datetime
import html
import io
import json
import math
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from psoma.errors import InputError
from psoma.files import write_file
from psoma.problem.instance import Instance
from psoma.problem.itinerary import (
    DAY,
    HOUR,
    NOT_CHOSEN,
    UNREACHABLE,
    Visit,
    clock_time,
    skipped,
    visits,
)
from psoma.problem.names import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from psoma.problem.result import Result

Cell = str | int | float
Row = dict[str, Cell]  # a visit or a skipped stop, by column
TextRow = dict[str, str]  # the same, as people write it

FORMAT_VERSION = 1
NO_WAIT = 1e-9  # A wait as short as this comes from rounding.
_ROUNDING = 1e-9  # A gap that is over a tenth of a percent by only this much is not rounded up.
_MAP_HEIGHT = 7  # inches, in a page
_MOST_NAMES = 30  # of skipped stops, in the text
_NAME_WIDTH = 4  # the least widths of the text's columns, in characters
_NUMBER_WIDTH = 10
_LARGE = 1e8  # From here on, ten digits would cut into a number's first two decimals.
# How a cell begins that a spreadsheet would run. Some take the full-width signs for these too.
_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r]")
_PAGE = """<!doctype html>
<meta charset="utf-8">
<title>Itinerary</title>
<style>
body {{font-family: sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em}}
svg {{width: 100%; height: auto; margin-bottom: 1em}}
table {{border-collapse: collapse; width: 100%}}
td, th {{padding: 3px 8px; text-align: left; border-bottom: 1px solid #ddd}}
</style>
<main class="tex2jax_ignore mathjax_ignore">
<h1>{title}</h1>
<p>{summary}</p>
{pictures}
<table>
{table}
</table>
<p><small>{reading}</small></p>
</main>
"""


def to_json(result: Result) -> str:
    """One JSON object with the routes, the run's facts, the itinerary and the skipped stops."""
    plan = ("profit", "bound", "optimal", "routes", "vehicles", "lengths")
    run = ("method", "seed", "parameters", "seconds", "cpu_seconds", "evaluations", "stop")
    report = {
        "format_version": FORMAT_VERSION,
        "instance": result.instance.name,
        **{name: getattr(result, name) for name in (*plan, *run)},
        "itinerary": _visit_rows(result, on_clock=False),
        "skipped": _skipped_rows(result),
    }
    if result.instance.first_day:
        report["first_day"] = result.instance.first_day.isoformat()
    if math.isnan(result.cpu_seconds):  # JSON has no NaN.
        report["cpu_seconds"] = None
    return json.dumps(report, default=lambda numpy_value: numpy_value.tolist()) + "\n"


def to_geojson(result: Result) -> str:
    """A line for each route, and a point for each visit and each skipped stop."""
    xy = _lon_lat(result.instance)
    features = []
    for index, route, length in zip(result.vehicles, result.routes, result.lengths, strict=True):
        facts: Row = {
            "vehicle": index + 1,
            "name": plain(result.instance.vehicle_name(index)),
            "travel": length,
        }
        features.append(_feature("LineString", [xy[place] for place in route], facts))
    for row in _rows(result):
        features.append(_feature("Point", xy[int(row["place"])], row))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def to_csv(result: Result) -> str:
    """A row per visit, then a row per skipped stop, which has a reason and no vehicle."""
    table = io.StringIO()
    writer = csv.DictWriter(table, _columns(result.instance))
    writer.writeheader()
    for row in _rows(result):
        writer.writerow({column: _for_spreadsheet(cell) for column, cell in row.items()})
    text = table.getvalue()
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return text if text.isascii() else "\ufeff" + text


def to_html(result: Result) -> str:
    """A page that needs nothing else: the map, the time chart and the table of `to_csv`."""
    from psoma.extensions.time_chart import plot_schedule
    from psoma.plots import plot_routes

    instance = result.instance
    pictures = []
    if instance.xy is not None:
        pictures.append(_as_svg(plot_routes, result))
    if result.routes:
        pictures.append(_as_svg(plot_schedule, result))
    columns = _columns(instance)
    table = ["".join(f"<th>{column}</th>" for column in columns)]
    for row in _text_rows(result):
        table.append("".join(f"<td>{_escape(row.get(column, ''))}</td>" for column in columns))
    return _PAGE.format(
        title=_escape(instance.name or "Itinerary"),
        summary=_summary(result),
        pictures="\n".join(pictures),
        table="\n".join(f"<tr>{row}</tr>" for row in table),
        reading="<br>".join(map(_escape, instance.reading)),
    )


def _as_svg(draw: Callable[..., Axes], result: Result) -> str:
    """A picture as an element for a page. The browser sets the text, so it has every script."""
    import matplotlib
    from matplotlib.figure import Figure

    from psoma.extensions import time_chart

    figure = Figure((time_chart.WIDTH, _MAP_HEIGHT), layout="constrained")
    ax = draw(result.instance, result.routes, figure.subplots())
    if draw is time_chart.plot_schedule:
        rows, _ = ax.get_ylim()
        figure.set_figheight(time_chart.height(round(rows)))
    picture = io.StringIO()
    unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    # matplotlib warns of letters that its own font lacks, though that font is not used.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(action="ignore"):
        figure.savefig(picture, format="svg", metadata=unsigned)
    document = picture.getvalue()
    return document[document.index("<svg") :]


def to_text(result: Result) -> str:
    """The itinerary of each vehicle, for a terminal."""
    instance = result.instance
    rows = _text_rows(result)
    widths = _number_widths(instance, rows)
    only_places = not instance.names and list(widths) == ["arrival", "profit"]
    lines = [
        f"{instance.name or 'result'}: {_summary(result)}",
        f"method {result.method}, seed {result.seed}, {result.seconds:.2f} s, stop: {result.stop}",
    ]
    for index, length in zip(result.vehicles, result.lengths, strict=True):
        stops = [row for row in rows if row.get("vehicle") == str(index + 1)]
        travel = format_duration(instance, length) if instance.clock else f"{length:.6g}"
        lines += ["", f"{plain(instance.vehicle_name(index))}: travel {travel}"]
        if only_places:
            lines.append("  " + " ".join(stop["name"] for stop in stops))
        else:
            lines += _aligned(stops, widths)
    for reason in (NOT_CHOSEN, UNREACHABLE):
        if names := [row["name"] for row in rows if row.get("reason") == reason]:
            more = ", ... (--output lists all)" if len(names) > _MOST_NAMES else ""
            lines += ["", f"{reason} ({len(names)}): {', '.join(names[:_MOST_NAMES])}{more}"]
    return "".join(plain(line) + "\n" for line in lines)


_WRITERS = {
    ".json": to_json,
    ".csv": to_csv,
    ".html": to_html,
    ".txt": to_text,
    ".geojson": to_geojson,
}


def writer_for(path: Path, instance: Instance | None = None) -> Callable[[Result], str]:
    """The report that a file's suffix asks for, if it suits the instance."""
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the name of a report must end in {', '.join(_WRITERS)}")
    if suffix == ".geojson" and instance:
        _lon_lat(instance)
    return _WRITERS[suffix]


def save(result: Result, path: Path) -> None:
    """Write the report that the suffix asks for, whole or not at all."""
    writer = writer_for(path, result.instance)
    write_file(path, writer(result))


# What the reports share


def format_number(value: float) -> str:
    """A number with no more decimals than a reader wants."""
    return f"{round(value, 2):.15g}" if value >= 1 else f"{value:.3g}"


def format_time(instance: Instance, time: float) -> str:
    """A point in time: as 09:30 on a clock, and with its date where the shifts have dates."""
    if instance.first_day is None:
        return clock_time(time) if instance.clock else format_number(time)
    days, minutes = divmod(round(time), DAY)
    return f"{instance.first_day + datetime.timedelta(days)} {clock_time(minutes)}"


def format_duration(instance: Instance, time: float) -> str:
    """A length of time, as 4 min or 1 h 05 min on a clock."""
    if not instance.clock or math.isinf(time):
        return format_number(time)
    hours, minutes = divmod(round(time), HOUR)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def _summary(result: Result) -> str:
    """The profit, and what a bound proves about it. The gap is rounded up."""
    if result.bound is None:
        return result.summary
    if result.profit >= result.bound:
        return f"{result.summary}, optimal"
    tenths_of_a_percent = max(math.ceil(1000 * (1 - result.profit / result.bound) - _ROUNDING), 1)
    return f"{result.summary}, at most {tenths_of_a_percent / 10:g}% from the best possible"


def _columns(instance: Instance) -> list[str]:
    columns = [*Visit._fields, "reason"]
    if instance.listed:
        columns.insert(1, "vehicle_name")
    return columns


def _visit_rows(result: Result, on_clock: bool) -> list[Row]:
    """`on_clock` writes clock times out, to the minute."""
    instance = result.instance
    rows = []
    for visit in visits(instance, result.routes):
        row = visit._asdict()
        if instance.listed:
            row["vehicle_name"] = instance.vehicle_name(visit.vehicle - 1)
        if on_clock and instance.clock:
            row["arrival"] = format_time(instance, visit.arrival)
            row["departure"] = format_time(instance, visit.departure)
            row["waiting"] = round(visit.waiting)
        rows.append(row)
    return rows


def _skipped_rows(result: Result) -> list[Row]:
    return [stop._asdict() for stop in skipped(result.instance, result.routes)]


def _rows(result: Result) -> list[Row]:
    """The visits, on the clock if there is one, and then the skipped stops."""
    return _visit_rows(result, on_clock=True) + _skipped_rows(result)


def _text_rows(result: Result) -> list[TextRow]:
    return [
        {column: _format_cell(result.instance, column, cell) for column, cell in row.items()}
        for row in _rows(result)
    ]


def _format_cell(instance: Instance, column: str, cell: Cell) -> str:
    if column == "waiting":
        waiting = float(cell)
        return format_duration(instance, waiting) if waiting > NO_WAIT else "-"
    return format_number(cell) if isinstance(cell, float) else str(cell)


# What one report needs


def _lon_lat(instance: Instance) -> list[list[float]]:
    """The longitude and latitude of each place."""
    if instance.xy is None or not instance.geographic:
        raise InputError("a .geojson plan needs places with a latitude and a longitude")
    return instance.xy.tolist()


def _feature(kind: str, coordinates: object, facts: Row) -> Mapping[str, object]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": facts}


def _for_spreadsheet(cell: Cell) -> Cell:
    if isinstance(cell, str) and _FORMULA.match(cell):
        return "'" + cell
    if isinstance(cell, float):
        return f"{cell:.10g}" if cell < _LARGE else format_number(cell)
    return cell


def _escape(text: str) -> str:
    """Text for a page. MathJax does not pair dollar signs that sit in separate elements."""
    return html.escape(plain(text)).replace("$", "<span>$</span>")


def _number_widths(instance: Instance, rows: list[TextRow]) -> dict[str, int]:
    """The text's columns of numbers, with their widths. One that would say nothing is left out."""
    of_use = {
        "arrival": True,
        "waiting": instance.windows is not None,
        "departure": instance.service is not None,
        "load": instance.demands is not None,
        "profit": True,
    }
    widths = {}
    for column in filter(of_use.get, of_use):
        longest = max((len(row.get(column, "")) for row in rows), default=0)
        widths[column] = max(_NUMBER_WIDTH, longest + 1)
    return widths


def _aligned(stops: list[TextRow], widths: dict[str, int]) -> list[str]:
    """The stops of a route as lines, under a line of headings."""
    headings = {column: column for column in Visit._fields}
    name_width = max(_NAME_WIDTH, *(len(stop["name"]) for stop in stops))
    lines = []
    for row in [headings, *stops]:
        numbers = "".join(f" {row[column]:>{width}}" for column, width in widths.items())
        lines.append(f"  {row['name']:{name_width}}{numbers}")
    return lines
