"""Random numbers for kernels: SplitMix64, whose whole state is one array element that the caller owns."""

import numpy as np

from placement.solving.kernels import inner
from scenarios.base.arrays import Ints


def seeded_rng(*seed: int) -> Ints:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inner
def uniform(rng: Ints) -> float:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner
def below(rng: Ints, count: int) -> int:
    return int(uniform(rng) * count)
