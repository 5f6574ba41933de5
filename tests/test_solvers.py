"""`solve` with a reader's whole solver."""

import dataclasses
import math
import subprocess
import sys
import time

import numpy as np
import pytest

import psoma
from tests.plain_problems import field

INSTANCE = dataclasses.replace(field(9), name="nine")


def nearest(instance, seed):
    customer = min(instance.customers, key=lambda i: instance.travel[instance.start, i])
    return np.array([[instance.start, customer, instance.end]])


def test_a_solvers_routes_become_a_checked_result():
    result = psoma.solve(INSTANCE, nearest, seed=4)
    assert result.routes == nearest(INSTANCE, 4).tolist()
    assert (result.method, result.seed, result.stop) == ("nearest", 4, "converged")
    assert result.history[-1].profit == result.profit > 0
    assert psoma.solve(INSTANCE, nearest, target=1).stop == "target"


def test_a_solver_gets_the_seed_and_may_return_a_result():
    def brief(instance, seed):
        return psoma.solve(instance, "plain", seed, max_evaluations=1)

    found = [psoma.solve(INSTANCE, brief, seed).routes for seed in (1, 2)]
    assert found == [brief(INSTANCE, seed).routes for seed in (1, 2)]
    assert found[0] != found[1]


def test_initial_routes_are_never_made_worse():
    good = psoma.solve(INSTANCE, nearest)
    assert psoma.solve(INSTANCE, lambda *_: [], initial=good.routes).routes == good.routes


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: {}["x"], "raised KeyError: 'x'"),
        (sys.exit, "raised SystemExit"),
        (lambda: (1 / 0 for _ in "a"), "raised ZeroDivisionError"),
        (lambda: None, "bad routes: routes must be a list of routes"),
        (lambda: [0, 1, 10], "bad routes: routes must be a list of routes"),
        (lambda: [[1, 2]], "bad routes: route 1 does not begin at the start"),
        (lambda: [[0, 99, 10]], "bad routes: route 1 holds 99"),
        (lambda: [list(range(11))], "bad routes: route 1 .*over the limit"),
    ],
)
def test_a_mistake_is_named_with_the_solver_the_instance_and_the_seed(answer, message):
    def mine(instance, seed):
        return answer()

    named = f"^the solver mine failed on nine with seed 7: .*{message}"
    with pytest.raises(psoma.InputError, match=named):
        psoma.solve(INSTANCE, mine, 7)


BURN = "import time\nwhile time.process_time() < 0.3: pass\nprint(flush=True)\ninput()"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forgets a program that has ended")
@pytest.mark.parametrize("lets_it_end", [True, False])
def test_the_cpu_time_counts_a_program_that_the_solver_starts(lets_it_end):
    started = []

    def outsourced(instance, seed):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        started.append(subprocess.Popen([sys.executable, "-c", BURN], **pipes))
        started[0].stdout.readline()
        if lets_it_end:
            started[0].communicate(b"\n")
        return []

    seconds = psoma.solve(INSTANCE, outsourced).cpu_seconds
    started[0].kill()
    assert seconds >= 0.25  # The program goes on until it has used 0.3, on any machine.


def test_a_solver_that_only_waits_has_no_cpu_time():
    assert math.isnan(psoma.solve(INSTANCE, lambda *_: time.sleep(0.5) or []).cpu_seconds)


def test_what_cannot_reach_a_solver_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="time_limit has no effect on the solver nearest"):
        psoma.solve(INSTANCE, nearest, time_limit=1)
    with pytest.raises(psoma.InputError, match="'nearest': unknown parameter 'inertia'"):
        psoma.solve(INSTANCE, nearest, inertia=0.1)
    with pytest.raises(psoma.InputError, match=r"function of \(instance, seed\), not of \(x\)"):
        psoma.solve(INSTANCE, lambda x: [])
