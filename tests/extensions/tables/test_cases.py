"""Small files, each shaped like one that people keep, with profits from exhaustive search."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import psoma
from psoma.cli import app

CASES = Path(__file__).parent / "cases"
DAY, WALK = "--limit 8:00", "--limit 8:00 --speed 4"
VANS = "--vehicles vans.csv"
RANGE = f"{VANS} --column vehicle_limit=range_km"
ROADS = "--matrix distance_matrix.csv --limit 4:00"
SECONDS = "--unit windows=s --unit service=s --limit 4:00"
SIGHTS = "--depart 9:00 --limit 6:00 --speed 20"
BY_NUMBER = "--limit 4500 --column profit=2 --column x=3"
BY_NUMBERS = "--limit 2 --column profit=4"
FAST = "--speed 60"  # at which a unit of distance takes a minute
MUSEUMS = "--depart 9:00 --limit 7:00 --speed 25"


@pytest.fixture
def run(monkeypatch):
    def run(file, options):
        monkeypatch.chdir((CASES / file).parent)
        has_vehicles = (
            file.startswith(("op-", "oplib", "top-", "vrplib")) or "--vehicles" in options
        )
        line = f"solve {Path(file).name} --json {'' if has_vehicles else '--vehicles 1'} {options}"
        return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)

    return run


@pytest.mark.parametrize(
    ("file", "options", "profit", "said"),
    [
        ("window-columns-dropped/i.csv", "--limit 140", 82, "'TW_LOW' as open"),
        ("service-column-dropped/sights.csv", "--limit 5:00 --speed 4", 44, "Minutes)' as service"),
        ("osrm-seconds/stops.csv", f"--matrix table.json {DAY}", 103, "in s, made minutes"),
        ("osrm-seconds/stops.csv", f"--matrix table.json {DAY} --speed 3600", 103, "3600 s an"),
        ("matrix-headings/stops.csv", f"--matrix hours.csv {DAY}", 5, "in h, made minutes"),
        ("matrix-headings/stops.csv", f"--matrix seconds.csv {DAY}", 5, "in s, made minutes"),
        ("hours-as-numbers/pois.csv", f"{WALK} --unit windows=h", 68, "'Lodge' at 09:00"),
        ("hours-as-numbers/pois_as_stored.csv", WALK, 68, "at 09:00"),
        ("metres-as-km/controls.csv", "--limit 2:00 --speed 5", 94, "in m, at 5 km/h"),
        ("metres-as-km/controls.csv", "--limit 2:00 --speed 5000", 94, "5000 m an hour"),
        (
            "degrees-as-xy/sights.csv",
            "--limit 5:00 --speed 4 --column lat=x --column lon=y",
            44,
            "'x' as lat",
        ),
        ("workbook-km-sheet/trip.xlsx", f"--matrix trip.xlsx {DAY} --matrix-sheet time", 68, "min"),
        ("no-depot-row/clients.csv", f"{WALK} --start-at 47.21,11.40 --depart 9:00", 68, "'start'"),
        ("start-without-hours/places.csv", "--limit 480 --speed 4 --depart 540", 68, "at 540"),
        ("utc-offsets/stops.csv", f"{DAY} {FAST}", 3, "UTC+02:00"),
        ("workbook-cells/merged.xlsx", f"{DAY} {FAST}", 5, "the sheet 'Sheet'"),
        ("workbook-cells/dates-only.xlsx", f"--limit 2000 {FAST}", 8, "2025-06-30"),
        ("workbook-cells/far-format.xlsx", "--limit 20", 8, "3 places"),
        ("profit-heading/score.csv", "--limit 12", 82, "from 'K-10'"),
        ("profit-heading/popularity_score.csv", "--limit 12", 82, "from 'K-10'"),
        ("profit-heading/priority.csv", "--limit 12 --column profit=priority", 82, "from 'K-10'"),
        ("profit-heading/rating.csv", "--limit 12 --column profit=rating", 82, "from 'K-10'"),
        ("no-profit-column/stops.csv", "--limit 12 --equal-profits", 5, "in km"),
        ("no-profit-column/pois.csv", "--limit 12 --equal-profits", 5, "not used: 'poiCat'"),
        ("rogaine-headerless/headed.txt", "--limit 8000", 82, "from 'SF'"),
        (
            "rogaine-headerless/bare.txt",
            "--limit 8000 --column name=1 --column profit=2 --column x=3 --column y=4",
            82,
            "column 2 as profit",
        ),
        ("op-leuven/op.txt", "", 82, "the second is the end"),
        ("top-bare-header/counts_all.txt", "", 82, "Chao"),
        ("top-bare-header/counts_customers.txt", "", 82, "Chao"),
        ("vrplib-prizes/p.vrp", "--limit 60", 82, "travel is not charged"),
        ("map-files/p.geojson", "--limit 12", 82, "from 'Lodge'"),
        ("google-matrix/stops.csv", f"--matrix reply.json {DAY}", 103, "matched by name"),
        ("matrix-label-twice/places.csv", "--matrix minutes.csv --limit 270", 35, "by name"),
        ("code-pages/czech.csv", "--limit 20 --encoding cp1250", 8, "from 'Plzeň'"),
        (
            "flexible-departure/jobs.csv",
            f"{DAY} --shift 6:00-22:00 {FAST}",
            70,
            "shift 06:00-22:00",
        ),
        ("two-windows/shops.csv", WALK, 65, "open2, close2"),
        ("visit-past-closing/sights.csv", f"--limit 4:00 --finish-by-close {FAST}", 19, "09:00"),
        ("first-row-start-no-note/stops.csv", f"{VANS} --start Mill", 20, "from 'Mill'"),
        ("first-row-start-no-note/stops.csv", f"{VANS} --start-at 0,0", 29, "from 'start'"),
        ("vehicle-own-coordinates/sites.csv", "--vehicles crew.csv --speed 30", 29, "'home of Q'"),
        ("degrees-hint-swapped/sights.csv", "--limit 45 --column lon=x --column lat=y", 28, "km"),
        ("km-matrix-as-minutes/places.csv", f"{ROADS} --unit matrix=min", 30, "in min"),
        ("km-matrix-as-minutes/places.csv", f"{ROADS} --speed 20", 22, "in km, at 20 km/h"),
        ("km-limit-as-minutes/stops.csv", f"{RANGE} --column service=", 39, "within 50 km"),
        ("night-shift/rounds.csv", "--shift 22:00-30:00 --speed 40", 39, "shift 22:00-30:00"),
        ("night-shift/rounds.csv", "--shift 22:00-06:00 --speed 40", 39, "shift 22:00-30:00"),
        ("unix-times-as-minutes/jobs.csv", f"{SECONDS} --speed 30", 17, "'base' at 08:00"),
        ("matrix-sheet-ignored/trip.xlsx", "--matrix-sheet minutes --limit 100", 22, "'minutes'"),
        ("closes-after-midnight/poi.csv", "--limit 12:00 --speed 15", 25, "within 720 min"),
        ("minutes-hinted-as-hours/sights.csv", f"{SIGHTS} --unit windows=min", 30, "at 09:00"),
        ("start-in-other-name-column/places.csv", "--limit 45 --start 'Harbour Hotel'", 28, "Bay"),
        (
            "wrong-column-hint/sights.csv",
            "--limit 45 --column profit=Rating",
            28,
            "not used: 'Price'",
        ),
        ("error-hides-the-column/orders.csv", f"{VANS} --column demand=size", 28, "as demand"),
        ("split-shift-same-name/jobs.csv", "--vehicles van.csv --speed 30", 24, "2 vehicles"),
        ("headerless-hint-incomplete/controls.txt", f"{BY_NUMBER} --column y=4", 28, "4 as y"),
        ("degrees-hint-lost/walk.txt", f"{BY_NUMBERS} --column lon=2 --column lat=3", 23, "in km"),
        ("hours-of-visit-no-note/trip.csv", "--limit 10:00 --speed 40 --unit service=h", 20, "600"),
        ("km-sheet-as-minutes/book.xlsx", "--limit 1:30 --matrix-sheet Tempo_min", 28, "Tempo_min"),
        ("papermill-id-as-position/stops.csv", "--limit 45 --start 3", 32, "from '3'"),
        (
            "start-closing-cuts-day/sights.csv",
            "--limit 9:00 --speed 40 --start Gate",
            25,
            "back by 12:00",
        ),
        ("senseless-column-hints/sights.csv", "--limit 2", 23, "not used: 'Coordinate'\ntravel"),
        ("oplib-depot-score-no-note/eight.oplib", "", 37, "counts the depot's score too: add 1 "),
    ],
)
def test_the_profit_and_what_is_said(run, file, options, profit, said):
    done = run(file, options)
    assert said in done.stderr
    assert json.loads(done.stdout)["profit"] == profit


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("workbook-km-sheet/trip.xlsx", f"--matrix trip.xlsx {DAY}", "'distance', 'time'.*-sheet"),
        ("workbook-cells/error-row.xlsx", "--limit 20", "row 3 .*'#N/A' is not a number"),
        ("profit-heading/priority.csv", "--limit 12", "'account_id'.*'priority'.*profit=HEADING"),
        ("no-profit-column/stops.csv", "--limit 12", "--equal-profits"),
        ("rogaine-headerless/bare.txt", "--limit 8000", "no header.*--column profit=2"),
        ("headerless-hint-incomplete/controls.txt", BY_NUMBER, "no header.*--column y="),
        ("ctop-labelled/c.txt", "", "capacitated problem in another layout; psoma takes"),
        ("vroom-json/v.json", "", "JSON of another kind, but psoma takes"),
        ("map-files/course.xml", "", "XML, but psoma takes"),
        ("map-and-json-files/controls.gpx", "--limit 45", "notebook 11 .*GPX"),
        ("osrm-seconds/table.json", "", "--matrix"),
        ("km-limit-as-minutes/stops.csv", f"{RANGE} --speed 30", "'range_km' is a length"),
        (
            "vehicle-own-coordinates/sites.csv",
            "--vehicles crew.csv --speed 30 --column vehicle_latlon=x",
            "column 'x'.* is not two coordinates",
        ),
        ("osm-opening-hours/museums.csv", MUSEUMS, "row 3 .*Opening hours by weekday"),
        ("minutes-hinted-as-hours/sights.csv", SIGHTS, "among clock times.*--unit windows="),
        (
            "profit-cells-dead-end/clients.csv",
            "--limit 45 --start-at 0,0 --column profit=priority",
            "'High' is not a number",
        ),
        ("wrong-column-hint/sights.csv", "--limit 45", "'Price', 'Rating'.*profit=HEADING$"),
        ("error-hides-the-column/orders.csv", VANS, "'size'.*--column demand=HEADING"),
        (
            "header-lost-in-quoted-text/halls.csv",
            "--limit 45 --equal-profits",
            "there are 'geom', 'name', 'about'",
        ),
        ("hours-as-numbers/pois.csv", WALK, "looks like hours.*--unit windows=h"),
        ("degrees-as-xy/sights.csv", "--limit 5:00 --speed 4", "look like degrees"),
        ("degrees-hint-swapped/sights.csv", "--limit 45", "--column lon=x --column lat=y"),
        (
            "no-depot-row/clients.csv",
            "--limit 8:00 --speed 4 --depart 9:00",
            "first row.*--start-at",
        ),
        ("first-row-start-no-note/stops.csv", VANS, "first row.*--start Mill"),
        ("start-without-hours/places.csv", "--limit 480 --speed 4", "--depart"),
        ("km-matrix-as-minutes/places.csv", ROADS, "looks like distances.*--speed"),
        (
            "unix-times-as-minutes/jobs.csv",
            "--limit 4:00 --speed 30 --unit service=s",
            "looks like seconds",
        ),
        (
            "degrees-hint-lost/walk.txt",
            f"{BY_NUMBERS} --column x=2 --column y=3",
            "lon=2 --column lat=3",
        ),
        ("hours-of-visit-no-note/trip.csv", "--limit 10:00 --speed 40", "--unit service=h"),
        (
            "visits-in-slots/accounts.csv",
            "--limit 4:00 --speed 40",
            "scale any other unit in pandas",
        ),
        (
            "km-sheet-as-minutes/book.xlsx",
            "--matrix book.xlsx --limit 1:30",
            "'Tempo_min'.*--matrix-sheet",
        ),
        ("arrays-file-dead-end/day.dat", "", "there is no header.*Instance.from_matrix"),
        (
            "arc-list-other-headings/places.csv",
            "--matrix legs.csv --limit 100",
            "'from', 'to' and 'time'",
        ),
    ],
)
def test_refusals(run, file, options, message):
    done = run(file, options)
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert re.search(message, done.stderr)


def test_visits_in_slots_once_they_are_scaled():
    table = pd.read_csv(CASES / "visits-in-slots/accounts.csv")
    table["service_time"] *= 15
    assert psoma.solve(psoma.Instance.from_frame(table, 1, "4:00", speed=40)).profit == 34


def test_a_list_of_arcs_once_its_columns_are_named():
    folder = CASES / "arc-list-other-headings"
    legs = pd.read_csv(folder / "legs.csv").set_axis(["from", "to", "time"], axis=1)
    instance = psoma.read(folder / "places.csv", vehicles=1, limit=100, matrix=legs)
    assert psoma.solve(instance).profit == 32


def test_x_and_y_share_one_unit(tmp_path):
    (tmp_path / "a.csv").write_text("x,y (m),profit\n0,0,0\n3000,4000,5\n")
    assert psoma.read(tmp_path / "a.csv", vehicles=1, limit=60, speed=30).travel[0, 1] == 10
    (tmp_path / "a.csv").write_text("x (m),y (km),profit\n0,0,0\n3000,4,5\n")
    with pytest.raises(psoma.InputError, match="different units"):
        psoma.read(tmp_path / "a.csv", vehicles=1, limit=60, speed=30)


def test_a_refusal_does_not_pick_one_of_several_columns_blindly(tmp_path):
    (tmp_path / "a.csv").write_text("Kunde;Breite;Umsatz;x;y\nLager;47,2;0;0;0\nA;47,3;9;1;1\n")
    with pytest.raises(psoma.InputError, match="--column profit=HEADING"):
        psoma.read(tmp_path / "a.csv", vehicles=1, limit=60)
