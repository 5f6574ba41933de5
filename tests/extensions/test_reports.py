import csv
import dataclasses
import datetime
import io
import json
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from psoma import InputError, Instance, Result, Vehicle, plots
from psoma.extensions.time_chart import plot_schedule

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


def test_html_holds_the_map_and_the_time_chart_and_loads_nothing(tmp_path):
    page = saved(tmp_path, "plan.html")
    assert page.count("<svg") == 2
    assert not any(mark in page for mark in ("src=", 'href="http', "<script", "<link"))


@pytest.mark.parametrize("draw", [plots.plot_routes, plot_schedule])
def test_a_control_character_does_not_break_an_svg(tmp_path, draw):
    names = ["Ba\x01se", "A\x1b[0m--", "B\ufffe", *NAMES[3:]]
    odd = dataclasses.replace(INSTANCE, names=names, name="\x02", vehicles=[Vehicle("$\\o\x03$")])
    figure = Figure()
    draw(odd, RESULT.routes, figure.subplots())
    plots.save_figure(figure, tmp_path / "plan.svg")
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag.endswith("svg")


def test_names_on_a_crowded_map_do_not_overlap():
    xy = np.random.default_rng(1).normal(size=(40, 2))
    names = [f"Customer {number}" for number in range(40)]
    figure = Figure((9, 7), layout="constrained")
    crowded = Instance.from_coordinates(xy, np.ones(40), 1, 9, names=names)
    ax = plots.plot_routes(crowded, ax=figure.subplots())
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert len(boxes) == 40
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_arrows_point_the_way():
    ax = RESULT.plot(Figure().subplots())
    heads = {tuple(np.sign(np.diff(arrow._posA_posB, axis=0)[0])) for arrow in ax.patches}
    assert heads == {(1, 1), (1, -1), (-1, 0)}


def test_waiting_is_written_in_minutes(tmp_path):
    late = dataclasses.replace(INSTANCE, windows=[(480, 600), (488.77656, 600), *[(0, 600)] * 3])
    for name in ("plan.txt", "plan.html"):
        assert "4 min" in saved(tmp_path, name, Result(late, RESULT.routes))


@pytest.mark.parametrize(
    ("bound", "said"),
    [(None, "route\n"), (3.5, ", optimal"), (7, "at most 50% from"), (3.5001, "at most 0.1% from")],
)
def test_what_a_bound_proves(tmp_path, bound, said):
    result = dataclasses.replace(RESULT, bound=bound)
    assert said in saved(tmp_path, "plan.txt", result)
    report = json.loads(saved(tmp_path, "plan.json", result))
    assert (report["bound"], report["optimal"], report["vehicles"]) == (bound, bound == 3.5, [0])


def test_geojson_is_for_places_on_the_globe(tmp_path):
    with pytest.raises(InputError, match="latitude"):
        RESULT.save(tmp_path / "plan.geojson")
    result = Result(dataclasses.replace(INSTANCE, geographic=True), RESULT.routes)
    line, *points = json.loads(saved(tmp_path, "plan.geojson", result))["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [3, 4], [6, 0], [0, 0]]
    assert points[1]["properties"]["arrival"] == "08:05"
    assert points[-1]["properties"]["reason"] == "unreachable"


def test_reports_know_the_vehicle_and_the_date(tmp_path):
    fleet = [Vehicle("Mon", limit=1, shift=(480, 960)), Vehicle("=Tue", shift=(1920, 2400))]
    week = dataclasses.replace(
        INSTANCE, vehicles=fleet, windows=None, first_day=datetime.date(2025, 6, 30)
    )
    result = Result(week, RESULT.routes)
    row = next(csv.DictReader(io.StringIO(saved(tmp_path, "plan.csv", result))))
    assert (row["vehicle"], row["vehicle_name"], row["arrival"]) == (
        "2",
        "'=Tue",
        "2025-07-01 08:00",
    )
    assert "=Tue: travel 16 min" in saved(tmp_path, "plan.txt", result)
    ax = plot_schedule(week, result.routes, Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["=Tue"]
    assert ax.get_xlim()[1] < 24 * 60


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("name", ["_x", "_", "_nolegend_", "not visited", r"$\oops$ \$"])
def test_any_name_of_a_vehicle_is_in_the_legend(name):
    named = dataclasses.replace(INSTANCE, vehicles=[Vehicle(name), Vehicle("y")])
    figure = Figure()
    ax = plots.plot_routes(named, [[0, 1, 0], [0, 2, 0]], figure.subplots())
    figure.draw_without_rendering()
    assert legend_of(ax) == [name, "y", "not visited", "start and end"]


@pytest.mark.filterwarnings("error")  # matplotlib warns of a missing letter and of a lost layout.
@pytest.mark.parametrize("draw", [plots.plot_routes, plot_schedule])
@pytest.mark.parametrize("name", ["の", "a very long name " * 30])
def test_rare_letters_and_long_names_can_be_drawn(draw, name):
    odd = dataclasses.replace(INSTANCE, names=["Base", name, *NAMES[2:]], name=name[:20])
    for instance in (odd, dataclasses.replace(odd, vehicles=[Vehicle(name)])):
        figure = Figure((9, 7), layout="constrained")
        ax = draw(instance, RESULT.routes, figure.subplots())
        figure.savefig(io.BytesIO())
        assert any(name[:20] in text.get_text() for text in [*ax.texts, *ax.get_yticklabels()])


def test_a_name_cannot_steer_a_terminal_or_a_spreadsheet(tmp_path):
    names = ["Base", "\u202eup\x1b[2J", "\uff1d1+1", *NAMES[3:]]
    result = Result(dataclasses.replace(INSTANCE, names=names, name="\x1b[2J"), RESULT.routes)
    assert not {"\u202e", "\x1b"} & set(saved(tmp_path, "plan.txt", result) + repr(result.instance))
    assert "'\uff1d1+1" in saved(tmp_path, "plan.csv", result)


@pytest.mark.parametrize("name", ["plan.txt", "plan.csv", "plan.html"])
def test_a_unix_time_keeps_its_digits(tmp_path, name):
    unix = dataclasses.replace(INSTANCE, windows=INSTANCE.windows + 1.7e12 + 0.25, clock=False)
    assert "1700000000497.25" in saved(tmp_path, name, Result(unix, RESULT.routes))


def test_the_time_chart_shows_each_window_on_its_stops_row():
    windows = [(480, 600), [(482, 484), (490, 491)], (495, np.inf), (0, 600), (0, 600)]
    instance = dataclasses.replace(INSTANCE, windows=windows)
    ax = plot_schedule(instance, RESULT.routes, Figure().subplots())
    (bands,) = (one for one in ax.collections if one.get_label() == "time window")
    boxes = [path.get_extents() for path in bands.get_paths()]
    right = ax.get_xlim()[1]
    drawn = [(box.x0, box.x1, round(box.intervaly.mean())) for box in boxes]
    assert drawn == [(482, 484, 1), (490, 491, 1), (495, right, 2)]
    assert right < 520
    assert "time window" in legend_of(ax)


def test_a_time_chart_needs_no_more_artists_for_more_stops():
    def artists(stops):
        ones = np.ones(stops)
        line = Instance.from_coordinates(np.c_[range(stops), ones], ones, 1, 999, service=ones)
        return len(plot_schedule(line, [range(stops)], Figure().subplots()).get_children())

    assert artists(70) == artists(400)


def test_an_unknown_cpu_time_is_null_in_json(tmp_path):
    dataclasses.replace(RESULT, cpu_seconds=np.nan).save(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["cpu_seconds"] is None
