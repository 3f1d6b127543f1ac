"""Random numbers for kernels: SplitMix64, whose whole state is one array element that the caller owns."""

import numpy as np

from placement.solving.kernels import inner
from scenarios.base.arrays import Ints


def dice_for(*seed: int) -> Ints:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inner
def uniform(dice: Ints) -> float:
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner
def below(dice: Ints, count: int) -> int:
    return int(uniform(dice) * count)
