"""The order in which the decoder must take a schedule's operations to come to the same times.

The decoder fills and empties each store in the order of its list. An order by start is not always that: a
batch that starts first may reach its tank last.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

MUST, SHOULD, MAY = range(3)
"""How firmly one operation comes before another."""


class Listing:
    """Sorts operations topologically, the earliest first. Of a ring, the least firm wishes give way."""

    def __init__(self, starts: dict[int, int]) -> None:
        self.starts = starts
        self._followers = defaultdict[int, list[tuple[int, int]]](list)
        self._waits = {operation: [0, 0, 0] for operation in starts}

    def keep(self, operations: Iterable[int], firmness: int) -> None:
        """Ask for some operations to be listed in this order. Any that has no start is passed over."""
        for first, then in pairwise(number for number in operations if number in self.starts):
            if first != then:
                self._followers[first].append((then, firmness))
                self._waits[then][firmness] += 1

    def sequence(self) -> list[int]:
        waits, found = self._waits, []
        ready = sorted((start, number) for number, start in self.starts.items() if not any(waits[number]))
        while waits:
            number = heapq.heappop(ready)[1] if ready else min(waits, key=self._reluctance)
            found.append(number)
            del waits[number]
            for other, firmness in (pair for pair in self._followers[number] if pair[0] in waits):
                waits[other][firmness] -= 1
                if not any(waits[other]):
                    heapq.heappush(ready, (self.starts[other], other))
        return found

    def _reluctance(self, number: int) -> tuple[bool, bool, int]:
        waits = self._waits[number]
        return waits[MUST] > 0, waits[SHOULD] > 0, self.starts[number]
