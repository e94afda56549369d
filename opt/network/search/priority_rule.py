"""A start for the list of single operations: first come, first served, and most work remaining.

A list that takes job after job leaves the units of a job shop idle. Here it is sorted by when each
operation's material is ready, decoded, and sorted again by the new times, which tends to a schedule without
needless delays.
"""

import random

import numpy as np

from opt.kernels.tables import Table
from opt.network.kernels.pegged.tables import BY_OPERATION
from opt.network.search.building import arrange, live_pegs
from opt.network.search.chain import SearchChain, Settings

_DAMPING = 0.5
"""The share of an operation's key that is kept from one pass to the next."""


def _chains_of_work(chain: SearchChain, pegs: Table) -> tuple[Table, Table]:
    """Return, for each operation, the longest chain of work before it and the longest from it on."""
    operations = chain.solution.operations
    works, links = (
        operations["work"].tolist(),
        pegs[["maker", "taker"]][np.argsort(operations["position"][pegs["taker"]])].tolist(),
    )
    heads, tails = [0] * len(works), list(works)
    for maker, taker in links:
        heads[taker] = max(heads[taker], heads[maker] + works[maker])
    for maker, taker in reversed(links):
        tails[maker] = max(tails[maker], tails[taker] + works[maker])
    return np.array(heads, float), np.array(tails, float)


def dispatch_by_rule(chain: SearchChain, settings: Settings, passes: int, rng: random.Random) -> None:
    """Decode so many sorted lists of a chain's solution.

    The chain keeps the best, if it is better than its own.
    """
    solution, numbers = chain.solution, chain.by_field("position")
    operations, pegs = solution.operations, live_pegs(solution)
    heads, tails = _chains_of_work(chain, pegs)
    keys, urgency = heads.copy(), 0.0
    for turn in range(passes):
        urgency = rng.uniform(0.0, 0.5) if turn % 8 == 0 else urgency
        arrange(
            chain.encoding,
            solution,
            BY_OPERATION,
            0,
            numbers[np.argsort((keys - urgency * tails)[numbers], kind="stable")],
        )
        operations["is_free"][numbers], operations["takes_over"][numbers] = 1, 0
        if any(chain.decode(settings)[:2]):
            return
        ready = np.zeros(len(operations))
        np.maximum.at(ready, pegs["taker"], operations["end"][pegs["maker"]])
        is_first = ready == 0
        keys = _DAMPING * keys + (1 - _DAMPING) * np.where(is_first, 0.5 * operations["start"], ready)
