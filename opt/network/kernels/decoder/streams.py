"""Continuous runs as arcs.

Each line has its own share of a buffer; without one, the two units are coupled.
"""

from typing import Any

from opt.kernels.jit import routine
from opt.kernels.tables import Record
from opt.network.kernels.decoder.arcs import add_arc, add_back, note_source
from opt.network.kernels.decoder.pools import empty_room, fill_room
from opt.network.kernels.decoder.state import END, START
from opt.network.kernels.problem import BUFFERED, NO_LINK, STREAMED, Problem


@routine
def shape_run(problem: Problem, state: Any, operation: int) -> None:
    """Set a run's length and breaks. Coupled runs take as long as the slower, and stop together."""
    node = state.nodes[operation]
    variant = problem.variants[node.variant]
    for number in range(variant.first_port, variant.stop_port):
        port, slot = problem.ports[number], state.slots[node.slot + number - variant.first_port]
        if port.stock < 0 or problem.stocks[port.stock].kept != STREAMED:
            continue
        slot.room = -1
        if slot.source < 0 or variant.is_under_way:
            continue
        other = state.slots[slot.source]
        if number >= variant.first_output:
            _shape_formulation(problem, node, problem.stocks[port.stock], slot, other)
        elif state.nodes[other.batch].is_elastic or state.nodes[other.batch].is_fixed:
            slot.room, node.is_elastic = other.room, not node.stop
        else:
            maker = state.nodes[other.batch]
            node.work, node.first, node.stop, node.may_pause = (
                maker.work,
                maker.first,
                maker.stop,
                maker.may_pause,
            )
            node.head, node.tail = maker.head, maker.tail


@routine
def _shape_formulation(problem: Problem, node: Record, stock: Record, slot: Record, lot: Record) -> None:
    packing = problem.modes[lot.mode]
    link = problem.links[stock.links, node.unit, packing.unit]
    if link.way == BUFFERED and node.way % 4 != 1:
        slot.room, node.is_elastic = link.room, 1
    else:
        node.work = max(node.work, round(packing.seconds + packing.pace * lot.size))
        node.first, node.stop = link.first, link.stop
        node.may_pause, node.tail = node.may_pause and packing.may_pause, packing.tail


@routine
def give_stream(problem: Problem, state: Any, own: int) -> None:
    if state.slots[own].room >= 0:
        fill_room(problem, state, state.slots[own].room, own)


@routine
def take_stream(problem: Problem, state: Any, stock: Record, own: int) -> None:
    slot = state.slots[own]
    if slot.source < 0:
        return
    put = state.slots[slot.source]
    maker, taker, made, taken = state.nodes[put.batch], state.nodes[slot.batch], 4 * put.batch, 4 * slot.batch
    note_source(state, put.batch)
    add_arc(
        state,
        made + (END if maker.is_fixed and (taker.stop or not put.is_steady) else START),
        taken + START,
        0,
        0,
        -1,
    )
    add_arc(state, made + END, taken + END, 0, 0, -1)
    if maker.is_fixed:
        return
    state.totals[0].violations += problem.links[stock.links, maker.unit, taker.unit].way == NO_LINK
    ahead = problem.rooms[slot.room] / slot.amount if slot.room >= 0 else 0.0
    if ahead < 1:
        add_back(state, taken + START, made + START, -int(ahead * maker.work), 0, -1)
        add_back(state, taken + END, made + END, -int(ahead * taker.work), 0, -1)
    if slot.room >= 0:
        empty_room(problem, state, slot.room, own)
