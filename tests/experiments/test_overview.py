"""The README and notebook 00 draw conclusions in fixed words. The record must bear them out."""

import re
from pathlib import Path

import pytest

from psoma import catalogue
from psoma.experiments import overview, protocol, table, verdict
from psoma.experiments.run import Run

README = " ".join((Path(__file__).parents[2] / "README.md").read_text("utf-8").split())


@pytest.fixture(scope="module")
def record():
    return {
        name: Run("recorded").recorded(name) for name in (*table.CAMPAIGNS, "figure_1", "noise")
    }


def figures(pattern, text):
    return [float(found.replace(",", "")) for found in re.search(pattern, text).groups()]


def seconds_of_a_pass(rows, solver):
    return rows[rows.solver == str(solver)].groupby("instance").cpu_seconds.mean().sum()


def test_the_readmes_table_and_times_are_the_records(record):
    lines = table.table_1(record[name] for name in table.CAMPAIGNS)
    assert " ".join(overview.gaps_side_by_side(lines).split()) in README
    whole = seconds_of_a_pass(record["table_1"], protocol.PSOMA)
    bounded = seconds_of_a_pass(record["table_1_bounds"], protocol.PSOMA)
    assert f"takes our PSOMA {whole:.0f} CPU seconds" in README
    assert f"ours take {bounded:.0f}" in README


def test_the_gap_is_exactly_the_papers(record):
    said = overview.on_the_gap(record["table_1"], record["noise"])
    ours, low, high = figures(r"Ours is (\d+).* from (\d+) to (\d+)", said)
    assert ours == 31
    assert f"ours runs from {low:g} to {high:g}" in README


def test_our_ma_takes_about_as_long_and_differs_within_chance(record):
    runs = record["table_1"]
    swarm, ma, p = figures(
        r"is (\d+) for PSOMA and (\d+).*p = ([\d.]+)", overview.on_the_swarm(runs)
    )
    assert p > 0.2
    assert f"its gap is {ma:g} against PSOMA's {swarm:g}" in README
    as_long = pytest.approx(seconds_of_a_pass(runs, protocol.PSOMA), rel=0.2)
    assert seconds_of_a_pass(runs, protocol.LONG_MA) == as_long


def test_the_lowest_inertias_do_about_as_badly_as_a_half(record):
    said = overview.on_the_inertia(record["figure_1"])
    valley, *lowest, half = figures(
        r"and (\d+), and at.* gives (\d+) and .* gives (\d+),.* the (\d+) of", said
    )
    assert valley < min(lowest)
    assert lowest == pytest.approx([half, half], rel=0.25)
    assert figures(r"p4\.4\.o, makes (\d+)%", said) > [50]


def test_one_instance_makes_two_thirds_of_an_unsettled_difference(record):
    campaigns = record["figure_1"], record["noise"]
    assert verdict.best_inertia(*campaigns).outcome == verdict.UNSETTLED
    (share,) = figures(r"p4\.4\.o, makes (\d+)%", overview.on_the_best_inertia(*campaigns))
    assert 60 <= share <= 72


def test_our_bounds_are_nearly_always_the_best_known_profits():
    bounds = protocol.proved_bounds().bound
    cases = catalogue.cases("chao")
    others = [c for c in cases if bounds[c.suite, c.instance, c.vehicles] != c.best_known]
    assert len(others) < 0.02 * len(cases)
