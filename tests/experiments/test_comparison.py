"""Notebook 14's comparison, and the file that it may be given."""

import json
import re
import shutil
import subprocess

import pandas as pd
import pytest

import psoma
from psoma import paths
from psoma.errors import InputError
from psoma.experiments import Run, Solver
from psoma.experiments.batch import notebooks
from psoma.experiments.batch.reproduce import reproduce
from psoma.experiments.batch.verify import verify
from psoma.experiments.comparison import Comparison
from psoma.experiments.method_file import methods_in
from psoma.solve import name_of

NAME = r"=_a|b <i>*c*</i> $\frac$ [d](e) &amp; 5%"
CROSSOVER = "def crossover(parents, w, c1, c2, rng): ...\n"
SOLVER = "def greedy(instance, seed): ...\ndef _helper(instance, seed): ...\n"
METHODS = f"""
import psoma
from psoma.experiments import Solver

mine = psoma.variant({NAME!r}, crossover=lambda parents, w, c1, c2, rng: parents[1])
smaller = Solver.of("paper", particles=4)
"""


@pytest.fixture(scope="module")
def chapter(tmp_path_factory):
    """Notebook 14 on a folder, a file of methods and a table of results. The folder then goes."""
    home = tmp_path_factory.mktemp("chapter")
    suite = home / "my $suite_"
    suite.mkdir()
    for name, example in {"a_1": "e1.2.c", "b&2": "e1.3.b"}.items():
        shutil.copy(paths.shipped("data") / f"examples/{example}.txt", suite / f"{name}.txt")
    (home / "mine.py").write_text(METHODS)
    (home / "theirs.csv").write_text("Instance;Profit;Seconds\na_1;230;1,5\nb&2;7;2,5\n")
    given = {"suite": suite, "method_file": home / "mine.py", "results": home / "theirs.csv"}
    pairs = [(name, str(path)) for name, path in given.items()]
    reproduce(["14"], output=home / "run", pairs=[*pairs, ("inertias", "0.5")], workers=1)
    shutil.rmtree(suite)
    return home / "run"


def test_one_table_has_every_method_with_gaps_to_the_best_in_the_run(chapter):
    table = pd.read_csv(chapter / "comparison.csv").set_index("Method")
    assert list(table.index) == ["PSOMA", f"'{NAME}", "PSOMA, particles = 4", "theirs"]
    found = [psoma.solve(psoma.load("e1.2.c"), "paper", seed).profit for seed in (1, 2)]
    assert table.loc["PSOMA", "Gap (best)"] == 230 - max(found)
    assert list(table.loc["theirs", ["Source", "Time (s)"]]) == ["reported", 2]
    assert "best profit in this run" in table.Data.iloc[0]
    assert (chapter / "comparison.pdf").read_bytes().startswith(b"%PDF")


def test_the_run_verifies_and_resumes_without_the_folder(chapter):
    rows = (chapter / "campaigns/comparison/rows.csv").read_bytes()
    reproduce(resume=chapter, workers=1)
    assert (chapter / "campaigns/comparison/rows.csv").read_bytes() == rows
    assert verify(chapter) == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_with_no_package(chapter, tmp_path):
    inputs = "".join(f"\\input{{{path}}}\n\n" for path in chapter.glob("*.tex"))
    source = rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"
    (tmp_path / "thesis.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "thesis.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, inputs.count("input")) == (0, 2), done.stdout


def test_a_failed_run_leaves_no_outcome_and_the_profile_recorded_saves_nothing(tmp_path):
    comparison = Comparison(Run("recorded", tmp_path, workers=1), instances="e1.2.a", runs=1)
    comparison.make([Solver.of("paper", particles=2)], None, None)
    assert list(comparison.rows.particles.dropna()) == [2]
    assert (comparison.curve().empty, list(tmp_path.iterdir())) == (True, [])
    with pytest.raises(InputError, match="no file"):
        comparison.make([], "missing.py", None)
    with pytest.raises(InputError, match="did not finish"):
        len(comparison.rows)


def test_results_that_are_at_fault_are_not_compared(tmp_path):
    (tmp_path / "theirs.csv").write_text("instance,profit\ne1.2.a,90\ne1.2.a,9000\n")
    comparison = Comparison(Run(output=tmp_path / "run"), instances="e1.2.a")
    with pytest.raises(InputError, match=r"theirs\.csv, line 3"):
        comparison.make([], None, str(tmp_path / "theirs.csv"))


def test_the_answer_to_the_second_exercise_runs_as_it_stands():
    cells = json.loads(notebooks.find(["14"])[0].read_text("utf-8"))["cells"]
    (answer,) = re.findall(r"```python\n(.*?)```", "".join(cells[-1]["source"]), re.DOTALL)
    names = {"psoma": psoma}
    exec(answer, names)
    instance = psoma.load("e2.3.c")
    usual, without = (psoma.solve(instance, one) for one in (psoma.variant("as is"), names["mine"]))
    assert without.evaluations != usual.evaluations


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (CROSSOVER, ["idea"]),
        (SOLVER, ["greedy"]),
        (
            f"import psoma\n{SOLVER}{CROSSOVER}a = psoma.variant('x', crossover=crossover)",
            ["x", "greedy"],
        ),
        (f"{SOLVER}if __name__ == '__main__': 1 / 0", ["greedy"]),
    ],
)
def test_a_file_gives_its_variants_and_then_its_solvers(tmp_path, text, names):
    (tmp_path / "idea.py").write_text(text)
    assert list(map(name_of, methods_in(tmp_path / "idea.py"))) == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "there is no file"),
        ("x = 1", "holds no method"),
        ("def f(:", "is not Python.*line 1"),
        ("\n1 / 0", "ZeroDivisionError.*line 2"),
        ("raise SystemExit(0)", "raised SystemExit"),
        ("def crossover(a): ...", "crossover must be a function of"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    if text is not None:
        (tmp_path / "idea.py").write_text(text)
    with pytest.raises(psoma.InputError, match=message) as caught:
        methods_in(tmp_path / "idea.py")
    assert "idea.py" in str(caught.value)
