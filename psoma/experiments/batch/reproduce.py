"""`psoma reproduce`: execute notebooks into a run folder, and keep its manifest true."""

import os
import sys
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import nbformat

from psoma.errors import InputError, check_known, whole
from psoma.experiments.batch import notebooks, site
from psoma.experiments.batch.manifest import Manifest, read_manifest, write_manifest
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.provenance import environment
from psoma.experiments.run import FOLDER_VARIABLE, PROFILES
from psoma.files import write_file

RECORDED_NOTEBOOKS = ("07_figure_1", "08_table_1")  # for the profile "recorded", if none is named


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
    manifest = _resumed_manifest(resume, profile) if resume else _new_manifest(profile)
    chosen = notebooks.find(names or _usual_notebooks(manifest))
    declared = {name: value for path in chosen for name, value in notebooks.defaults(path).items()}
    given = notebooks.parse_parameters(pairs, declared)
    for name in ("profile", "output"):
        if name in given:
            raise InputError(f"-p {name}: use --{name}")
    # Where the runs are made does not change them. It is not saved, so a resume may choose anew.
    machinery = _machinery(given.pop("workers", workers), given.pop("scheduler", scheduler))
    if resume:
        _must_agree(given, declared | manifest["parameters"])
    manifest["parameters"] |= given
    _enter_notebooks(manifest, chosen)

    parameters = manifest["parameters"] | {"profile": manifest["profile"]} | machinery
    folder = resume or _must_be_free(output or _new_folder(manifest["profile"]))
    with store.sole_writer(folder):
        _execute_all(chosen, parameters, folder, manifest)
    return folder


def _execute_all(
    chosen: list[Path], parameters: Mapping[str, object], folder: Path, manifest: Manifest
) -> None:
    """Execute the notebooks in turn. However that ends, the manifest then says so."""
    os.environ[FOLDER_VARIABLE] = str(folder)  # as a parameter, the path would stay in the notebook
    try:
        for number, path in enumerate(chosen, start=1):
            print(f"[{number}/{len(chosen)}] {path.stem}", file=sys.stderr)
            _save(folder, manifest)
            _execute_one(path, parameters, folder, manifest)
        # A resume that names some notebooks may leave others waiting.
        finished = "waiting" not in manifest["notebooks"].values()
        manifest["status"] = "complete" if finished else "interrupted"
    except KeyboardInterrupt:
        manifest["status"] = "interrupted"
        print(f"\nInterrupted. Go on with: psoma reproduce --resume {folder}", file=sys.stderr)
        raise
    except BaseException:
        manifest["status"] = "failed"
        raise
    finally:
        del os.environ[FOLDER_VARIABLE]
        present = {path.parent.name for path in folder.glob("campaigns/*/campaign.json")}
        manifest["campaigns"] = sorted(present.union(manifest["campaigns"]))
        _save(folder, manifest)


def _execute_one(
    path: Path, parameters: Mapping[str, object], folder: Path, manifest: Manifest
) -> None:
    """Only a notebook that ran to its end is saved under its own name."""
    wreck = folder / f"{path.stem}.failed.ipynb"
    try:
        notebook = notebooks.execute(path, parameters)
    except notebooks.NotebookError as error:
        write_file(wreck, nbformat.writes(error.notebook))
        raise InputError(f"{error} (the traceback is in {wreck})") from None
    write_file(folder / f"{path.stem}.ipynb", nbformat.writes(notebook))
    site.write_page(folder, path.stem, manifest["notebooks"])
    wreck.unlink(missing_ok=True)
    manifest["notebooks"][path.stem] = "complete"


def _save(folder: Path, manifest: Manifest) -> None:
    write_manifest(folder, manifest)
    site.write_index(folder, manifest)


def _new_manifest(profile: str | None) -> Manifest:
    return Manifest(
        status="running",
        profile=_known(profile) or "quick",
        parameters={},
        notebooks={},
        own_notebooks=[],
        campaigns=[],
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        **environment(),
    )


def _resumed_manifest(folder: Path, profile: str | None) -> Manifest:
    earlier = read_manifest(folder)
    manifest = _new_manifest(earlier.get("profile"))
    if _known(profile) not in (None, manifest["profile"]):
        raise InputError(
            f"that run has the profile {manifest['profile']}, so it cannot go on as {profile}"
        )
    manifest["parameters"] = earlier.get("parameters", {})
    manifest["notebooks"] = earlier.get("notebooks", {})
    manifest["own_notebooks"] = earlier.get("own_notebooks", [])
    manifest["campaigns"] = earlier.get("campaigns", [])
    manifest["started"] = earlier.get("started", manifest["started"])
    return manifest


def _known(profile: str | None) -> str | None:
    if profile is not None:
        check_known("--profile", [profile], PROFILES)
    return profile


def _usual_notebooks(manifest: Manifest) -> Sequence[str]:
    """The notebooks of a command that names none. No names stand for all the shipped ones."""
    if own := manifest["own_notebooks"]:  # A shipped one of the same name must not replace it.
        raise InputError(f"that run has notebooks of your own ({', '.join(own)}): give their paths")
    if manifest["notebooks"]:
        return list(manifest["notebooks"])
    return RECORDED_NOTEBOOKS if manifest["profile"] == "recorded" else ()


def _enter_notebooks(manifest: Manifest, chosen: list[Path]) -> None:
    shipped = notebooks.find()
    own = {path.stem for path in chosen if path.resolve() not in shipped}
    manifest["own_notebooks"] = sorted(own.union(manifest["own_notebooks"]))
    for path in chosen:
        manifest["notebooks"][path.stem] = "waiting"


def _machinery(workers: object, scheduler: object) -> dict[str, object]:
    """The notebook parameters that say where runs are made, as far as they were given."""
    machinery = {}
    if workers is not None:
        whole("--workers", workers, 1)
        machinery["workers"] = workers
    if scheduler is not None:
        machinery["scheduler"] = scheduler
    return machinery


def _must_agree(given: Mapping[str, object], before: Mapping[str, object]) -> None:
    for name, value in given.items():
        if value != before[name] and name != "campaigns":  # It says which to make, and not how.
            raise InputError(
                f"-p {name}: this run began with {before[name]!r}, and rows made with different "
                "settings are never mixed; use --output for a new run"
            )


def _new_folder(profile: str) -> Path:
    return Path("papermill_runs", f"{datetime.now():%Y-%m-%d_%H%M%S}_{profile}")


def _must_be_free(folder: Path) -> Path:
    if (folder / "manifest.json").exists():
        raise InputError(f"{folder} already holds a run; go on with --resume {folder}")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"--output {folder}: give a folder that is new or empty")
    return folder
