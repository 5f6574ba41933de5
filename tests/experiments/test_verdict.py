import shutil
import subprocess
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from psoma.experiments import budgets, figure, gaps, table, verdict
from psoma.experiments.run import Run
from psoma.experiments.verdict import HELD, MA_5, MA_10, NOISE, REVERSED, UNTESTED, W_007, W_010
from psoma.plots import method_colour


def frame(shortfalls, seconds=None, **columns):
    """Rows from {solver: shortfalls by instance and seed}. Each best-known profit is 100."""
    rows = pd.DataFrame(
        {"solver": solver, "instance": f"i{i}", "seed": seed, "shortfall": short}
        | {"cpu_seconds": (seconds or {}).get(solver, 1.0)}
        for solver, by_instance in shortfalls.items()
        for i, by_seed in enumerate(by_instance)
        for seed, short in enumerate(by_seed, 1)
    )
    fixed = {"suite": "s_1", "vehicles": 2, "repeat": 0, "length": 1.0, "target": np.nan}
    fixed |= {"best_known": 100.0, "best_known_2010": 100.0, "set": "1", "source": "live"}
    rows = rows.assign(profit=100.0 - rows.shortfall, **fixed | columns)
    rows.attrs = {"cpu": "R&D 100% #1", "complete": True}
    return rows


def test_the_gap_sums_each_instances_best_run():
    line = gaps.gaps(frame({W_007: [[5, 2, 9], [0, 7, 7], [4, 4, 3]]}, best_known_2010=99)).iloc[0]
    assert (line.gap, line.gap_2010, line.inertia) == (5, 2, 0.07)
    assert line.percent == pytest.approx(100 * 5 / 300)


def test_there_is_no_gap_against_a_list_that_lacks_an_instance():
    line = gaps.gaps(frame({W_007: [[5], [0]]}, best_known_2010=[100, np.nan])).iloc[0]
    assert (line.gap, np.isnan(line.gap_2010)) == (5, True)


def test_solvers_keep_the_order_of_the_rows():
    rows = frame({W_010: [[9, 0]], MA_5: [[0, 9]], W_007: [[5, 5]]}).sort_values(
        "seed", kind="stable"
    )
    assert list(gaps.gaps(rows).solver) == [W_010, MA_5, W_007]


def test_a_solver_that_lacks_instances_has_no_gap():
    assert list(gaps.gaps(frame({W_007: [[1], [1]], W_010: [[0]]})).solver) == [W_007]


def test_runs_with_a_target_feed_no_timing():
    rows = frame({W_007: [[0, 0, 0]]}, cpu_seconds=[2.0, 4.0, 0.001], target=[np.nan, np.nan, 100])
    assert table.measured(rows).cpu_set_1.item() == 3


def test_runs_that_stop_at_a_bound_are_timed_and_labelled():
    rows = frame({W_007: [[0, 0]]}, cpu_seconds=[2.0, 4.0], target=100)
    rows.attrs["bounded"] = True
    line = table.measured(rows).iloc[0]
    assert (line.cpu_set_1, line.runs, line.parameter) == (3, 2, "w = 0.07, bounded")


def test_a_few_seeds_give_the_mean_over_every_choice_of_them():
    shortfalls = [[5, 2, 9, 2], [0, 7, 7, 1]]
    means = [
        sum(np.mean([min(some) for some in combinations(runs, seeds)]) for runs in shortfalls)
        for seeds in (1, 2, 3, 4)
    ]
    assert gaps.by_seeds(frame({W_007: shortfalls})).gap.tolist() == pytest.approx(means)


def test_seeds_that_stop_at_a_target_count_in_their_order():
    rows = frame({W_007: [[5, 2, 9], [4, 0]]}, target=100)
    assert gaps.by_seeds(rows).gap.tolist() == [9, 2, 2]


@pytest.fixture(scope="module")
def lines():
    """Those of the record, and of a live sample."""
    recorded = map(Run("recorded").recorded, table.CAMPAIGNS)
    return table.table_1([frame({W_007: [[1]], MA_5: [[2]]}), *recorded])


def test_table_1_has_the_papers_six_lines_and_ours_under_each(lines):
    twins, further, sample = (sheet.cells for sheet in table.sheets(lines))
    paper = table.published()
    names = (paper.method + ", " + paper.parameter).tolist()
    recorded = lines[lines.source == "recorded"]
    our_gaps = recorded.gap_2010.set_axis(recorded.method + ", " + recorded.parameter)
    assert twins.Method[::2].tolist() == names
    assert twins.Method[1::2].tolist() == ["our implementation"] * 2 + ["our reconstruction"] * 4
    assert twins.Gap[::2].astype(int).tolist() == paper.gap_2010.tolist()
    assert twins.Gap[1::2].astype(int).tolist() == our_gaps[names].tolist()
    bounded = ["PSOMA, w = 0.07, bounded", "PSOMA, w = 0.10, bounded"]
    assert further.Method.tolist() == [*bounded, "fast (ours), default"]
    assert further.Gap.astype(int).tolist() == our_gaps[further.Method].tolist()
    assert sample.Method.tolist() == ["PSOMA, w = 0.07", "MA (reconstruction), k = 5"]


def test_every_form_says_that_the_rivals_were_made_without_their_papers(lines):
    rebuilt = (lines.source != "published") & lines.method.isin(["MA", "SPR", "SVNS"])
    assert lines.note.str.contains("without its paper", na=False).equals(rebuilt)
    for text in (table.markdown(lines), table.latex(lines)):
        assert text.count("made without their papers") == 2  # Table 1, and the sample with MA
    rows = Run("recorded").recorded("equal_budgets")
    routes = table.best_routes([rows])
    assert routes.note.str.contains("without its paper").equals(routes.method != "paper")
    plots = [
        figure.plot_times(lines),
        figure.plot_seeds(rows),
        budgets.plot_budgets(rows, rows[:0]),
    ]
    for ax in plots:
        assert "without their papers" in ax.figure.get_supxlabel()
        assert method_colour("ma") in [to_hex(line.get_color()).upper() for line in ax.lines]


def test_the_record_has_a_line_for_every_published_one_and_calls_the_rivals_reconstructions(lines):
    lines = lines[lines.source != "live"]
    printed, ours = table.cells(lines), lines.source == "recorded"
    named = lines.method + ", " + lines.parameter
    assert set(named[~ours]) < set(named[ours])
    assert set(zip(lines.instances[ours], lines.runs[ours], strict=True)) == {(387, 10)}
    rebuilt = ours & lines.method.isin(["MA", "SPR", "SVNS"])
    assert printed.Method.str.endswith("(reconstruction)").equals(rebuilt)


@pytest.mark.parametrize(
    ("differences", "p"),
    [([1] * 6, 2 / 64), ([3, -1, 0, 0], 1), ([1, 2, 3, -1], 6 / 16), ([0, 0], 1)],
)
def test_p_values_match_counts_by_hand(differences, p):
    test = gaps.paired(pd.Series(differences), pd.Series([0] * len(differences)))
    assert (test.total, test.p) == (sum(differences), pytest.approx(p))


def test_a_large_sample_agrees_with_the_normal_approximation():
    test = gaps.paired(pd.Series([1.0] * 220 + [-1.0] * 180), pd.Series([0.0] * 400))
    assert test.p == pytest.approx(0.051, abs=0.008)  # the exact binomial tails
    assert (test.low, test.high) == pytest.approx((40 - 39, 40 + 39), abs=3)


@pytest.mark.parametrize(
    ("ours", "theirs", "outcome"),
    [([0] * 8, [2] * 8, HELD), ([2] * 8, [0] * 8, REVERSED), ([0] * 8, [0] * 7 + [50], NOISE)],
)
def test_each_comparison_follows_the_data(ours, theirs, outcome):
    ours, theirs = [[short] for short in ours], [[short] for short in theirs]
    rows = frame({W_007: ours, W_010: theirs})
    assert verdict.best_inertia(rows).outcome == outcome
    assert verdict.low_inertia(frame({W_007: ours, "paper inertia=0.9": theirs})).outcome == outcome


@pytest.mark.parametrize(
    ("first", "second", "p"),
    [([1, 2, 3], [4, 5, 6], 2 / 20), ([1, 2, 4], [3, 5, 6], 4 / 20), ([1, 1], [1, 1], 1)],
)
def test_unpaired_p_values_match_counts_by_hand(first, second, p):
    assert gaps.unpaired(pd.Series(first), pd.Series(second)) == pytest.approx(p)


def test_a_large_unpaired_sample_agrees_with_fishers_exact_test():
    first, second = pd.Series([1] * 7 + [0] * 3), pd.Series([1] * 3 + [0] * 7)
    assert gaps.unpaired(first, second) == pytest.approx(0.179, abs=0.015)


@pytest.mark.parametrize(
    ("worse_on", "blocks", "outcome"),
    [(8, 6, HELD), (1, 6, verdict.UNSETTLED), (8, 2, verdict.UNSETTLED), (1, 2, NOISE)],
)
def test_the_best_inertia_must_hold_over_instances_and_over_seeds(worse_on, blocks, outcome):
    def block(k):
        theirs = [[k + 1]] * worse_on + [[0]] * (8 - worse_on)
        return frame({W_007: [[0]] * 8, W_010: theirs}, repeat=k, best_known_2010=99.0)

    found = verdict.best_inertia(pd.concat(map(block, range(blocks))))
    ranges = f"from -8 to -8 at 0.07, and from {worse_on - 8} to {worse_on * blocks - 8} at 0.10"
    assert (found.outcome, ranges in found.evidence) == (outcome, True)


def test_the_pso_scheme_is_judged_by_the_best_run_and_by_the_average():
    rows = frame({W_007: [[0, 9]] * 8, MA_10: [[1, 1]] * 8})
    assert [finding.outcome for finding in verdict.on_the_pso_scheme(rows)] == [HELD, REVERSED]


def test_our_ma_gives_figures_but_no_verdict_and_is_labelled():
    rows = frame({W_007: [[2]] * 8, MA_5: [[0]] * 8, MA_10: [[3]] * 8}, {MA_5: 0.5, MA_10: 2})
    gap, time = verdict.against_ma(rows)
    assert gap.outcome == time.outcome == verdict.UNTESTABLE
    assert "reconstruction of MA 0.0 at k = 5 (p = 0.008) and 24.0 at k = 10" in gap.evidence
    assert "reconstruction of MA 4.0 at k = 5 (p = 0.008) and 16.0 at k = 10" in time.evidence
    lines = table.table_1([rows])
    printed = set(zip(lines.source, table.cells(lines).Method, strict=True))
    assert {line for line in printed if "MA" in line[1].split()} == {
        ("live", "MA (reconstruction)"),
        ("published", "MA"),
    }


def test_the_published_gap_is_judged_only_at_the_full_protocol():
    def block(gap, instances=387, **columns):
        return frame({W_007: [[gap] * 10] + [[0] * 10] * (instances - 1)}, **columns)

    none = block(0)[:0]
    assert verdict.published_gap(block(31), none).outcome == HELD
    assert verdict.published_gap(block(32), none).outcome == REVERSED
    assert verdict.published_gap(block(32), block(30)).outcome == HELD
    assert verdict.published_gap(block(32), block(0, instances=9)).outcome == REVERSED
    assert verdict.published_gap(block(0, instances=9), none).outcome == UNTESTED


def test_the_published_times_add_up_to_the_papers_total():
    assert "9,190 CPU seconds (published)" in verdict.describe_times(table.published())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(lines, tmp_path):
    (tmp_path / "table_1.tex").write_text(table.latex(lines))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "table_1.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Overfull" in done.stdout) == (0, False), done.stdout
