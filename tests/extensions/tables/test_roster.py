import datetime
import io
import math

import pandas as pd
import pytest

import psoma
from psoma import InputError, Instance

POINTS = [(20, 20), (26, 31), (9, 27), (35, 14), (14, 6), (41, 33), (30, 4), (4, 13)]
PROFITS = [0, 14, 9, 21, 12, 30, 17, 8]
STOPS = "name,x,y,profit\n" + "".join(
    f"P{i},{x},{y},{PROFITS[i]}\n" for i, (x, y) in enumerate(POINTS)
)
SHOPS = "name,x,y,profit,open,close\nHome,0,0,,,\nA,3,4,5,9:00,12:00\n"
SHOPS += "B,6,8,7,2025-07-01 14:00,15:00\n"
CLEAN = "name,start,end,limit,shift start,shift end\nAnn,P0,P7,480,8:00,17:30\nBo,P7,P7,90,,\n"


@pytest.fixture
def read(tmp_path):
    def read(vehicles, stops=STOPS, **options):
        (tmp_path / "stops.csv").write_text(stops)
        (tmp_path / "vans.csv").write_text(vehicles)
        if ":" in vehicles + stops:
            options["speed"] = 60
        return psoma.read(tmp_path / "stops.csv", vehicles=tmp_path / "vans.csv", **options)

    return read


def assert_clean(instance):
    facts = [(one.name, one.start, one.end, one.limit, one.shift) for one in instance.fleet]
    assert facts == [("Ann", 0, 7, 480, (480, 1050)), ("Bo", 7, 7, 90, None)]


@pytest.mark.parametrize(
    ("vehicles", "profit"), [("limit\n60\n35\n", 65), ("start,limit\nP0,50\nP7,50\n", 59)]
)
def test_profits_from_exhaustive_search(read, vehicles, profit):
    assert psoma.solve(read(vehicles)).profit == profit


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Our vans\n\n" + CLEAN.replace(",", ";"),
        "Driver,From,To,Limit (h),Shift\nAnn,p0,p7,8,8:00-17:30\nBo,P7,,1.5,\n",
        "Technician,Home,Finish,Hours,Start,End\nAnn,P0,P7,8:00,8 am,5:30 pm\nBo,P7,-,1:30,,\n",
    ],
)
def test_a_table_as_people_keep_it(read, text):
    assert_clean(read(text))


def test_columns_by_hand(read):
    text = CLEAN.replace("name,start,end", "Wer,Von,Nach")
    columns = {"vehicle_name": "Wer", "vehicle_start": "von", "vehicle_end": 3}
    assert_clean(read(text, columns=columns))


def test_frames_and_one_workbook_for_both(tmp_path):
    stops, vans = (pd.read_csv(io.StringIO(text)) for text in (STOPS, CLEAN))
    assert_clean(Instance.from_frame(stops, vans.set_index("name"), speed=60))
    with pd.ExcelWriter(path := tmp_path / "week.xlsx") as book:
        vans.to_excel(book, sheet_name="Vans", index=False)
        stops.to_excel(book, sheet_name="Stops", index=False)
    instance = psoma.read(path, vehicles=path, speed=60)
    assert_clean(instance)
    assert "2 vehicles from the sheet 'Vans'" in instance.reading[1]
    with pytest.raises(InputError, match="Vans: cannot be read"):
        psoma.read(path, vehicles="Vans")


def test_empty_cells_fall_back_on_the_options(read):
    instance = read("name,start,end,limit\nA,P1,,\nB,,anywhere,5\n", limit=70, end="P3")
    assert [(one.start, one.end, one.limit) for one in instance.fleet] == [(1, 3, 70), (0, None, 5)]


@pytest.mark.parametrize(
    "week",
    [
        "name,shift start,shift end\nM,2025-06-30 8:00,16:00\nT,2025-07-01 8:00,2025-07-01 16:00\n",
        "driver,day,shift\nAnn,30 Jun 2025,8:00-16:00\nAnn,1 Jul 2025,8:00-16:00\n",
        "name,date,hours\nAnn,2025-06-30,8-16\nAnn,2025-07-01,8-16\n",
    ],
)
def test_dates_span_a_week_and_undated_hours_hold_daily(read, week):
    instance = read(week, SHOPS)
    assert [one.shift for one in instance.fleet] == [(480, 960), (1920, 2400)]
    assert instance.first_day == datetime.date(2025, 6, 30)
    assert instance.hours.tolist() == [
        [[0, math.inf]] * 2,
        [[540, 720], [1980, 2160]],
        [[2280, 2340]] * 2,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("Bo,P7", "Bo,P9"), "row 3 .*no place is named 'P9'"),
        (CLEAN.replace("17:30", "7:00"), "row 2 .*is before '8:00'"),
        (CLEAN.replace("Bo", "ann"), "row 3 .*repeated"),
        (CLEAN.replace("90", "long"), "row 3 .*'long' is not a number"),
        (CLEAN.replace("90", ""), "row 3 .*give a limit"),
        (CLEAN.partition("\n")[0], "no vehicles"),
        ('name,shift\nAnn,"8:00-12:00, 13:00-17:00"\n', "row 2 .*two shifts"),
        ("Wer,Wo\nAnn,P0\n", "'Wer', 'Wo'.*--column vehicle_start="),
    ],
)
def test_a_bad_fleet_names_the_row(read, text, message):
    with pytest.raises(InputError, match=f"vans.csv.*{message}"):
        read(text)


def test_homes_become_the_last_places_and_one_persons_days_share_theirs(read):
    instance = read("name,x,y,shift\nAnn,1,2,8:00-12:00\nAnn,1,2,13:00-17:00\nBo,3,4,8:00-9:00\n")
    assert instance.names[-2:] == ("home of Ann", "home of Bo")
    assert instance.xy[-2:].tolist() == [[1, 2], [3, 4]]
    assert [(one.start, one.end) for one in instance.fleet] == [(8, 8), (8, 8), (9, 9)]
    assert 0 in instance.customers


def test_homes_in_degrees_follow_a_start_that_is_added(read):
    stops = "name,lat,lon,profit\nA,47,11,5\n"
    instance = read("lat,lon,limit\n47.1,11.2,50\n,,60\n", stops, start_at=(47.3, 11.4))
    assert instance.xy.tolist() == [[11, 47], [11.4, 47.3], [11.2, 47.1]]
    assert [(one.start, one.end) for one in instance.fleet] == [(2, 2), (1, 1)]


def test_a_limit_on_distance_takes_the_unit_of_the_travel(read):
    stops = STOPS.replace("x,y", "x (m),y (m)")
    assert read("limit (km)\n2.5\n", stops).limit == 2500


def test_a_start_is_found_by_any_of_its_names(read):
    stops = "id,name,x,y,profit\nK1,Yard,0,0,0\nK2,Mill,1,1,4\n"
    assert read("start,limit\nk2,9\n", stops).start == 1
    assert read("limit\n9\n", stops, required=["K2"]).required == (1,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,shift\nAnn,8:00-12:00\nAnn,11:00-17:00\n", "row 3 .*shifts that do not overlap"),
        ("lat,lon,limit\n47,11,9\n", "same kind of coordinates"),
        ("x,y,start,limit\n1,1,P1,9\n2,2,,9\n", "row 2.*a second start"),
        ("x,y,limit\n1,,9\n", "row 2, column 'y'"),
        ("shift,shift start\n8:00-12:00,13:00\n", "row 2.*two shifts"),
    ],
)
def test_what_a_row_says_twice_or_by_half_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_date_without_a_shift_takes_the_hours_of_the_option_or_all_day(read):
    team = "name,date,shift\nAnn,2025-06-30,8:00-16:00\nBo,2025-07-01,-\n"
    assert read(team, shift="9:00-12:00").fleet[1].shift == (1980, 2160)
    assert read(team).fleet[1].shift == (1440, 2880)


def test_loads_in_two_units_are_refused(read):
    with pytest.raises(InputError, match="give both in one"):
        read("limit,capacity (kg)\n9,800\n", "x,y,profit,weight (t)\n0,0,0,0\n1,1,1,1.2\n")
