"""Random numbers for kernels. The state is passed in, so threads share nothing and a seed repeats a run."""

import numpy as np
from numpy.typing import NDArray

from flexshop.shop.compiling import inline

Dice = NDArray[np.uint64]


def make_dice(seed: int, stream: int = 0) -> Dice:
    return np.random.SeedSequence([seed % 2**64, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inline
def chance(dice: Dice) -> float:
    """Uniform in [0, 1), by SplitMix64."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 up to `count`."""
    return int(chance(dice) * count)
