from psoma.experiments.campaigns.frames import NAMES
from psoma.experiments.campaigns.solver import PEER
from psoma.plots import SPARE, method_colour
from psoma.solve import METHODS


def test_no_two_methods_share_a_colour():
    methods = set(METHODS) - {"plain"}
    colours = [SPARE, *map(method_colour, [*methods, PEER, "my own"])]
    assert len(set(colours)) == len(colours)


def test_a_method_has_one_colour_under_all_its_names():
    assert method_colour("plain") == method_colour("paper")
    for in_a_row, in_a_table in (NAMES | {PEER: "PyVRP"}).items():
        assert method_colour(in_a_row) == method_colour(in_a_table)
