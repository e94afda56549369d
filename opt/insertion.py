"""Where a lot can go among those on a unit, and what that adds."""

import numpy as np

from opt.kernels.tables import Table


def added_by_place(changes: Table, there: Table, kind: int) -> Table:
    """The changeover time that a product adds after each of those `there`."""
    added: Table = changes[there, kind].astype(float)
    added[:-1] += changes[kind, there[1:]] - changes[there[:-1], there[1:]]
    return added


def places_in_order(there: Table, rank: int) -> range:
    """Those that keep a fixed product order, given the ranks in it. A rank of 0 may go anywhere."""
    if not rank:
        return range(len(there) + 1)
    first = int(np.flatnonzero((there > 0) & (there < rank)).max(initial=-1)) + 1
    return range(first, max(first, int(np.flatnonzero(there > rank).min(initial=len(there)))) + 1)
