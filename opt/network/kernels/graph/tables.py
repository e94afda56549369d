"""The tables of a disjunctive graph, and the edits of its units' sequences."""

from typing import Any, Final, NamedTuple

from opt.kernels.chance import Dice
from opt.kernels.jit import inline, routine
from opt.kernels.tables import Table, columns

VERTEX: Final = columns(
    integers="""unit option work product release before after head tail ready rest setup waiting
        first_in stop_in first_out stop_out first_option stop_option taker"""
)
"""An operation, whose `head` is its start and whose `tail` includes its own work.

`ready` and `rest` are the parts of them that its materials call for, and `setup` is the changeover before it.
In a job that is a chain, `taker` is its next operation. Otherwise that is -1.
"""

EDGE: Final = columns(integers="other lag")
OPTION: Final = columns(integers="unit work tabu clearing")
"""An operation on one unit. That is blocked until `clearing` after the taker starts, unless this is -1."""

MACHINE: Final = columns(integers="first free last book cleaning")
STATUS: Final = columns(
    integers="iterations iteration best patience idle tenure vertex option before cost ties makespan",
    reals="temperature",
)
"""`vertex` to `ties` are the best move so far in an iteration of the tabu search.

After `patience` idle ones, that search goes back to its best.
"""

LEVEL: Final = columns(integers="vertex option before after lag start released cost left")
"""One operation of a job that is being inserted, in the gap between `before` and `after`.

It starts at least `lag` after the one before, and the one after can start once it has `released` the unit.
The job has at least `left` to do after it, and its longest path so far is `cost`.
"""


class Graph(NamedTuple):
    vertices: Table
    kept: Table
    """The vertices of the best solution, whose makespan is the status's `best`."""
    accepted: Table
    """Those of the solution that a move began from."""
    edges: Table
    options: Table
    machines: Table
    changes: Table
    pairs: Table
    """By two operations: until when the first may not go before the second, or the longest path between."""
    jobs: Table
    """The operations that take nothing from another."""
    levels: Table
    """Of the insertion in hand, and behind them those of the best one so far."""
    order: Table
    path: Table
    stretch: Table
    heads: Table
    status: Table
    rng: Dice


@inline
def setup_between(graph: Any, unit: int, before: int, after: int) -> int:
    machine = graph.machines[unit]
    if before < 0:
        return int(graph.changes[machine.book, machine.last, graph.vertices[after].product])
    return int(
        max(
            machine.cleaning,
            graph.changes[machine.book, graph.vertices[before].product, graph.vertices[after].product],
        )
    )


@inline
def link(graph: Any, unit: int, before: int, after: int) -> None:
    """Make two operations neighbours on a unit. Either may be -1, for the unit's beginning or its end."""
    if before >= 0:
        graph.vertices[before].after = after
    else:
        graph.machines[unit].first = after
    if after >= 0:
        graph.vertices[after].before = before
        graph.vertices[after].setup = setup_between(graph, unit, before, after)


@inline
def put_on(graph: Any, number: int, option: int, before: int) -> None:
    """Put an operation that is on no unit behind another, or first."""
    row, unit = graph.vertices[number], graph.options[option].unit
    row.option, row.unit, row.work = option, unit, graph.options[option].work
    link(graph, unit, number, graph.vertices[before].after if before >= 0 else graph.machines[unit].first)
    link(graph, unit, before, number)


@routine
def copy_vertices(source: Table, target: Table) -> None:
    for number in range(len(source)):
        target[number] = source[number]


@routine
def go_back(graph: Any, vertices: Table) -> None:
    """Return to a solution whose vertices were kept."""
    copy_vertices(vertices, graph.vertices)
    for unit in range(len(graph.machines)):
        graph.machines[unit].first = -1
    for number in range(len(vertices)):
        if vertices[number].before < 0:
            graph.machines[vertices[number].unit].first = number
