"""The notebooks' own code, run in this process on other instances than their defaults."""

import json

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import psoma
from psoma import InputError, paths
from psoma.experiments.batch import notebooks
from psoma.lessons import demonstrations, drawings


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path))

    def run(number, **parameters):
        (path,) = notebooks.find([number])
        assert parameters.keys() <= notebooks.defaults(path).keys()
        names = {}
        with plt.rc_context(), pd.option_context("display.precision", 6):
            for cell in notebooks.read(path).cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                    names |= parameters
                    plt.close("all")
        return names

    return run


def test_the_exact_solution_is_feasible_and_psoma_finds_it(run):
    names = run("01", instance="e1.2.b", seed=2)
    assert psoma.check(names["tiny"], names["optimum"].routes) == names["found"].profit > 0
    assert names["suite"] == "examples"


def test_the_split_agrees_with_exhaustive_search(run):
    names = run("02", instance="e1.3.c", seed=2, split_customers=8, split_sizes=[10, 20])
    assert names["agree"] == len(names["orders"])
    assert names["ours"][-1][0] == names["result"].profit


def test_local_search_never_loses_profit(run):
    origins = run("03", instance="e1.3.b", seed=2, starts=4)["origins"]
    assert (origins["random order + search"] >= origins["random order"]).all()
    assert (origins["IDCH + search"] >= origins["IDCH"]).all()


def test_children_inherit_most_pairs(run):
    of_children, of_strangers = run("04", instance="e3.2.b", seed=2, children=5)["shares"]
    assert of_children > 0.6 > 0.2 > of_strangers


def test_the_rules_keep_the_swarm_varied(run):
    with_rules, without = run("05", instance="e2.2.b", seed=2, particles=12, swarm_runs=2)["left"]
    assert with_rules == 12 > without


def test_each_frame_of_the_film_has_more_profit(monkeypatch):
    shown = []
    monkeypatch.setattr(drawings, "_map", lambda ax, result, title: shown.append(result.profit))
    sweeps = list(psoma.components.swarm(psoma.load("e4.3.c")))
    drawings.film(sweeps, most=4)
    assert shown == sorted(set(shown))
    assert (len(shown), shown[-1]) == (4, sweeps[-1].best.profit)


def test_your_own_table_gives_a_saved_plan(run, tmp_path):
    (tmp_path / "mine.csv").write_text("name;x;y;score\nHome;0;0;\n$a$;3;4;1,5\nFar;99;0;9\n")
    run("11", file=str(tmp_path / "mine.csv"), vehicles=1, limit=10, output=str(tmp_path))
    report = json.loads((tmp_path / "itinerary.json").read_text())
    assert (report["profit"], report["skipped"][0]["reason"]) == (1.5, "unreachable")


def test_an_instance_with_nothing_to_show_is_refused():
    with pytest.raises(InputError, match="accessible customers"):
        demonstrations.open_instance(str(paths.shipped("data") / "examples" / "e1.4.a.txt"))


@pytest.mark.parametrize(
    ("number", "knob", "value"),
    [
        ("01", "tiny_customers", "few"),
        ("02", "split_sizes", 50),
        ("03", "starts", "many"),
        ("04", "seed", -1),
        ("04", "children", 0),
        ("04", "shown_inertia", "low"),
        ("05", "swarm_runs", 0),
    ],
)
def test_a_bad_knob_is_named(run, number, knob, value):
    with pytest.raises(InputError, match=f"{knob} must be"):
        run(number, **{knob: value})
