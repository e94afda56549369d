"""A solution as a disjunctive graph, for the searches on it, and the way back."""

from collections.abc import Mapping

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.jit import is_compiled
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER, THROUGHOUT
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept
from opt.network.kernels.graph import tables
from opt.network.kernels.graph.blocking import search_blocking
from opt.network.kernels.graph.tabu import search_tabu
from opt.network.kernels.pegged.tables import BY_OPERATION
from opt.network.search.building import arrange, live_operations, live_pegs
from opt.network.search.chain import SearchChain

_MOST_OPERATIONS = 3000
"""The tabu list has a cell for each pair."""
_MOST_BLOCKING = 600
"""Where units are blocked, each insertion works out the longest path between each pair."""
_PATIENCE = 20_000
"""After so many iterations without a gain, the search goes back to its best."""
_TENURE = 4
"""A move is tabu for at least so many iterations, and longer where units have many operations."""


def is_graph(chain: SearchChain) -> bool:
    """Say whether the makespan alone counts, and only units, changeovers and materials delay work.

    Tanks may delay it too, if each belongs to one unit and the chain's jobs do not branch.
    """
    encoding, count = chain.encoding, len(live_operations(chain.solution))
    problem, objective, rules = encoding.problem, encoding.objective, encoding.problem.rules[0]
    has_limits = (
        rules["has_gaps"]
        or rules["has_idle"]
        or len(problem.rooms)
        or len(problem.limits)
        or problem.campaigns.size
        or problem.modes["rank"].any()
        or problem.ports["has_limit"].any()
        or (problem.orders["deadline"] < NEVER).any()
        or encoding.start.required
    )
    if has_limits or not objective.is_makespan or objective.charges:
        return False
    if all(stock.kept in (Kept.POOLED, Kept.SHIPPED) for stock in encoding.stocks):
        return 1 < count <= _MOST_OPERATIONS
    pegs, tanks = live_pegs(chain.solution), list(_own_tanks(encoding).values())
    return (
        bool(rules["may_swap"])
        and not encoding.start.fixed
        and len(set(tanks)) == len(tanks)
        and -1 not in tanks
        and len(set(pegs["maker"])) == len(set(pegs["taker"])) == len(pegs)
        and 1 < count <= _MOST_BLOCKING
    )


def _own_tanks(encoding: Encoding) -> dict[int, int]:
    """Return the one tank that each unit fills, or -1 if it can fill several. Other units are left out."""
    problem, found = encoding.problem, dict[int, int]()
    for (variant, _), mode in encoding.modes.items():
        unit = int(problem.modes["unit"][mode])
        for stock in (
            port.stock for port in variant.outputs if port.stock and port.stock.kept == Kept.IN_TANKS
        ):
            first, stop = problem.tanks_of[problem.stocks["links"][encoding.stocks[stock]], unit].tolist()
            for tank in problem.numbers[first:stop].tolist():
                found[unit] = tank if found.get(unit, tank) == tank else -1
    return found


def _spans(owners: Table, count: int, offset: int) -> tuple[Table, Table]:
    """Return where each operation's rows begin and end, in a table that is sorted by operation."""
    stops = offset + np.cumsum(np.bincount(owners, minlength=count))
    return stops - np.bincount(owners, minlength=count), stops


class GraphChain(BaseWalker):
    """Searches the sequences and units of a chain's decoded solution, with its sizes and pegs as they are."""

    def __init__(self, source: SearchChain) -> None:
        self.source, problem, self.numbers = source, source.problem, source.by_field("position")
        rows, count = source.solution.operations[self.numbers], len(self.numbers)
        places = np.full(len(source.solution.operations) + 1, -1)
        places[self.numbers] = np.arange(count)
        vertices, variants = np.zeros(count, tables.VERTEX), problem.variants[rows["variant"]]
        counts = variants["stop_mode"] - variants["first_mode"]
        vertices["first_option"], vertices["stop_option"] = np.cumsum(counts) - counts, np.cumsum(counts)
        self.modes = np.arange(counts.sum()) + np.repeat(
            variants["first_mode"] - vertices["first_option"], counts
        )
        modes, options = problem.modes[self.modes], np.zeros(len(self.modes), tables.OPTION)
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
            np.zeros(len(source.encoding.plant.units), tables.MACHINE),
            problem.resources[: len(source.encoding.plant.units)],
        )
        for name in ("free", "last", "book", "cleaning"):
            machines[name] = units[name]
        machines["first"] = places[source.solution.operations["after"][: len(machines)]]
        self._add_blocking(vertices, options, edges)
        status = np.zeros(1, tables.STATUS)
        status[["best", "patience", "tenure", "makespan"]] = (
            2 * NEVER,
            _PATIENCE,
            _TENURE + np.sqrt(count / len(machines)) / 2,
            rows["end"].max(),
        )
        self.is_blocking = bool((options["clearing"] >= 0).any())
        self._search = search_blocking if self.is_blocking else search_tabu
        self.chain = tables.Graph(
            vertices=vertices,
            kept=vertices.copy(),
            accepted=vertices.copy(),
            edges=edges,
            options=options,
            machines=machines,
            changes=np.ascontiguousarray(problem.changes["seconds"]),
            pairs=np.zeros((count + 1, count + 1), np.int32),
            jobs=np.flatnonzero(vertices["first_in"] == vertices["stop_in"]).astype(np.int32),
            levels=np.zeros(2 * count, tables.LEVEL),
            status=status,
            rng=source.chain.rng,
            **{name: np.arange(count + 1, dtype=np.int32) for name in ("order", "path", "stretch", "heads")},
        )

    @property
    def is_compiled(self) -> bool:
        return is_compiled(self._search)

    def _add_blocking(self, vertices: Table, options: Table, edges: Table) -> None:
        """Have an operation that fills its unit's tank block that unit, until the tank is drawn and clean."""
        problem, rows = self.source.problem, self.source.solution.operations[self.numbers]
        vertices["head"], vertices["taker"], options["clearing"] = rows["start"], -1, -1
        tanks = _own_tanks(self.source.encoding)
        for row, variant in zip(vertices, problem.variants[rows["variant"]], strict=True) if tanks else ():
            if row["stop_out"] > row["first_out"]:
                row["taker"] = edges["other"][row["first_out"]]
                taker = rows[row["taker"]]
                charge = problem.variants["charge"][taker["variant"]]
                stock = problem.stocks[problem.ports["stock"][variant["main_port"]]]
                for option in (
                    options[row["first_option"] : row["stop_option"]]
                    if stock["kept"] == Kept.IN_TANKS
                    else ()
                ):
                    cleaning = problem.resources["cleaning"][tanks[option["unit"]]]
                    option["clearing"] = cleaning + (taker["work"] if charge == THROUGHOUT else charge)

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
        edges = np.zeros(2 * len(lags) + 1, tables.EDGE)
        for side, (owners, others), offset in (
            ("in", (takers, makers), 0),
            ("out", (makers, takers), len(lags)),
        ):
            order, part = np.argsort(owners, kind="stable"), edges[offset : offset + len(lags)]
            part["other"], part["lag"] = others[order], lags[order]
            vertices[f"first_{side}"], vertices[f"stop_{side}"] = _spans(owners, len(vertices), offset)
        return edges

    def run(self, settings: Mapping[str, float], iterations: int) -> None:
        self.chain.status[["iterations", "temperature"]] = iterations, settings.get("temperature", 0.0)
        self._search(self.chain)

    def hand_back(self) -> None:
        """Give the source chain the best sequences and units that were found."""
        kept, source = self.chain.kept, self.source
        if self.chain.status["iteration"]:
            operations, modes = source.solution.operations, self.modes[kept["option"]]
            operations["chosen"][self.numbers], operations["work"][self.numbers] = modes, kept["work"]
            operations["takes_over"][self.numbers], source.solution.pegs["wish"] = 0, -1
            arrange(
                source.encoding,
                source.solution,
                BY_OPERATION,
                0,
                self.numbers[np.argsort(kept["head"], kind="stable")],
            )
