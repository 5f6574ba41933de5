"""A result as text, JSON, CSV or HTML. In each, a place's name stays plain text."""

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
from psoma.problem.itinerary import Visit, clock_time, skipped, visits

if TYPE_CHECKING:
    from psoma.problem.result import Result

FORMAT_VERSION = 1
_COLUMNS = (*Visit._fields, "reason")
_MOST_NAMES = 30


def summary(result: Result) -> str:
    """The outcome in a line."""
    customers, routes = result.instance.customers, len(result.routes)
    served = {place for route in result.routes for place in route}.intersection(customers)
    return (
        f"profit {result.profit:.10g} from {len(served)} of {len(customers)} customers "
        f"on {routes} route{'s' * (routes != 1)}"
    )


def to_json(result: Result) -> str:
    """One JSON object with the routes, the run's facts, the itinerary and the skipped stops."""
    run = ("method", "seed", "parameters", "seconds", "cpu_seconds", "evaluations", "stop")
    report = {
        "format_version": FORMAT_VERSION,
        "instance": result.instance.name,
        **{name: getattr(result, name) for name in ("profit", "routes", "lengths", *run)},
        "itinerary": [visit._asdict() for visit in visits(result.instance, result.routes)],
        "skipped": [stop._asdict() for stop in skipped(result.instance, result.routes)],
    }
    return json.dumps(report, default=lambda numpy_value: numpy_value.tolist()) + "\n"


def to_csv(result: Result) -> str:
    """A row per visit, then a row per skipped stop, which has a reason and no vehicle."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    for row in _rows(result, ".10g"):
        # A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it.
        guard = "'" if re.match(r"\s*[-=+@]|[\t\r]", row["name"]) else ""
        writer.writerow(row | {"name": guard + row["name"]})
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def to_html(result: Result) -> str:
    """A page with the table of `to_csv`."""
    table = ["".join(f"<th>{column}</th>" for column in _COLUMNS)]
    for row in _rows(result, ".6g"):
        table.append("".join(f"<td>{_escape(row.get(column, ''))}</td>" for column in _COLUMNS))
    return (
        '<!doctype html>\n<meta charset="utf-8">\n<title>Itinerary</title>\n'
        "<style>body {font-family: sans-serif} td, th {padding: 2px 10px; text-align: left}</style>"
        f"\n<h1>{_escape(result.instance.name or 'Itinerary')}</h1>\n<p>{summary(result)}</p>\n"
        "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in table) + "</table>\n"
    )


def to_text(result: Result) -> str:
    """The itinerary of each vehicle, for a terminal."""
    instance, rows = result.instance, _rows(result, ".6g")
    lines = [
        f"{instance.name or 'result'}: {summary(result)}",
        f"method {result.method}, seed {result.seed}, {result.seconds:.2f} s, stop: {result.stop}",
    ]
    rules = {"waiting": instance.windows, "departure": instance.service, "load": instance.demands}
    columns = ["arrival", *(column for column, rule in rules.items() if rule is not None), "profit"]
    for vehicle, length in enumerate(result.lengths, 1):
        stops = [row for row in rows if row.get("vehicle") == str(vehicle)]
        lines += ["", f"vehicle {vehicle}: travel {length:.6g}"]
        if not instance.names and len(columns) == 2:
            lines.append("  " + " ".join(stop["name"] for stop in stops))
            continue
        width = max(4, *(len(stop["name"]) for stop in stops))
        for row in [{column: column for column in Visit._fields}, *stops]:
            lines.append(f"  {row['name']:{width}}" + "".join(f" {row[c]:>10}" for c in columns))
    for reason in ("not chosen", "unreachable"):
        if names := [row["name"] for row in rows if row.get("reason") == reason]:
            more = ", ... (--output lists all)" if len(names) > _MOST_NAMES else ""
            lines += ["", f"{reason} ({len(names)}): {', '.join(names[:_MOST_NAMES])}{more}"]
    return "".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) + "\n" for line in lines)


def writer_for(path: Path) -> Callable[[Result], str]:
    """The report that a file's suffix asks for."""
    writers = {".json": to_json, ".csv": to_csv, ".html": to_html, ".txt": to_text}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: the name of a report must end in {', '.join(writers)}")
    return writers[path.suffix.lower()]


def _rows(result: Result, digits: str) -> list[dict[str, str]]:
    """The visits and then the skipped stops, each value written out."""

    def written(column: str, value: Any) -> str:
        if result.instance.clock and column in ("arrival", "departure"):
            return clock_time(value)
        return format(value, digits) if isinstance(value, float) else str(value)

    rows = visits(result.instance, result.routes) + skipped(result.instance, result.routes)
    return [{key: written(key, value) for key, value in row._asdict().items()} for row in rows]


def _escape(text: str) -> str:
    """Text for a page. MathJax does not pair dollar signs that sit in separate elements."""
    return html.escape(text).replace("$", "<span>$</span>")
