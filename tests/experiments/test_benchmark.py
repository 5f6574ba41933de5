"""What the benchmarks tabulate. How fast anything is, no test says."""

import psoma
from psoma import catalogue
from psoma.experiments import benchmark


def test_a_pass_adds_up_its_sets_and_its_shortfall():
    cases = [catalogue.find(name) for name in ("e1.2.c", "e1.3.c", "e4.4.c")]
    table = benchmark.time_passes(cases, seeds=2)
    short = sum(case.best_known - psoma.solve(case.load(), "paper", 2).profit for case in cases)
    assert table.loc[2, "short"] == short
    assert table.loc[2, "total"] == table.loc[2, "e1"] + table.loc[2, "e4"]


def test_steps_and_threads_have_a_line_for_each_instance():
    names = ["e4.3.b", "e2.3.b"]
    assert list(benchmark.time_steps(names, steps=500).index) == [(40, "e2.3.b"), (100, "e4.3.b")]
    threads = benchmark.time_threads(names, evaluations=2)
    assert (set(threads.index), list(threads)) == (set(names), [1, 2, "ratio"])


def test_each_variant_has_a_multiple_of_the_cost_of_paper():
    table = benchmark.time_variants(["e1.3.b"], seeds=1)
    assert list(table) == ["as is", "no repair", "no shift", "own destroy", "paper, µs"]
    assert (table.loc["e1.3.b"] > 0).all()


def test_plain_and_paper_each_get_the_means_of_their_own_runs():
    table = benchmark.time_plain(["e1.3.a"], seeds=2).loc["e1.3.a"]
    for method in ("plain", "paper"):
        runs = [psoma.solve(psoma.load("e1.3.a"), method, seed) for seed in (1, 2)]
        assert table.evaluations[method] == (runs[0].evaluations + runs[1].evaluations) / 2
