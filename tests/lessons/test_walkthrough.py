"""The notebooks' own code, run in this process on other instances than their defaults."""

import ast
import json
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import psoma
from psoma import InputError, paths
from psoma.experiments.batch import notebooks
from psoma.lessons import demonstrations, drawings, observations
from psoma.paper import plain
from tests.plain_problems import optimum

LESSONS = ("01", "02", "03", "04", "05")


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path))

    def run(number, edit=("", ""), **parameters):
        (path,) = notebooks.find([number])
        assert parameters.keys() <= notebooks.defaults(path).keys()
        names = {}
        with plt.rc_context(), pd.option_context("display.precision", 6):
            for cell in notebooks.read(path).cells:
                if cell.cell_type == "code":
                    exec(cell.source.replace(*edit), names)
                    names |= parameters
                    plt.close("all")
        return names

    return run


def definitions(source):
    """The text of each top-level definition, with its decorators and comments, by name."""
    lines, found = source.splitlines(), {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign):
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])
            name = node.targets[0].id if isinstance(node, ast.Assign) else node.name
            found[name] = lines[first - 1 : node.end_lineno]
    return found


def test_the_lessons_cells_are_the_plain_file_and_use_nothing_before_it_is_shown():
    shown = {}
    for path in notebooks.find(LESSONS):
        cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
        for node in ast.parse("\n".join(cell.source for cell in cells)).body:
            if isinstance(node, ast.ImportFrom) and node.module == plain.__name__:
                assert {alias.name for alias in node.names} <= shown.keys()
        for cell in cells:
            if "plain" in cell.metadata.get("tags", ()):
                shown |= definitions(cell.source)
    assert shown == definitions(Path(plain.__file__).read_text("utf-8"))


@pytest.mark.parametrize("path", notebooks.find(LESSONS), ids=lambda path: path.stem)
def test_a_lesson_ends_with_things_to_try_and_their_folded_answers(path):
    last = notebooks.read(path).cells[-1].source
    assert 2 <= len(re.findall(r"^\*\*\d\.\*\*", last, re.M)) == last.count("</details>")


def test_the_exact_solution_is_feasible_and_psoma_finds_it(run):
    names = run("01", instance="e1.2.b", seed=2)
    assert psoma.check(names["tiny"], names["optimum"].routes) == names["found"].profit > 0
    assert names["suite"] == "examples"
    four, exact = names["four"], names["exact"]  # the answers to the things to try
    assert sum(plain.profit(four, tour) for tour in exact(four)) == 11
    assert [sorted(*exact(four._replace(m=1, L=limit))) for limit in (18, 19)] == [[1, 2, 3], [4]]


def test_the_split_agrees_with_exhaustive_search(run):
    names = run("02", instance="e1.3.c", seed=2, split_customers=8, split_sizes=[10, 20])
    assert names["agree"] == len(names["orders"])


def test_the_ring_has_the_numbers_that_the_lessons_quote():
    top, order = demonstrations.problem_of(demonstrations.ring()), list(range(1, 9))
    bars = [plain.profit(top, plain.saturated_tour(top, order, i)) for i in range(8)]
    assert bars == [11, 19, 21, 23, 18, 11, 5, 1]
    assert [plain.split(top._replace(m=m), order).profit for m in (1, 2, 3)] == [23, 37, 39]
    assert plain.split(top, [1, 5, 2, 6, 3, 7, 4, 8]).profit == 17


def test_local_search_never_loses_profit(run):
    names = run("03", instance="e1.3.b", seed=2, starts=4, move_customers=10)
    assert (names["origins"]["after IDCH"] >= names["origins"]["random order"]).all()
    assert not names["trials"]["richer move left"].any()
    assert not names["trials"].query("form == 'our code'")["shorter move left"].any()


def test_children_inherit_most_pairs_and_the_race_starts_level(run):
    names = run("04", instance="e3.2.b", seed=2, children=5, races=2)
    assert names["shares"][0] > 0.6 > 0.2 > names["shares"][1]
    first = names["scores"].query("generation == 1")
    assert (first.groupby("race")["mean profit"].nunique() == 1).all()


def test_the_assembled_method_solves_and_the_rules_keep_the_swarm_varied(run):
    names = run("05", instance="e2.2.b", seed=2, particles=12, swarm_runs=2, swarm_customers=7)
    assert names["answer"].profit == optimum(names["small"])
    assert names["generations"][-1].best.instance is names["full"]
    ends = names["scores"].groupby(["method", "run"])["different local bests"].last()
    assert ends["our code"].mean() == 12 > ends["standard PSO"].mean()


def test_a_shorter_day_keeps_a_miniatures_customers_within_reach():
    full = psoma.load("e4.2.c")
    assert demonstrations.miniature(full, 6, 1).limit == full.limit
    small = demonstrations.miniature(full, 6, 1, day=0.01)
    assert (len(psoma.components.accessible(small)), small.limit < full.limit) == (6, True)


def test_the_swarms_stepper_runs_from_the_first_generation_to_the_last():
    generations = observations.generations(psoma.load("e4.3.c"), psoma.variant("as is"), 1)
    shown = re.findall(r"After (\d+) of .*? worth (\d+)", drawings.swarm(generations, most=4).data)
    shown.sort(key=lambda step: int(step[0]))
    numbers = [int(number) for number, _ in shown]
    assert (len(shown), numbers[0], numbers[-1]) == (4, 0, len(generations) - 1)
    assert [int(profit) for _, profit in shown] == [generations[k].best.profit for k in numbers]


def test_your_own_table_gives_a_saved_plan(run, tmp_path):
    (tmp_path / "mine.csv").write_text("name;x;y;score\nHome;0;0;\n$a$;3;4;1,5\nFar;99;0;9\n")
    run("11", file=str(tmp_path / "mine.csv"), vehicles=1, limit=10, output=str(tmp_path))
    report = json.loads((tmp_path / "itinerary.json").read_text())
    assert (report["profit"], report["skipped"][0]["reason"]) == (1.5, "unreachable")


def test_an_instance_with_nothing_to_show_is_refused():
    with pytest.raises(InputError, match="accessible customers"):
        demonstrations.open_instance(str(paths.shipped("data") / "examples" / "e1.4.a.txt"))


@pytest.mark.parametrize(
    ("number", "parameter", "value"),
    [
        ("01", "tiny_customers", "few"),
        ("02", "split_sizes", 50),
        ("03", "starts", "many"),
        ("04", "seed", -1),
        ("04", "children", 0),
        ("04", "shown_inertia", "low"),
        ("04", "races", 0),
        ("05", "swarm_runs", 0),
        ("05", "swarm_customers", 0),
    ],
)
def test_a_bad_parameter_is_named(run, number, parameter, value):
    with pytest.raises(InputError, match=f"{parameter} must be"):
        run(number, **{parameter: value})


@pytest.mark.parametrize(
    ("number", "edit", "message"),
    [
        ("01", ("    return [i for i in top.V", "    [i for i in top.V"), "accessible.*`return`"),
        ("02", ("    return tour", "    return here"), "saturated_tour.*not a list of customers"),
        ("02", ("return B[top.m][0]", "return B[top.m]"), "split.*not a Position"),
        ("03", ("*others[j:]]", "*others[j + 1 :]]"), "shift.*no permutation"),
        ("04", ("    return segment", ""), "extract.*`return` missing"),
        ("04", ("child += segment", "child.append(segment)"), "crossover.*no permutation"),
    ],
)
def test_an_edit_that_returns_the_wrong_thing_is_named(run, number, edit, message):
    with pytest.raises(InputError, match=f"^your {message}"):
        run(number, edit)
