"""The recorded bounds, against everything else that is known of the same instances."""

import pandas as pd
import pytest

import psoma
from psoma import catalogue, paths
from psoma.experiments.campaigns.frames import CASE, read_frame
from psoma.experiments.run import RECORD, Run
from psoma.extensions import proofs


@pytest.fixture(scope="module")
def rows():
    rows = proofs.rows_of(Run("recorded"))
    return rows.assign(proved=rows.profit == rows.bound)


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


def test_the_record_is_as_notebook_13_says(rows):
    chao = rows[rows.suite == "chao"]
    assert (len(chao), chao.proved.sum(), (chao.cpu_seconds < 1).sum()) == (387, 387, 324)
    assert round(chao.cpu_seconds.sum() / 60) == 16
    assert set(chao.groupby("set").cpu_seconds.sum().nlargest(2).index) == {"4", "7"}
    assert rows.groupby("suite").proved.sum()["dang"] == 27
    dang = rows[rows.suite == "dang"]
    assert (len(dang), (dang.profit >= dang.best_known).sum()) == (82, 79)


@pytest.mark.kernels
def test_the_course_of_a_proof_closes_in_on_the_optimum():
    course = proofs.course(psoma.load("e2.3.c"), seconds=600, seed=1)
    optimum = catalogue.find("e2.3.c").best_known
    assert course.seconds.is_monotonic_increasing
    assert course.bound.iloc[0] > course.bound.min() == optimum == course.profit.max()
