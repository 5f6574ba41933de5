import math

import pytest

import psoma
from tests.plain_problems import field


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "psoma"}, "unknown method 'psoma'.*fast, paper, ma"),
        ({"inertai": 0.1}, "unknown parameter 'inertai'; did you mean 'inertia'"),
        ({"timelimit": 1}, "did you mean 'time_limit'"),
        ({"method": "ma", "inertia": 0.1}, "'ma': unknown parameter 'inertia'"),
        ({"inertia": 1.5}, "inertia must be a number from 0 to 1, not 1.5"),
        ({"inertia": "0.1"}, "inertia must be a number"),
        ({"circular": "false"}, "circular must be True or False"),
        ({"particles": 0}, "particles must be a whole number"),
        ({"method": "ma", "k": -1}, "k must be a number of 0 or more"),
        ({"seed": -1}, "seed must be a whole number of 0 or more"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"time_limit": math.nan}, "time_limit must be a number"),
        ({"max_evaluations": 0}, "max_evaluations must be a whole number of 1 or more"),
        ({"workers": 2}, "one thread"),
        ({"initial": [[0, 1, 1, 61]]}, "initial: route 1 .* visited twice"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(psoma.InputError, match=message):
        psoma.solve(field(), **{"method": "paper", **arguments})


def test_initial_routes_may_be_given_as_iterators():
    good = psoma.solve(field(), "paper")
    again = psoma.solve(field(), "paper", initial=map(iter, good.routes), max_evaluations=1)
    assert again.profit == good.profit


def test_a_name_is_not_an_instance():
    with pytest.raises(psoma.InputError, match=r"must be an Instance, not str.*psoma\.load"):
        psoma.solve("p4.2.k")


def test_progress_goes_to_standard_error_and_only_on_request(capsys):
    psoma.solve(field(20), "paper")
    assert "evaluations" not in capsys.readouterr().err
    psoma.solve(field(20), "paper", progress=True)
    shown = capsys.readouterr()
    assert shown.out == ""
    assert "evaluations" in shown.err
