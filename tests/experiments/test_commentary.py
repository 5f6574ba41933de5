"""The sentences of notebooks 07 and 08, and the conclusions that their prose draws from them."""

import pytest

from psoma.experiments import verdict
from psoma.experiments.commentary import on_bounds, on_inertia
from psoma.experiments.run import Run
from tests.experiments.test_verdict import frame

recorded = Run("recorded").recorded


@pytest.fixture(scope="module")
def sweep():
    return recorded("figure_1")


def test_an_instance_that_always_falls_equally_short_decides_nothing():
    rows = frame({verdict.W_007: [[0], [1], [0]], verdict.W_010: [[0], [1], [2]]})
    assert "2 of 3 instances have the same" in on_inertia.describe_deciders(rows)


def test_the_rise_at_the_lowest_inertias_is_traced_to_its_instance():
    shortfalls = {0: (9, 2), 0.01: (5, 4), 0.03: (0, 1), 0.17: (2, 1), 0.5: (4, 4)}
    rows = frame({f"paper inertia={w}": [[a], [b]] for w, (a, b) in shortfalls.items()})
    text = on_inertia.describe_lowest(rows)
    assert "11 at w = 0 and 9 at 0.01, beside 8 at 0.5 and a mean of 2" in text
    assert "i0, makes 75% of the rise" in text
    assert "Without it, the gap is 2 at w = 0 and 4 at 0.01" in text


def test_in_the_record_one_instance_makes_most_of_both_differences(sweep):
    assert "p4.4.o, makes 72%" in on_inertia.describe_lowest(sweep)
    assert "p4.4.o, makes 65%" in on_inertia.describe_tuned(sweep, recorded("noise"))


def test_only_a_page_with_a_live_panel_speaks_of_one(sweep):
    live = sweep[sweep.set == "1"].assign(source="live")
    assert on_inertia.describe_panels({"recorded": sweep}) == ""
    assert "live: 54 instances" in on_inertia.describe_panels({"live": live, "recorded": sweep})


def test_the_record_shows_no_advantage_for_the_pso_scheme():
    findings = verdict.on_the_pso_scheme(recorded("table_1"))
    assert [finding.outcome for finding in findings] == [verdict.NOISE, verdict.NOISE]


def test_a_bound_counts_as_the_best_known_profit_only_where_they_are_equal():
    rows = frame({verdict.W_007: [[0, 0], [0, 0], [3, 0]]}, target=[100, 100, 101, 101, 100, 100])
    assert "On 2 of these 3 instances" in on_bounds.describe(rows)
