"""What notebooks 09 and 10 and docs/peers.md say of the record follows from the cells."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from psoma.experiments.batch import notebooks

MANUAL = (Path(__file__).parents[3] / "docs/peers.md").read_text("utf-8")


def analysis(number):
    """The names that a notebook defines under the profile "recorded", its examples apart."""
    names = {}
    with plt.rc_context():
        for cell in notebooks.read(notebooks.find([number])[0]).cells:
            if cell.cell_type == "code" and "result" not in cell.source:
                exec(cell.source, names)
                names["profile"] = "recorded"
    plt.close("all")
    return names


@pytest.fixture(scope="module")
def peers():
    return analysis("09")


@pytest.fixture(scope="module")
def variants():
    return analysis("10")


def test_cases_are_counted_and_not_seeds(peers):
    profits = {"fast": [9, 1, 4, 6, 7, 7], "other": [6, 6, 5, 5, 6, 7]}
    rows = pd.DataFrame({"instance": list("aabbcc"), "vehicles": 1, "data": "some", **profits})
    rows = rows.melt(["instance", "vehicles", "data"], var_name="label", value_name="profit")
    assert peers["fast_against_the_others"](rows, ["data"]).to_numpy().tolist() == [[1, 1, 1]]


def test_the_conclusions_of_09(peers):
    mean_gap = peers["by_time"].mean_gap["chao, recorded"]
    assert mean_gap[0.05, "fast"] < min(mean_gap[1, "paper"], mean_gap[1, "PyVRP"])
    chao = peers["fast_against_the_others"](peers["longest"], ["data"])
    assert (chao.behind == 0).all() and (chao.level > chao.ahead).all()
    dang = peers["fast_against_the_others"](peers["both"], ["part"])
    assert dang.loc["rest"].to_numpy().tolist() == [[10, 0, 0]]
    assert peers["both"].query("label == 'fast'").gap.abs().max() < 0.5
    counts = peers["counts"]
    assert (counts["p, sign test"] < 0.01).all() and (counts.ahead > counts.behind).all()
    assert peers["passes"].shortfall.max() == 6


def test_the_conclusions_of_10(variants):
    rest, samples = (variants["gaps"](variants[name]) for name in ("both", "samples"))
    assert (pd.concat([rest, samples]).query("label == 'PyVRP'").ahead == 0).all()
    assert rest["median"].max() < 0.4
    assert variants["whole"].query("part == 'rest'")["mean"].max() < 0.05


def test_the_tables_of_the_manual(peers, variants):
    rows = pd.concat([peers["both"], variants["both"], variants["samples"]])
    races = rows.groupby(["suite", "part", "time_limit"])
    assert len(races) == 6
    for (_, part, seconds), race in races:
        gaps = race.groupby("label").gap.agg(["median", "mean"]).loc[["fast", "PyVRP"]]
        shown = " | ".join(f"{gap:z.2f}%" for gap in gaps.unstack())
        ahead, level, behind = peers["fast_against_the_others"](race, ["data"]).iloc[0]
        cases = len(race) // 2
        assert f"{part} | {cases} | {seconds:g} | {shown} | {ahead}, {level}, {behind} |" in MANUAL
    for label, line in peers["by_time"].groupby("label"):
        cells = [f"{one.shortfall:,.0f} ({one.reached})" for one in line.itertuples()]
        assert f"{' | '.join(cells)} | {line.cpu_seconds.iloc[-1]:.0f} |" in MANUAL, label
    for _, (ours, theirs) in peers["large"].pivot_table("profit", "instance", "method").iterrows():
        assert f"| {ours:,.0f} | {theirs:,.0f} |" in MANUAL
