"""The recorded bounds, against everything else that is known of the same instances."""

import pandas as pd
import pytest

from psoma import catalogue, paths
from psoma.experiments.campaigns.frames import CASE, read_frame
from psoma.experiments.run import RECORD, Run
from psoma.extensions import proofs


@pytest.fixture(scope="module")
def rows():
    return proofs.rows_of(Run("recorded"))


def test_the_shipped_bounds_are_those_of_the_record(rows):
    assert (paths.shipped("data") / "bounds.csv").read_text("utf-8") == proofs.bounds(rows)
    assert set(rows.instance[rows.suite == "chao"]) == {c.instance for c in catalogue.cases("chao")}


def test_no_route_in_the_record_exceeds_a_bound(rows):
    frames = [read_frame(folder, "recorded") for folder in RECORD.glob("campaigns/*")]
    best = pd.concat(frames).groupby(CASE).profit.max()
    bounds = rows.set_index(CASE).bound
    assert (bounds >= best[bounds.index]).all()


def test_the_bounds_agree_with_the_optima_that_others_have_proved(rows):
    cases = [catalogue.find(row.instance, row.vehicles) for row in rows.itertuples()]
    theirs = rows[[case.proof == "published" for case in cases]]
    assert theirs.proved.sum() > 100
    assert (theirs.bound >= theirs.best_known).all()
    assert (theirs.profit == theirs.best_known)[theirs.proved].all()


def test_the_gap_against_optima_is_summed_over_the_proved_instances(tmp_path, monkeypatch):
    lines = "suite,instance,vehicles,profit,bound\nchao,a,2,10,10\nchao,b,2,20,25\n"
    (tmp_path / "bounds.csv").write_text(lines)
    monkeypatch.setattr(paths, "shipped", lambda _: tmp_path)
    same = {"suite": "chao", "vehicles": 2, "repeat": 0, "seed": 1, "length": 0, "bound": None}
    rows = pd.DataFrame({"instance": list("abab"), "solver": list("xxyy"), **same})
    rows = rows.assign(profit=[9, 15, 7, 21], best_known=[10, 21] * 2, shortfall=[1, 6, 3, 0])
    text = proofs.against_optima(rows)
    for words in ("2 instances, 1 have", "hold 40%", "between 1 and 3", "other 1", "at most 4 "):
        assert words in text
    all_proved = proofs.against_optima(rows[rows.instance == "a"])
    assert "all these 1 instances" in all_proved
    assert "between 1 and 3" in all_proved
    assert "no bounds" in proofs.against_optima(rows.assign(suite="examples"))
