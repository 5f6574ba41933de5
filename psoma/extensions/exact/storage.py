"""Where the labels of one direction lie: in one long array, with a stretch for each stop.

A stop's stretch grows with its labels, so crowded stops have the memory that others do not need.
"""

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.allowance import Allowance
from psoma.extensions.exact.kernels.labelling import BLOCK, BUCKETS, LABEL, NONE, Labels, trace
from psoma.extensions.exact.network import Direction
from psoma.search.jit import Ints

LABEL_BYTES = LABEL.itemsize + 3 * 4  # with the copies of its value, memory and load
USUAL_LENGTH = 128  # stops. A longer partial route is traced twice.


class Storage:
    """The `labels` of the last pass in a direction. It raises MemoryError if they need too much."""

    def __init__(self, size: int, direction: Direction, allowance: Allowance) -> None:
        self.direction = direction
        self.allowance = allowance
        self.labels = _empty_labels(np.ones(size, np.int64))

    def restart(self) -> None:
        """Leave only one label: that of a route which has not yet left the origin."""
        labels = self.labels
        origin = self.direction.origin
        labels.counts[:] = 0
        labels.until[:] = 0
        place = labels.first[:-1][origin]
        labels.at[place] = 0
        labels.at["parent"][place] = NONE
        labels.value[place] = 0
        labels.memory[place] = 0
        labels.load[place] = 0
        labels.counts[origin] = 1
        labels.until[origin, 0] = 1

    def make_room(self) -> None:
        """Move the labels to longer stretches, if some stop's is nearly full."""
        old = self.labels
        rooms = np.diff(old.first)
        if (old.counts < tuned.NEARLY_FULL * rooms).all():
            return
        wanted = tuned.ROOM_GROWTH * old.counts + int(old.counts.mean()) + tuned.LEAST_ROOM
        rooms = np.maximum(rooms, wanted)
        if rooms.sum() * LABEL_BYTES > self.allowance.free / 2:
            rooms = (tuned.TIGHT_GROWTH * old.counts).astype(np.int64) + tuned.LEAST_ROOM
        self.allowance.take(rooms.sum() * LABEL_BYTES)
        self.labels = _moved(old, rooms)
        self.allowance.give_back(old.first[-1] * LABEL_BYTES)

    def best_value(self, least: float) -> float:
        """The highest value of a complete route, or `least` if that is higher."""
        labels = self.labels
        stop = self.direction.destination
        values = labels.at["value"][labels.first[:-1][stop] :]
        return float(values[: labels.counts[stop]].max(initial=least))

    def trace(self, stop: int, index: int, room: int = USUAL_LENGTH) -> list[int]:
        """The stops of a label's partial route, last first."""
        stops = np.empty(room, np.int64)
        length = trace(self.labels, stop, index, stops)
        if length > room:
            return self.trace(stop, index, room=length)
        return stops[:length].tolist()


def _empty_labels(rooms: Ints) -> Labels:
    places = rooms.sum() + BLOCK  # A block is read whole, even at the end of a list.
    return Labels(
        at=np.empty(places, LABEL),
        value=np.zeros(places, np.float32),
        memory=np.zeros(places, np.uint32),
        load=np.zeros(places, np.float32),
        first=np.cumsum([0, *rooms]),
        counts=np.zeros(len(rooms), np.int64),
        until=np.zeros((len(rooms), BUCKETS + 1), np.int64),
    )


def _moved(old: Labels, rooms: Ints) -> Labels:
    """The same labels in stretches of other lengths."""
    new = _empty_labels(rooms)._replace(counts=old.counts, until=old.until)
    for stop, count in enumerate(old.counts):
        source = slice(old.first[stop], old.first[stop] + count)
        target = slice(new.first[stop], new.first[stop] + count)
        new.at[target].view(np.uint8)[:] = old.at[source].view(np.uint8)  # quicker than by field
        new.value[target] = old.value[source]
        new.memory[target] = old.memory[source]
        new.load[target] = old.load[source]
    return new
