"""`psoma reproduce`: execute notebooks into a run folder, and keep its manifest true."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

import nbformat

from psoma.errors import InputError, check_known, whole
from psoma.experiments.batch import links, notebooks, schedule, site
from psoma.experiments.batch.manifest import (
    Manifest,
    new_manifest,
    read_manifest,
    timing_caveat,
    write_manifest,
)
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.workers import all_cores
from psoma.experiments.run import FOLDER_VARIABLE, PROFILES
from psoma.experiments.selection import RESUMED_VARIABLE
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
    check_known("--profile", [profile or "quick"], PROFILES)
    earlier = read_manifest(resume) if resume else None
    manifest = new_manifest(profile or "quick", earlier)
    if profile not in (None, manifest["profile"]):
        raise InputError(
            f"that run has the profile {manifest['profile']}, so it cannot go on as {profile}"
        )
    if earlier and not (names or manifest["notebooks"]):
        raise InputError("papermill made that run, so name its notebook")
    chosen = notebooks.find(names or _usual_notebooks(manifest))
    declared = {name: value for path in chosen for name, value in notebooks.defaults(path).items()}
    given = notebooks.parse_parameters(pairs, declared)
    for name in ("profile", "output"):
        if name in given:
            raise InputError(f"-p {name}: use --{name}")
    # Where the runs are made does not change them. It is not saved, so a resume may choose anew.
    pool = {
        "workers": given.pop("workers", workers),
        "scheduler": given.pop("scheduler", scheduler),
    }
    pool = {name: value for name, value in pool.items() if value is not None}
    if earlier:
        _must_agree(given, earlier, chosen)
    manifest["parameters"] |= given
    _enter_notebooks(manifest, chosen)

    # Our notebooks with their usual few runs go side by side. Others may need every core.
    is_unusual = manifest["own_notebooks"] or manifest["parameters"] or "scheduler" in pool
    is_small = manifest["profile"] != "paper" and not is_unusual
    cores = whole("--workers", pool.get("workers", all_cores()), 1)
    at_once = schedule.room_for(chosen, cores) if is_small else 1
    if at_once > 1:
        pool["workers"] = cores // at_once
    manifest["at_once"] = max(at_once, manifest["at_once"])

    parameters = manifest["parameters"] | {"profile": manifest["profile"]} | pool
    dated = Path("papermill_runs", f"{datetime.now():%Y-%m-%d_%H%M%S}_{manifest['profile']}")
    folder = resume or _must_be_free(output or dated)
    variables = {FOLDER_VARIABLE: str(folder)}  # As a parameter, it would stay in the notebook.
    if resume:
        variables[RESUMED_VARIABLE] = str(resume)
    if at_once > 1:
        variables["TQDM_DISABLE"] = "1"  # Two notebooks' progress bars would overwrite each other.
    with store.sole_writer(folder), _in_the_environment(variables):
        _execute_all(chosen, at_once, parameters, folder, manifest)
    return folder


@contextmanager
def _in_the_environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set variables for the kernels that start within this block."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


def _execute_all(
    chosen: list[Path],
    at_once: int,
    parameters: Mapping[str, object],
    folder: Path,
    manifest: Manifest,
) -> None:
    """Execute the notebooks. However that ends, the manifest then says so."""
    execute = partial(notebooks.execute, parameters=parameters)
    try:
        _save(folder, manifest)
        with closing(schedule.execute(chosen, at_once, execute)) as endings:
            for ended in endings:
                _keep(ended, folder, manifest)
                _save(folder, manifest)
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
        _save(folder, manifest)


def _keep(ended: schedule.Ended, folder: Path, manifest: Manifest) -> None:
    """Only a notebook that ran to its end is saved under its own name."""
    stem = ended.path.stem
    failed = folder / f"{stem}.failed.ipynb"
    try:
        notebook = ended.outcome.result()
    except notebooks.NotebookError as error:
        write_file(failed, nbformat.writes(error.notebook))
        raise InputError(f"{error} (the traceback is in {failed})") from None
    if stem not in manifest["own_notebooks"]:
        links.aim_from(folder, notebook, manifest["notebooks"])
    if caveat := timing_caveat(manifest):
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(f"*{caveat}*"))
    write_file(folder / f"{stem}.ipynb", nbformat.writes(notebook))
    site.write_page(folder, stem, manifest["notebooks"])
    failed.unlink(missing_ok=True)
    manifest["notebooks"][stem] = "complete"


def _save(folder: Path, manifest: Manifest) -> None:
    write_manifest(folder, manifest)
    site.write_index(folder, manifest)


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


def _must_agree(given: Mapping[str, object], earlier: Manifest, chosen: list[Path]) -> None:
    """Refuse a new value on a resume, unless the old one has only made a notebook fail."""
    for path in chosen:
        status = earlier.get("notebooks", {}).get(path.stem)
        if earlier.get("status") == "failed" and status != "complete":
            continue
        for name, default in notebooks.defaults(path).items():
            before = earlier.get("parameters", {}).get(name, default)
            # `campaigns` says which runs to make, and not how.
            if given.get(name, before) != before and name != "campaigns":
                raise InputError(
                    f"-p {name}: this run began with {before!r}, and rows made with different "
                    "settings are never mixed; use --output for a new run"
                )


def _must_be_free(folder: Path) -> Path:
    if (folder / "manifest.json").exists():
        earlier = read_manifest(folder)
        has_results = "complete" in earlier["notebooks"].values() or earlier["campaigns"]
        if earlier["status"] == "failed" and not has_results:
            return folder
        raise InputError(f"{folder} already holds a run; go on with --resume {folder}")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"--output {folder}: give a folder that is new or empty")
    return folder
