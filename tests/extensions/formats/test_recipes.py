"""The pandas recipes of notebook 11, run as they stand and on the files that need them."""

import ast
import io
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import psoma
from psoma.extensions.formats.remarks import Recipe

CASES = Path(__file__).parent / "cases"
NOTEBOOK = Path(__file__).parents[3] / "notebooks/11_your_own_data.ipynb"
CELLS = nbformat.read(NOTEBOOK, as_version=4).cells
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def cooked(recipe, morning=None, **own_input):
    """The instance that a recipe makes. An input of one's own replaces its first statement."""
    shared = next(cell for cell in CELLS if "recipe" in cell.metadata.get("tags", ()))
    (title,) = (
        i for i, cell in enumerate(CELLS) if cell.source.startswith(f"### {recipe.value}\n")
    )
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
        Recipe.SCORES: [0, 3, 1, 2],
        Recipe.ROWS: [0, 9, 7],
        Recipe.DEPOT: [0, 0, 9, 5, 7],
        Recipe.BUDGET: [0, 9, 5, 7],
        Recipe.GPX: [0, 1],
        Recipe.SHAPES: [0, 1],
        Recipe.WEEKDAYS: [0, 9, 7],
        Recipe.TRAFFIC: [0, 9, 5, 7],
    }.items(),
)
def test_each_recipe_makes_its_problem(recipe, profits):
    assert cooked(recipe).profits.tolist() == profits


def test_every_recipe_that_a_message_can_name_is_in_the_notebook():
    titles = {cell.source.partition("\n")[0] for cell in CELLS if cell.source.startswith("### ")}
    assert titles == {f"### {recipe.value}" for recipe in Recipe}


def test_the_rules_that_recipes_add():
    assert cooked(Recipe.BUDGET).demands.tolist() == [0, 12, 6, 10]
    assert cooked(Recipe.WEEKDAYS).windows[1:].tolist() == [[600, 1020], [540, 600]]
    assert cooked(Recipe.TRAFFIC).travel[0].tolist() == [0, 50, 50, 50]


def test_scores_from_words():
    table = pd.read_csv(CASES / "profit-cells-dead-end/clients.csv")
    rules = {"vehicles": 1, "limit": 45, "start_at": (0, 0)}
    assert psoma.solve(cooked(Recipe.SCORES, rules, table=table)).profit == 9


def test_gpx():
    gpx = CASES / "map-and-json-files/controls.gpx"
    assert psoma.solve(cooked(Recipe.GPX, {"vehicles": 1, "limit": 45}, gpx=gpx)).profit == 4


def test_openstreetmaps_hours():
    table = pd.read_csv(CASES / "osm-opening-hours/museums.csv")
    rules = {"vehicles": 1, "limit": "7:00", "speed": 25}
    assert psoma.solve(cooked(Recipe.WEEKDAYS, rules, table=table)).profit == 34


def test_shapes_as_text_and_from_geojson():
    rules = {"vehicles": 1, "limit": 45}
    table = pd.read_csv(CASES / "header-lost-in-quoted-text/halls.csv")
    assert cooked(Recipe.SHAPES, rules, table=table).xy[1].tolist() == [5.4294, 52.209]
    table = pd.DataFrame({"geom": [[[[-4, 50], [-2, 50], [-3, 53]]]]})
    assert cooked(Recipe.SHAPES, rules, table=table).xy.tolist() == [[-3, 51]]
