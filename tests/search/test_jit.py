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

    def run(answer, cache):
        callee = f"from kernels.jit import inner\n@inner\ndef answer():\n    return {answer}\n"
        (tmp_path / "kernels" / "callee.py").write_text(callee)
        folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(cache))
        done = subprocess.run(
            [sys.executable, "-B", "-c", "import kernels.family.caller"],
            cwd=tmp_path,
            env=os.environ | folders,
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
