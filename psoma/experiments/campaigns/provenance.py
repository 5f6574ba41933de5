"""Which machine and which code produced a number."""

import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypedDict

import psoma

PACKAGES = ("numpy", "numba", "llvmlite", "highspy", "pandas", "papermill", "pyvrp", "distributed")


class Environment(TypedDict):
    """A machine, and the code on it."""

    cpu: str
    system: str
    commit: str | None  # only in a checkout
    packages: dict[str, str]  # versions, by name


@cache
def environment() -> Environment:
    """The environment of this process."""
    packages = {"python": platform.python_version(), "psoma": psoma.__version__}
    for name in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            packages[name] = metadata.version(name)
    system = f"{platform.system()} {platform.machine()}"
    return Environment(cpu=_cpu_model(), system=system, commit=_commit(), packages=packages)


def _cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                _, _, model = line.partition(":")
                return model.strip()
    apple = _output("sysctl", "-n", "machdep.cpu.brand_string")
    return apple or platform.processor() or platform.machine()


def _commit() -> str | None:
    root = Path(psoma.__file__).parent.parent
    if not (root / ".git").exists():
        return None
    commit = _output("git", "-C", str(root), "rev-parse", "HEAD")
    edited = _output("git", "-C", str(root), "diff", "--name-only", "HEAD", "--", "psoma")
    return f"{commit}+edits" if edited else commit


def _output(*command: str) -> str | None:
    with suppress(OSError, subprocess.CalledProcessError):
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    return None
