"""A solution as a disjunctive graph, for the tabu search, and the way back."""

from collections.abc import Mapping

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept
from opt.network.kernels import tabu
from opt.network.kernels.pegged.tables import BY_OPERATION
from opt.network.search.building import arrange, live_pegs
from opt.network.search.chain import SearchChain

_MOST_OPERATIONS = 3000
"""The tabu list has a cell for each pair."""
_PATIENCE = 20_000
"""After so many iterations without a gain, the search goes back to its best."""
_TENURE = 4
"""A move is tabu for at least so many iterations, and longer where units have many operations."""


def is_graph(encoding: Encoding, operations: int) -> bool:
    """Say whether the makespan alone counts, and only units, changeovers and materials delay work."""
    problem, objective = encoding.problem, encoding.objective
    rules, modes = problem.rules[0], problem.modes
    is_plain = (
        all(s.kept in (Kept.POOLED, Kept.SHIPPED) for s in encoding.stocks)
        and not problem.stocks["may_expire"].any()
    )
    has_limits = (
        rules["has_gaps"]
        or rules["has_idle"]
        or len(problem.rooms)
        or len(problem.limits)
        or problem.campaigns.size
    )
    has_limits = (
        has_limits
        or modes["rank"].any()
        or (problem.orders["deadline"] < NEVER).any()
        or encoding.start.required
    )
    return (
        is_plain
        and not has_limits
        and objective.is_makespan
        and not objective.charges
        and 1 < operations <= _MOST_OPERATIONS
    )


def _spans(owners: Table, count: int, offset: int) -> tuple[Table, Table]:
    """Return where each operation's rows begin and end, in a table that is sorted by operation."""
    stops = offset + np.cumsum(np.bincount(owners, minlength=count))
    return stops - np.bincount(owners, minlength=count), stops


class TabuChain(BaseWalker):
    """Searches the sequences and units of a chain's decoded solution, with its sizes and pegs as they are."""

    def __init__(self, source: SearchChain) -> None:
        self.source, problem, self.numbers = source, source.problem, source.by_field("position")
        rows, count = source.solution.operations[self.numbers], len(self.numbers)
        places = np.full(len(source.solution.operations) + 1, -1)
        places[self.numbers] = np.arange(count)
        vertices, variants = np.zeros(count, tabu.VERTEX), problem.variants[rows["variant"]]
        counts = variants["stop_mode"] - variants["first_mode"]
        vertices["first_option"], vertices["stop_option"] = np.cumsum(counts) - counts, np.cumsum(counts)
        self.modes = np.arange(counts.sum()) + np.repeat(
            variants["first_mode"] - vertices["first_option"], counts
        )
        modes, options = problem.modes[self.modes], np.zeros(len(self.modes), tabu.OPTION)
        options["unit"] = modes["unit"]
        options["work"] = np.maximum(
            1, np.minimum(NEVER, modes["seconds"] + modes["pace"] * np.repeat(rows["size"], counts)) + 0.5
        )
        vertices["option"] = vertices["first_option"] + rows["chosen"] - variants["first_mode"]
        vertices["unit"], vertices["work"] = (options[name][vertices["option"]] for name in ("unit", "work"))
        vertices["product"], vertices["release"] = rows["product"], source.chain.state.least[4 * self.numbers]
        vertices["before"], vertices["after"] = places[rows["before"]], places[rows["after"]]
        vertices["setup"] = source.chain.state.nodes["change"][self.numbers]
        edges = self._edges(vertices, places)
        machines, units = (
            np.zeros(len(source.encoding.plant.units), tabu.MACHINE),
            problem.resources[: len(source.encoding.plant.units)],
        )
        for name in ("free", "last", "book", "cleaning"):
            machines[name] = units[name]
        machines["first"] = places[source.solution.operations["after"][: len(machines)]]
        status = np.zeros(1, tabu.STATUS)
        status[["best", "patience", "tenure"]] = (
            2 * NEVER,
            _PATIENCE,
            _TENURE + np.sqrt(count / len(machines)) / 2,
        )
        order, path, stretch, heads = (np.zeros(count + 1, np.int32) for _ in range(4))
        changes, forbidden = (
            np.ascontiguousarray(problem.changes["seconds"]),
            np.zeros((count, count), np.int32),
        )
        self.chain = tabu.Graph(
            vertices,
            vertices.copy(),
            edges,
            options,
            machines,
            changes,
            forbidden,
            order,
            path,
            stretch,
            heads,
            status,
            source.chain.rng,
        )

    def _edges(self, vertices: Table, places: Table) -> Table:
        """Return the pegs by taker and then by maker. Stock and running work are release dates."""
        solution = self.source.solution
        pegs = live_pegs(solution)
        lags, makers, takers = (
            self.source.problem.ports["min_hold"][pegs["output"]],
            places[pegs["maker"]],
            places[pegs["taker"]],
        )
        is_given = makers < 0
        np.maximum.at(
            vertices["release"],
            takers[is_given],
            (solution.operations["end"][pegs["maker"]] + lags)[is_given],
        )
        lags, makers, takers = lags[~is_given], makers[~is_given], takers[~is_given]
        edges = np.zeros(2 * len(lags) + 1, tabu.EDGE)
        for side, (owners, others), offset in (
            ("in", (takers, makers), 0),
            ("out", (makers, takers), len(lags)),
        ):
            order, part = np.argsort(owners, kind="stable"), edges[offset : offset + len(lags)]
            part["other"], part["lag"] = others[order], lags[order]
            vertices[f"first_{side}"], vertices[f"stop_{side}"] = _spans(owners, len(vertices), offset)
        return edges

    def run(self, settings: Mapping[str, float], iterations: int) -> None:
        self.chain.status["iterations"] = iterations
        tabu.search_graph(self.chain)

    def hand_back(self) -> None:
        """Give the source chain the best sequences and units that were found."""
        kept, source = self.chain.kept, self.source
        if self.chain.status["iteration"]:
            operations, modes = source.solution.operations, self.modes[kept["option"]]
            operations["chosen"][self.numbers], operations["work"][self.numbers] = modes, kept["work"]
            arrange(
                source.encoding,
                source.solution,
                BY_OPERATION,
                0,
                self.numbers[np.argsort(kept["head"], kind="stable")],
            )
