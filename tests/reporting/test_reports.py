import csv
import dataclasses
import io
import json

import pytest
from matplotlib.figure import Figure

from psoma import InputError, Instance, Result

NAMES = ["Base", "=SUM(A1)", r"<b>$5 \oops{ $6", "Café", "Moon"]
INSTANCE = Instance.from_coordinates(
    [(0, 0), (3, 4), (6, 0), (3, -4), (90, 0)],
    [0, 1, 2.5, 4, 8],
    vehicles=1,
    limit=30,
    end=0,
    names=NAMES,
    service=[0, 2, 1, 0, 0],
    windows=[(480, 600), (490, 600), (0, 600), (0, 600), (0, 600)],
    demands=[0, 3, 4, 1, 1],
    capacity=7,
    name="$x^$ <i>",
)
INSTANCE = dataclasses.replace(INSTANCE, clock=True)
RESULT = Result(INSTANCE, [[0, 1, 2, 0]], "fast", 1)


def test_the_itinerary_worked_by_hand():
    frame = RESULT.to_frame()
    assert (RESULT.profit, RESULT.lengths) == (3.5, [16])
    assert frame.name.tolist() == [NAMES[place] for place in (0, 1, 2, 0)]
    assert frame.arrival.tolist() == [480, 485, 497, 504]
    assert frame.waiting.tolist() == [0, 5, 0, 0]
    assert frame.departure.tolist() == [480, 492, 498, 504]
    assert frame.load.tolist() == [0, 3, 7, 7]
    reasons = RESULT.skipped().set_index("name").reason.to_dict()
    assert reasons == {"Café": "not chosen", "Moon": "unreachable"}


def saved(tmp_path, name, result=RESULT):
    result.save(tmp_path / name)
    return (tmp_path / name).read_text(encoding="utf-8-sig")


def test_json_keeps_names_and_numbers(tmp_path):
    report = json.loads(saved(tmp_path, "plan.json"))
    assert (report["format_version"], report["profit"], report["routes"]) == (1, 3.5, RESULT.routes)
    assert report["itinerary"] == RESULT.to_frame().to_dict("records")
    assert report["skipped"] == RESULT.skipped().to_dict("records")


def test_csv_holds_no_formula(tmp_path):
    rows = list(csv.DictReader(io.StringIO(saved(tmp_path, "plan.csv"))))
    assert [row["name"] for row in rows[:3]] == ["Base", "'=SUM(A1)", NAMES[2]]
    assert (rows[1]["arrival"], rows[-1]["reason"]) == ("08:05", "unreachable")


def test_html_holds_no_markup_from_names(tmp_path):
    page = saved(tmp_path, "plan.html")
    assert "&lt;b&gt;<span>$</span>5" in page
    assert "<b>" not in page
    assert "<i>" not in page


@pytest.mark.parametrize("xy", [INSTANCE.xy, None])
def test_plots_draw_names_as_they_are(xy):
    figure = Figure()
    ax = Result(dataclasses.replace(INSTANCE, xy=xy), RESULT.routes).plot(figure.subplots())
    figure.savefig(io.BytesIO())  # Read as a formula, the name would raise here.
    assert NAMES[2] in [text.get_text() for text in [*ax.texts, *ax.get_yticklabels()]]


@pytest.mark.parametrize("xy", [INSTANCE.xy, None])
def test_a_result_without_routes(tmp_path, xy):
    result = Result(dataclasses.replace(INSTANCE, xy=xy), [])
    assert list(result.to_frame().columns) == list(RESULT.to_frame().columns)
    assert "profit 0 from 0 of 4" in saved(tmp_path, "plan.txt", result)
    assert result.plot(Figure().subplots()).get_title() == INSTANCE.name


def test_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.json"):
        RESULT.save(tmp_path / "plan.doc")
    assert not list(tmp_path.iterdir())
