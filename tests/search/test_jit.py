"""The compile cache, tried on a copy of `jit.py` with a tiny family of kernels beside it."""

import os
import shutil
import subprocess
import sys

import pytest

from psoma.search import jit

CALLER = """
from kernels.callee import answer
from kernels.jit import announcing, kernel

@kernel
def ask():
    return answer()

with announcing("compiling"):
    print(ask())
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "kernels" / "family").mkdir(parents=True)
    shutil.copy(jit.__file__, tmp_path / "kernels")
    (tmp_path / "kernels" / "family" / "caller.py").write_text(CALLER)

    def run(answer, cache, **variables):
        callee = f"from kernels.jit import inner\n@inner\ndef answer():\n    return {answer}\n"
        (tmp_path / "kernels" / "callee.py").write_text(callee)
        folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(cache))
        done = subprocess.run(
            [sys.executable, "-B", "-c", "import kernels.family.caller"],
            cwd=tmp_path,
            env=os.environ | folders | variables,
            capture_output=True,
            text=True,
        )
        return done.stdout.strip(), done.stderr.strip()

    return run


def test_code_is_reused_until_a_callee_in_another_file_changes(run, tmp_path):
    assert run(1, tmp_path / "cache") == ("1", "compiling")
    assert run(1, tmp_path / "cache") == ("1", "")
    assert run(2, tmp_path / "cache") == ("2", "compiling")
    assert not list((tmp_path / "kernels").rglob("__pycache__"))


def test_kernels_run_with_nowhere_to_write(run, tmp_path):
    (tmp_path / "not_a_folder").touch()
    assert run(1, tmp_path / "not_a_folder") == ("1", "compiling")


def test_each_kind_of_processor_has_a_folder_of_its_own(run, tmp_path):
    run(1, tmp_path / "cache")
    run(1, tmp_path / "cache", NUMBA_CPU_NAME="generic")
    assert len(list(tmp_path.glob("cache/kernels/*"))) == 2


SEARCH = """
import sys, numba, psoma
from psoma.solve import warm_up
from tests.plain_problems import field
method = sys.argv[1]
if method == "fast":
    xy = [[0, 0], [2, 1], [3, -2], [5, 3], [-2, 2], [6, -1], [1, 4], [4, 0]]
    rules = {"service": [0.1] * 8, "windows": [(0, 9)] * 8, "demands": [1] * 8, "capacity": 2}
    instance = psoma.Instance.from_coordinates(xy, [0, 3, 5, 8, 4, 6, 7, 0], 2, 10, **rules)
else:
    instance = field(16, 2)
if method in ("spr", "svns"):
    limits = {"max_evaluations": 25}
else:
    limits = {"max_evaluations": 8, "particles": 3}
warm_up(method)
with numba.core.event.install_recorder("numba:compile") as compiles:
    result = psoma.solve(instance, method, **limits)
print(result.routes, result.evaluations, len(compiles.buffer), sep="\\n")
"""


@pytest.mark.parametrize("method", ["paper", "ma", "spr", "svns", "fast"])
def test_the_routes_are_the_same_uncompiled_and_the_warm_up_compiles_everything(method, request):
    compiled, uncompiled = (
        subprocess.run(
            [sys.executable, "-c", SEARCH, method],
            cwd=request.config.rootpath,
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
            capture_output=True,
            text=True,
        )
        for flag in "01"
    )
    assert (uncompiled.stdout, uncompiled.stderr) == (compiled.stdout, "")
    routes, evaluations, late_compiles = compiled.stdout.splitlines()
    assert routes.startswith("[[0, ")
    assert evaluations == "25" or method not in ("spr", "svns")
    assert late_compiles == "0"
