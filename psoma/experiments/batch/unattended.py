"""The manifest of a run that plain papermill or nbconvert executes, kept from inside its kernel."""

from functools import cache
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython

from psoma.experiments.batch import notebooks, site
from psoma.experiments.batch.manifest import Status, new_manifest, read_manifest, write_manifest

INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds
NOT_KEPT = ("profile", "output", "workers", "scheduler", "resume")  # as in `psoma reproduce`


@cache
def keep_a_manifest(folder: Path, profile: str) -> None:
    """From now on, have the manifest say how the last cell ended, or that one is running."""
    shell: Any = get_ipython()
    earlier = read_manifest(folder) if (folder / "manifest.json").exists() else None
    manifest = new_manifest(profile, earlier)
    for cell in shell.user_ns["In"]:
        if cell.startswith(INJECTED):
            given = notebooks.assigned(cell)
            manifest["parameters"] |= {name: given[name] for name in given if name not in NOT_KEPT}

    def save(status: Status) -> None:
        manifest["status"] = status
        write_manifest(folder, manifest)
        site.write_index(folder, manifest)

    def after_a_cell(result: Any) -> None:
        waiting = "waiting" in manifest["notebooks"].values()  # from `psoma reproduce`
        ending: Status = "interrupted" if waiting else "complete"
        save(ending if result.success else "failed")

    save("running")
    shell.events.register("pre_run_cell", lambda _: save("running"))
    shell.events.register("post_run_cell", after_a_cell)
