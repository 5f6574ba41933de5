"""Keeps the import paths of earlier releases alive, for programs and copied notebooks."""

import re
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {  # an old module's name, as a pattern, and its name today; the first match counts
    r"(checker|distances|instance|itinerary|names|reach|result)": r"problem.\1",
    r"(plots|reports)": r"reporting.\1",
    r"components": "paper.components",
    r"experiments\.drawings": "lessons.drawings",
    r"experiments\.lessons": "lessons.demonstrations",
    r"formats\.table": "formats.places",
    r"formats\.(sheets|text|workbooks)": r"formats.sources.\1",
    r"formats\.detect": "formats.sources.opening",
    r"formats\.(body|columns|headings|roster|times)": r"formats.tables.\1",
    r"formats\.(grids|labels|matrix)": r"formats.matrices.\1",
    r"formats\.(lines|tsplib)": r"formats.benchmarks.\1",
    r"(?:kernels|methods)\.(crossover|jit|rng|watch)": r"search.\1",
    r"kernels\.paper\.search": "paper.kernels.improvement",
    r"kernels\.(paper|fast)\.(\w+)": r"\1.kernels.\2",
    r"methods\.paper": "paper.compiled",
    r"methods\.(assumptions|ma)": r"paper.\1",
    r"methods\.fast\.plan": "fast.effort",
    r"methods\.fast\.positions": "fast.particles",
    r"methods\.fast\.swarm": "fast.flights",
    r"methods\.(fast|fast\.model|fast\.required)": r"\1",
    r"kernels|kernels\.paper|kernels\.fast|methods": "",  # folders that held only other modules
}


class _Importer:
    """Answers the import of an old name with today's module itself, and not a copy of it."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        for old, new in MOVED.items():
            if match := re.fullmatch(rf"psoma\.(?:{old})", name):
                return ModuleSpec(name, self, origin=match.expand(new), is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and module.__spec__.origin:
            sys.modules[module.__name__] = import_module(f"psoma.{module.__spec__.origin}")


def attribute(name: str) -> ModuleType:
    """`psoma.name` for a module that once lay directly in the package."""
    if not _Importer().find_spec(f"psoma.{name}"):
        raise AttributeError(f"module 'psoma' has no attribute {name!r}")
    return import_module(f"psoma.{name}")


sys.meta_path.insert(0, _Importer())
