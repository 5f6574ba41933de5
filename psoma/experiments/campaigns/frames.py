"""Campaigns' rows as tidy DataFrames. docs/runs.md describes the columns."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.rows import COLUMNS
from psoma.experiments.campaigns.solver import Search, Solver
from psoma.experiments.folders import BEST_IN_RUN

CASE = ["suite", "instance", "vehicles"]
MEASURES = ["profit", "length", "cpu_seconds", "seconds", "evaluations"]
FACTS = ["best_known", "best_known_2010", "reference", "caveat"]  # of a case
DIGEST_LENGTH = 8  # hexadecimal digits after a campaign's name, in its folder in JupyterLab
SET_IN_A_NAME = r"^[pe](\d)\.\d\.\w$"  # Chao's p4.2.k is of set 4, and so is our example e4.2.b.
NAMES = {"paper": "PSOMA", "ma": "MA", "spr": "SPR", "svns": "SVNS", "fast": "fast (ours)"}
RECONSTRUCTIONS = ("ma", "spr", "svns")


def read_frame(folder: Path, source: str) -> pd.DataFrame:
    """A campaign's rows, with the facts of their cases and solvers. Without one, there are none."""
    if not (folder / "campaign.json").exists():
        return pd.DataFrame()
    campaign = store.read_campaign(folder)
    description = store.read_description(folder)
    rows = pd.DataFrame(list(store.read_rows(folder).values()), columns=list(COLUMNS), dtype=str)
    for column in ["vehicles", "seed", "target", "bound", *MEASURES]:
        rows[column] = pd.to_numeric(rows[column])
    cases = pd.DataFrame(map(vars, campaign.cases)).set_index(CASE)[FACTS]
    rows = rows.join(cases.astype({"best_known": float, "best_known_2010": float}), on=CASE)
    solvers = _solvers(campaign.solvers, description["searches"])
    solvers = solvers.drop(columns=rows.columns, errors="ignore")
    rows = rows.join(solvers, on=["method", "parameters"])
    rows["set"] = rows.instance.str.extract(SET_IN_A_NAME, expand=False).fillna(rows.suite)
    rows["repeat"] = (rows.seed - campaign.seed) // campaign.runs
    rows["source"] = source
    rows["campaign"] = re.sub(rf"-[0-9a-f]{{{DIGEST_LENGTH}}}$", "", folder.name)
    rows["hardware"] = ", ".join(sorted({one["cpu"] for one in description["environments"]}))
    return _with_shortfall(rows)


def _solvers(solvers: Iterable[Solver], searches: list[Search]) -> pd.DataFrame:
    """Each solver's names, and its value of every parameter that any of them sets."""
    varied = {name: None for solver in solvers for name in solver.keywords}
    lines = {}
    for solver, search in zip(solvers, searches, strict=True):
        values = search["resolved"] | solver.keywords
        line = {name: _as_cell(values.get(name)) for name in varied}
        lines[solver.method, solver.parameters] = line | _names(solver)
    return pd.DataFrame.from_dict(lines, orient="index").rename_axis(["method", "parameters"])


def _as_cell(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _names(solver: Solver) -> dict[str, object]:
    """A solver as a row spells it, and in the paper's words, such as "PSOMA" and "w = 0.07"."""
    words = [
        f"w = {value:.2f}" if name == "inertia" else f"{name} = {_as_cell(value)}"
        for name, value in solver.keywords.items()
    ]
    if solver.method in ("spr", "svns"):
        words = words or ["slow"]
    name = NAMES.get(solver.method, solver.method)
    if solver.method in NAMES.values():  # A reader has given their own method one of these names.
        name += " (yours)"
    marked = f"{name} (reconstruction)" if solver.method in RECONSTRUCTIONS else name
    return {
        "solver": str(solver),
        "algorithm": name,
        "setting": ", ".join(words) or "default",
        "label": ", ".join([marked, *words]),
    }


def combine(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Several campaigns' rows. A case without a best-known profit gets the best in all of them."""
    found = [rows for rows in frames if len(rows)]
    return _with_shortfall(pd.concat(found, ignore_index=True)) if found else pd.DataFrame()


def _with_shortfall(rows: pd.DataFrame) -> pd.DataFrame:
    best_in_run = rows.groupby(CASE).profit.transform("max")
    rows["best_known"] = rows.best_known.mask(rows.reference == BEST_IN_RUN, best_in_run)
    rows["shortfall"] = (rows.best_known - rows.profit).where(rows.caveat == "")
    return rows


def improvements(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each rise in a history: the profit `reached`, and the CPU seconds `spent` by then.

    Those include the solver's earlier seeds on that case. A history is in wall time, so it is
    scaled to its run's CPU time, in case the core was shared.
    """
    rows = rows.sort_values("seed", kind="stable", ignore_index=True)
    chains = rows.groupby(["source", "campaign", "solver", *CASE])
    earlier = chains.cpu_seconds.cumsum() - rows.cpu_seconds
    entries = rows.history.str.split().explode().str.split(":", expand=True).astype(float)
    rises = rows.assign(spent=earlier).join(entries.set_axis(["at", "reached"], axis="columns"))
    rises["spent"] += rises.pop("at") * rises.cpu_seconds / rises.seconds
    return rises.reset_index(drop=True)


def caption(rows: pd.DataFrame) -> str:
    """Which data these are, for a title: "recorded: 387 instances of chao"."""
    cases = rows.drop_duplicates(CASE)
    text = f"{' and '.join(rows.source.unique())}: {len(cases)} instances of {cases.suite.iloc[0]}"
    unknown = (cases.reference == BEST_IN_RUN).sum()
    note = f"; {unknown} have no best-known profit, so gaps are to the best profit in this run"
    return text + note if unknown else text
