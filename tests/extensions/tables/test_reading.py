"""Untidy tables: what is guessed, what is said, and how a guess is overruled."""

import datetime
import io
import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

import psoma
from psoma import InputError, Instance

TOURIST = """Rome: things to see
Sight,Area,Coordinates,Wish (1-10),Time needed,Opening hours,Ticket
Hotel,Monti,"41.8955, 12.4930",,,,
Pantheon,Centro,"41.8986, 12.4769",9,45 min,9 am - 7 pm,5
Trevi,Centro,"41.9009, 12.4833",7,1h30,always,
San Clemente,Celio,"41.8893, 12.4976",6,2 hours,"9:00-12:30, 14-18",10
"""
SALES = """Account Name,Town hall,Billing Latitude,Billing Longitude,Deal Value,Last Visit,\
Meeting Length (mins),Available From,Available To
Acme,Boston,42.36,-71.05,"$12,000.00",3/14/2025,45,9:00,17:00
Bolt,Boston,42.35,-71.07,"$8,500",1/2/2025,30,10:00,12:00
"""
TWO = "name,x,y,profit,service,open,close\nA,0,0,0,,,\nB,3,4,5,{},{},{}\n"
LINE = "name,lat,lon,profit\nA,47,11,0\nB,47.1,11,1\nC,47.3,11,1\n"
SECONDS = [[0, 600, 1800], [660, 0, 1200], [1860, 1260, 0]]


@pytest.fixture
def read(tmp_path):
    def read(content, matrix=None, **options):
        path = tmp_path / "places"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if matrix is not None:
            options["matrix"] = tmp_path / "roads"
            options["matrix"].write_text(matrix if isinstance(matrix, str) else json.dumps(matrix))
        return psoma.read(path, **{"vehicles": 1, "limit": 480} | options)

    return read


def workbook(rows, merged=(), **other_sheets):
    book = openpyxl.Workbook()
    sheets = {book.active: rows} | {book.create_sheet(t): r for t, r in other_sheets.items()}
    for sheet, lines in sheets.items():
        for line in lines:
            sheet.append(line)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_a_tourists_list(read):
    instance = read(TOURIST, columns={"profit": "wish"}, speed=4, depart="9:00")
    assert instance.xy[1].tolist() == [12.4769, 41.8986]
    assert instance.service.tolist() == [0, 45, 90, 120]
    assert instance.hours[:, 0].tolist() == [
        [540, math.inf],
        [540, 1140],
        [0, math.inf],
        [540, 750],
    ]
    assert instance.hours[3, 1].tolist() == [840, 1080]
    assert instance.reading == (
        "4 places: 'Sight' as name, 'Coordinates' as latlon, 'Wish (1-10)' as profit, "
        "'Time needed' as service, 'Opening hours' as hours",
        "  not used: 'Area', 'Ticket'",
        "travel: straight lines, in km, at 4 km/h",
        "routes: from 'Hotel' at 09:00 to 'Hotel', within 480 min",
        "assumed: routes start at the first row (--start or --start-at)",
        "assumed: routes end where they start (--end or --open-end)",
        "assumed: a visit that begins in time may end after closing (--finish-by-close)",
    )


def test_a_sales_export(read):
    instance = read(SALES, speed=40, start_at="42.3, -71.1", depart="8:00")
    assert (instance.names, instance.start, instance.end) == (("Acme", "Bolt", "start"), 2, 2)
    assert instance.xy.tolist() == [[-71.05, 42.36], [-71.07, 42.35], [-71.1, 42.3]]
    assert (instance.profits.tolist(), instance.service.tolist()) == ([12000, 8500, 0], [45, 30, 0])
    assert instance.windows.tolist() == [[540, 1020], [600, 720], [480, math.inf]]


def test_every_guess_can_be_taken_back(read):
    columns = {"name": "Town hall", "service": None, "open": "", "close": ""}
    instance = read(SALES, columns=columns, start=0)
    assert (instance.names, instance.service, instance.windows) == (("Boston",) * 2, None, None)


def test_two_likely_profits_are_not_chosen_between(read):
    with pytest.raises(InputError, match=r"'Deal Value'.*'Annual Revenue'.*--column profit="):
        read(SALES.replace("Meeting Length (mins)", "Annual Revenue"))


def test_a_first_column_of_numbers_may_be_the_names(read):
    instance = read("CUSTNO,x,y,profit\n1,0,0,0\n2,3,4,5\n3,6,8,5\n", start="2")
    assert (instance.names, instance.start) == (("1", "2", "3"), 1)


def test_a_frame_without_headings():
    frame = pd.DataFrame([[0, 0, 0], [3, 4, 5]])
    instance = Instance.from_frame(frame, 1, 20, columns={"x": 1, "y": 2, "profit": 3})
    assert instance.profits.tolist() == [0, 5]


@pytest.mark.parametrize(
    ("matrix", "options", "travel"),
    [
        ({"durations": SECONDS}, {"limit": 28800}, 600),
        ({"durations": SECONDS}, {"limit": "8:00"}, 10),
        ({"durations": SECONDS}, {"speed": 3600}, 10),
        ({"durations": SECONDS}, {"speed": 40}, 10),
        ({"durations": SECONDS}, {"limit": "8:00", "units": {"matrix": "min"}}, 600),
        ({"distances": SECONDS, "sources": [{}]}, {"speed": 6}, 6),
        (SECONDS, {"limit": "80:00"}, 600),
        (SECONDS, {"units": {"matrix": "seconds"}}, 10),
        (SECONDS, {"units": {"matrix": "mi"}, "speed": 60}, 965.6064),
        ("Time in hours\n0,2,3\n2,0,1\n3,1,0\n", {"limit": "8:00"}, 120),
        ("Peak hours\n0,2,3\n2,0,1\n3,1,0\n", {"limit": "8:00"}, 2),
        ("from,to,time (h)\nA,B,1:30\nB,C,0:10\n", {"limit": "8:00"}, 90),
    ],
)
def test_the_unit_of_a_matrix(read, matrix, options, travel):
    assert read(LINE, matrix, **options).travel[0, 1] == pytest.approx(travel)


def test_times_in_one_unit_stay_and_times_in_two_become_minutes(read):
    table = "profit,service (h),close ({})\n0,0,9\n1,2,9\n"
    assert read(table.format("h"), [[0, 1], [1, 0]]).service[1] == 2
    assert read(table.format("min"), [[0, 1], [1, 0]]).service[1] == 120


def test_the_callers_array_is_converted_in_a_copy():
    travel, frame = np.array(SECONDS, float), pd.read_csv(io.StringIO(LINE))
    assert (
        Instance.from_frame(frame, 1, 99, matrix=travel, units={"matrix": "s"}).travel[0, 1] == 10
    )
    assert travel.tolist() == SECONDS


def test_a_reply_in_another_order_is_refused(read):
    sources = [{"location": [11.0004, lat]} for lat in (47, 47.1, 47.3)]
    clients = "name,lat,lon,profit\nB,47.1,11,1\nC,47.3,11,1\n"
    with pytest.raises(InputError, match=r"place 2 .* is 33.4 km from its location"):
        read(clients, {"durations": SECONDS, "sources": sources}, start_at=(47, 11))


def test_googles_reply_is_matched_by_name_if_its_addresses_are_the_names(read):
    rows = [[{"status": "OK", "duration": {"value": time}} for time in row] for row in SECONDS]
    rows[0][1] = {"status": "ZERO_RESULTS"}
    reply = {"rows": [{"elements": row} for row in rows]}
    assert read(LINE, reply | {"origin_addresses": ["C", "B", "A"]}).travel[2, 1] == math.inf
    assert read(LINE, reply | {"origin_addresses": ["1 Main St"] * 3}).travel[2, 1] == 1260


def test_the_one_label_that_the_table_lacks_is_the_start(read):
    matrix = ",Yard,A,B\nYard,0,1,2\nA,3,0,4\nB,5,6,0\n"
    instance = read("name,profit\nA,1\nB,1\n", matrix, start_at=(0, 0))
    assert (instance.names, instance.travel[2].tolist()) == (("A", "B", "Yard"), [1, 2, 0])


@pytest.mark.parametrize(
    ("opens", "closes", "window"),
    [
        ("2025-06-30", "2025-07-01", [0, 2880]),
        ("30.6.2025 9:00", "2025/07/01 08:00", [540, 1920]),
        ("2025-06-30 18:00", "0:00", [1080, 1440]),
        ("2025-06-30 18:00", "2025-07-01 00:00", [1080, 1440]),
        ("2025-06-30T09:00+02:00", "2025-06-30T23:00Z", [540, 1500]),
        (datetime.date(2025, 6, 30), datetime.date(2025, 7, 1), [0, 2880]),
        (datetime.datetime(2025, 6, 30), datetime.datetime(2025, 6, 30), [0, 1440]),
    ],
)
def test_dates(read, opens, closes, window):
    rows = [["x", "y", "profit", "open", "close"], [0, 0, 0], [1, 1, 1, opens, closes]]
    assert read(workbook(rows), speed=60, depart=0).windows[1].tolist() == window


def test_dates_in_a_frame_are_whole_days():
    frame = pd.DataFrame({"x": [0, 1], "y": 0, "profit": [0, 1]})
    frame[["open", "close"]] = pd.Timestamp("2025-06-30"), pd.Timestamp("2025-07-01")
    assert Instance.from_frame(frame, 1, 90, speed=60).windows[1].tolist() == [0, 2880]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TWO.format(9, "1/7/2025 9:00", ""), {}, "row 3.*--date-order dmy.*--date-order mdy"),
        (TWO.format(9, "9.30", 17), {"units": {"windows": "h"}}, "row 3.*as in 9:30"),
        ("x,y,profit,opening hours\n0,0,0,\n1,1,1,1-5 pm\n", {}, "row 3.*not a range"),
        (LINE, {"limit": "8:00"}, "give a speed"),
        (TWO.format("5:30", "", "").replace("ice", "ice (mm:ss)"), {}, "as in 0:05:30"),
        (TWO.format("Boiler repair", "", ""), {}, "not a number; --column service= "),
        ("x,y,profit,hours\n0,0,0,9-17\n1,1,1,Closed\n", {}, "row 3.*leave the row out"),
        ('{"count": 1, "results": [{"x": 0}]}', {}, "JSON of another kind"),
        (LINE, {"start_at": "147,11"}, "start_at.*not between"),
        (TWO.format(9, "9:00", ""), {"depart": 9}, "a time like 9:00"),
        ('{"features": [{"geometry": null}]}', {}, "no feature is a Point"),
        (b"PK\x03\x04mimetypeapplication/vnd.oasis.opendocument", {}, "save it as .xlsx"),
    ],
)
def test_what_could_mean_two_things_is_refused(read, table, options, message):
    with pytest.raises(InputError, match=message):
        read(table, **options)


def test_merged_cells(read):
    rows = [["name", "x", "y", "profit", "note"], [], ["A", 0, 0, 0], ["B", 1, 1, 5, "ring"]]
    rows[1] = [None, None, None, None, "(any text)"]
    merged = [f"{column}{row}:{column}{row + 1}" for column in "ABCD" for row in (1, 4)]
    assert read(workbook([*rows, [None] * 4 + ["twice"]], merged)).names == ("A", "B")
    rows[0][4], rows[3][4] = "open", "9:00"
    with pytest.raises(InputError, match=r"row 5 .*merged over several rows"):
        read(workbook([*rows, [None] * 4 + ["14:00"]], merged))


def test_sheets_by_name(read):
    header = ["name", "x", "y", "profit"]
    book = workbook([header, ["May", 0, 0, 0]], June=[header, ["June", 0, 0, 0]])
    assert read(book).names == ("May",)
    assert "from the sheet 'Sheet'" in read(book).reading[0]
    assert read(book, sheet="june").names == ("June",)
    with pytest.raises(InputError, match="Choose from Sheet, June"):
        read(book, sheet="July")
