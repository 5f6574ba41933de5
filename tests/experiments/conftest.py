import signal
import subprocess
import sys
import time

import pytest

from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.selection import select


@pytest.fixture(scope="session")
def small():
    """A campaign of 12 runs that take milliseconds, and whose routes vary with the seed."""
    solvers = [Solver.of("paper", particles=6, patience=1), Solver.of("ma", particles=6, k=1)]
    return Campaign("small", select("examples", ["e1.2.c", "e2.3.b"]), solvers, runs=3)


def _hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job inherits "ignore"


@pytest.fixture
def start():
    """Starts Python processes, and ends those that a test leaves behind."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        started.append(subprocess.Popen(command, text=True, preexec_fn=_hear_ctrl_c, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def wait_until():
    def wait_until(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.02)

    return wait_until
