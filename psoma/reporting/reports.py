"""A result as text, JSON, GeoJSON, CSV or HTML. In each, a place's name stays plain text."""

from __future__ import annotations

import csv
import html
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psoma.errors import InputError
from psoma.files import write_file
from psoma.problem.instance import Instance
from psoma.problem.itinerary import Visit, skipped, visits
from psoma.reporting.wording import amount, driver, duration, moment, plain, proof

if TYPE_CHECKING:
    from psoma.problem.result import Result

FORMAT_VERSION = 1
_MOST_NAMES = 30
_PAGE = """<!doctype html>
<meta charset="utf-8">
<title>Itinerary</title>
<style>
body {{font-family: sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em}}
svg {{width: 100%; height: auto; margin-bottom: 1em}}
table {{border-collapse: collapse; width: 100%}}
td, th {{padding: 3px 8px; text-align: left; border-bottom: 1px solid #ddd}}
</style>
<h1>{title}</h1>
<p>{outcome}</p>
{pictures}
<table>
{table}
</table>
<p><small>{reading}</small></p>
"""


def to_json(result: Result) -> str:
    """One JSON object with the routes, the run's facts, the itinerary and the skipped stops."""
    plan = ("profit", "bound", "optimal", "routes", "vehicles", "lengths")
    run = ("method", "seed", "parameters", "seconds", "cpu_seconds", "evaluations", "stop")
    rows = _rows(result)
    report = {
        "format_version": FORMAT_VERSION,
        "instance": result.instance.name,
        **{name: getattr(result, name) for name in (*plan, *run)},
        "itinerary": [row for row in rows if "reason" not in row],
        "skipped": [row for row in rows if "reason" in row],
    }
    if result.instance.first_day:
        report["first_day"] = result.instance.first_day.isoformat()
    return json.dumps(report, default=lambda numpy_value: numpy_value.tolist()) + "\n"


def to_geojson(result: Result) -> str:
    """A line for each route, and a point for each visit and each skipped stop."""
    instance, xy = result.instance, _globe(result.instance)
    shapes: list[tuple[str, Any, dict[str, Any]]] = []
    for index, route, length in zip(result.vehicles, result.routes, result.lengths, strict=True):
        facts = {"vehicle": index + 1, "name": driver(instance, index), "travel": length}
        shapes.append(("LineString", [xy[place] for place in route], facts))
    shapes += [("Point", xy[row["place"]], row) for row in _rows(result, on_clock=True)]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": facts}
        for kind, where, facts in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def to_csv(result: Result) -> str:
    """A row per visit, then a row per skipped stop, which has a reason and no vehicle."""

    def written(value: Any) -> Any:
        # A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it.
        if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value):
            return "'" + value
        return f"{value:.10g}" if isinstance(value, float) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, _columns(result.instance))
    writer.writeheader()
    for row in _rows(result, on_clock=True):
        writer.writerow({column: written(value) for column, value in row.items()})
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def to_html(result: Result) -> str:
    """A page that needs nothing else: the map, the time chart and the table of `to_csv`."""
    from psoma.reporting import plots

    instance, routes, columns = result.instance, result.routes, _columns(result.instance)
    pictures = [] if instance.xy is None else [plots.as_svg(plots.plot_routes, instance, routes)]
    pictures += [plots.as_svg(plots.plot_schedule, instance, routes)] if routes else []
    table = ["".join(f"<th>{column}</th>" for column in columns)]
    for row in _readable(result):
        table.append("".join(f"<td>{_escape(row.get(column, ''))}</td>" for column in columns))
    return _PAGE.format(
        title=_escape(instance.name or "Itinerary"),
        outcome=_outcome(result),
        pictures="\n".join(pictures),
        table="\n".join(f"<tr>{row}</tr>" for row in table),
        reading="<br>".join(map(_escape, instance.reading)),
    )


def to_text(result: Result) -> str:
    """The itinerary of each vehicle, for a terminal."""
    instance, rows = result.instance, _readable(result)
    lines = [
        f"{instance.name or 'result'}: {_outcome(result)}",
        f"method {result.method}, seed {result.seed}, {result.seconds:.2f} s, stop: {result.stop}",
    ]
    rules = {"waiting": instance.windows, "departure": instance.service, "load": instance.demands}
    columns = ["arrival", *(column for column, rule in rules.items() if rule is not None), "profit"]
    widths = {c: max([10, *(len(row.get(c, "")) + 1 for row in rows)]) for c in columns}
    for index, length in zip(result.vehicles, result.lengths, strict=True):
        stops = [row for row in rows if row.get("vehicle") == str(index + 1)]
        travel = duration(instance, length) if instance.clock else f"{length:.6g}"
        lines += ["", f"{driver(instance, index)}: travel {travel}"]
        if not instance.names and len(columns) == 2:
            lines.append("  " + " ".join(stop["name"] for stop in stops))
            continue
        width = max(4, *(len(stop["name"]) for stop in stops))
        for row in [{column: column for column in Visit._fields}, *stops]:
            cells = "".join(f" {row[column]:>{widths[column]}}" for column in columns)
            lines.append(f"  {row['name']:{width}}{cells}")
    for reason in ("not chosen", "unreachable"):
        if names := [row["name"] for row in rows if row.get("reason") == reason]:
            more = ", ... (--output lists all)" if len(names) > _MOST_NAMES else ""
            lines += ["", f"{reason} ({len(names)}): {', '.join(names[:_MOST_NAMES])}{more}"]
    return "".join(plain(line) + "\n" for line in lines)


def writer_for(path: Path, instance: Instance | None = None) -> Callable[[Result], str]:
    """The report that a file's suffix asks for, if it suits the instance."""
    writers = {".json": to_json, ".csv": to_csv, ".html": to_html, ".txt": to_text}
    writers[".geojson"] = to_geojson
    if (suffix := path.suffix.lower()) not in writers:
        raise InputError(f"{path}: the name of a report must end in {', '.join(writers)}")
    if suffix == ".geojson" and instance:
        _globe(instance)
    return writers[suffix]


def save(result: Result, path: Path) -> None:
    """Write the report that the suffix asks for, whole or not at all."""
    write_file(path, writer_for(path, result.instance)(result))


def _globe(instance: Instance) -> list[list[float]]:
    if instance.xy is None or not instance.geographic:
        raise InputError("a .geojson plan needs places with a latitude and a longitude")
    return instance.xy.tolist()


def _outcome(result: Result) -> str:
    return result.summary + proof(result.profit, result.bound)


def _columns(instance: Instance) -> list[str]:
    return ["vehicle", *["vehicle_name"] * bool(instance.listed), *Visit._fields[1:], "reason"]


def _rows(result: Result, on_clock: bool = False) -> list[dict[str, Any]]:
    """The visits and then the skipped stops. `on_clock` writes clock times out, to the minute."""
    instance = result.instance
    rows = [visit._asdict() for visit in visits(instance, result.routes)]
    for row in rows:
        if instance.listed:
            row["vehicle_name"] = instance.vehicle_name(row["vehicle"] - 1)
        if on_clock and instance.clock:
            row |= {time: moment(instance, row[time]) for time in ("arrival", "departure")}
            row["waiting"] = round(row["waiting"])
    return rows + [stop._asdict() for stop in skipped(instance, result.routes)]


def _readable(result: Result) -> list[dict[str, str]]:
    """The rows with each value as people write it."""

    def written(column: str, value: Any) -> str:
        if column == "waiting":
            return duration(result.instance, value) if value > 1e-9 else "-"
        return amount(value) if isinstance(value, float) else str(value)

    rows = _rows(result, on_clock=True)
    return [{column: written(column, value) for column, value in row.items()} for row in rows]


def _escape(text: str) -> str:
    """Text for a page. MathJax does not pair dollar signs that sit in separate elements."""
    return html.escape(plain(text)).replace("$", "<span>$</span>")
