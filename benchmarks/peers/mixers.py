"""Mixers, which run one batch at a time and change over between products."""

from collections import defaultdict
from itertools import combinations
from typing import Any

from benchmarks.peers.parts import Step
from benchmarks.peers.solving import Peer

MOST_STEPS_FOR_PAIRS = 300
"""A literal for each pair of batches searches better, until there are too many."""


def add_mixers(peer: Peer, steps: list[Step]) -> None:
    model, plant = peer.model, peer.plant
    for unit in dict.fromkeys(unit for step in steps for unit in step.on):
        lengths = {
            step: plant.duration(step.task.name, unit, step.task.batch or 0) // peer.tick
            for step in steps
            if unit in step.on
        }
        works = {step: _interval(peer, step, unit, 0, length) for step, length in lengths.items()}
        model.add_no_overlap(works.values())
        if len(steps) > MOST_STEPS_FOR_PAIRS:
            _changeovers_as_intervals(peer, unit, lengths, works)
    if len(steps) <= MOST_STEPS_FOR_PAIRS:
        _changeovers_by_pairs(peer, steps)


def _interval(peer: Peer, step: Step, unit: str, after: int, length: int) -> Any:
    return peer.model.new_optional_fixed_size_interval_var(step.start + after, length, step.on[unit], "")


def _change(peer: Peer, unit: str, one: str, other: str) -> int:
    return peer.plant.changeovers(unit).duration(one, other) // peer.tick


def _changeovers_by_pairs(peer: Peer, steps: list[Step]) -> None:
    model = peer.model
    for one, other in combinations(steps, 2):
        products = one.product, other.product
        changes = {
            unit: (_change(peer, unit, *products), _change(peer, unit, *products[::-1]))
            for unit in one.on
            if unit in other.on
        }
        if any(map(any, changes.values())):
            is_first = model.new_bool_var("")
            for unit, (forth, back) in changes.items():
                both = one.on[unit], other.on[unit]
                model.add(other.start >= one.end + forth).only_enforce_if(is_first, *both)
                model.add(one.start >= other.end + back).only_enforce_if(~is_first, *both)


def _changeovers_as_intervals(
    peer: Peer, unit: str, lengths: dict[Step, int], works: dict[Step, Any]
) -> None:
    """What follows a batch for as long as a changeover takes overlaps no batch that needs that one."""
    products = list(dict.fromkeys(step.product for step in works))
    alike: dict[tuple[int, frozenset[str]], list[Step]] = defaultdict(list)
    for step in works:
        changes = {other: _change(peer, unit, step.product, other) for other in products}
        for ticks in sorted(set(changes.values()) - {0}):
            alike[ticks, frozenset(other for other in products if changes[other] == ticks)].append(step)
    for (ticks, others), firsts in alike.items():
        tails = [_interval(peer, step, unit, lengths[step], ticks) for step in firsts]
        peer.model.add_no_overlap([*tails, *(works[step] for step in works if step.product in others)])
