"""Choosing among kinds of move by how often each has lately been accepted.

A move is made of a few choices, each with four options. No option ever dies out.
"""

from typing import Final, NamedTuple

import numpy as np

from opt.kernels.chance import Dice, uniform
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Table, columns

OPTION: Final = columns(reals="reach tried gained")
"""An option is taken if a draw is below its `reach`, and not below that of the one before."""

_OPTIONS = 4
_LEAST_SHARE = 0.1
_MEMORY = 20_000.0
"""Tries."""


class Habits(NamedTuple):
    options: Table
    taken: Table
    """For each choice, the option that the latest move took, or -1."""


def new_habits(choices: int) -> Habits:
    return Habits(np.zeros((choices, _OPTIONS), OPTION), np.full(choices + 16, -1, np.int32))


@inline
def choose(habits: Habits, dice: Dice, choice: int) -> int:
    draw, options = uniform(dice), habits.options[choice]
    option = int(draw >= options[0].reach) + int(draw >= options[1].reach) + int(draw >= options[2].reach)
    habits.taken[choice] = option
    options[option].tried += 1
    return option


@inline
def begin_move(habits: Habits) -> None:
    for choice in range(len(habits.options)):
        habits.taken[choice] = -1


@inline
def reward(habits: Habits, gain: float) -> None:
    for choice in range(len(habits.options)):
        if habits.taken[choice] >= 0:
            habits.options[choice, habits.taken[choice]].gained += gain


@kernel
def learn(habits: Habits) -> None:
    for choice in range(len(habits.options)):
        options, rates, tried, reach = habits.options[choice], 0.0, 0.0, 0.0
        for option in options:
            rates, tried = rates + (option.gained + 1) / (option.tried + 100), tried + option.tried
        for option in options:
            rate = (option.gained + 1) / (option.tried + 100)
            option.reach = reach = reach + _LEAST_SHARE + (1 - _OPTIONS * _LEAST_SHARE) * rate / rates
            fading = min(1.0, max(0.9, _MEMORY / max(1.0, tried)))
            option.tried, option.gained = option.tried * fading, option.gained * fading
