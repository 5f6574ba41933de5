"""The three-parent crossover that moves a particle (section 2.2)."""

from psoma.search.jit import Array, inner
from psoma.search.rng import Rng, below, uniform

FREE = -1


@inner
def segment_sizes(n: int, inertia: float, cognitive: float, social: float) -> tuple[int, int, int]:
    """How many customers come from the position, the local best and the swarm's best.

    `cognitive` and `social` are c1·r1 and c2·r2. The sizes are rounded so that they sum to n.
    """
    own = int(inertia * n + 0.5)
    share = cognitive / (cognitive + social) if cognitive + social > 0 else 0.5
    local = int((n - own) * share + 0.5)
    return own, local, n - own - local


@inner
def extract(parent: Array, at: int, circular: bool, segment: Array, taken: Array, tag: int) -> None:
    """Fill `segment` with free customers of `parent` from position `at` on, and tag them as taken.

    At the parent's end the circular order wraps round. The linear order grows the segment
    backwards from `at`, which is the same as starting early enough to fill it.
    """
    n = len(parent)
    if not circular:
        missing = len(segment)
        for position in range(at, n):
            missing -= taken[parent[position]] == FREE
        while missing > 0:
            at -= 1
            missing -= taken[parent[at]] == FREE
    filled = 0
    while filled < len(segment):
        customer = parent[at]
        if taken[customer] == FREE:
            taken[customer] = tag
            segment[filled] = customer
            filled += 1
        at = at + 1 if at + 1 < n else 0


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

    Afterwards `taken` says which parent gave each customer: 0, 1 or 2. Costs O(n).
    """
    n = len(position)
    parents = (position, local_best, swarm_best)
    sizes = segment_sizes(n, inertia, cognitive * uniform(rng), social * uniform(rng))
    cutting, linking = _order_of_three(rng), _order_of_three(rng)
    for customer in range(n):
        taken[customer] = FREE
    for parent in cutting:
        begin = 0
        for other in linking:
            if other == parent:
                break
            begin += sizes[other]
        segment = child[begin : begin + sizes[parent]]
        extract(parents[parent], below(rng, n), circular, segment, taken, parent)


@inner
def _order_of_three(rng: Rng) -> tuple[int, int, int]:
    first = below(rng, 3)
    second = (first + 1 + below(rng, 2)) % 3
    return first, second, 3 - first - second
