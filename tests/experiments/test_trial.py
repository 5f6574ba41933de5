"""Notebook 14's comparison, and the file that it may be given."""

from dataclasses import replace

import pandas as pd
import pytest
from bs4 import BeautifulSoup

import psoma
from psoma.errors import InputError
from psoma.experiments import figure, table, trial_report, verdict
from psoma.experiments.batch import site
from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.method_file import methods_in
from psoma.experiments.protocol import PSOMA
from psoma.experiments.run import Run
from psoma.experiments.selection import select
from psoma.experiments.trial import Curves, Entry, Trial
from psoma.solve import name_of

NAME = r"_a|b <i>*c*</i> $\frac$ [d](e) &amp;"
CROSSOVER = "def crossover(parents, w, c1, c2, rng): ...\n"
SOLVER = "def greedy(instance, seed): ...\ndef _helper(instance, seed): ...\n"


def recorded_entry(inertia):
    """The record's PSOMA at another inertia, as if it were a reader's method."""
    run = Run("recorded")
    sweep, noise = run.recorded("figure_1"), run.recorded("noise")
    solver = Solver(NAME, "inertia=0.07")
    renamed = {"method": NAME, "solver": str(solver)}
    rows = sweep[sweep.parameters == f"inertia={inertia}"].assign(**renamed)
    whole = run.recorded("table_1").query("seed == 1 and parameters == 'inertia=0.07'")
    times = pd.concat([whole, whole.assign(cpu_seconds=3 * whole.cpu_seconds, **renamed)])
    ours = [some[some.solver == str(PSOMA)] for some in (sweep, noise)]
    return Entry(solver, rows, *ours, times)


@pytest.fixture(scope="module")
def worse():
    return recorded_entry(0.9)


def test_a_worse_method_is_found_out_and_an_equal_one_is_not(worse):
    assert trial_report.finding(worse).outcome == verdict.REVERSED
    same = recorded_entry(0.07)
    assert trial_report.finding(same).outcome == verdict.NOISE
    assert trial_report.differences(same).empty
    assert "on 0 of them" in trial_report.plot_differences(same).get_title()


def test_the_differences_add_up_to_that_of_the_gaps(worse):
    yours, theirs = (rows.groupby("instance").profit.max() for rows in (worse.rows, worse.psoma))
    lines = trial_report.differences(worse)
    assert (len(lines), lines.difference.sum()) == ((yours != theirs).sum(), (yours - theirs).sum())
    assert "3 times as long as PSOMA" in trial_report.table_lines(worse)


def test_a_name_stays_text_in_pages_and_plots(worse):
    pages = [
        trial_report.table_lines(worse),
        trial_report.verdicts([worse]),
        table.markdown(table.table_1([worse.times])),
    ]
    for markdown in pages:
        page = BeautifulSoup(site._markdown(markdown), "html.parser")
        assert any(NAME in cell.get_text() for cell in page.select("td"))
        assert not page.select("i, a, math")
    plots = [
        trial_report.plot_differences(worse),
        trial_report.plot_curves(Curves(worse.rows, worse.psoma, worse.noise)),
        figure.plot_seeds(worse.rows),
    ]
    for ax in plots:
        ax.figure.draw_without_rendering()  # It would fail on the broken formula.
        assert any("_a|b" in text.get_text() for text in ax.get_legend().get_texts())


@pytest.mark.benchmarks("chao")
def test_psomas_rows_from_the_record_are_those_that_a_live_run_makes(tmp_path):
    run = Run("quick", tmp_path, workers=1)
    names = "p1.2.p,p3.3.s,p4.2.a"
    trial = Trial(run, "chao", names, runs=2, sample=1)
    entry = trial.enter(lambda instance, seed: [])
    live = run.live(Campaign("live", select("chao", names), [PSOMA], runs=2, stop_at_best=True))
    columns = ["instance", "seed", "routes"]
    assert set(entry.psoma.source) == {"recorded"}
    assert entry.psoma[columns].to_numpy().tolist() == live[columns].to_numpy().tolist()
    assert set(entry.noise.seed) <= {first + more for first in range(11, 61, 10) for more in (0, 1)}


def test_the_record_serves_unless_a_best_known_profit_has_risen_since(tmp_path):
    run = Run("quick", tmp_path, workers=1)
    run.live = lambda campaign: pd.DataFrame({"source": ["live"]})
    trial = Trial(run, "chao", "p4.4.n", runs=2)
    (case,) = select("chao", "p4.4.n")  # The record was made when it was listed at 977.

    def rows(best_known):
        cases = [replace(case, best_known=best_known)]
        return trial._psoma("figure_1", Campaign("baseline", cases, [PSOMA], runs=2))

    lowered = rows(976)
    assert set(lowered.source) == {"recorded"}
    assert set(lowered.best_known) == set(lowered.profit + lowered.shortfall) == {976}
    assert set(rows(978).source) == {"live"}


def test_the_profile_recorded_runs_a_method_and_saves_nothing(tmp_path):
    trial = Trial(Run("recorded", tmp_path, workers=1), instances="e1.2.a", runs=1, inertias=0.07)
    entry = trial.enter(lambda instance, seed: [])
    assert (list(entry.rows.profit), list(tmp_path.iterdir())) == ([0], [])
    with pytest.raises(InputError, match="no inertia"):
        trial.curves(entry)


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
