"""`manifest.json`: what a run folder was asked to hold, and how far it has come."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, TypedDict, cast

from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.provenance import Environment, environment

Status = Literal["running", "interrupted", "failed", "complete"]


class Progress(TypedDict):
    """What a run is to do, and how it stands."""

    status: Status
    profile: str
    parameters: dict[str, object]  # as given with -p
    notebooks: dict[str, Literal["waiting", "complete"]]  # by the file's name without its suffix
    own_notebooks: list[str]  # those that psoma does not ship
    campaigns: list[str]  # so that `verify` misses one that was deleted
    started: str
    at_once: int  # the most notebooks that were ever executed side by side


class Manifest(Progress, Environment):
    """A run's progress, and the environment of its last execution."""


def new_manifest(profile: str, earlier: Manifest | None = None) -> Manifest:
    """That of a run which starts now, or goes on from an `earlier` execution."""
    progress = Progress(
        status="running",
        profile=profile,
        parameters={},
        notebooks={},
        own_notebooks=[],
        campaigns=[],
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        at_once=1,
    )
    return cast(Manifest, {**progress, **(earlier or {}), "status": "running", **environment()})


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a run folder. One from an earlier release may lack a key."""
    return cast(Manifest, store.read_json(folder / "manifest.json"))


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Save the manifest of a run folder, with the campaigns that it now holds."""
    present = {path.parent.name for path in folder.glob("campaigns/*/campaign.json")}
    manifest["campaigns"] = sorted(present.union(manifest["campaigns"]))
    store.write_json(folder / "manifest.json", manifest)


def timing_caveat(manifest: Manifest) -> str:
    """What a reader must know of the run's live timings, if anything."""
    at_once = manifest.get("at_once", 1)
    if at_once == 1:
        return ""
    return (
        f"This run executed up to {at_once} notebooks side by side, so its live timings are rough. "
        "A new run with --workers 1 does one thing at a time."
    )
