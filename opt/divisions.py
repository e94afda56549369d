"""Changeovers that no sequence avoids, from ever finer divisions of the products."""

import numpy as np
from numpy.typing import NDArray


def divisions(changes: NDArray[np.int32], most: int) -> list[tuple[int, list[int]]]:
    """Steps of time, each with a part for every product, finest first.

    Going from one part of a division to another takes at least the sum of the steps up to it, by whatever
    way. So a unit that visits several parts pays each step once for each part but the first. Where the
    longest of some attributes' changeovers decides, the best sequence pays exactly that.
    """
    changes, reached, found = np.minimum(changes, changes.T), 0, []
    thresholds = np.unique(changes[changes > 0])
    for threshold in thresholds[
        np.unique(np.linspace(0, len(thresholds) - 1, min(most, len(thresholds))).astype(int))
    ]:
        parts = components(changes < threshold)
        if parts.max() > 0:
            found.append((int(threshold) - reached, parts.tolist()))
            reached = int(threshold)
    return found


def components(linked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each node, the lowest node that it can reach."""
    labels = np.arange(len(linked))
    while True:
        lower = np.minimum(labels, np.where(linked, labels, len(linked)).min(axis=1))
        if (lower == labels).all():
            return labels
        labels = lower[lower]


def has_detour(changes: NDArray[np.int32], stay: int, ways: int) -> bool:
    """Whether a changeover is longer than going by one of the first products, for at least `stay`."""
    return any((changes[:, [via]] + stay + changes[via] < changes).any() for via in range(ways))
