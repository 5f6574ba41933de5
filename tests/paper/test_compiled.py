import threading

import numpy as np
import pandas as pd
import pytest

import psoma
from psoma import components
from psoma.paper import compiled
from psoma.solve import parameters_of, warm_up
from tests.plain_problems import field


def test_the_defaults_are_those_of_section_3_1():
    assert vars(parameters_of("paper", {})) == {
        **{"particles": 40, "idch_particles": 5, "patience": 10, "local_search_rate": None},
        **{"similarity": 0.01, "cognitive": 1.41, "social": 1.41, "inertia": 0.07},
        **{"circular": False, "repair_trials": 1, "idch_patience": 1},
        **{"neighbourhoods": ("shift", "swap", "repair"), "update_rules": True},
    }


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("particles", 10), ("idch_particles", 0), ("patience", 2), ("local_search_rate", 0.2)),
        *(("similarity", 3), ("cognitive", 0.1), ("social", 0.1), ("inertia", 0.9)),
        *(("circular", True), ("repair_trials", 3), ("idch_patience", 5)),
        *(("neighbourhoods", ("swap", "repair")), ("update_rules", False)),
    ],
)
def test_every_parameter_reaches_the_search(name, value):
    def path(**parameters):
        result = psoma.solve(field(40), "paper", **parameters)
        return result.evaluations, [entry[1:] for entry in result.history]

    assert path(**{name: value}) != path()


@pytest.mark.parametrize("wrong", ["yes", 2, None, pd.NA, np.array([True, False])], ids=repr)
def test_circular_is_true_or_false(wrong):
    with pytest.raises(psoma.InputError, match="circular must be True or False"):
        parameters_of("paper", {"circular": wrong})


@pytest.mark.parametrize("method", ["paper", "ma"])
@pytest.mark.parametrize("patience", [1, 3])
def test_idch_stops_after_so_many_times_n_rounds_without_gain(method, patience, monkeypatch):
    warm_up(method)  # which runs IDCH too
    idle, idch = [], compiled.idch
    monkeypatch.setattr(compiled, "idch", lambda *given: idle.append(idch(*given)) or idle[-1])
    psoma.solve(field(20), method, idch_patience=patience, max_evaluations=40)
    assert idle == [patience * len(components.accessible(field(20)))] * 5


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"neighbourhoods": ["swap", "shfit"]}, "unknown neighbourhood 'shfit'"),
        ({"neighbourhoods": [["swap"]]}, "neighbourhood"),
        ({"neighbourhoods": 3}, "neighbourhoods must be a list of names"),
        ({"neighbourhoods": None}, "neighbourhoods must be a list of names"),
        ({"update_rules": "no"}, "update_rules must be True or False"),
    ],
)
def test_a_bad_switch_is_refused(parameters, message):
    with pytest.raises(psoma.InputError, match=message):
        psoma.solve(field(), "paper", **parameters)


def test_neighbourhoods_are_a_set_however_they_are_written():
    for given in ("swap", ["swap", "swap"], {"swap"}):
        assert parameters_of("paper", {"neighbourhoods": given}).neighbourhoods == ("swap",)


@pytest.mark.parametrize(("kernel", "idch_particles"), [("idch", 1), ("fly", 0)])
def test_the_time_limit_breaks_into_best_insertion(kernel, idch_particles, monkeypatch):
    """The limit passes just as a kernel begins, which must then insert nobody."""
    timers = []

    class Timer(threading.Timer):
        def start(self):
            timers.append(self)

    real = getattr(compiled, kernel)

    def late(*arguments):
        timers[0].function(*timers[0].args)
        return real(*arguments)

    def solve(**limits):
        options = {"particles": 1, "idch_particles": idch_particles, "neighbourhoods": "repair"}
        return psoma.solve(field(300), "paper", inertia=1, **options, **limits)

    first, whole = solve(max_evaluations=1), solve(max_evaluations=2)
    monkeypatch.setattr(threading, "Timer", Timer)
    monkeypatch.setattr(compiled, kernel, late)
    result = solve(time_limit=1000)
    assert 900 < timers[0].interval < 1000
    assert result.stop == "time"
    assert first.profit <= result.profit < whole.profit / 2


@pytest.mark.parametrize(("kernel", "idch_particles"), [("idch", 1), ("fly", 0)])
def test_ctrl_c_keeps_what_the_last_kernel_found(kernel, idch_particles, monkeypatch):
    """Python hears of Ctrl-C only as the kernel returns, here in the middle of its search."""

    real = getattr(compiled, kernel)

    def interrupted(*arguments):
        real(*arguments)
        raise KeyboardInterrupt

    options = {"particles": 1, "idch_particles": idch_particles, "neighbourhoods": "repair"}
    first = psoma.solve(field(300), "paper", max_evaluations=1, **options)
    monkeypatch.setattr(compiled, "WORK_PER_CALL", 1)
    monkeypatch.setattr(compiled, kernel, interrupted)
    result = psoma.solve(field(300), "paper", **options)
    assert result.stop == "interrupted"
    assert result.history[-1].profit == result.profit > 2 * first.profit
