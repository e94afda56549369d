"""Random numbers for kernels. Each chain carries its own generator, so threads cannot disturb a seed."""

import math

import numpy as np
from numpy.typing import NDArray

from opt.kernels.jit import inline

Dice = NDArray[np.uint64]


def new_dice(seed: int, chain: int) -> Dice:
    """The padding keeps two chains' generators off one cache line."""
    sequence = np.random.SeedSequence([abs(seed), int(seed < 0), chain])
    return sequence.generate_state(16, np.uint64).astype(np.uint64)


@inline
def uniform(dice: Dice) -> float:
    """A number from 0 up to 1, by SplitMix64."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(mixed >> np.uint64(11))) * 2.0**-53


@inline
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inline
def nearby(dice: Dice, reach: float) -> int:
    """A step other than zero, either way, that is seldom much longer than `reach`."""
    length = 1 + int(-reach * math.log(1.0 - uniform(dice)))
    return length if uniform(dice) < 0.5 else -length


@inline
def allowance(dice: Dice, temperature: float) -> float:
    """By how much the next move may raise the energy. Drawing it first lets an evaluation stop early."""
    return -temperature * math.log(1.0 - uniform(dice))
