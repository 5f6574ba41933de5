import datetime
import gzip
import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

import psoma
from psoma import InputError, Instance

CLEAN = """name,x,y,profit
Depot,0,0,0
Café Zürich,3,4,1200
007,-1.5,2,15.5
NA,6,8,30
"""
NAMES = ("Depot", "Café Zürich", "007", "NA")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FLEET = {"vehicles": 2, "limit": 50}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "places.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return psoma.read(path, **FLEET | options)

    return read


def workbook(*sheets):
    book = openpyxl.Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet() if index else book.active
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def assert_clean(instance):
    assert instance.names == NAMES
    assert instance.xy.tolist() == [[0, 0], [3, 4], [-1.5, 2], [6, 8]]
    assert instance.profits.tolist() == [0, 1200, 15.5, 30]
    assert (instance.start, instance.end, instance.travel[0, 1]) == (0, 0, 5)


CELLS = [line.split(",") for line in CLEAN.splitlines()]
SAVED = {
    "clean": CLEAN,
    **{page: CLEAN.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{page: CLEAN.encode(page) for page in ("utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "blanks": CLEAN.replace("Café Zürich", '"Café Zürich"').replace(",", "   "),
    "markdown": "".join(f"| {' | '.join(row)} |\n" for row in [CELLS[0], ["---"] * 4, *CELLS[1:]]),
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "thousands point": GERMAN.replace("1200", "1.200"),
    "thousands space": GERMAN.replace("1200", "1\u202f200,00 €"),
    "thousands comma": CLEAN.replace("1200", '"$1,200"'),
    "quoted decimal comma": CLEAN.replace("-1.5", '"-1,5"').replace("15.5", '"15,5"'),
    "title": "Visits, by name; June\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "comment": CLEAN.replace("NA,", "# far away\nNA,"),
    "header again": CLEAN.replace("NA,", "name,x,y,profit\nNA,"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "total": CLEAN + "Total,,,1245.5\n",
    "summed total": CLEAN + "Total,7.5,14,1245.5\n",
    "footnote": CLEAN + "\nSource: our survey\n",
    "synonyms": CLEAN.replace("name,x,y,profit", "Location,X (km),Y_coord, SCORE "),
    "id and name": "".join(f"{i or 'id'},{','.join(row)}\n" for i, row in enumerate(CELLS)),
    "reversed columns": "".join(",".join(row[::-1]) + "\n" for row in CELLS),
    "blank depot profit": CLEAN.replace("0,0,0", "0,0,"),
    "guarded name": CLEAN.replace("007", '="007"'),
    "minus sign": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "full-width digits": CLEAN.replace("15.5", "\uff11\uff15\uff0e\uff15"),
    "xlsx": workbook([["Read me"]], [["Title"], [], *([None, *row] for row in CELLS)]),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, way):
    assert_clean(read(SAVED[way]))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["São João", "Malmö", "L\u2019Haÿ-les-Roses", "Straße"]),
        ("cp1252", ["Compiègne", "A Coruña", "Århus", "12 €"]),
        ("cp1252", ["Høiby", "Køge", "Forlì", "Si può"]),
        ("cp1251", ["Москва", "Казань", "Нижний Новгород", "Ярославль"]),
        ("cp932", ["東京タワー", "浅草寺", "上野公園", "新宿駅"]),
        ("gbk", ["北京大学", "天安门广场", "颐和园", "中国国家博物馆"]),
    ],
)
def test_a_code_page_is_guessed_and_announced(read, page, names):
    data = ("name,x,y,profit\n" + "".join(f"{name},1,2,0\n" for name in names)).encode(page)
    instance = read(data)
    assert instance.names == tuple(names)
    assert f"assumed: places.csv is in {page} (--encoding)" in instance.reading
    assert read(data, encoding=page).names == tuple(names)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\0\0\0\rIHDR\0\0", "neither a text file"),
        (b"PK\x03\x04 cut", "workbook"),
        ("name,x,y,profit\n", "no places"),
        (CLEAN.partition("\n")[2], "header"),
        (CLEAN.replace("profit", "proft"), "no column is named profit.*'proft'"),
        (CLEAN.replace(",y,", ",z,"), "x and y"),
        (CLEAN.replace("name,", "profit,"), "could both be the profit"),
        (CLEAN.replace("30", "lots"), "row 5 .*column 'profit': 'lots' is not a number"),
        (CLEAN.replace("30", "NaN"), "row 5 .*column 'profit'"),
        (CLEAN.replace("30", ""), "row 5 .*column 'profit'"),
        (CLEAN.replace("30", "-30"), "row 5 .*not negative"),
        (CLEAN.replace("6,8", "inf,8"), "row 5 .*column 'x'"),
        (CLEAN.replace("15.5", "15,5"), "row 4 has 5 cells"),
        (CLEAN.replace("007", '"007'), "row 4"),
        (CLEAN[:-6], "row 5.*truncated"),
        ("x;y;profit\n0;0;0\n1;1;1.200\n", "row 3, column 'profit'.*1.200 or 1200"),
        ('x,y,profit\n0,0,0\n1,1,"1,200"\n', "row 3, column 'profit'.*1.200 or 1200"),
        ("lat,lon,profit\n0,0,0\n120,45,1\n", "row 3, column 'lat'"),
        ("x,y,profit,required\n0,0,0,\n1,1,1,maybe\n", "row 3, column 'required'"),
        ("x,y,profit,open\n0,0,0,8:00\n1,1,1,9.30\n", "row 3, column 'open'.*clock"),
        ("x,y,profit,open\n0,0,0,8:00\n1,1,1,9:75\n", "row 3, column 'open'"),
        ("x,y,profit,open,close\n0,0,0,,\n1,1,1,9:00,5:00\n", "row 3, column 'close'.*17:00"),
        ("lat,lon,profit,open\n0,0,0,8:00\n1,1,1,9:30\n", "speed"),
        ("x,y,profit,demand\n0,0,0,0\n1,1,1,2\n", "capacity"),
    ],
)
def test_bad_input_names_cause_and_place(read, content, message):
    with pytest.raises(InputError, match=f"(?s)places.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(("decimal", "profit"), [(".", 1.2), (",", 1200)])
def test_the_decimal_option_settles_an_ambiguous_number(read, decimal, profit):
    assert read("x;y;profit\n0;0;0\n1;1;1.200\n", decimal=decimal).profits[1] == profit


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("9:30", 570),
        ("09:30:30", 570.5),
        ("9h30", 570),
        ("9.30 a.m.", 570),
        ("2 PM", 840),
        ("12:15 am", 15),
        ("12:15 pm", 735),
        ("25:00", 1500),
        ("0:00", 1440),
        ("2025-06-30 09:30", 570),
        (datetime.time(9, 30), 570),
        (datetime.timedelta(hours=25), 1500),
        (datetime.datetime(1900, 1, 1, 1), 1500),
        (None, math.inf),
    ],
)
def test_closing_times(read, cell, minutes):
    rows = [["x", "y", "profit", "open", "close"], [0, 0, 0, "0:10", None], [1, 1, 1, None, cell]]
    instance = read(workbook(rows), speed=60)
    assert instance.windows.tolist() == [[10, math.inf], [0, minutes]]
    assert instance.clock


def test_every_rule_column(read):
    instance = read(
        "Name,X,Y,Prize,Service time (h),Opens,Closes,Qty,Must visit\n"
        "Base,0,0,,,8:00,18:00,,\nA,1,1,,0.5,9:30,11:00,2,yes\n"
        "B,2,2,7,0:20,,,3.5,FALSE\nC,3,3,1,45 min,NA,-,,x\n",
        capacity=5,
        limit="8:00",
        speed=60,
    )
    assert instance.service.tolist() == [0, 30, 20, 45]
    assert instance.windows.tolist() == [[480, 1080], [570, 660], [0, math.inf], [0, math.inf]]
    assert instance.demands.tolist() == [0, 2, 3.5, 0]
    assert (instance.required, instance.limit, instance.departure) == ((1, 3), 480, 480)


def test_a_misspelt_column_is_listed_as_not_used(read):
    instance = read("x,y,profit,servcie\n0,0,0,0\n1,1,1,5\n")
    assert (instance.service, instance.reading[1]) == (None, "  not used: 'servcie'")


def test_latitude_and_longitude_give_kilometres_or_minutes(read):
    text = "latitude;lng;score\n0;0;0\n0;90 W;1\n60,000;0;1\n0°30'N;0;1\n"
    quarter = math.pi / 2 * 6371
    expected = np.array([0, quarter, quarter * 2 / 3, quarter / 180])
    assert read(text).travel[0] == pytest.approx(expected, rel=1e-5)
    assert read(text, speed=30).travel[0] == pytest.approx(expected * 2, rel=1e-5)
    assert read(text).xy[1].tolist() == [-90, 0]


def test_start_and_end_by_name(read):
    text = CLEAN.replace("0,0,0", "0,0,2")
    assert [(i.start, i.end) for i in [read(text, start="007")]] == [(2, 2)]
    assert read(text, start="007").profits.tolist() == [2, 1200, 0, 30]
    assert read(CLEAN, end="café zürich").end == 1
    assert read(CLEAN, end=None).end is None
    with pytest.raises(InputError, match="'Depto'; did you mean 'Depot'"):
        read(text, start="Depto")


def test_a_name_that_looks_like_a_formula_survives_a_workbook(read):
    rows = [["name", "x", "y", "profit"], ["=A1", 0, 0, 0], [7.0, 1, 1, 1]]
    assert read(workbook(rows)).names == ("=A1", "7")


def test_frames():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"name": str}, keep_default_na=False)
    for form in (frame, frame.set_index("name"), frame.set_index("name").rename_axis(None)):
        assert_clean(Instance.from_frame(form, **FLEET))
    assert_clean(Instance.from_frame(frame.convert_dtypes().set_axis([9, 7, 5, 3]), **FLEET))
    with pytest.raises(InputError, match=r"row 2 .*column 'x'"):
        Instance.from_frame(frame.assign(x=[0, 1, np.nan, 2]), **FLEET)
    with pytest.raises(InputError, match="did you mean 'capacity'"):
        Instance.from_frame(frame, **FLEET, capacty=3)
    with pytest.raises(InputError, match="empty"):
        Instance.from_frame(pd.DataFrame(), **FLEET)
    with pytest.raises(InputError, match="give the vehicles"):
        Instance.from_frame(frame, limit=5)
