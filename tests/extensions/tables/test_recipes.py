"""The pandas recipes of notebook 11, run as they stand and on the files that need them."""

import ast
import io
import re
from pathlib import Path

import matplotlib
import nbformat
import pandas as pd
import pytest

import psoma

CASES = Path(__file__).parent / "cases"
NOTEBOOK = Path(__file__).parents[3] / "notebooks/11_your_own_data.ipynb"
CELLS = nbformat.read(NOTEBOOK, as_version=4).cells


def cooked(recipe, morning=None, **own_input):
    """The instance that a recipe makes. An input of one's own replaces its first statement."""
    shared = next(cell for cell in CELLS if "recipe" in cell.metadata.get("tags", ()))
    (title,) = (i for i, cell in enumerate(CELLS) if cell.source.startswith(f"### {recipe}\n"))
    statements = ast.parse(CELLS[title + 1].source).body
    made = []
    names = {"io": io, "pd": pd, "psoma": psoma}
    exec(shared.source, names)
    names |= {"best_route": made.append, "morning": morning or names["morning"], **own_input}
    exec(ast.unparse(statements[1:] if own_input else statements), names)
    (instance,) = made
    return instance


@pytest.mark.parametrize(
    ("recipe", "profits"),
    {
        "Scores from words": [0, 3, 1, 2],
        "Choosing rows": [0, 9, 7],
        "A depot kept in another file": [0, 0, 9, 5, 7],
        "A budget as a capacity": [0, 9, 5, 7],
        "Waypoints from GPX": [0, 1],
        "Coordinates from shapes": [0, 1],
        "Opening hours by weekday": [0, 9, 7],
        "Travel times in traffic": [0, 9, 5, 7],
    }.items(),
)
def test_each_recipe_makes_its_problem(recipe, profits):
    assert cooked(recipe).profits.tolist() == profits


def test_every_recipe_that_a_message_names_is_in_the_notebook():
    sources = (Path(psoma.__file__).parent / "extensions/tables").glob("*.py")
    named = re.findall('see "(.*?)" in notebook 11', "".join(p.read_text("utf-8") for p in sources))
    titles = {cell.source.partition("\n")[0] for cell in CELLS}
    assert named
    assert {f"### {recipe}" for recipe in named} <= titles


def test_a_number_from_papermill_is_a_name_as_on_the_command_line():
    parameters, imports, *others = (cell.source for cell in CELLS if cell.cell_type == "code")
    file = CASES / "papermill-id-as-position/stops.csv"
    injected = f"file, vehicles, limit, start = {str(file)!r}, 1, 45, 3"
    names = {}
    with pd.option_context("display.precision", 6, "display.max_rows", 60), matplotlib.rc_context():
        exec("\n".join([parameters, injected, imports, *others[:2]]), names)
    assert psoma.solve(names["problem"]).profit == 32


def test_the_rules_that_recipes_add():
    assert cooked("A budget as a capacity").demands.tolist() == [0, 12, 6, 10]
    assert cooked("Opening hours by weekday").windows[1:].tolist() == [[600, 1020], [540, 600]]
    assert cooked("Travel times in traffic").travel[0].tolist() == [0, 50, 50, 50]


def test_scores_from_words():
    table = pd.read_csv(CASES / "profit-cells-dead-end/clients.csv")
    rules = {"vehicles": 1, "limit": 45, "start_at": (0, 0)}
    assert psoma.solve(cooked("Scores from words", rules, table=table)).profit == 9


def test_gpx():
    gpx = CASES / "map-and-json-files/controls.gpx"
    assert (
        psoma.solve(cooked("Waypoints from GPX", {"vehicles": 1, "limit": 45}, gpx=gpx)).profit == 4
    )


def test_openstreetmaps_hours():
    table = pd.read_csv(CASES / "osm-opening-hours/museums.csv")
    rules = {"vehicles": 1, "limit": "7:00", "speed": 25}
    assert psoma.solve(cooked("Opening hours by weekday", rules, table=table)).profit == 34


def test_shapes_as_text_and_from_geojson():
    rules = {"vehicles": 1, "limit": 45}
    table = pd.read_csv(CASES / "header-lost-in-quoted-text/halls.csv")
    assert cooked("Coordinates from shapes", rules, table=table).xy[1].tolist() == [5.4294, 52.209]
    table = pd.DataFrame({"geom": [[[[-4, 50], [-2, 50], [-3, 53]]]]})
    assert cooked("Coordinates from shapes", rules, table=table).xy.tolist() == [[-3, 51]]
