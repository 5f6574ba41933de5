"""The split as the paper gives it: a longest path in an auxiliary graph (section 2.1)."""

from collections.abc import Sequence
from typing import NamedTuple

from psoma.components import Tour

Node = tuple[str, int]  # "begin" or "end" and the index at which that tour begins, or one of these:
SOURCE: Node = ("source", 0)
SINK: Node = ("sink", 0)


class Arc(NamedTuple):
    """An arc of the auxiliary graph. Only a "tour" arc has a profit and a length."""

    origin: Node
    destination: Node
    tour: Tour | None = None


class _Path(NamedTuple):
    """The tours on a path from the source, and their totals."""

    tours: list[Tour]
    profit: float
    length: float

    def through(self, tour: Tour) -> "_Path":
        return _Path([*self.tours, tour], self.profit + tour.profit, self.length + tour.length)

    def beats(self, other: "_Path") -> bool:
        if self.profit != other.profit:
            return self.profit > other.profit
        return self.length < other.length


def auxiliary_graph(tours: Sequence[Tour]) -> list[Arc]:
    """The acyclic graph of section 2.1, with O(n²) arcs.

    Each saturated tour is an arc from its "begin" node to its "end" node. Free arcs lead from the
    source to every tour, from a tour to every one that begins after it, and from each to the sink.
    """
    arcs = [Arc(SOURCE, SINK)]
    for tour in tours:
        begin = ("begin", tour.begin)
        end = ("end", tour.begin)
        arcs += [Arc(SOURCE, begin), Arc(begin, end, tour), Arc(end, SINK)]
        arcs += [Arc(end, ("begin", later.begin)) for later in tours[tour.end :]]
    return arcs


def longest_path(arcs: Sequence[Arc], vehicles: int) -> list[Tour]:
    """The tours on the most profitable path of at most 2m + 1 arcs. Costs O(mn²)."""
    best = {SOURCE: _Path([], 0, 0)}
    for _ in range(2 * vehicles + 1):
        with_one_arc_fewer = dict(best)
        for origin, destination, tour in arcs:
            path = with_one_arc_fewer.get(origin)
            if path is None:
                continue
            if tour is not None:
                path = path.through(tour)
            if destination not in best or path.beats(best[destination]):
                best[destination] = path
    return best[SINK].tours
