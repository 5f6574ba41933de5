"""`psoma reproduce`: execute notebooks into a run folder, and keep its manifest true."""

import os
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat

from psoma.errors import InputError, whole
from psoma.experiments import notebooks, store
from psoma.experiments.provenance import environment
from psoma.experiments.run import FOLDER_VARIABLE, PROFILES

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
    names = (
        names or earlier.get("notebooks") or (RECORDED_NOTEBOOKS if profile == "recorded" else ())
    )
    chosen = notebooks.find(names)
    known = {name: value for path in chosen for name, value in notebooks.defaults(path).items()}
    given = notebooks.parse_parameters(pairs, known)
    for name in given.keys() & {"profile", "output"}:
        raise InputError(f"-p {name}: use --{name}")
    # Where the runs are made is no setting of theirs, and is not kept for a resume.
    machinery = {
        "workers": given.pop("workers", workers),
        "scheduler": given.pop("scheduler", scheduler),
    }
    if machinery["workers"] is not None:
        whole("--workers", machinery["workers"], 1)
    parameters = earlier.get("parameters", {}) | given
    folder = resume or output or _new_folder(profile)
    manifest = {
        "status": "running",
        "profile": profile,
        "notebooks": [path.stem for path in chosen],
        "parameters": parameters,
        "started": earlier.get("started", datetime.now(UTC).isoformat(timespec="seconds")),
        **environment(),
    }
    if not resume:
        _must_be_free(folder)
    injected = parameters | {"profile": profile}
    injected |= {name: value for name, value in machinery.items() if value is not None}
    with store.sole_writer(folder), patch.dict(os.environ, {FOLDER_VARIABLE: str(folder)}):
        store.write_json(folder / "manifest.json", manifest)
        try:
            for number, path in enumerate(chosen, 1):
                print(f"[{number}/{len(chosen)}] {path.stem}", file=sys.stderr)
                notebook = notebooks.execute(path, injected)
                store.write_bytes(folder / path.name, nbformat.writes(notebook).encode())
            manifest["status"] = "complete"
        except KeyboardInterrupt:
            manifest["status"] = "interrupted"
            print(f"\nInterrupted. Go on with: psoma reproduce --resume {folder}", file=sys.stderr)
            raise
        finally:
            if manifest["status"] == "running":
                manifest["status"] = "failed"
            store.write_json(folder / "manifest.json", manifest)
    return folder


def _profile(given: str | None, earlier: Any) -> str:
    if given is not None and given not in PROFILES:
        raise InputError(f"--profile must be one of {', '.join(PROFILES)}, not {given!r}")
    if given and earlier and given != earlier:
        raise InputError(f"that run has the profile {earlier}, so it cannot go on as {given}")
    return given or earlier or "quick"


def _new_folder(profile: str) -> Path:
    return Path("papermill_runs", f"{datetime.now():%Y-%m-%d_%H%M%S}_{profile}")


def _must_be_free(folder: Path) -> None:
    if (folder / "manifest.json").exists():
        raise InputError(f"{folder} already holds a run; go on with --resume {folder}")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"--output {folder}: give a folder that is new or empty")
