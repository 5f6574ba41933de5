"""The plan for each example table, checked against the files themselves.

`psoma.check` judges the instance, so it cannot see a cell that the reader lost. Here the plan is
saved by the command line, and both it and the tables are parsed with no code of the package.
"""

import csv
import json
import math
import shlex
from collections import defaultdict
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path

import pytest
from typer.testing import CliRunner

from psoma.cli import app

EXAMPLES = Path(__file__).parents[3] / "data/examples"
ROUNDING = 1e-6  # minutes


def rows_of(name, skip=0, delimiter=","):
    lines = (EXAMPLES / name).read_text(encoding="utf-8").splitlines()[skip:]
    return list(csv.DictReader(lines, delimiter=delimiter))


def minutes(text):
    hours, rest = text.split(":")
    return 60 * int(hours) + int(rest)


def ranges(text):
    return [tuple(map(minutes, part.split("-"))) for part in text.split(", ") if part]


@pytest.fixture
def plan(tmp_path, monkeypatch):
    def plan(command):
        monkeypatch.chdir(EXAMPLES)
        saved = tmp_path / "plan.json"
        done = CliRunner().invoke(app, ["solve", *shlex.split(command), "--output", str(saved)])
        assert done.exit_code == 0, done.stderr
        return json.loads(saved.read_text(encoding="utf-8"))

    return plan


def routes_of(plan):
    routes = defaultdict(list)
    for visit in plan["itinerary"]:
        routes[visit["vehicle"]].append(visit)
    assert routes
    return routes


def check_route(route, travel, service, windows, by_close=False):
    """Each drive and visit takes the time that the file says, within one of its windows."""
    for before, visit in pairwise(route):
        drive = travel(before["name"], visit["name"])
        assert visit["arrival"] == pytest.approx(before["departure"] + drive, abs=0.01)
    for visit in route[1:-1]:
        begins = visit["arrival"] + visit["waiting"]
        assert visit["waiting"] >= 0
        assert visit["departure"] == pytest.approx(begins + service(visit["name"]))
        last = visit["departure"] if by_close else begins
        spans = windows(visit["name"])
        assert any(a - ROUNDING <= begins and last <= b + ROUNDING for a, b in spans), visit


def check_choice(plan, profits, required):
    served = [visit["name"] for route in routes_of(plan).values() for visit in route[1:-1]]
    assert len(served) == len(set(served))
    assert required <= set(served)
    assert plan["profit"] == pytest.approx(sum(profits[name] for name in served))
    return served


def test_every_example_table_is_checked_here():
    tables = {path.name for path in EXAMPLES.glob("*.csv")} - {"catalogue.csv"}
    assert tables == {"field_service.csv", "clients.csv", "week_jobs.csv", "week_team.csv"}


def test_field_service(plan):
    jobs = {row["name"]: row for row in rows_of("field_service.csv")}

    def travel(*names):
        (a, b), (c, d) = ([math.radians(float(jobs[n][k])) for k in ("lat", "lon")] for n in names)
        cosine = math.sin(a) * math.sin(c) + math.cos(a) * math.cos(c) * math.cos(b - d)
        return 6371.0088 * math.acos(min(cosine, 1)) * 60 / 40

    def windows(name):
        return [(minutes(jobs[name]["open"] or "0:00"), minutes(jobs[name]["close"] or "99:00"))]

    saved = plan("field_service.csv --vehicles 2 --limit 9:00 --speed 40 --capacity 25")
    assert len(routes_of(saved)) <= 2
    for route in routes_of(saved).values():
        check_route(route, travel, lambda name: float(jobs[name]["service"]), windows)
        assert route[0]["name"] == route[-1]["name"] == "Workshop"
        assert minutes("8:00") == route[0]["departure"] < route[-1]["arrival"] <= minutes("17:00")
        assert sum(float(jobs[visit["name"]]["demand"]) for visit in route[1:-1]) <= 25
    required = {name for name, job in jobs.items() if job["required"]}
    assert required
    check_choice(saved, {name: float(job["profit"] or 0) for name, job in jobs.items()}, required)


def test_clients(plan):
    *rows, _total = rows_of("clients.csv", skip=1, delimiter=";")
    clients = {row["Account"]: row for row in rows}
    seconds = json.loads((EXAMPLES / "clients_router.json").read_text())["durations"]
    order = [*clients, "start"]
    lengths = {"20 min": 20, "30 min": 30, "45 min": 45, "1 h": 60, "1h15": 75, "1h30": 90}
    saved = plan(
        "clients.csv --vehicles 1 --limit 8:00 --column profit=Potential --depart 8:30 "
        "--start-at 47.264,11.433 --matrix clients_router.json"
    )
    (route,) = routes_of(saved).values()
    check_route(
        route,
        travel=lambda here, there: seconds[order.index(here)][order.index(there)] / 60,
        service=lambda name: lengths[clients[name]["Meeting length"]],
        windows=lambda name: ranges(clients[name]["Opening hours"]) or [(0, math.inf)],
    )
    assert route[0]["name"] == route[-1]["name"] == "start"
    assert minutes("8:30") == route[0]["departure"] < route[-1]["arrival"] <= minutes("16:30")
    euros = {name: row["Potential"].strip(" €").replace(".", "") for name, row in clients.items()}
    check_choice(
        saved, {name: float(text.replace(",", ".")) for name, text in euros.items()}, set()
    )


@pytest.mark.parametrize("flag", ["", "--finish-by-close"])
def test_the_week(plan, flag):
    jobs = {row["name"]: row for row in rows_of("week_jobs.csv")}
    team = rows_of("week_team.csv")
    saved = plan(f"week_jobs.csv --vehicles week_team.csv --speed 50 --time-limit 1 {flag}")
    first_day = datetime.fromisoformat(saved["first_day"])
    assert first_day.date() == date(2025, 6, 2)

    def since_first_day(text):
        moment = datetime.strptime(text, "%Y-%m-%d %H:%M")
        return (moment - first_day).total_seconds() / 60

    def travel(*names):
        here, there = ([float(jobs[name][k]) for k in ("x (km)", "y (km)")] for name in names)
        return math.dist(here, there) * 60 / 50

    def windows(name):
        job = jobs[name]
        if job["open2"]:
            return [(since_first_day(job["open2"]), since_first_day(job["close2"]))]
        daily = ranges(job["hours"]) or [(0, 1440)]
        return [(a + 1440 * day, b + 1440 * day) for a, b in daily for day in range(5)]

    for vehicle, route in routes_of(saved).items():
        day = team[vehicle - 1]
        check_route(route, travel, lambda name: float(jobs[name]["service (min)"]), windows, flag)
        assert (route[0]["name"], route[-1]["name"]) == (day["start"], day["end"] or day["start"])
        begins, ends = (since_first_day(f"{day['date']} {t}") for t in day["shift"].split("-"))
        leaves = route[0]["departure"]
        returns = route[-1]["arrival"]
        assert begins - ROUNDING <= leaves < returns <= ends + ROUNDING
        assert returns - leaves <= minutes(day["limit"] or "24:00") + ROUNDING
    required = {name for name, job in jobs.items() if job["required"]}
    profits = {name: float(job["profit"] or 0) for name, job in jobs.items()}
    assert "Clinic 1" in check_choice(saved, profits, required)
