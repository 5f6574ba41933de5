"""`dataclasses.replace` gives the instance that the same inputs would have built, or refuses."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import psoma
from psoma import InputError, Instance, Vehicle

XY = [(0, 0), (1, 0), (2, 0), (0, 1)]
PLACE = st.integers(0, 3)
AMOUNTS = st.lists(st.sampled_from([0, 0, 1, 5]), min_size=4, max_size=4)
VEHICLE = st.builds(
    Vehicle,
    start=st.none() | PLACE,
    end=st.just(...) | st.none() | PLACE,
    limit=st.sampled_from([None, 4, 7]),
    capacity=st.sampled_from([None, 2, 9]),
)
INPUTS = {
    "profits": AMOUNTS,
    "service": st.none() | AMOUNTS,
    "demands": AMOUNTS,
    "capacity": st.sampled_from([2, 6]),
    "required": st.lists(PLACE, max_size=2),
    "start": PLACE,
    "end": st.none() | PLACE,
    "limit": st.sampled_from([4, 6, 8]),
    "shift": st.sampled_from([None, (1, 9)]),
    "vehicles": st.integers(3, 4) | st.lists(VEHICLE, min_size=1, max_size=2),
}
GEOMETRY = {
    "xy": st.permutations(XY),
    "travel": st.lists(AMOUNTS, min_size=4, max_size=4),
}
CHANGE = st.lists(st.sampled_from([*INPUTS, *GEOMETRY]), max_size=2).flatmap(
    lambda names: st.fixed_dictionaries({name: (INPUTS | GEOMETRY)[name] for name in names})
)


def built(inputs):
    return (Instance.from_matrix if "travel" in inputs else Instance.from_coordinates)(**inputs)


def facts(instance):
    arrays = (instance.travel, instance.xy, instance.profits, instance.service, instance.demands)
    lists = [None if array is None else array.tolist() for array in arrays]
    return lists, instance.fleet, instance.required, instance.metric, instance.rules


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.fixed_dictionaries(INPUTS), st.lists(CHANGE, min_size=1, max_size=3))
def test_a_copy_is_what_the_same_inputs_build(inputs, changes):
    inputs = inputs | {"xy": XY}
    instance = built(inputs)
    for change in changes:
        try:
            instance = replace(instance, **change)
        except InputError:
            assume(False)
        inputs = inputs | change
        assert facts(instance) == facts(built(inputs))


def test_a_new_matrix_is_not_taken_for_a_metric():
    instance = Instance.from_coordinates(XY, [0, 1, 100, 5], 1, limit=6, end=0)
    travel = instance.travel.copy()
    travel[0, 2] = math.inf
    result = psoma.solve(replace(instance, travel=travel), "exact")
    assert (result.profit, result.bound) == (106, 106)


OWN_LIMITS = {"vehicles": [Vehicle(limit=3), Vehicle(limit=3)]}


@pytest.mark.parametrize(
    ("inputs", "change", "message"),
    [
        ({"profits": [0, 1, 1, 5]}, {"end": 0}, "profits: place 3 would become a customer"),
        ({"service": [0, 0, 0, 2]}, {"end": 0}, "service: place 3"),
        ({"required": [3]}, {"end": None}, "required: place 3"),
        ({}, {"xy": np.array(XY) * 2}, "travel was computed from xy"),
        (OWN_LIMITS, {"limit": 60}, "each vehicle has its own limit"),
        (OWN_LIMITS, {"vehicles": [Vehicle()]}, "each vehicle had its own limit"),
    ],
)
def test_a_copy_that_would_be_wrong_is_refused(inputs, change, message):
    instance = built({"xy": XY, "profits": [0, 1, 1, 0], "vehicles": 1, "limit": 6} | inputs)
    with pytest.raises(InputError, match=message):
        replace(instance, **change)


def test_a_sound_copy_is_made_also_of_a_pickled_instance():
    instance = Instance.from_coordinates(XY, [0, 1, 1, 5], [Vehicle(limit=3)])
    instance = pickle.loads(pickle.dumps(instance))
    copy = replace(instance, end=0, profits=[0, 1, 1, 5])
    assert (copy.profits[3], copy.metric, copy.limit) == (5, True, 3)


def test_a_copy_does_not_claim_to_have_been_read():
    instance = Instance([[0, 1], [1, 0]], [0, 1], 1, 5, reading=("within 5",))
    assert replace(instance, limit=9).reading == ()
    assert replace(instance, name="mine").reading == ("within 5",)
