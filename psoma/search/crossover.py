"""The three-parent crossover that moves a particle (section 2.2).

The child is three *segments*, one from each parent, laid end to end. The parents are numbered: 0 is
the particle's position, 1 its local best, and 2 the swarm's best.
"""

from psoma.search.jit import Array, inner
from psoma.search.rng import Rng, below, uniform

FREE = -1  # in `taken`, for a customer that no parent has given yet


@inner
def crossover(
    rng: Rng,
    position: Array,
    local_best: Array,
    swarm_best: Array,
    inertia: float,
    cognitive: float,
    social: float,
    circular: bool,
    child: Array,
    taken: Array,
) -> None:
    """Fill `child` with a segment of each parent, cut in random order and linked in random order.

    Afterwards `taken` has the number of the parent that gave each customer. Costs O(n).
    """
    n = len(position)
    parents = (position, local_best, swarm_best)
    r1 = uniform(rng)
    r2 = uniform(rng)
    sizes = segment_sizes(n, inertia, cognitive * r1, social * r2)
    cutting_order = _order_of_three(rng)
    linking_order = _order_of_three(rng)
    for customer in range(n):
        taken[customer] = FREE
    for parent in cutting_order:
        begin = 0  # The segment lies behind those that are linked before it.
        for other in linking_order:
            if other == parent:
                break
            begin += sizes[other]
        segment = child[begin : begin + sizes[parent]]
        extract(parents[parent], below(rng, n), circular, segment, taken, parent)


@inner
def segment_sizes(n: int, inertia: float, cognitive: float, social: float) -> tuple[int, int, int]:
    """How many customers each parent gives, by its number.

    `cognitive` and `social` are c1·r1 and c2·r2. The sizes are rounded so that they sum to n.
    """
    own = int(inertia * n + 0.5)
    local_share = cognitive / (cognitive + social) if cognitive + social > 0 else 0.5
    local = int((n - own) * local_share + 0.5)
    return own, local, n - own - local


@inner
def extract(parent: Array, at: int, circular: bool, segment: Array, taken: Array, tag: int) -> None:
    """Fill `segment` with free customers of `parent` from index `at` on, and tag them as taken.

    At the parent's end the circular order wraps round. The linear order grows the segment
    backwards from `at`, which is the same as starting early enough to fill it.
    """
    n = len(parent)
    if not circular:
        missing = len(segment)
        for later in range(at, n):
            if taken[parent[later]] == FREE:
                missing -= 1
        while missing > 0:
            at -= 1
            if taken[parent[at]] == FREE:
                missing -= 1
    filled = 0
    while filled < len(segment):
        customer = parent[at]
        if taken[customer] == FREE:
            taken[customer] = tag
            segment[filled] = customer
            filled += 1
        at = at + 1 if at + 1 < n else 0


@inner
def _order_of_three(rng: Rng) -> tuple[int, int, int]:
    """The numbers 0, 1 and 2 in random order."""
    first = below(rng, 3)
    second = (first + 1 + below(rng, 2)) % 3
    third = 3 - first - second  # since the three sum to 3
    return first, second, third
