"""A random generator whose whole state is one array, so that each run owns its own.

It is SplitMix64 (Steele, Lea and Flood 2014), which gives the same stream on every platform.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psoma.search.jit import inline, inner

Rng = NDArray[np.uint64]  # of one element

# SplitMix64's published constants. The state counts in steps of the first, and the other two
# scramble the count.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIXER = np.uint64(0x94D049BB133111EB)

# The arithmetic wraps round on purpose, of which numpy would warn when it runs uncompiled.
warnings.filterwarnings("ignore", "overflow", module=__name__)


def new_rng(seed: int) -> Rng:
    """The state for a seed."""
    return np.random.SeedSequence([seed, 0]).generate_state(1, np.uint64).astype(np.uint64)


@inline
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    rng[0] += _STEP
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    bits = bits ^ (bits >> np.uint64(31))
    return np.int64(bits >> np.uint64(11)) * 2.0**-53  # the top 53 bits, as many as a float holds


@inline
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(rng) * count)


@inner
def shuffle(rng: Rng, items: NDArray[Any], count: int) -> None:
    """Put the first `count` items in random order."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
