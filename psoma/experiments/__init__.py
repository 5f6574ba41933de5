"""The experiments' runs. This package makes tidy rows, and the notebooks analyse them.

protocol     The campaigns of notebooks 06 to 08
comparison   Those of notebook 14, for the methods that `method_file` finds in a reader's file
ablation     Those of notebook 15
selection    From a notebook's parameters to cases. `folders` makes a suite of a reader's files.
run          A notebook's run folder: live and recorded rows, and saved files
tables       A DataFrame as CSV, Markdown or LaTeX
campaigns/   Makes the runs, and keeps their rows on disk
batch/       `psoma reproduce` and `psoma verify`
benchmark    `psoma benchmark`, whose timings are not saved
"""

from importlib import import_module
from typing import Any

# Imported on first use, since a worker needs neither pandas nor matplotlib.
_HOMES = {
    "Campaign": "campaigns.plan",
    "Run": "run",
    "Solver": "campaigns.solver",
    "select": "selection",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
