"""The README's figures are those of the record and of the source."""

import re
from pathlib import Path

import pandas as pd
import pytest

from psoma.experiments.batch import notebooks
from psoma.experiments.run import RECORD

ROOT = Path(__file__).parent.parent
README = " ".join((ROOT / "README.md").read_text("utf-8").split())


def test_its_findings_are_those_of_the_first_notebook():
    cells = notebooks.read(notebooks.find(["00"])[0]).cells
    (findings,) = (cell.source for cell in cells if "findings" in cell.metadata.get("tags", ()))
    assert " ".join(findings.split()) in README.replace("papermill_runs/paper/", "")


def test_its_table_has_the_published_and_the_recorded_gaps():
    lines = pd.read_csv(RECORD / "table_1.csv")
    gaps = lines.pivot_table("gap_2010", ["method", "parameter"], "source").dropna()
    assert len(gaps) == 6
    for (method, parameter), (published, recorded) in gaps.iterrows():
        assert re.search(
            rf"\| {method}, {parameter} \|[^|]*\| {published:g} \| {recorded:g} \|", README
        )


def test_its_figures_on_the_inertia_are_the_records():
    gaps = pd.read_csv(RECORD / "figure_1.csv").groupby("inertia").gap_2010
    chosen, means = gaps.get_group(0.07), gaps.mean()
    assert set(gaps.size()) == {6}
    assert f"ours runs from {chosen.min():g} to {chosen.max():g}" in README
    valley = means.loc[:0.3]
    assert f"mean gap is between {valley.min():.0f} and {valley.max():.0f}" in README
    assert f"{means[0.9]:.0f} at 0.9" in README


def test_its_figure_on_the_local_search_is_the_records():
    gaps = pd.read_csv(RECORD / "ablation.csv").set_index("without").average_run
    assert f"{gaps['the whole local search'] / gaps['nothing']:.0f} times as far short" in README


@pytest.mark.parametrize(
    ("row", "patterns"),
    [
        ("The paper's method", ["paper/plain.py"]),
        ("Its compiled form", ["paper/compiled.py", "paper/kernels/*.py", "search/*.py"]),
        ("The experiments", ["experiments/**/*.py"]),
        ("All beyond the paper", ["extensions/**/*.py"]),
        ("The whole package", ["**/*.py"]),
    ],
)
def test_its_sizes_are_true_within_a_tenth(row, patterns):
    files = [path for pattern in patterns for path in (ROOT / "psoma").glob(pattern)]
    stated = re.search(rf"\| {row}[^|]*\|[^|]*\| ([\d,]+) \|", README)[1].replace(",", "")
    assert int(stated) == pytest.approx(
        sum(len(one.read_bytes().splitlines()) for one in files), rel=0.1
    )
