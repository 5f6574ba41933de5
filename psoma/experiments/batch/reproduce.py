"""`psoma reproduce`: execute notebooks into a run folder, and keep its manifest true."""

import os
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import nbformat

from psoma.errors import InputError, check_known, whole
from psoma.experiments.batch import notebooks, site
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.provenance import environment
from psoma.experiments.run import FOLDER_VARIABLE, PROFILES
from psoma.files import write_file

RECORDED_NOTEBOOKS = ("07_figure_1", "08_table_1")


def reproduce(
    names: Sequence[str] = (),
    profile: str | None = None,
    output: Path | None = None,
    resume: Path | None = None,
    pairs: Sequence[tuple[str, str]] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> Path:
    """Execute the notebooks and give the run folder. A resumed run keeps its earlier choices."""
    if output and resume:
        raise InputError("give --output for a new run or --resume for an earlier one, not both")
    earlier = store.read_json(resume / "manifest.json") if resume else {}
    profile = _profile(profile, earlier.get("profile"))
    chosen = notebooks.find(names or _usual(profile, earlier))
    shipped = notebooks.find()
    own = {path.stem for path in chosen if path.resolve() not in shipped}
    known = {name: value for path in chosen for name, value in notebooks.defaults(path).items()}
    given = notebooks.parse_parameters(pairs, known)
    for name in given.keys() & {"profile", "output"}:
        raise InputError(f"-p {name}: use --{name}")
    # Where the runs are made does not change them, so a resume may choose anew.
    workers, scheduler = given.pop("workers", workers), given.pop("scheduler", scheduler)
    machinery = {"workers": workers, "scheduler": scheduler}
    whole("--workers", 1 if workers is None else workers, 1)
    if resume:
        _must_agree(given, known | earlier.get("parameters", {}))
    parameters = earlier.get("parameters", {}) | given
    injected = parameters | {"profile": profile}
    injected |= {name: value for name, value in machinery.items() if value is not None}
    manifest = {
        "status": "running",
        "profile": profile,
        "parameters": parameters,
        "notebooks": earlier.get("notebooks", {}) | {path.stem: "waiting" for path in chosen},
        "own_notebooks": sorted({*earlier.get("own_notebooks", ()), *own}),
        "campaigns": earlier.get("campaigns", []),
        "started": earlier.get("started", datetime.now(UTC).isoformat(timespec="seconds")),
        **environment(),
    }
    folder = resume or _must_be_free(output or _new_folder(profile))
    with store.sole_writer(folder):
        _execute_all(chosen, injected, folder, manifest)
    return folder


def _execute_all(
    chosen: list[Path], parameters: dict[str, Any], folder: Path, manifest: dict[str, Any]
) -> None:
    """Only a notebook that ran to its end is saved under its own name."""
    states, ending = manifest["notebooks"], "failed"
    os.environ[FOLDER_VARIABLE] = str(folder)  # as a parameter, the path would stay in the notebook
    try:
        for number, path in enumerate(chosen, 1):
            print(f"[{number}/{len(chosen)}] {path.stem}", file=sys.stderr)
            _save(folder, manifest)
            wreck = folder / f"{path.stem}.failed.ipynb"
            try:
                notebook = notebooks.execute(path, parameters)
            except notebooks.NotebookError as error:
                write_file(wreck, nbformat.writes(error.notebook))
                raise InputError(f"{error} (the traceback is in {wreck})") from None
            write_file(folder / f"{path.stem}.ipynb", nbformat.writes(notebook))
            site.write_page(folder, path.stem, states)
            wreck.unlink(missing_ok=True)
            states[path.stem] = "complete"
        ending = "complete" if set(states.values()) == {"complete"} else "interrupted"
    except KeyboardInterrupt:
        ending = "interrupted"
        print(f"\nInterrupted. Go on with: psoma reproduce --resume {folder}", file=sys.stderr)
        raise
    finally:
        del os.environ[FOLDER_VARIABLE]
        present = {path.parent.name for path in folder.glob("campaigns/*/campaign.json")}
        manifest |= {"status": ending, "campaigns": sorted({*manifest["campaigns"], *present})}
        _save(folder, manifest)


def _save(folder: Path, manifest: dict[str, Any]) -> None:
    store.write_json(folder / "manifest.json", manifest)
    site.write_index(folder, manifest)


def _must_agree(given: dict[str, Any], before: dict[str, Any]) -> None:
    for name, value in given.items():
        if value != before[name] and name != "campaigns":  # It says which to make, and not how.
            raise InputError(
                f"-p {name}: this run began with {before[name]!r}, and rows made with different "
                "settings are never mixed; use --output for a new run"
            )


def _profile(given: str | None, earlier: Any) -> str:
    check_known("--profile", [] if given is None else [given], PROFILES)
    if given and earlier and given != earlier:
        raise InputError(f"that run has the profile {earlier}, so it cannot go on as {given}")
    return given or earlier or "quick"


def _usual(profile: str, earlier: dict[str, Any]) -> list[str]:
    """The notebooks of a command that names none. No names stand for all the shipped ones."""
    if own := earlier.get("own_notebooks"):  # A shipped one of the same name must not replace it.
        raise InputError(f"that run has notebooks of your own ({', '.join(own)}): give their paths")
    return list(earlier.get("notebooks", RECORDED_NOTEBOOKS if profile == "recorded" else ()))


def _new_folder(profile: str) -> Path:
    return Path("papermill_runs", f"{datetime.now():%Y-%m-%d_%H%M%S}_{profile}")


def _must_be_free(folder: Path) -> Path:
    if (folder / "manifest.json").exists():
        raise InputError(f"{folder} already holds a run; go on with --resume {folder}")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"--output {folder}: give a folder that is new or empty")
    return folder
