import pytest

import psoma
from psoma.experiments.selection import listed, listed_numbers, paired


@pytest.mark.parametrize("value", ["a,b", "a, b", "a b", "[a, b]", "['a', \"b\"]", ("a", "b")])
def test_names_may_come_as_papermill_hands_them_over(value):
    assert listed(value) == ["a", "b"]


@pytest.mark.parametrize(
    ("value", "numbers"),
    [
        ("0.07,0.5", [0.07, 0.5]),
        ("[25, 50]", [25, 50]),
        ([0, "1e-1"], [0, 0.1]),
        (0.07, [0.07]),
        ("0.1,low", [0.1, "low"]),
    ],
)
def test_numbers_may_too(value, numbers):
    assert repr(listed_numbers(value)) == repr(numbers)


@pytest.mark.parametrize(
    "value",
    [
        {"profit": "Value, net", "x": "East"},
        '{"profit": "Value, net", "x": "East"}',
        "profit=Value, net, x=East",
    ],
)
def test_pairs_may_too(value):
    assert paired("columns", value) == {"profit": "Value, net", "x": "East"}


@pytest.mark.parametrize("value", ["profit", 3, "{'profit': ", ["profit"]])
def test_what_is_no_pair_is_refused_by_name(value):
    with pytest.raises(psoma.InputError, match="columns must be pairs"):
        paired("columns", value)
