"""`manifest.json`: what a run folder was asked to hold, and how far it has come."""

from pathlib import Path
from typing import Literal, TypedDict, cast

from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.provenance import Environment

Status = Literal["running", "interrupted", "failed", "complete"]


class Course(TypedDict):
    """What a run is to do, and how it stands."""

    status: Status
    profile: str
    parameters: dict[str, object]  # as given with -p
    notebooks: dict[str, Literal["waiting", "complete"]]  # by the file's name without its suffix
    own_notebooks: list[str]  # those that psoma does not ship
    campaigns: list[str]  # so that `verify` misses one that was deleted
    started: str


class Manifest(Course, Environment):
    """A run's course, and the environment of its last execution."""


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a run folder. One from an earlier release may lack a key."""
    return cast(Manifest, store.read_json(folder / "manifest.json"))


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Save the manifest of a run folder."""
    store.write_json(folder / "manifest.json", manifest)
